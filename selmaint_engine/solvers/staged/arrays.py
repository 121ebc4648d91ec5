"""A campaign's or a whole life's description as arrays for the kernels. Assemblies get no job of their own."""

from operator import attrgetter

import numpy as np

from selmaint_engine.reliability.arrays import Ints
from selmaint_engine.solvers.core.cooling_kernel import records
from selmaint_engine.solvers.core.search import aimed_loss
from selmaint_engine.solvers.jit.numerics_kernel import hazard_table, neighbours
from selmaint_engine.solvers.staged.gauges import LEEWAY, limits_of, limits_of_span
from selmaint_engine.solvers.staged.scoring_kernel import OPTION, Stages
from selmaint_engine.studies.description import FREE, Description


def stages_of(description: Description) -> Stages:
    units = description.units
    stages = description.stages
    size = len(units)
    crews = {name: number for number, name in enumerate(description.schedule.crews)}
    options = records((size, description.prices.shape[1]), OPTION)
    options.price = description.prices[:size]
    options.crew = description.by_option(lambda option: crews[description.schedule.crew_of(option)])[:size]
    for name in ("age_factor", "hazard_factor", "duration", "people"):
        options[name] = description.by_option(attrgetter(name))[:size]
    locked = description.locked_cells()[:size]
    return Stages(
        flat=description.structure.flat,
        near=neighbours(description.structure.flat),
        table=hazard_table(units.lifetimes, units.ages + stages.lengths.sum()),
        ages=units.ages,
        multipliers=units.multipliers,
        age_limits=units.age_limits * LEEWAY,
        wears_out=units.lifetimes.rate_never_falls,
        failure_prices=units.failure_prices,
        counts=description.counts[:size],
        options=options,
        fixed=np.where((locked == FREE) & ~stages.is_open, 0, locked),
        lengths=stages.lengths,
        loss_limits=np.array([aimed_loss(required) for required in stages.required]),
        breaks=description.schedule.lengths * LEEWAY,
        discounts=stages.discounts,
        stop_prices=stages.stop_prices * stages.discounts,
        loss_prices=stages.loss_prices * stages.discounts,
        limits=limits_of(description, options),
        restarts=stages.restarts,
        checks_at_start=stages.checks_at_start,
    )


def stages_in_span(whole: Stages, span: slice, cells: Ints) -> Stages:
    """Some stages of a campaign alone. A chain for them must be given the units' states at the first."""
    by_stage = ("lengths", "loss_limits", "breaks", "discounts", "stop_prices", "loss_prices")
    return whole._replace(
        **{name: getattr(whole, name)[span] for name in by_stage},
        fixed=whole.fixed[:, span].copy(),
        limits=limits_of_span(whole.limits, span, cells),
    )


def strongest_cells(stages: Stages) -> Ints:
    """Each unit's strongest action at every chance."""
    return np.where(stages.fixed == FREE, np.minimum(1, stages.counts[:, None] - 1), stages.fixed)
