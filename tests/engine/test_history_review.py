"""What a fit must not do in silence: replace a meter's age, take a median for a mean, or keep a scrapped unit going."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import selmaint_engine as sm
from selmaint_engine.cli import main
from selmaint_engine.fitting.history.changes import changes_of
from selmaint_engine.model import Action, Component, Event, Project
from tests.engine.histories import ACTIONS, dated, simulated

TODAY = datetime(2024, 4, 29)
INSTALLED = datetime(2020, 1, 1)  # 37,920 h earlier


def pump(age, *events, **settings):
    history = (Event("P", "installed", INSTALLED), *events)
    return Project("", "h", "€", (Component("P", age=age),), ACTIONS, history=history, **{"today": TODAY} | settings)


def ages(project):
    return [component.age for component in project.components]


def test_a_log_of_failures_alone_asks_for_an_installation():
    project = replace(pump(0.0), history=(Event("P", "failure", datetime(2023, 1, 1)),))
    fit = sm.fit_history(project)
    assert 'add an earlier "installed" row' in " ".join(problem.message for problem in fit.warnings)
    assert list(changes_of(fit)) == []


def test_an_entered_age_far_from_the_calendars_is_kept_until_the_user_says_otherwise(tmp_path, capsys):
    fit = sm.fit_history(pump(6000.0))
    assert "P has 6,000 h, and the calendar gives 37,920 h" in fit.warnings[0].message
    assert (ages(fit.applied()), ages(fit.applied(disputed_ages=True))) == ([6000], [37920])
    sm.save(fit.source, source := tmp_path / "in.selmaint")
    for flags, age in (((), 6000), (("--disputed-ages",), 37920)):
        assert main(["history", str(source), "--out", str(tmp_path / "out.selmaint"), *flags]) == 0
        assert ages(sm.load(tmp_path / "out.selmaint")) == [age]
        assert ("add --disputed-ages" in capsys.readouterr().err) == (not flags)


@pytest.mark.parametrize(
    "project",
    [
        pump(0.0),
        pump(33000.0),
        pump(37000.0, Event("P", "Replace", datetime(2024, 1, 1))),
        pump(8784.0, applied_history="0123@2021-01-01T00:00:00"),
    ],
    ids=["blank", "near", "replaced since", "an older fit"],
)
def test_an_age_that_the_records_explain_is_not_in_dispute(project):
    fit = sm.fit_history(project)
    assert ages(fit.applied()) == [fit.ages["P"]]


def test_a_component_with_no_records_ages_on_to_the_date_of_the_fit():
    project = pump(0.0, applied_history="0123@2024-04-28T00:00:00")
    applied = sm.fit_history(replace(project, components=(*project.components, Component("Q", age=100.0)))).applied()
    assert (ages(applied), applied.ages_date) == ([37920, 124], TODAY)


def test_the_repair_cost_on_offer_is_the_mean_with_its_outliers():
    costs = (500.0, 600.0, 700.0, 800.0, 29400.0)
    failures = [
        Event("P", "failure", INSTALLED + timedelta(99 * n), cost=c, reference=f"W{n}") for n, c in enumerate(costs, 1)
    ]
    (offer,) = [change for change in changes_of(sm.fit_history(pump(0.0, *failures))) if change.field == "repair_cost"]
    assert (offer.new, offer.remark) == (6400, "Median 700 €. The mean includes 29,400 € (W5).")


def scrapped(project, names, *, retired):
    """The records of these units end two years before the others'."""
    end = project.today - timedelta(days=730)
    shift = [replace(e, date=e.date - timedelta(days=730)) if e.component in names else e for e in project.history]
    return replace(project, history=(*shift, *(Event(name, "retired", end) for name in names if retired)))


def test_a_retired_unit_is_observed_no_longer_and_one_that_falls_silent_is_pointed_out():
    whole = dated(simulated(1))
    truth = sm.fit_history(whole)
    silent = sm.fit_history(scrapped(whole, ["Pump 2", "Pump 7"], retired=False))
    assert silent.types["Pump"].law.shape < 1 < truth.types["Pump"].law.shape
    assert [name for name in whole.component_rows if f"{name} (" in silent.warnings[0].message] == ["Pump 2", "Pump 7"]
    assert not truth.warnings

    retired = sm.fit_history(scrapped(whole, ["Pump 2", "Pump 7"], retired=True))
    assert retired.types["Pump"].law.log_likelihood == pytest.approx(truth.types["Pump"].law.log_likelihood)
    assert [problem.message[:30] for problem in retired.warnings] == ["Retired, but still planned for"]


def test_no_time_passes_between_a_retirement_and_the_next_installation():
    events = [("retired", 10), ("failure", 15), ("installed", 1500)]
    fit = sm.fit_history(pump(0.0, *(Event("P", event, INSTALLED + timedelta(days)) for event, days in events)))
    assert (fit.types["P"].replay.exposure, fit.types["P"].failures, fit.ages) == (240 + 1920, 0, {"P": 1920})


def test_an_action_named_retired_keeps_its_meaning():
    project = pump(0.0, Event("P", "retired", TODAY - timedelta(1)))
    assert sm.fit_history(replace(project, actions=(Action("*", "Retired", age_factor=0.0),))).ages == {"P": 24}
