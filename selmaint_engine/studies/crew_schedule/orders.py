"""An exact search over the orders in which a few tasks can start."""

from selmaint_engine.studies.crew_schedule.load import Load, Task, Workload


class OrderSearch:
    """Any schedule can be shifted left until no task can start sooner, and some order of the tasks then gives it."""

    def __init__(self, workload: Workload, most_placements: int) -> None:
        self._workload = workload
        self._placements_left = most_placements
        self.starts = list(workload.given_starts)
        # Equal tasks are one kind, so that their orders among themselves are not tried.
        waiting: dict[Task, list[int]] = {}
        for index in workload.free:
            waiting.setdefault(workload.tasks[index], []).append(index)
        self._kinds = sorted(waiting, key=lambda task: -task.duration * task.people)
        self._waiting = [waiting[task] for task in self._kinds]

    def run(self) -> bool | None:
        """Whether the tasks fit, at `starts`. None means that the search gave up."""
        tasks = self._workload.tasks
        work = sum(tasks[index].duration * tasks[index].people for index in self._workload.free)
        return self._place(self._workload.held, 0.0, 0, work)

    def _place(self, load: Load, last_start: float, last_kind: int, work: float) -> bool | None:
        size = self._workload.size
        deadline = self._workload.deadline
        if not any(self._waiting):
            return True
        if work + load.work_after(last_start) > size * (deadline - last_start):
            return False
        earliest = {
            kind: load.earliest(task, size, last_start) for kind, task in enumerate(self._kinds) if self._waiting[kind]
        }
        ends = [start + self._kinds[kind].duration for kind, start in earliest.items()]
        if max(ends) > deadline:
            return False
        first_end = min(ends)
        for kind, start in sorted(earliest.items(), key=lambda pair: pair[1]):
            if start > first_end:  # Another task could be done wholly before this one.
                break
            if start == last_start and kind < last_kind:  # Tasks that start together are tried in one order only.
                continue
            self._placements_left -= 1
            if self._placements_left < 0:
                return None
            task = self._kinds[kind]
            placed = load.copy()
            placed.add(start, task)
            index = self._waiting[kind].pop()
            self.starts[index] = start
            found = self._place(placed, start, kind, work - task.duration * task.people)
            self._waiting[kind].append(index)
            if found is not False:
                return found
        return False
