"""A break's schedule as a model for OR-Tools' CP-SAT. Importing this loads OR-Tools, so do it only when needed."""

from collections.abc import Sequence

from ortools.sat.python import cp_model

from selmaint_engine.studies.crew_schedule.cp_sat import repeatable_solver
from selmaint_engine.studies.stop_logic.network import Network
from selmaint_engine.studies.stop_logic.placing import placed
from selmaint_engine.studies.stop_logic.whole_numbers import PARTS, WholeNetwork

# This says whether an activity is in the break. None is one that always is.
Presence = cp_model.IntVar | None


class ScheduleModel:
    """Adds a start for each activity to a model, and the `length` of the stop, all in the ticks of `whole`.

    An activity holds its people while it waits for a shift, so the time that it takes depends on its start.
    """

    def __init__(self, model: cp_model.CpModel, whole: WholeNetwork, present: Sequence[Presence]) -> None:
        self._model = model
        self._whole = whole
        self._present = present
        self.length = model.new_int_var(0, whole.reach, "")
        self.starts: list[cp_model.IntVar] = []
        self._finishes: list[cp_model.LinearExprT] = []
        self._intervals: list[cp_model.IntervalVar] = []
        for number in range(len(whole.network)):
            self._add_activity(number)
        self._add_links()
        for crew in range(len(whole.network.sizes)):
            self._add_crew(crew)

    def _if_present(self, *numbers: int) -> list[cp_model.IntVar]:
        return [literal for number in numbers if (literal := self._present[number]) is not None]

    def _starts_by_size(self, number: int) -> dict[int, list[list[int]]]:
        whole = self._whole
        activity = whole.network.activities[number]
        if activity.start is not None:
            start = whole.ticks.down(activity.start)
            finish = _finish(whole.spans[activity.calendar], start, whole.durations[number])
            return {finish - start: [[start, start]]}
        by_size: dict[int, list[list[int]]] = {}
        for first, last, size in whole.sizes(number):
            by_size.setdefault(size, []).append([first, last])
        return by_size

    def _add_activity(self, number: int) -> None:
        model = self._model
        literal = self._present[number]
        present = True if literal is None else literal
        if not (by_size := self._starts_by_size(number)):
            model.add_bool_or([]).only_enforce_if(self._if_present(number))
            by_size = {0: [[0, 0]]}
        ranges = [pair for own in by_size.values() for pair in own]
        start = model.new_int_var_from_domain(cp_model.Domain.from_intervals(ranges), "")
        self.starts.append(start)
        if len(by_size) == 1:
            self._finishes.append(start + min(by_size))
            self._intervals.append(model.new_optional_fixed_size_interval_var(start, min(by_size), present, ""))
            return
        ends = [[first + size, last + size] for size, own in by_size.items() for first, last in own]
        finish = model.new_int_var_from_domain(cp_model.Domain.from_intervals(ends), "")
        taken = model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(by_size)), "")
        chosen = [model.new_bool_var("") for _ in by_size]
        model.add_exactly_one(chosen)
        for is_chosen, own in zip(chosen, by_size.values(), strict=True):
            model.add_linear_expression_in_domain(start, cp_model.Domain.from_intervals(own)).only_enforce_if(is_chosen)
        model.add(taken == cp_model.LinearExpr.weighted_sum(chosen, list(by_size)))
        model.add(finish == start + taken)
        self._finishes.append(finish)
        self._intervals.append(model.new_optional_interval_var(start, taken, finish, present, ""))

    def _add_links(self) -> None:
        for number, activity in enumerate(self._whole.network.activities):
            self._model.add(self._finishes[number] <= self.length).only_enforce_if(self._if_present(number))
            for earlier in activity.after:
                link = self._model.add(self._finishes[earlier] <= self.starts[number])
                link.only_enforce_if(self._if_present(earlier, number))

    def _add_crew(self, crew: int) -> None:
        whole = self._whole
        network = whole.network
        users = {
            number: people
            for number, activity in enumerate(network.activities)
            for needed, people in activity.needs
            if needed == crew and whole.durations[number]
        }
        if sum(users.values()) <= network.sizes[crew]:
            return
        self._model.add_cumulative([self._intervals[n] for n in users], list(users.values()), network.sizes[crew])
        self._limit_work(crew, users, self.length, [])
        if len(network.phase_ends) == 2:
            first, last = network.phase_ends
            between = {n: people for n, people in users.items() if first in network.activities[n].after}
            self._limit_work(crew, between, self.starts[last] - self.starts[first], self._if_present(first))

    def _limit_work(
        self, crew: int, users: dict[int, int], window: cp_model.LinearExprT, when: list[cp_model.IntVar]
    ) -> None:
        """Says that a crew's work takes time. The rest implies that, but a linear limit gives far better bounds."""
        whole = self._whole
        share, lead = whole.pace(crew)
        work = sum(
            people * whole.durations[number] * (1 if (literal := self._present[number]) is None else literal)
            for number, people in users.items()
        )
        size = whole.network.sizes[crew]
        self._model.add(PARTS * work <= size * (share * window + lead)).only_enforce_if(when)

    def hint(self, starts: dict[int, int]) -> None:
        """Suggests starts for some activities."""
        for number, start in starts.items():
            self._model.add_hint(self.starts[number], start)


def _finish(spans: Sequence[tuple[int, int]], time: int, work: int) -> int:
    for opens, closes in spans:
        if work and closes > time:
            done = min(work, closes - max(opens, time))
            time = max(opens, time) + done
            work -= done
    return time


def shortest_starts(
    network: Network, known: Sequence[float] | None, work: float, *, any_will_do: bool
) -> tuple[bool | None, list[float]]:
    """Whether the jobs fit the break, and the shortest schedule found. None means that CP-SAT gave up.

    `known` is a workable schedule to improve on. The starts must still be checked, since durations may be rounded.
    """
    whole = WholeNetwork(network, min(network.length, network.serial_end if known is None else network.end(known)))
    model = cp_model.CpModel()
    schedule = ScheduleModel(model, whole, [None] * len(network))
    if known is not None:
        schedule.hint({number: whole.ticks.down(start) for number, start in enumerate(known)})
    if not any_will_do:
        model.minimize(schedule.length)
    solver = repeatable_solver(work)
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return True, placed(network, [solver.value(start) for start in schedule.starts])
    return False if status == cp_model.INFEASIBLE and whole.is_relaxation else None, []
