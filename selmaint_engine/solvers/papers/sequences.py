"""A campaign's or a whole life's description as arrays for the papers' decoders."""

import numpy as np

from selmaint_engine.model import Plan
from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import records
from selmaint_engine.solvers.core.search import aimed_loss
from selmaint_engine.solvers.jit.numerics_kernel import hazard_table
from selmaint_engine.solvers.papers.sequence_kernel import GENE, NO_GENE, STAGE, Course
from selmaint_engine.studies.description import Description
from selmaint_engine.studies.evaluation import TOLERANCE


def course_of(description: Description) -> Course:
    units = description.units
    given = description.stages
    stages = records(len(given), STAGE)
    stages.end = np.cumsum(given.lengths)
    stages.start = np.append(0, stages.end[:-1])
    stages.checked_at = stages.start if given.checks_at_start else stages.end
    stages.limit = [aimed_loss(required) for required in given.required]
    stages.stop_price = given.stop_prices
    stages.discount = given.discounts
    stages.break_length = description.schedule.lengths * (1 + TOLERANCE / 2)
    genes = [
        (c, option.age_factor, option.hazard_factor, description.prices[c, number], option.duration)
        for c, item in enumerate(description.items)
        for number, option in enumerate(item.options[1:], 1)
    ]
    return Course(
        flat=description.structure.flat,
        table=hazard_table(units.lifetimes, units.ages + stages.end[-1]),
        ages=units.ages,
        multipliers=units.multipliers,
        failure_prices=units.failure_prices,
        genes=np.array(genes, dtype=GENE),
        stages=stages,
    )


def plan_of(description: Description, genes: Ints) -> Plan:
    """The plan that has these genes by component and stage."""
    options = np.nonzero(description.is_job)[1]
    return description.plan(np.where(genes == NO_GENE, 0, options[genes]))
