import json
import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import optimize

import selmaint_engine as sm
from selmaint_engine.cli import main
from selmaint_engine.fitting.history.curves import failure_curves
from selmaint_engine.fitting.history.fit import HistoryFitter, fit_history
from selmaint_engine.fitting.history.suggestions import estimating_repairs
from selmaint_engine.model import Action, Component, Event, InputError, Project
from selmaint_engine.model.history import has_changed, history_problems
from selmaint_engine.model.limits import MAX_EVENTS
from selmaint_engine.studies.programme.rates import FailureRates
from tests.engine.histories import ACTIONS, SCIPY, dated, interval_coverage, joined, simulated

pytestmark = pytest.mark.filterwarnings("error")


def day(number):
    return datetime(2020, 1, 1) + timedelta(days=number)


def small(*rows, today=100, actions=ACTIONS, **settings):
    events = tuple(Event(component, event, day(number)) for component, number, event in rows)
    components = (Component("A", type="T"), Component("B", type="T"))
    return Project("", "days", "", components, actions, history=events, today=day(today), **settings)


def plain_log_likelihood(project, law, shape, scale, factors, hazard_factor, begin):
    """The model's definition, one event at a time, with SciPy's laws."""
    failures, stretches = [], []
    for component in project.components:
        age, multiplier, last = 0.0, 1.0, 0.0
        for event in sorted((e for e in project.history if e.component == component.name), key=lambda e: e.time):
            if event.time > begin:
                stretches.append((age + max(begin - last, 0), age + event.time - last, multiplier))
            age, last = age + event.time - last, event.time
            if event.event == "failure" and event.time >= begin:
                failures.append((age, multiplier))
            age *= factors.get(event.event, 1)
            multiplier *= hazard_factor if event.event == "Overhaul" else 1
    (ages, failing), (starts, ends, weights) = np.array(failures).T, np.array(stretches).T
    life = SCIPY[law]
    rates = life.logpdf(ages, shape, scale=scale) - life.logsf(ages, shape, scale=scale) + np.log(failing)
    return rates.sum() + weights @ (life.logsf(ends, shape, scale=scale) - life.logsf(starts, shape, scale=scale))


@pytest.mark.parametrize(("law", "shape"), [("weibull", 2.5), ("gamma", 4.0), ("lognormal", 0.5)])
def test_the_fit_is_scipys_peak_with_its_errors_and_its_profile_interval(law, shape):
    project = simulated(3, 30, law=law, shape=shape, scale=250 if law == "gamma" else 1000)
    project = replace(project, actions=(replace(ACTIONS[0], hazard_factor=1.05),), records_begin=700.0)
    found = fit_history(project, estimate=["overhaul"], distribution=law).types["Pump"].law

    def at(point):
        return plain_log_likelihood(project, law, *np.exp(point[:2]), {"Overhaul": point[2]}, 1.05, 700)

    centre = np.array([math.log(found.shape), math.log(found.scale), found.age_factors["Overhaul"]])
    steps = np.eye(3) * 1e-3
    hessian = np.array(
        [[sum(s * t * at(centre + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps] for b in steps]
    )
    covariance = np.linalg.inv(-hessian / 4e-6)
    slope = np.array([at(centre + step) - at(centre - step) for step in steps]) / 2e-3
    assert np.abs(covariance @ slope).max() < 1e-4
    assert (found.log_likelihood, found.aic) == pytest.approx((at(centre), 6 - 2 * at(centre)), abs=1e-4)
    errors = np.sqrt(np.diag(covariance))
    assert (found.shape_error, found.scale_error) == pytest.approx(errors[:2], rel=2e-3)
    assert found.error_correlation == pytest.approx(covariance[0, 1] / errors[0] / errors[1], abs=2e-3)
    high = found.age_factor_intervals["Overhaul"][1]
    profile = optimize.minimize(lambda point: -at([*point, high]), centre[:2], tol=1e-2)
    assert 2 * (found.log_likelihood + profile.fun) == pytest.approx(3.841, abs=0.05)


def test_the_intervals_cover_the_truth_about_as_often_as_they_claim():
    # Over 80 histories a share has a standard deviation of 0.024. The benchmark runs 600.
    shares = interval_coverage(80)
    assert shares.min() >= 0.85
    assert 0.9 <= shares.mean() < 0.99


def test_dates_and_meter_readings_give_one_fit_in_any_order_of_rows():
    project = simulated(1)
    by_meter = fit_history(project, estimate=["failure"])
    calendar = dated(project)
    by_date = fit_history(replace(calendar, history=calendar.history[::-1]), estimate=["failure"])
    assert by_date.ages == pytest.approx(by_meter.ages, rel=1e-4)
    assert by_date.types["Pump"].law.scale == pytest.approx(by_meter.types["Pump"].law.scale, rel=1e-4)


def test_the_replay_puts_a_failure_before_its_action_and_leaves_out_what_precedes_installation():
    actions = (*ACTIONS, Action("*", "Patch", age_factor=0.9, hazard_factor=2.0, cost=1.0))
    rows = [
        ("A", 5, "failure"),
        ("A", 10, "installed"),
        ("A", 50, "Overhaul"),
        ("A", 50, "Failure"),
        ("A", 80, "patch"),
    ]
    rows += [("B", 0, "Replace"), ("B", 20, "Patch"), ("B", 30, "Replace"), ("B", 30, "failure"), ("B", 15, "failure")]
    found = fit_history(small(*rows, actions=actions, records_begin=day(18)), distribution="exponential")
    fitted = found.types["T"]
    assert found.ages == pytest.approx({"A": (40 * 0.5 + 30) * 0.9 + 20, "B": 70})
    assert fitted.hazard_multipliers == {"A": 2, "B": 1}
    assert fitted.law.scale == pytest.approx((62 + 2 * 20 + 2 + 2 * 10 + 70) / 2)
    before, counted = found.warnings
    assert str(before).startswith("History, row 1, Date: This is before A was installed, on 2020-01-11")
    assert "1 record of A" in counted.message


@pytest.mark.parametrize(
    ("event", "field", "words"),
    [
        (Event("A", "failure", day(101)), "date", "in the future: today is 2020-04-10"),
        (Event("A", "Overhall", day(3)), "event", 'Did you mean "Overhaul"?'),
        (Event("C", "failure", day(3)), "component", 'No component is named "C"'),
        (Event("A", "failure"), "date", "empty"),
        (Event("A", "failure", day(3), 5.0), "date", "Clear one"),
        (Event("B", "failure", time=5.0), "time", "Earlier records of T have dates"),
        (Event("A", "failure", day(3), cost=math.nan), "cost", "not a number"),
        (Event("A", "failure", unparsed=(("date", "soon"),)), "date", "cannot be read"),
    ],
)
def test_a_faulty_record_is_named_by_its_cell(event, field, words):
    project = small(("A", 0, "installed"))
    with pytest.raises(InputError) as raised:
        fit_history(replace(project, history=(*project.history, event)))
    [problem] = raised.value.problems
    assert (problem.place.row, problem.place.field) == (1, field)
    assert words in problem.message


def test_settings_and_limits_are_checked():
    project = small(("A", 0, "installed"), ("A", 100.5, "failure"))
    assert history_problems(project) == []
    for change, words in (
        ({"time_unit": "cycles"}, "calendar time"),
        ({"records_begin": day(300)}, "after today"),
        ({"records_begin": 40.0}, "Enter a date"),
        ({"history": project.history * MAX_EVENTS}, "the limit is"),
        ({"history": (Event("A", "oiled", day(1)),) * 60}, "10 more rows with an unknown event"),
    ):
        assert words in history_problems(replace(project, **change))[-1].message


def test_a_long_silence_before_today_is_questioned():
    rows = [("A", 0, "installed"), *(("A", number, "failure") for number in range(10, 100, 10))]
    assert not fit_history(small(*rows)).warnings
    assert "set Today" in fit_history(small(*rows, today=900)).warnings[0].message


def test_thin_data_is_said_and_a_fixed_shape_fits_the_scale_alone():
    rows = [("A", 0, "installed"), ("B", 40, "installed")]
    none, two = small(*rows), small(*rows, ("A", 70, "failure"), ("B", 90, "failure"))
    fitted = fit_history(two).types["T"]
    assert fitted.law is None
    assert fitted.notes[0].startswith("Too few failures")
    assert fitted.ages == {"A": 100, "B": 60}
    for project, failures in ((two, 2), (none, 1)):
        law = fit_history(project, shapes={"T": 3}, estimate=["failure"] * (project is none)).types["T"].law
        assert (law.shape, law.shape_error) == (3, 0)
        assert law.scale == pytest.approx(((100**3 + 60**3) / failures) ** (1 / 3))
        assert law.scale_error == pytest.approx(1 / (3 * math.sqrt(failures)), rel=1e-4)
    assert "cautious bound" in fit_history(none, shapes={"T": 3}).types["T"].notes[0]


def test_each_type_stands_alone_and_a_constant_hazard_is_no_wear_out():
    project = joined(simulated(1), simulated(2, shape=1.0, type="Relay"), simulated(3, 1, scale=1e6, type="Tank"))
    types = fit_history(project).types
    assert [fitted.wears_out for fitted in types.values()] == [True, False, None]
    assert [fitted.law is not None for fitted in types.values()] == [True, True, False]
    assert "No evidence of wear-out" in types["Relay"].notes[0]


def renewed_on_failure(shape, *after_failure):
    days = np.cumsum(100 * np.random.default_rng(3).weibull(shape, 40))
    rows = [("A", float(number), event) for number in days for event in ("failure", *after_failure)]
    project = small(("A", 0, "installed"), *rows, today=days[-1] + 1)
    return replace(project, components=project.components[:1])


def test_renewals_that_the_records_leave_out_are_named_as_a_cause_of_no_wear_out():
    def findings(project, estimate=()):
        fitted = fit_history(project, estimate=estimate).types["T"]
        notes = " ".join(fitted.notes)
        return fitted.wears_out, fitted.hides_wear, "as old as it was" in notes, "buys nothing" in notes

    assert findings(renewed_on_failure(3)) == (False, True, True, False)
    assert findings(renewed_on_failure(3), ["failure"]) == (True, False, False, False)
    assert findings(renewed_on_failure(1)) == (False, False, True, True)
    assert findings(renewed_on_failure(0.8, "Replace")) == (False, False, False, True)


def test_an_estimated_repair_is_applied_with_its_law_and_kept_by_the_next_fit():
    project = renewed_on_failure(3)
    applied = HistoryFitter(project).fit(estimating_repairs(fit_history(project))).applied()
    [unit] = applied.components
    assert unit.repair_age_factor < 0.5
    [rate] = FailureRates([unit]).without_task(np.array([0]), np.array([3650.0]))
    assert rate == pytest.approx(40 / (project.today - day(0)).days, rel=0.05)
    [again] = fit_history(applied).applied().components
    assert (again.shape, again.scale, again.age) == pytest.approx((unit.shape, unit.scale, unit.age), rel=1e-3)


def test_any_small_history_gives_a_law_or_a_message():
    rng = np.random.default_rng(0)
    for _ in range(12):
        kinds = rng.choice(["failure", "failure", "Overhaul", "Replace"], 8)
        days = rng.choice([1, 2, 50, 99, 100], 8).tolist()
        rows = [(str(rng.choice(["A", "B"])), number, str(kind)) for number, kind in zip(days, kinds, strict=True)]
        project = small(("A", 0, "installed"), ("A", 9, "Overhaul"), *rows)
        fitted = fit_history(project, estimate=["failure", "Overhaul"]).types["T"]
        assert fitted.notes
        for law in fitted.laws.values():
            assert isinstance(law, InputError) or (abs(law.error_correlation) <= 1 and 0 < law.scale < math.inf)


@pytest.mark.parametrize("by_age", [True, False])
def test_the_expected_failures_end_at_the_observed_count(by_age):
    fitted = fit_history(simulated(4), estimate=["Overhaul"]).types["Pump"]
    curves = failure_curves(fitted.replay, fitted.law, by_age=by_age)
    assert (curves.expected[0], curves.expected[-1]) == pytest.approx((0, fitted.failures), abs=1e-3)
    observed = np.searchsorted(curves.failures, curves.places)
    assert np.abs(observed - curves.expected).max() < 1.5 * math.sqrt(fitted.failures)


def test_applying_writes_laws_errors_ages_and_each_types_factor_and_notices_later_changes():
    project = joined(simulated(1), simulated(2, overhaul=0.7, type="Fan"))
    priced = [replace(e, cost=1.0, duration=2.0) if e.component < "P" else e for e in project.history]
    project = replace(project, history=tuple(priced))
    found = fit_history(project, estimate=["Overhaul"])
    applied = found.applied()
    for component in applied.components:
        fitted = found.types[component.type]
        assert (component.scale, component.age) == pytest.approx((fitted.law.scale, found.ages[component.name]), 1e-5)
        assert component.shape_error == pytest.approx(fitted.law.shape_error, 1e-3)
        overhaul = applied.actions[applied.action_rows(component.name)[0]]
        assert (overhaul.age_factor, overhaul.cost) == (fitted.age_factors["Overhaul"], 400)
    assert fit_history(applied).ages == pytest.approx(found.ages)
    with_costs = found.applied(recorded_costs=True)
    assert {(c.type, c.repair_cost) for c in with_costs.components} == {("Pump", 0), ("Fan", 1)}
    assert {(a.cost, a.duration) for a in with_costs.actions if a.component.startswith("Fan")} == {(1, 2)}
    assert sm.check(applied) == []
    assert not has_changed(replace(applied, history=applied.history[::-1]))
    assert "has changed" in sm.check(replace(applied, history=applied.history[:-1]))[0].message


def test_an_action_for_all_keeps_one_row_when_one_type_uses_it():
    found = fit_history(simulated(1), estimate=["Overhaul"])
    assert [action.component for action in found.applied().actions] == ["*", "*"]


def test_a_stopped_fit_returns_the_finished_types():
    heard = []
    project = joined(simulated(1), simulated(2, type="Fan"))
    found = fit_history(project, on_progress=lambda *news: heard.append(news), should_stop=lambda: len(heard) > 1)
    assert list(found.types) == ["Pump"]


def test_the_command_and_the_api_fill_in_a_workbook_with_blank_laws(tmp_path, capsys):
    project = dated(simulated(5))
    sm.save(replace(project, actions=(replace(ACTIONS[0], age_factor=None),)), source := tmp_path / "in.xlsx")
    out = tmp_path / "out.xlsx"
    assert main(["history", str(source), "--estimate", "Overhaul", "--out", str(out), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    found = sm.fit_history(sm.load(source), estimate=["Overhaul"])
    assert printed["ages"] == found.ages
    assert printed["types"]["Pump"]["age_factors"] == found.types["Pump"].age_factors
    written = sm.load(out)
    assert written.components == found.applied().components
    assert not has_changed(written)
    for more, words in (([], "Age factor"), (["--estimate", "Paint"], 'no action "Paint"')):
        assert main(["history", str(source), *more]) == 2
        assert words in capsys.readouterr().err
    sm.save(replace(project, today=project.today - timedelta(days=2)), source)
    assert main(["history", str(source)]) == 2
    assert "error: History!B" in capsys.readouterr().err
