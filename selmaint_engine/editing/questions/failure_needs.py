"""What a failure takes and costs, and what a job costs, for the rows whose records did not say."""

import statistics
from collections.abc import Callable, Iterator
from functools import cached_property

from selmaint_engine.editing.questions.needs import Need
from selmaint_engine.fitting.law import rounded
from selmaint_engine.model import Action, Component, Project, RandomDuration
from selmaint_engine.model.rows import PLACEHOLDER_COST
from selmaint_engine.model.text import counted
from selmaint_engine.model.time_units import hours_in
from selmaint_engine.reliability import durations
from selmaint_engine.studies import typical_mission
from selmaint_engine.studies.guesses import is_guessed

# The name of a need for an action's cost is this, followed by the action's name.
COST_OF = "cost of "

# Where the project has nothing to go by, a repair is taken to cost this much. It is taken to last this many
# hours, or a tenth of a typical life if that is less.
_REPAIR_HOURS = 24.0
_REPAIR_COST = 1000.0
# A lost hour is taken to cost this many times what an hour of repair does.
_LOSS_TO_REPAIR = 10
# A planned replacement is taken to cost this share of a repair, and the slightest job this share of that.
_PLANNED_SHARE = 0.5
_SLIGHTEST = 0.1
# More unpriced actions than this are better filled in under Actions.
_MOST_ACTIONS = 3


class FailureNeeds:
    """Each need is None if every row has a figure of its own. A figure that is still a guess is asked for again."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._hours = hours_in(project.time_unit) or 1.0

    @cached_property
    def repair_time(self) -> Need | None:
        usual = min(_REPAIR_HOURS / self._hours, typical_mission(self._project))
        guess = self._guesser("repair_time", "duration", usual)
        return self._need(Need("repair_time", "A repair takes", "time"), guess)

    @cached_property
    def repair_cost(self) -> Need | None:
        guess = self._guesser("repair_cost", "cost", _REPAIR_COST)
        return self._need(Need("repair_cost", "A repair costs", "money"), guess)

    @cached_property
    def machine_hour(self) -> Need | None:
        need = Need("machine_hour", "An hour of a machine's downtime costs", "money an hour")
        return self._need(need, lambda _: (self.lost_hour.value, self.lost_hour.origin), "downtime_cost")

    @cached_property
    def lost_hour(self) -> Need:
        """No record of maintenance tells this."""
        cost, time = (self._typical(need, name) for need, name in self._repair_needs)
        guess = rounded(_LOSS_TO_REPAIR * cost / (time * self._hours), 1)
        origin = "ten times an hour of repair"
        return Need("downtime_cost", "An hour of lost production costs", "money an hour", guess, origin, is_guess=True)

    @cached_property
    def action_costs(self) -> list[Need]:
        unpriced: dict[str, dict[int, float]] = {}
        repair = self._typical(self.repair_cost, "repair_cost")
        for row, action in enumerate(self._project.actions):
            if action.has_placeholder_cost and isinstance(action.cost, int | float):
                depth = max(1 - (action.age_factor or 0.0), _SLIGHTEST)
                guess = rounded(_PLANNED_SHARE * depth * repair, 1) if action.cost == PLACEHOLDER_COST else action.cost
                unpriced.setdefault(action.name, {})[row] = guess
        needs = (
            _for_rows(Need(COST_OF + name, f"{name}, as planned work, costs", "money"), by_row, "no cost is recorded")
            for name, by_row in unpriced.items()
        )
        return list(needs)[:_MOST_ACTIONS]

    @property
    def _repair_needs(self) -> tuple[tuple[Need | None, str], ...]:
        return (self.repair_cost, "repair_cost"), (self.repair_time, "repair_time")

    def _typical(self, need: Need | None, field: str) -> float:
        """The median of a figure over the components, with the guesses for those that lack it."""
        guesses = need.by_row if need else {}
        figures = (guesses.get(row) or _mean(getattr(c, field)) for row, c in enumerate(self._project.components))
        return statistics.median([figure for figure in figures if figure] or [1.0])

    def _need(self, need: Need, guess: Callable[[Component], tuple[float, str]], field: str = "") -> Need | None:
        """A protection's failures are hidden, so it needs none of these figures."""
        field = field or need.name
        components = self._project.components
        found = {
            row: (getattr(component, field), "as before") if is_guessed(component, field) else guess(component)
            for row, component in enumerate(components)
            if not component.protects and field not in dict(component.unparsed)
            if not getattr(component, field) or is_guessed(component, field)
        }
        if not found:
            return None
        origin = statistics.mode(origin for _, origin in found.values())
        if len(found) < sum(not component.protects for component in components):
            origin = f"for {counted(len(found), 'component')}, {origin}"
        return _for_rows(need, {row: figure for row, (figure, _) in found.items()}, origin)

    def _guesser(self, field: str, of_a_job: str, last_resort: float) -> Callable[[Component], tuple[float, str]]:
        """A repair is like the component's own planned work, or else like the repairs of the others."""
        components = self._project.components
        known = [figure for c in components if not is_guessed(c, field) and (figure := _mean(getattr(c, field)))]
        usual = (rounded(statistics.median(known), 2), "like the others") if known else (last_resort, "none recorded")

        def guess(component: Component) -> tuple[float, str]:
            jobs = [(_mean(getattr(job, of_a_job)), job.name) for job in self._restoring_jobs(component, of_a_job)]
            figure, name = min((job for job in jobs if job[0]), default=(0.0, ""))
            return (figure, f"like each one's {name}") if figure else usual

        return guess

    def _restoring_jobs(self, component: Component, field: str) -> Iterator[Action]:
        for row in self._project.action_rows(component.name):
            action = self._project.actions[row]
            if action.age_factor is not None and action.age_factor <= _PLANNED_SHARE and not action.is_guessed(field):
                yield action


def _for_rows(need: Need, by_row: dict[int, float], origin: str) -> Need:
    figures = set(by_row.values())
    value = figures.pop() if len(figures) == 1 else None
    return Need(need.name, need.label, need.type, value, origin, is_guess=True, by_row=by_row)


def _mean(figure: object) -> float:
    """0 for a blank, and for a figure that cannot be right."""
    mean = durations.mean(figure) if isinstance(figure, int | float | RandomDuration) else 0.0
    return mean if 1e-90 < mean < 1e90 else 0.0
