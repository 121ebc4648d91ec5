"""Running a forecast: its figures, stopping, comparing, spares, refusals, the command, the workbook and batches."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import selmaint_engine as sm
from selmaint_engine import files
from selmaint_engine.analysis.forecast import Settings
from selmaint_engine.analysis.forecast.tally import Tally
from selmaint_engine.analysis.simulation.play import blocks
from selmaint_engine.batch import run_batch
from selmaint_engine.batch.tasks import Task
from selmaint_engine.cli import main
from selmaint_engine.model import Action, Component, Crew, InputError, Mission, Part, Plan, PlanRow, RandomDuration
from selmaint_engine.studies import rules
from tests.engine.analysis_samples import small_plant, unknown_rules
from tests.engine.forecast_samples import plant, pump_station, steady

STATION = pump_station()


def forecast(plan="New dryer", project=STATION, **options):
    return sm.forecast(project, None, plan, **options)


def test_a_tally_has_the_means_and_percentiles_of_all_its_blocks():
    rng = np.random.default_rng(1)
    values = np.column_stack([rng.lognormal(12, 1, 9000), rng.poisson(3, 9000), 1e9 + rng.random(9000)])
    tally = Tally(3, [0, 1])
    for block in np.array_split(values, 7):
        tally.add(block)
    assert tally.means == pytest.approx(values.mean(axis=0), rel=1e-12)
    assert [tally.error(n) for n in range(3)] == pytest.approx(values.std(axis=0, ddof=1) / np.sqrt(9000), rel=1e-5)
    expected = np.quantile(values, [0.1, 0.5, 0.9], axis=0, method="inverted_cdf")
    assert tally.percentiles(0, [0.1, 0.5, 0.9]) == pytest.approx(expected[:, 0], rel=1e-3)
    assert tally.percentiles(1, [0.1, 0.5, 0.9]) == expected[:, 1].tolist()
    edges, shares = tally.histogram(1)
    assert shares[0] == (values[:, 1] == 0).mean() and 0.99 < shares.sum() <= 1 and len(edges) == len(shares) + 1


def test_the_figures_are_the_same_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(blocks, "cores", lambda: 8)
    one, *others = (replace(forecast(threads=n, precision=0.015, against="Nothing"), seconds=0) for n in (1, 2, 5))
    assert one.ending == "precise" and one.precision <= 0.015 and one.trials > 3000
    for other in others:
        assert replace(other, saving=None) == replace(one, saving=None) and other.saving.cost == one.saving.cost
    assert forecast(trials=100, seed=2).cost != forecast(trials=100, seed=3).cost


def test_memory_does_not_grow_with_the_trials():
    def peak(trials):
        tracemalloc.start()
        forecast(trials=trials, threads=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    forecast(trials=2)
    assert peak(80_000) < 1.1 * peak(20_000)


def test_a_stop_keeps_the_trials_so_far():
    shares = []
    found = forecast(
        trials=10**7, on_progress=lambda share, _: shares.append(share), should_stop=lambda: len(shares) > 2
    )
    assert found.ending == "stopped" and 0 < shares[1] < shares[2] < 0.01
    assert replace(found, seconds=0, ending="done") == replace(forecast(trials=found.trials), seconds=0)


def test_the_terms_and_the_years_add_up_and_a_stop_costs_what_the_plan_says(monkeypatch):
    monkeypatch.setattr(rules, "RULES", [*rules.RULES, *unknown_rules()])
    project = STATION.with_study(replace(STATION.studies[0], name="With permits"), replacing="S")
    found = forecast(project=project, trials=500)
    terms = {title: figure.mean for title, figure in found.costs}
    planned = {term.title: term.amount for term in sm.evaluate(project, None, "New dryer").costs}
    assert planned["Permits"] > 0
    assert all(terms[title] == planned[title] for title in ("Actions", "Stop cost", "Permits"))
    assert sum(terms.values()) == pytest.approx(found.cost.mean)
    first, second = found.years
    assert first.cost.mean + second.cost.mean / 1.1 == pytest.approx(found.cost.mean)
    assert first.lost_time.mean + second.lost_time.mean == pytest.approx(found.lost_time.mean)
    assert found.availability.mean == min(mission.availability.mean for mission in found.missions)
    assert found.cost.p10 < found.cost.p50 < found.cost.p90 and found.availability.p10 < found.availability.p90


def test_a_gap_from_the_plan_gets_a_sentence_and_noise_does_not():
    gap, waiting, *_ = forecast(trials=2000).differences
    assert "by more than chance: lost time" in gap and "waiting for a part" in waiting
    project = plant([steady("A", repair_time=0.1, repair_cost=1.0)])
    assert not any(forecast(Plan(), project, trials=300, seed=seed).differences for seed in range(10))
    rare = forecast(Plan(), plant([steady("A", 1e12, repair_time=1.0)]))
    assert (rare.ending, rare.trials, rare.differences) == ("limit", 1_000_000, ())


def test_a_fleet_counts_its_machines_and_its_json_their_diagram(tmp_path, capsys):
    fleet = plant([steady(f"M{n}", 40.0, repair_time=10.0, downtime_cost=2.0) for n in range(5)], [50_000.0])
    found = forecast(Plan(), fleet, trials=50)
    assert found.is_fleet and not found.differences
    assert (found.availability.mean, np.mean(found.curve)) == pytest.approx((0.8, 0.8), abs=0.003)
    assert (found.outages.mean, found.lost_time.mean) == pytest.approx((5000, 50_000), rel=0.01)
    assert found.lost_time.mean == pytest.approx(found.cost.mean / 2) == found.lost_by_phase["Repair"]
    assert found.years[0].lost_time.planned == pytest.approx(8766)
    sm.save(fleet.with_study(replace(fleet.studies[0], plans=(Plan("P"),))), path := tmp_path / "fleet.selmaint")
    main(["forecast", str(path), "--plan", "P", "--trials", "50", "--json"])
    availability = json.loads(capsys.readouterr().out)["availability"]
    assert (availability["mean"], availability["planned"]) == pytest.approx((0.8**5, 0.8**5), abs=0.005)


def test_two_plans_meet_the_same_luck():
    found = forecast(trials=3000, against="Nothing")
    saving = found.saving
    assert saving.other.cost.mean == pytest.approx(forecast("Nothing", trials=3000).cost.mean)
    assert saving.cost.mean == pytest.approx(saving.other.cost.mean - found.cost.mean)
    assert saving.cost.error < 0.5 * np.hypot(found.cost.error, saving.other.cost.error)
    assert saving.cost.interval[0] > 0 and saving.chance_cheaper > 0.5
    assert forecast(trials=50, against="New dryer").saving.cost.interval == (0, 0)


@pytest.mark.parametrize(
    ("component", "options", "words"),
    [
        (steady("Culprit", 1e-6), {}, "billions of events"),
        (Component("Culprit", shape=60.0, scale=1.0, age=5.0), {}, "as soon as it is repaired"),
        (Component("Culprit", shape=9.0, scale=20.0), {}, "billions of events"),
        (steady("Culprit", 0.1), {"trials": 10**6}, "at most"),
    ],
)
def test_billions_of_events_are_refused_with_their_cause(component, options, words):
    with pytest.raises(InputError, match='"Culprit"') as refusal:
        forecast(Plan(), plant([steady("Innocent"), component]), **options)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("project", "options", "words"),
    [
        (small_plant("lifetime"), {}, "needs a study of the next stop, of a campaign or of task intervals"),
        (
            plant([steady("A")], [Mission(RandomDuration("uniform", (1, 2)))], kind="next-break", repairs="at breaks"),
            {},
            "random length",
        ),
        (plant([steady("A", repair_part="Seel")], parts=[Part("Seal", 1)]), {}, 'No part is named "Seel".*Seal'),
        (plant([steady("A", repair_crew="Fitters")]), {}, "Repair crew.*Fitters"),
        (STATION, {"trials": 1}, "trials must be a whole number, 2 or more"),
        (STATION, {"trials": 2.5}, "trials must be a whole number"),
        (STATION, {"seed": -1}, "seed must be"),
        (STATION, {"threads": 0}, "threads must be"),
        (STATION, {"precision": 5}, "between 0 and 1"),
        (STATION, {"against": "Nothin"}, 'no plan "Nothin"'),
    ],
)
def test_bad_input_is_named(project, options, words):
    with pytest.raises(InputError, match=words):
        forecast(Plan(), project, **options)


def test_the_best_stock_is_the_cheapest_of_separate_forecasts_and_a_person_saves_their_difference():
    advice = sm.advise_spares(STATION, None, "Nothing", holding_cost=8000, trials=1000)
    (pump,), (fitters,) = advice.stocks, advice.crews

    def cost(stock, people=1):
        changed = replace(STATION, parts=(Part("Pump", stock, 1400.0),), crews=(Crew("Fitters", people),))
        return forecast("Nothing", changed, trials=1000).cost.mean + 8000 * stock * (1 + 1 / 1.1)

    costs = [cost(stock) for stock in range(8)]
    assert pump.best.stock == np.argmin(costs) > 1
    assert [level.cost for level in pump.levels] == pytest.approx([costs[level.stock] for level in pump.levels])
    assert pump.saving.mean == pytest.approx(costs[1] - min(costs))
    assert pump.levels[0].runs_out == 1 > pump.best.runs_out >= pump.levels[-1].runs_out
    assert fitters.saving.mean == pytest.approx(min(costs) - cost(pump.best.stock, 2))
    applied = advice.applied(STATION, ["Fitters"])
    assert (applied.parts[0].stock, applied.crews[0].people) == (pump.best.stock, 2)


def test_two_shortages_do_not_hide_each_other_and_the_plan_keeps_its_parts():
    units = [steady(name, 200.0, repair_part=name) for name in "AB"]
    parts = [Part("A", 0, 100.0, holding_cost=50.0), Part("B", 0, 100.0, holding_cost=50.0)]
    advice = sm.advise_spares(plant(units, [5000.0], parts=parts, downtime_cost=1.0), None, Plan(), trials=200)
    assert all(each.best.stock >= 2 for each in advice.stocks)
    assert "never refilled, so a repair that needs A, B waits" in advice.notes[-1]

    swap = Action("*", "Swap", age_factor=0.0, cost=1.0, part="A")
    dear = plant(units[:1], actions=[swap], parts=[Part("A", 1, 100.0, holding_cost=1e9)], downtime_cost=1.0)
    for rows, best in (((), 0), ((PlanRow(1, "A", "Swap"),), 1)):
        assert sm.advise_spares(dear, None, Plan("", rows), trials=20).stocks[0].best.stock == best


def test_no_stock_is_recommended_without_both_prices():
    free = STATION.with_study(replace(STATION.studies[0], downtime_cost=None))
    for project, holding_cost, words in ((STATION, None, "no Holding cost"), (free, 1.0, "Give a Downtime cost")):
        advice = sm.advise_spares(project, None, "Nothing", holding_cost=holding_cost, trials=20)
        assert advice.stocks[0].best is None and words in advice.notes[0] and advice.applied(project) == project
    assert "stopped" in sm.advise_spares(STATION, None, "Nothing", should_stop=lambda: True).notes[0]
    with pytest.raises(InputError, match="Fill in Repair part or Repair crew"):
        sm.advise_spares(plant([steady("A")]), None, Plan())


def test_the_command_prints_and_writes_what_the_function_gives(tmp_path, capsys):
    sm.save(STATION, path := tmp_path / "station.xlsx")
    out = tmp_path / "out.xlsx"
    command = ["forecast", str(path), "--plan", "New dryer", "--trials", "300", "--seed", "4", "--against", "Nothing"]
    assert main([*command, "--holding-cost", "8000", "--json", "--out", str(out)]) == 0
    printed = json.loads(capsys.readouterr().out)
    found = forecast(trials=300, seed=4, against="Nothing")
    for name in ("availability", "outages", "lost_time", "cost"):
        assert all(printed[name][key] == getattr(getattr(found, name), key) for key in ("mean", "error", "p10", "p90"))
    assert (printed["trials"], printed["saving"]["cost"]["low"]) == (300, found.saving.cost.interval[0])

    book = openpyxl.load_workbook(out)
    rows = {row[0].value: row for row in book["Forecast"].iter_rows()}
    assert rows["Cost (EUR)"][6].value == pytest.approx(found.cost.p90)
    assert rows["Lowest availability"][2].number_format == "0.0000%"
    assert book["Spares"]["E2"].value == printed["spares"]["parts"]["Pump"]["best"]
    assert {"Forecast by year", "Forecast causes", "Stock curves", "Repair crews"} <= set(book.sheetnames)
    assert not [problem for problem in files.read(out)[1] if "sheet was ignored" in problem.message]

    assert main(command) == 0
    assert 'On the same random numbers as "Nothing"' in capsys.readouterr().out
    assert main([*command, "--out", "out.csv"]) == 2


def test_a_batch_forecasts_a_stored_plan_in_the_studies_that_have_it(tmp_path):
    both = STATION.with_study(replace(STATION.studies[0], name="Other", plans=()))
    batch = run_batch([both, small_plant("missions")], tmp_path / "all.xlsx", plan="Nothing", trials=200, jobs=1)
    assert [row.status for row in batch.rows] == ["forecast", "skipped", "bad input"]
    cost = forecast("Nothing", trials=200).cost
    assert batch.rows[0].forecast.cost == cost
    header, row = openpyxl.load_workbook(tmp_path / "all.xlsx")["Forecasts"].iter_rows(values_only=True)
    assert row[header.index("Cost P90")] == pytest.approx(cost.p90)


def test_a_batch_forecasts_the_plan_that_it_finds_where_it_can():
    def run(project):
        return Task(project, "auto", None, 200, 1, Settings(100)).run(1, lambda: False)

    project = small_plant("next-break")
    done = run(project)
    assert done.result.feasible and done.forecast.cost.planned == done.result.cost
    random_mission = Mission(RandomDuration("uniform", (1.0, 2.0)))
    done = run(project.with_study(replace(project.studies[0], missions=(random_mission,))))
    assert done.result.feasible and done.forecast is None and "random length" in done.message
