"""Turns a campaign or a lifetime study into arrays for the kernels, and their arrays back into plans."""

from dataclasses import dataclass, field

import numpy as np

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.core.cooling_kernel import Records, records
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.jit.numerics_kernel import hazard_table, neighbours
from selmaint_engine.solvers.staged.resources import LEEWAY, ResourceBuilder, resources_of_part
from selmaint_engine.solvers.staged.scoring_kernel import FREE, OPTION, Stages
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.options import Option
from selmaint_engine.studies.rules.breaks import crew_sizes
from selmaint_engine.studies.rules.costs import stop_cost
from selmaint_engine.studies.rules.requirements import life_limits


@dataclass(frozen=True)
class Staging:
    """Stage t starts at `whens[t]`. Option n > 0 of component c is `options[c][n − 1]`.

    A plan's cells are a table of options by component and stage.
    """

    model: StudyModel
    stages: Stages
    whens: Floats
    options: list[list[Option]]
    # Successive plans share most of their rows, and finding a row again is quicker than making it.
    _rows: dict[tuple[int, int, int], PlanRow] = field(default_factory=dict)

    def plan(self, cells: Ints) -> Plan:
        stages, components = np.nonzero(cells.T)
        jobs = zip(stages.tolist(), components.tolist(), cells[components, stages].tolist(), strict=True)
        return Plan("", tuple(self._rows.get(job) or self._new_row(*job) for job in jobs))

    def _new_row(self, stage: int, component: int, option: int) -> PlanRow:
        row = PlanRow(float(self.whens[stage]), self.model.names[component], self.options[component][option - 1].name)
        self._rows[stage, component, option] = row
        return row

    def cells(self, plan: Plan, blank: int = 0) -> Ints:
        """The cells of a plan whose rows are sound."""
        cells = np.full(self.stages.fixed.shape, blank, dtype=np.int64)
        stage_of = {when: stage for stage, when in enumerate(self.whens.tolist())}
        numbers = [{option.name: n for n, option in enumerate(own, 1)} for own in self.options]
        component_of = self.model.project.component_rows
        for row in plan.rows:
            stage = stage_of.get(self.model.timeline.snap(row.when or 0.0))
            if stage is not None:
                component = component_of[row.component]
                cells[component, stage] = numbers[component][row.action]
        return cells

    def part(self, span: slice, cells: Ints) -> "Staging":
        """Some stages of a campaign alone, with the stocks that a plan's jobs at the other stages leave.

        A chain for them must be given the components' states at the first.
        """
        whole = self.stages
        outside = cells.copy()
        outside[:, span] = 0
        parts_used = np.take_along_axis(whole.options.part, outside, axis=1)
        stages = whole._replace(
            fixed=whole.fixed[:, span].copy(),
            lengths=whole.lengths[span],
            limits=whole.limits[span],
            breaks=whole.breaks[span],
            discounts=whole.discounts[span],
            stop_costs=whole.stop_costs[span],
            outage_costs=whole.outage_costs[span],
            resources=resources_of_part(whole.resources, span, parts_used),
        )
        return Staging(self.model, stages, self.whens[span], self.options)

    def strongest_cells(self) -> Ints:
        """Each component's strongest action at every chance."""
        strongest = np.minimum(1, self.stages.counts[:, None] - 1)
        return np.where(self.stages.fixed == FREE, strongest, self.stages.fixed)


def stage(search: Search) -> Staging:
    model = search.model
    dates = model.dates
    assert dates is not None
    is_campaign = model.kind.has_missions
    if is_campaign:
        whens = dates
        lengths = np.array(model.timeline.lengths)  # type: ignore[attr-defined]
        spans = [np.inf if mission.break_before is None else mission.break_before for mission in model.study.missions]
        breaks = np.array(spans, dtype=float) * LEEWAY
    else:
        # Work at the horizon helps only where the check comes after it.
        whens = dates if model.published else dates[:-1]
        lengths = np.diff(dates, append=dates[-1])[: len(whens)].copy()
        breaks = np.full(len(whens), np.inf)

    options = [sorted(own.values(), key=lambda o: (o.age_factor, o.hazard_factor, o.cost)) for own in model.options]
    table = _option_table(model, options)
    discounts = np.array([model.discount(when) for when in whens.tolist()])
    stop_costs = np.array([stop_cost(model, when) for when in whens.tolist()], dtype=float)
    outage_cost = (model.study.outage_cost or 0.0) if "outage_cost" in model.rules else 0.0
    is_open = (breaks > 0) & _affords_stop(model, stop_costs)
    flat = model.structure.flat
    stages = Stages(
        flat=flat,
        near=neighbours(flat),
        table=hazard_table(model.lifetimes, model.ages + model.horizon),
        ages=model.ages,
        multipliers=model.multipliers,
        life_limits=life_limits(model).astype(float) * LEEWAY,
        wears_out=model.lifetimes.rate_never_falls,
        repair_prices=model.repair_prices,
        counts=np.array([len(own) + 1 for own in options], dtype=np.int64),
        options=table,
        fixed=np.tile(np.where(is_open, FREE, 0), (len(options), 1)).astype(np.int64),
        lengths=lengths,
        limits=np.array([aimed_loss(model.required(check)) for check in range(len(whens))]),
        breaks=breaks,
        discounts=discounts,
        stop_costs=stop_costs * discounts,
        outage_costs=outage_cost * discounts,
        resources=ResourceBuilder(search, whens, breaks, table).build(),
        restarts=is_campaign,
        checks_at_start=model.published and not is_campaign,
    )
    staging = Staging(model, stages, whens, options)
    locked = staging.cells(Plan("", search.locked_rows), FREE)
    np.copyto(stages.fixed, locked, where=locked != FREE)
    return staging


def _option_table(model: StudyModel, options: list[list[Option]]) -> Records:
    crews = {name: number for number, name in enumerate(crew_sizes(model))}
    parts = {"": 0} | {part.name: number for number, part in enumerate(model.project.parts, 1)}
    idle = Option("", age_factor=1.0, hazard_factor=1.0, cost=0.0, duration=0.0)
    width = 1 + max(map(len, options))
    padded = [option for own in options for option in (idle, *own, *[idle] * (width - 1 - len(own)))]
    table = records(len(padded), OPTION)
    table.age_factor = [option.age_factor for option in padded]
    table.hazard_factor = [option.hazard_factor for option in padded]
    table.price = [option.cost for option in padded]
    table.duration = [option.duration for option in padded]
    table.people = [option.people for option in padded]
    table.crew = [crews[option.crew] for option in padded]
    table.part = [parts[option.part] for option in padded]
    return table.reshape(len(options), width)


def _affords_stop(model: StudyModel, stop_costs: Floats) -> Bools:
    """Whether each break's own budget covers its stop cost."""
    if "break_budget" not in model.rules:
        return np.full(len(stop_costs), True)
    budgets = np.array([np.inf if mission.budget is None else mission.budget for mission in model.study.missions])
    return stop_costs <= budgets * LEEWAY
