"""One crew's schedule, its limits and the kernels' quick test, against a plain search over whole-number starts."""

import itertools
import random

import numba
import numpy as np
import pytest

from selmaint_engine.solvers.crews.fitting_kernel import FREE, crew_jobs, overrun
from selmaint_engine.solvers.crews.time_indexed import counted_starts
from selmaint_engine.studies.crew_schedule import Task, schedule_crew
from selmaint_engine.studies.crew_schedule.cp_sat import solve_with_cp_sat
from selmaint_engine.studies.crew_schedule.filling import Filling
from selmaint_engine.studies.crew_schedule.load import Workload
from selmaint_engine.studies.crew_schedule.packing import packing_weights
from selmaint_engine.studies.crew_schedule.scales import heaviest_weights


def can_be_worked(tasks, free):
    """Tries every whole-number start. `free` has the people who are free in each hour."""
    if not tasks:
        return True
    duration, people, held = tasks[0]
    for start in range(len(free) - duration + 1):
        left = [count - people * (start <= hour < start + duration) for hour, count in enumerate(free)]
        if held in (None, start) and min(left) >= 0 and can_be_worked(tasks[1:], left):
            return True
    return False


def random_crews(count):
    """Jobs that nearly fill their crew, with whether they fit. Times are in tenths, which floats round."""
    for seed in range(count):
        rng = random.Random(seed)
        size = rng.randint(1, 5)
        length = rng.randint(5, 9)
        tasks = []
        while len(tasks) < 6 and sum(d * p for d, p, _ in tasks) < 0.8 * size * length:
            duration = rng.randint(1, length - 2)
            held = rng.randint(0, length - duration) if rng.random() < 0.15 else None
            tasks.append((duration, rng.randint(1, min(size, 3)), held))
        fits = can_be_worked(sorted(tasks, key=lambda task: (task[2] is None, -task[0] * task[1])), [size] * length)
        yield tuple(Task(d * 0.1, p, held and held * 0.1) for d, p, held in tasks), size, length * 0.1, fits


CREWS = list(random_crews(400))


def assert_workable(tasks, starts, size, length):
    for task, start in zip(tasks, starts, strict=True):
        assert task.start in (None, start)
        assert 0 <= start <= length - task.duration + 1e-8
        at_work = (t.people for t, s in zip(tasks, starts, strict=True) if s <= start + 1e-7 < s + t.duration)
        assert sum(at_work) <= size


def test_jobs_are_scheduled_exactly_when_they_can_be():
    assert 100 < sum(fits for *_, fits in CREWS) < 300
    for tasks, size, length, fits in CREWS:
        schedule = schedule_crew(tasks, size, length)
        assert schedule.fits is fits
        if fits:
            assert_workable(tasks, schedule.starts, size, length)


def test_counting_starts_by_kind_of_job_agrees():
    for tasks, size, length, fits in CREWS[:150]:
        workload = Workload(tasks, size, length)
        if workload.free and max(workload.held.people) <= size:
            found, starts = counted_starts(workload)
            assert found is fits
            if fits:
                assert_workable(tasks, starts, size, length)


def test_each_exact_method_agrees_on_its_own():
    for tasks, size, length, fits in CREWS:
        workload = Workload(tasks, size, length)
        if workload.free and max(workload.held.people) <= size:
            for found, starts in (Filling(workload).run(10**6), solve_with_cp_sat(workload, 60.0)):
                assert found is fits
                if fits:
                    assert_workable(tasks, starts, size, length)


@pytest.mark.parametrize("seed", range(4))
def test_a_large_crew_with_no_idle_minute_is_scheduled(seed):
    """The tasks come of cutting the crew's time into pieces, so they fit."""
    rng = random.Random(seed)
    tasks = []
    for people in (1, 1, 1, 1, 2, 2, 2, 3, 3, 3):
        cuts = sorted(rng.sample(range(3, 16, 1), rng.randint(1, 2)))
        tasks += [Task(float(end - start), people) for start, end in itertools.pairwise([0, *cuts, 18])]
    schedule = schedule_crew(tuple(tasks), 19, 18.0)
    assert schedule.fits
    assert_workable(tasks, schedule.starts, 19, 18.0)


@pytest.mark.parametrize("seed", range(12))
def test_25_jobs_that_keep_6_people_busy_for_all_of_79_hours_are_scheduled(seed):
    """Jobs are stacked on whoever is free first until the break is full, so they fit. Few orders show it."""
    rng = random.Random(seed)
    tasks = []
    while len(tasks) != 25:
        free = [0] * 6
        tasks = []
        while (now := free[0]) < 79:
            people = rng.randint(1, min(4, free.count(now)))
            end = min(79, free[-1] if free[-1] > now and rng.random() < 0.5 else now + rng.randint(3, 24))
            tasks.append(Task(float(end - now), people))
            free = sorted(free[people:] + [end] * people)
    schedule = schedule_crew(tuple(sorted(tasks)), 6, 79.0)
    assert schedule.fits
    assert_workable(sorted(tasks), schedule.starts, 6, 79.0)


def test_durations_with_no_common_step_are_scheduled():
    rng = random.Random(1)
    tasks = [Task(hours - rng.uniform(0.01, 0.1), people) for people in (1, 2, 3) for hours in (3, 4, 5, 6, 7, 11)]
    workload = Workload(tasks, 12, 18.0)
    for fits, starts in (Filling(workload).run(10**5), solve_with_cp_sat(workload, 5.0)):
        assert fits
        assert_workable(tasks, starts, 12, 18.0)


def test_no_job_waits_while_its_people_are_free():
    for tasks, size, length, fits in CREWS:
        starts = schedule_crew(tasks, size, length).starts
        for n, task in enumerate(tasks):
            if fits and task.start is None and starts[n] > 0:
                just_before = (
                    t.people for t, s in zip(tasks, starts, strict=True) if s < starts[n] - 1e-6 < s + t.duration
                )
                assert sum(just_before) + task.people > size


@pytest.mark.parametrize("weigh", [heaviest_weights, packing_weights])
def test_weights_never_rule_out_jobs_that_fit_whichever_of_them_they_were_made_for(weigh):
    for tasks, size, length, fits in CREWS:
        durations, people = np.array([task[:2] for task in tasks]).T
        for counts in (np.ones(len(tasks)), 3.0 * (np.arange(len(tasks)) % 2)) if fits else ():
            assert weigh(durations, people, counts, size, length * (1 + 1e-9)).sum() <= 1


@pytest.mark.parametrize("weigh", [heaviest_weights, packing_weights])
def test_weights_rule_out_three_long_jobs_for_two_people(weigh):
    assert weigh(np.full(3, 10.0), np.ones(3), np.ones(3), 2, 16.0).sum() == pytest.approx(1.5)


def test_the_quick_test_passes_only_jobs_that_fit_and_nearly_all_of_them():
    quick_test = numba.njit(lambda jobs, count, size, length: overrun(jobs, count, size, length))
    jobs = crew_jobs(6)
    passed = []
    for tasks, size, length, _ in CREWS:
        for n, task in enumerate(tasks):
            jobs.duration[n] = task.duration
            jobs.people[n] = task.people
            jobs.held[n] = FREE if task.start is None else task.start
        passed.append(quick_test(jobs, len(tasks), size, length) == 0)
    fitting = [fits for *_, fits in CREWS]
    assert all(itertools.compress(fitting, passed))
    assert sum(passed) >= 0.95 * sum(fitting)
