"""Turns a campaign or a lifetime study into arrays for the kernels, and their arrays back into plans."""

from dataclasses import dataclass

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.jit.numerics_kernel import hazard_table, neighbours
from selmaint_engine.solvers.staged.scoring_kernel import FREE, Stages
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.evaluation import TOLERANCE
from selmaint_engine.studies.kinds.missions import Missions
from selmaint_engine.studies.options import Option


@dataclass(frozen=True)
class Staging:
    """Stage t starts at `whens[t]` and has its check at `check_whens[t]`. Option n > 0 of c is `options[c][n − 1]`."""

    model: StudyModel
    stages: Stages
    whens: Floats
    check_whens: Floats
    required: list[float | None]
    options: list[list[Option]]

    def plan(self, cells: Ints) -> Plan:
        stages, rows = (axis.tolist() for axis in np.nonzero(cells.T))
        names, whens = self.model.names, self.whens.tolist()
        return Plan(
            "",
            tuple(
                PlanRow(whens[t], names[c], self.options[c][cells[c, t] - 1].name)
                for t, c in zip(stages, rows, strict=True)
            ),
        )

    def cells(self, plan: Plan, blank: int = 0) -> Ints:
        cells = np.full(self.stages.fixed.shape, blank, dtype=np.int64)
        for job in self.model.jobs(plan):
            if (stage := int(np.searchsorted(self.whens, job.when))) < len(self.whens):
                cells[job.component, stage] = self.options[job.component].index(job.option) + 1
        return cells

    def part(self, span: slice) -> "Staging":
        """Some stages alone. A chain for them must be given the components' states at the first."""
        own = self.stages
        stages = own._replace(
            fixed=own.fixed[:, span].copy(), lengths=own.lengths[span], limits=own.limits[span], breaks=own.breaks[span]
        )
        return Staging(self.model, stages, self.whens[span], self.check_whens[span], self.required[span], self.options)


def stage(search: Search) -> Staging:
    model = search.model
    dates = model.dates
    assert dates is not None
    if restarts := isinstance(model, Missions):
        whens = check_whens = dates
        lengths = model.lengths
        spans = [np.inf if m.break_before is None else m.break_before for m in model.study.missions]
        breaks = np.array(spans, dtype=float) * (1 + TOLERANCE / 2)
    else:
        whens, check_whens = (dates, dates) if model.published else (dates[:-1], dates[1:])
        lengths = np.diff(dates, append=dates[-1])[: len(whens)]
        breaks = np.full(len(whens), np.inf)
    required = [model.required(check) for check in range(len(whens))]

    options = [sorted(own.values(), key=lambda o: (o.age_factor, o.hazard_factor, o.cost)) for own in model.options]
    counts = np.array([len(own) + 1 for own in options], dtype=np.int64)
    effects = np.tile([1.0, 1.0, 0.0, 0.0, 0.0], (len(options), int(counts.max()), 1))
    for c, own in enumerate(options):
        for n, o in enumerate(own, 1):
            effects[c, n] = (
                o.age_factor,
                0 if o.is_replacement else o.hazard_factor,
                o.is_replacement,
                o.cost,
                o.duration,
            )
    fixed = np.tile(np.where(breaks > 0, FREE, 0), (len(options), 1)).astype(np.int64)
    flat = model.structure.flat
    stages = Stages(
        flat,
        neighbours(flat),
        hazard_table(model.lifetimes, model.ages + model.horizon),
        model.ages,
        model.repair_prices,
        counts,
        effects,
        fixed,
        np.ascontiguousarray(lengths, dtype=float),
        np.array([aimed_loss(floor) for floor in required]),
        breaks,
        restarts,
        model.published and not restarts,
    )
    staging = Staging(model, stages, whens, check_whens, required, options)
    locked = staging.cells(Plan("", search.locked_rows), FREE)
    np.copyto(fixed, locked, where=locked != FREE)
    return staging
