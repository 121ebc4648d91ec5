"""The evaluator under the logic of a stop, and its messages, against figures worked by hand and a separate checker."""

import random
from dataclasses import replace
from datetime import datetime

import pytest

from selmaint_engine import files
from selmaint_engine.analysis.briefing.verdict import verdict
from selmaint_engine.analysis.stops.bottleneck import causes
from selmaint_engine.analysis.stops.overrun import overrun
from selmaint_engine.model import Action, Crew, Mission, Plan, PlanRow, RandomDuration, Study, WorkJob
from selmaint_engine.studies import check, compile_study
from selmaint_engine.studies.crew_schedule import schedule
from selmaint_engine.studies.planned_stops.starts import with_own_starts
from selmaint_engine.studies.planned_stops.stop import Stop
from selmaint_engine.studies.stop_logic import scheduling
from tests.engine.stop_checker import Break, assert_workable
from tests.engine.stop_plants import BOILER_HOUSE, BOTH, random_plant

STUDY = BOILER_HOUSE.studies[0]


def only_work(*work, crews=(), length=None, date=None, zone="", unit="h"):
    study = Study("S", "next-break", hourly_stop_cost=1, missions=(Mission(10, length, date=date),))
    return replace(BOILER_HOUSE, actions=(), work=work, crews=crews, studies=(study,), time_zone=zone, time_unit=unit)


def test_a_stop_has_the_jobs_that_are_called_and_pays_each_once():
    model = compile_study(BOILER_HOUSE)
    both = model.evaluate(BOTH)
    assert_workable(BOILER_HOUSE, STUDY, both)
    # The hoist works 16 h on Friday from 06:00 and 2 h on Saturday, after which 4 h remain.
    assert both.stop_length == 40
    labour = 18 * (120 + 150) + 3 * 50 + 3 * 120 + 4 * 100 + 3 * 100
    assert {term.name: term.amount for term in both.costs} == {
        "actions": 5000 + 40 + 700 + 500,
        "labour": labour,
        "stop_cost": 1000,
        "stop_hours": 40 * 800,
    }
    assert both.spending == both.cost - 40 * 800
    idle = model.evaluate(Plan())
    assert [job.action for job in idle.work_jobs] == ["Cool", "Isolate", "Inspect drum", "Restore", "Warm up"]
    assert idle.stop_length == 20


def test_a_break_with_no_work_has_no_phases_and_costs_nothing():
    plant = replace(BOILER_HOUSE, work=tuple(replace(job, must_do=False) for job in BOILER_HOUSE.work))
    assert compile_study(plant).evaluate(Plan()).cost == 0


@pytest.mark.parametrize("seed", range(40))
def test_missing_starts_are_the_best_there_are_and_given_ones_are_judged_as_the_checker_does(seed):
    plant = random_plant(seed, hourly_stop_cost=10, required_reliability=None)
    study = plant.studies[0]
    model = compile_study(plant)
    checker = Break(plant, study, 1, 60)
    found = model.evaluate(Plan("", (PlanRow(1, "U0", "Renew"), PlanRow(1, "U1", "Service"))))
    shortest = checker.shortest([("U0", "Renew"), ("U1", "Service")])
    assert found.breaks[0].fits is (shortest <= (study.missions[0].break_before or shortest))
    if found.feasible:
        assert found.stop_length == shortest
        assert_workable(plant, study, found, 60)
    rng = random.Random(seed)
    rows = with_own_starts(found).plan.rows
    for _ in range(6):
        moved = [replace(row, start=max(row.start + rng.choice([0, 0, 0, -1, 1, 5]), 0)) for row in rows]
        faults = checker.faults({(row.component, row.action): row.start for row in moved})
        judged = model.evaluate(Plan("", tuple(moved)))
        assert judged.feasible == (not faults)
        assert not judged.undecided
        assert {(job.component, job.action): job.finish for job in judged.all_work} == checker.finishes


@pytest.mark.parametrize(
    ("date", "length"),
    [(datetime(2027, 3, 27, 12), 19), (datetime(2027, 10, 30, 12), 21), (datetime(2027, 7, 3, 12), 20)],
)
@pytest.mark.parametrize(("unit", "hours"), [("h", 1), ("days", 24)])
def test_shifts_keep_to_the_clock_when_it_changes(date, length, unit, hours):
    crews = (Crew("Day", 1, shift="06:00-18:00"),)
    plant = only_work(
        WorkJob("Long", 8 / hours, "Day", must_do=True), crews=crews, date=date, zone="Europe/Berlin", unit=unit
    )
    model = compile_study(plant)
    assert model.evaluate(Plan()).stop_length * hours == pytest.approx(length)
    assert model.clock(1).date_at(length / hours) == date.replace(day=date.day + 1, hour=8)


def test_a_broken_link_names_both_jobs_and_an_overload_those_that_cause_it():
    rows = (PlanRow(1, "", "Isolate", start=9), *(replace(row, start=10) for row in BOTH.rows))
    said = " ".join(compile_study(BOILER_HOUSE).evaluate(Plan("", rows)).violations)
    assert '"Exchange: Pump" starts at 10 h' in said
    assert 'must wait for "Isolate", which ends at 11 h' in said
    assert '"Hoist" has 1, but its jobs hold 2 people' in said
    assert '"Exchange: Pump", "Exchange: Fan"' in said


@pytest.mark.parametrize("with_logic", [False, True])
def test_work_that_is_not_shown_to_fit_is_not_said_to_break_a_limit(monkeypatch, with_logic):
    monkeypatch.setattr(schedule, "_search", lambda *_: (None, []))
    monkeypatch.setattr(scheduling, "_search", lambda *_, **__: (None, []))
    monkeypatch.setattr(scheduling, "_best_order", lambda network: [0.0, 5.0, 10.0, 15.0, 20.0])
    hours = dict(zip("ABCDE", (3.01, 3.01, 2, 2, 2.01), strict=True))
    plant = replace(
        only_work(crews=(Crew("Pair", 2),), length=6.02),
        components=tuple(replace(BOILER_HOUSE.components[0], name=name) for name in hours),
        actions=tuple(Action(name, "Do", age_factor=0, cost=1, duration=h, crew="Pair") for name, h in hours.items()),
    )
    study = replace(plant.studies[0], hourly_stop_cost=with_logic)
    found = compile_study(plant, study).evaluate(Plan("", tuple(PlanRow(1, name, "Do") for name in hours)))
    assert found.undecided
    assert not found.feasible
    assert "not yet shown to fit" in verdict(found, None)[0]
    assert "does not" not in " ".join(verdict(found, None)).lower()


def test_with_random_times_all_jobs_are_done_in_turn_and_count_for_the_chance():
    mission = replace(STUDY.missions[0], break_before=RandomDuration("uniform", (30, 50)))
    model = compile_study(BOILER_HOUSE, replace(STUDY, missions=(mission,), service_level=0.6))
    found = model.evaluate(BOTH)
    assert (found.stop_length, found.completion) == (36, pytest.approx(0.7))
    assert "one after another" in " ".join(model.notes)


def _changed(table, row, **changes):
    rows = list(getattr(BOILER_HOUSE, table))
    rows[row] = replace(rows[row], **changes)
    return replace(BOILER_HOUSE, **{table: tuple(rows)})


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (_changed("work", 1, after="Restore"), ["circle", '"Isolate"', '"Restore"']),
        (_changed("work", 0, after="Isolate"), ["circle", '"Cool"', '"Isolate"', "Run-down"]),
        (_changed("actions", 0, before="Isolate"), ["circle", "Pump / Exchange", '"Isolate"']),
        (_changed("work", 2, after="Isolat"), ['"Scaffold", After', 'Did you mean "Isolate"']),
        (_changed("actions", 0, after="Isolate, Scaffold"), ["Pump / Exchange", "semicolons"]),
        (_changed("actions", 0, crew="Fitters, Hoist"), ["Pump / Exchange", "Also needs"]),
        (_changed("work", 2, people=5), ['"Scaffold"', "needs 5 people", "has 4"]),
        (_changed("actions", 1, also_needs="3 Fitters"), ["Fan / Exchange", "needs 5 people"]),
        (_changed("crews", 3, shift="22:00-06:00"), ["Pump / Exchange", "never all at work", "Hoist (22:00-06:00)"]),
        (_changed("crews", 1, shift="6-2"), ['"Fitters", Shift', "06:00-18:00"]),
        (_changed("crews", 2, days="weekdays"), ['"Inspector", Days', "Mon-Fri"]),
        (replace(BOILER_HOUSE, time_zone="Berlin"), ["Time zone", "Europe/Berlin"]),
        (replace(BOILER_HOUSE, time_zone="../x"), ["Time zone", "not known"]),
        (_changed("studies", 0, missions=(Mission(2000, 60),)), ["Date", '"Fitters" works shifts']),
        (_changed("studies", 0, plans=(Plan("P", (PlanRow(1, "", "Isolat"),)),)), ['Did you mean "Isolate"']),
        (_changed("studies", 0, plans=(Plan("P", (PlanRow(1, "", "Scaffold"),)),)), ['needs "Scaffold"', "not done"]),
    ],
)
def test_bad_input_gets_a_message_that_names_the_jobs(plant, words):
    assert any(all(word in str(problem) for word in words) for problem in check(plant)), check(plant)


def test_a_workbook_keeps_the_logic_and_the_starts_of_work_jobs(tmp_path):
    plan = with_own_starts(compile_study(BOILER_HOUSE).evaluate(BOTH)).plan
    plant = replace(BOILER_HOUSE.with_study(replace(STUDY, plans=(plan,))), time_zone="Europe/Berlin")
    files.save(plant, tmp_path / "plant.xlsx")
    assert files.read(tmp_path / "plant.xlsx") == (plant, [])


def test_float_and_the_critical_path_of_a_stop_worked_by_hand():
    model = compile_study(BOILER_HOUSE)
    starts = {"Cool": 0, "Isolate": 5, "Scaffold": 10, "Inspect drum": 12, "Restore": 36, "Warm up": 37}
    rows = [replace(BOTH.rows[0], start=10), replace(BOTH.rows[1], start=16)]
    found = model.evaluate(Plan("", (*rows, *(PlanRow(1, "", name, start=start) for name, start in starts.items()))))
    stop = Stop.of(model, found, 1)
    floats = {job.title: spare for job, spare in zip(stop.jobs, stop.floats, strict=True)}
    assert (floats["Scaffold"], floats["Inspect drum"], floats["Exchange: Pump"], floats["Isolate"]) == (3, 4, 0, 3)
    path = [stop.jobs[number].title for number, _ in stop.critical_path]
    assert path == ["Cool", "Isolate", "Exchange: Pump", "Exchange: Fan", "Restore", "Warm up"]
    assert causes(model, stop) == {
        "jobs that queue for Hoist": 18,
        "jobs that must follow each other": 11,
        "waiting for a shift of Fitters": 11,
    }


def test_the_chance_of_ending_on_time_is_that_of_the_triangle():
    """Two jobs of 100 h run side by side, and each takes from 90 to 120 h."""
    plant = only_work(*(WorkJob(name, 100, must_do=True) for name in "AB"), length=110)
    model = compile_study(plant)
    found = overrun(model, model.evaluate(Plan()), 1, 0.2)
    assert found.on_time == pytest.approx((1 - 10**2 / 600) ** 2, abs=0.025)
    assert found.as_planned == pytest.approx((1 / 3) ** 2, abs=0.025)
    assert found.p80 == pytest.approx(120 - (600 * (1 - 0.8**0.5)) ** 0.5, abs=0.5)


def test_an_overrun_past_the_last_shift_of_the_week_costs_the_weekend():
    crews = (Crew("Inspector", 1, shift="08:00-16:00", days="Mon-Fri"),)
    jobs = (WorkJob(name, 4, "Inspector", must_do=True) for name in "AB")
    model = compile_study(only_work(*jobs, crews=crews, length=24, date=datetime(2027, 6, 4, 8)))
    found = overrun(model, model.evaluate(Plan()), 1, 0.2)
    assert 0.2 < found.on_time == found.as_planned < 0.35
    assert 72 < found.p80 < 73
