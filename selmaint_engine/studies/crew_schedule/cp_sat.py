"""The last resort for a tight crew: OR-Tools' CP-SAT, under a limit of work that is the same on every machine."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from selmaint_engine.studies.crew_schedule.load import Workload
from selmaint_engine.studies.crew_schedule.ticks import common_ticks

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpSolver


def repeatable_solver(work: float) -> "CpSolver":
    """A solver whose answer does not depend on the clock. A unit of `work` takes a second or two."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = work
    # Ctrl+C belongs to the program that asked.
    solver.parameters.catch_sigint_signal = False
    return solver


def solve_with_cp_sat(workload: Workload, work: float) -> tuple[bool | None, Sequence[float]]:
    """Whether the tasks fit, and their starts if they do. None means that it gave up."""
    from ortools.sat.python import cp_model

    tasks = workload.tasks
    ticks = common_ticks([time for task in tasks for time in (task.duration, task.start or 0.0)], workload.length)
    length = ticks.down(workload.deadline)
    model = cp_model.CpModel()
    starts = []
    intervals = []
    for task in tasks:
        size = min(ticks.up(task.duration), length)
        low, high = (0, length - size) if task.start is None else (ticks.down(task.start),) * 2
        starts.append(model.new_int_var(low, high, ""))
        intervals.append(model.new_fixed_size_interval_var(starts[-1], size, ""))
    model.add_cumulative(intervals, [task.people for task in tasks], workload.size)
    solver = repeatable_solver(work)
    status = solver.solve(model)
    if status != cp_model.OPTIMAL:
        # Durations with no common step were rounded up, so finding no starts proves nothing about them.
        return False if status == cp_model.INFEASIBLE and ticks.is_exact else None, []
    found = workload.shifted_left([solver.value(start) for start in starts])
    return (True, found) if workload.end(found) <= workload.deadline else (None, [])
