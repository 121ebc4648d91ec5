import multiprocessing
import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from selmaint_engine import files
from selmaint_engine.batch import Batch, BatchRow, local, run_batch, write_summary
from selmaint_engine.batch.tasks import Task
from selmaint_engine.model import Crew, InputError, Mission, Project
from selmaint_engine.solvers import solve
from tests.engine.analysis_samples import small_plant, with_errors
from tests.engine.file_samples import clean_sheets, write


def table(path, sheet):
    header, *rows = openpyxl.load_workbook(path, data_only=True)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_bad_files_and_studies_are_told_in_their_rows_and_cost_no_other(tmp_path):
    plant = small_plant("missions", "lifetime", name="=1+1")
    good, other = plant.studies
    hopeless = replace(good, name="@hopeless\x07", required_reliability=1 - 1e-7)
    files.save(replace(plant, studies=(other,)), tmp_path / "good.xlsx")
    (tmp_path / "bad.xlsx").write_text("no workbook")
    mixed = replace(plant, studies=(replace(other, horizon=None), good, hopeless))
    sources = [tmp_path / "bad.xlsx", mixed, tmp_path / "gone.xlsx", tmp_path / "good.xlsx", Project()]
    shares = []
    out = tmp_path / "summary.xlsx"
    batch = run_batch(sources, out, iterations=2_000, on_progress=lambda share, _: shares.append(share))

    assert [row.feasible for row in batch.rows] == [False, False, True, False, False, True, False]
    assert (batch.exit_status, shares[-1]) == (2, 1)
    assert (
        batch.rows[2].result.plan == solve(plant, good, iterations=2_000, threads=batch.rows[2].result.run.threads).plan
    )
    rows = table(out, "Summary")
    for number, words in (
        (0, "not a workbook"),
        (1, "horizon"),
        (3, "nearest miss"),
        (4, "not exist"),
        (6, "no study"),
    ):
        assert words in rows[number]["Message"]
    assert (rows[2]["Source"], rows[2]["Cost"]) == ("=1+1", batch.rows[2].result.cost)
    assert 0 <= batch.rows[2].result.reliability - rows[2]["Lowest reliability"] < 1e-6
    assert len(table(out, "Work")) == sum(len(row.result.plan.rows) for row in batch.rows if row.feasible) > 0
    assert not multiprocessing.active_children()


def test_a_workbooks_sound_studies_are_solved_with_its_warnings(tmp_path):
    sheets = clean_sheets()
    sheets["Studies"].append(["Other", "missions", "high"])
    path = write(tmp_path / "a.xlsx", sheets, Components_G1="Vendor", Components_G2="Acme")
    batch = run_batch([path], out := tmp_path / "summary.xlsx")
    assert [row.status for row in batch.rows] == ["optimal", "bad input"]
    sound, bad = (row["Message"] for row in table(out, "Summary"))
    assert '"Vendor" was ignored' in sound
    assert "Studies!C3" in bad
    assert "Studies!C3" not in sound


def test_a_dead_worker_fails_its_own_row_only():
    killed = []

    def kill_the_first_worker():
        if not killed and (workers := multiprocessing.active_children()):
            workers[0].kill()
            killed.append(workers[0])
        return False

    batch = run_batch([small_plant("missions")] * 3, iterations=2_000, should_stop=kill_the_first_worker)
    (lost,) = [row for row in batch.rows if not row.feasible]
    assert (lost.status, batch.exit_status) == ("failed", 1)
    assert "worker process died" in lost.message


def test_a_stop_keeps_finished_rows_and_still_writes_the_summary(tmp_path):
    done = []
    quick = small_plant("missions")
    quick = replace(quick, studies=(replace(quick.studies[0], required_reliability=0.01),))
    batch = run_batch(
        [quick, *[small_plant("missions", groups=12)] * 2],
        tmp_path / "summary.xlsx",
        time_limit=2,
        jobs=1,
        on_row=lambda _, row: row.result and done.append(row),
        should_stop=lambda: bool(done),
    )
    assert batch.rows[0].feasible
    assert [row["Status"] for row in table(tmp_path / "summary.xlsx", "Summary")][1:] == ["stopped", "stopped"]


@pytest.mark.parametrize(
    ("cores", "tasks", "jobs", "expected"),
    [(8, 20, None, (8, 1)), (8, 3, None, (3, 2)), (8, 1, None, (1, 8)), (8, 20, 2, (2, 4)), (2, 20, 16, (2, 1))],
)
def test_the_cores_are_never_oversubscribed(monkeypatch, cores, tasks, jobs, expected):
    monkeypatch.setattr(local, "cores", lambda: cores)
    assert local.share_cores(tasks, jobs) == expected


def test_bad_settings_are_refused_before_any_work(tmp_path):
    files.save(small_plant("missions"), source := tmp_path / "plant.xlsx")
    for options, words in (
        ({"out": source}, "also an input"),
        ({"out": tmp_path / "summary.csv"}, "ends in .xlsx"),
        ({"out": tmp_path / "gone" / "summary.xlsx"}, "folder does not exist"),
        ({"jobs": 0}, "1 or more"),
        ({"time_limit": -1}, "above 0"),
    ):
        with pytest.raises(InputError, match=words):
            run_batch([source], on_row=pytest.fail, **options)


def test_a_summary_that_cannot_be_written_in_the_end_is_saved_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    out = tmp_path / "summary.xlsx"
    with pytest.raises(InputError, match="saved as") as raised:
        run_batch([Project()], out, on_row=lambda *_: out.mkdir())
    spare = Path(str(raised.value).split("saved as ")[1].removesuffix(" instead."))
    assert len(table(spare, "Summary")) == 1


def test_the_summary_gains_columns_only_for_what_a_study_uses(tmp_path):
    def summary_of(project):
        outcome = Task(project, "auto", None, 2_000, 1).run(1, lambda: False)
        row = BatchRow(0, "Plant", project, "next-break", "next-break", outcome.status, result=outcome.result)
        write_summary(Batch((row,)), out := tmp_path / "summary.xlsx")
        return table(out, "Summary")[0], table(out, "Work"), outcome.result.evaluation

    plain = small_plant("next-break")
    study = replace(plain.studies[0], required_reliability=0.99, missions=(Mission(5.0, 9.0),))
    figures, work, _ = summary_of(plain.with_study(study))
    assert not {"Confidence", "Actions", "Date", "Crew", "Start"} & {*figures, *work[0]}

    actions = tuple(replace(action, crew="Fitters") for action in plain.actions)
    study = replace(study, stop_cost=5.0, outage_cost=70.0, start_date=datetime(2030, 1, 1))
    priced = replace(with_errors(plain), actions=actions, crews=(Crew("Fitters", 1, 2.0),), studies=(study,))
    figures, work, evaluation = summary_of(priced)
    assert sum(figures[term] for term in ("Actions", "Labour", "Stop cost", "Outage cost")) == pytest.approx(
        figures["Cost"]
    )
    assert 0 <= evaluation.confidence - figures["Confidence"] < 0.011
    assert len(work) > 1
    assert all(job["Date"] == study.start_date + timedelta(hours=job["Start"]) for job in work)
