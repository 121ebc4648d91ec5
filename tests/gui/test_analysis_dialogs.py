from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from selmaint_engine import files
from selmaint_engine.fitting.life_data import LifeData
from selmaint_engine.fitting.life_fit import fit
from selmaint_gui.analysis import batch_dialog
from selmaint_gui.analysis.batch_dialog import BatchDialog
from selmaint_gui.core.document import Document
from selmaint_gui.core.paths import resource
from selmaint_gui.core.worker import Runner
from selmaint_gui.life_data import FitDialog
from tests.engine.analysis_samples import small_plant

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def document():
    return Document(small_plant("missions", "lifetime"))


@pytest.fixture
def open_dialog(qtbot, document):
    runner = Runner()
    failures = []
    runner.failed.connect(lambda *failure: failures.append(failure))

    def open_dialog(kind):
        qtbot.addWidget(dialog := kind(document, runner))
        dialog.open()
        dialog.activateWindow()
        qtbot.waitUntil(dialog.isActiveWindow)
        return dialog

    yield open_dialog
    runner.shutdown()
    assert not failures


def click_cell(qtbot, table, row, column=0):
    qtbot.mouseClick(table.viewport(), LEFT, pos=table.visualRect(table.model().index(row, column)).center())


def type_line(qtbot, text):
    for letter in text:
        qtbot.keyClick(QApplication.focusWidget(), {"\t": Qt.Key.Key_Tab}.get(letter, letter))
        QApplication.processEvents()
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    QApplication.processEvents()


def test_paste_correct_a_cell_choose_a_law_and_apply_it(qtbot, open_dialog, document):
    document.select(["A2"])
    before, dialog = document.project, open_dialog(FitDialog)
    QApplication.clipboard().setText("Time (h)\tStatus\tQty\n10,5\tF\t1\nlong\tF\t2\n31\tF\t1\n40\tS\t5\n")
    qtbot.mouseClick(dialog.data.paste_button, LEFT)
    qtbot.waitUntil(lambda: "A3" in dialog.message.text())
    assert "not a number" in dialog.data.grid.model().index(2, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert not dialog.apply_button.isEnabled()

    click_cell(qtbot, dialog.data.grid, 2)
    type_line(qtbot, "22")
    qtbot.waitUntil(lambda: dialog.chosen is not None)
    click_cell(qtbot, dialog.laws, [name for name, _ in dialog.laws.rows].index("weibull"))
    expected = fit(LifeData([10.5, 22, 31, 40], [1, 1, 1, 0], [1, 2, 1, 5]))
    assert dialog.chosen == expected
    assert (dialog.plot.title, len(dialog.plot.series[1].x)) == ("Weibull probability plot", 3)

    click_cell(qtbot, dialog.components, 3)
    qtbot.keyClick(dialog.components, Qt.Key.Key_Space)
    qtbot.mouseClick(dialog.apply_button, LEFT)
    changed = [c for c in document.project.components if c not in before.components]
    assert [(c.name, c.shape) for c in changed] == [(n, pytest.approx(expected.shape, rel=1e-5)) for n in ("A2", "B2")]
    document.undo_stack.undo()
    assert document.project == before


def test_typed_times_and_too_few_failures(qtbot, open_dialog):
    dialog = open_dialog(FitDialog)
    type_line(qtbot, "30\t1")
    type_line(qtbot, "20\t0")
    qtbot.waitUntil(lambda: dialog.chosen is not None)
    assert (dialog.chosen.distribution, dialog.chosen.scale) == ("exponential", pytest.approx(50))
    click_cell(qtbot, dialog.laws, 1)
    assert dialog.message.text().startswith("Too few failures")


def test_import_finds_the_sheet_and_a_bad_file_changes_nothing(qtbot, open_dialog, choose_file, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Pumps")
    for row in (["Time", "Failed", "Entry"], [12, 1, 2], [20, 1, 0], [35, 1, 10], [40, 0, 5]):
        sheet.append(row)
    book.save(tmp_path / "lives.xlsx")
    dialog = open_dialog(FitDialog)
    choose_file(tmp_path / "lives.xlsx")
    qtbot.mouseClick(dialog.data.import_button, LEFT)
    qtbot.waitUntil(lambda: dialog.chosen is not None)
    assert (dialog.data.sheet_choice.currentText(), dialog.chosen.failures) == ("Pumps", 3)
    choose_file(tmp_path / "gone.csv")
    qtbot.mouseClick(dialog.data.import_button, LEFT)
    qtbot.waitUntil(lambda: "does not exist" in dialog.message.text())
    assert dialog.chosen.failures == 3


def test_the_columns_form_settles_a_doubt_and_each_part_gets_its_own_law(qtbot, open_dialog, document):
    dialog = open_dialog(FitDialog)
    parts = (("A1", 1), ("Seal", 10))
    rows = [f"{part}\t{age * factor}\t{age % 7}\t{age % 4}" for part, factor in parts for age in (11, 25, 38, 47)]
    QApplication.clipboard().setText("\n".join(["Component\tHours\tDuration\tWeight", *rows]))
    qtbot.mouseClick(dialog.data.paste_button, LEFT)
    qtbot.waitUntil(lambda: "could each be Time" in dialog.message.text())
    box = dialog.data.form.boxes["time"]
    assert box.isVisible()
    qtbot.keyClick(box, "B")
    qtbot.waitUntil(lambda: '"Weight" was not read' in dialog.message.text())
    qtbot.mouseClick(dialog.data.leave_out_button, LEFT)
    qtbot.waitUntil(lambda: dialog.chosen is not None)
    assert '"Hours" as Time; not "Duration", "Weight". 8 units failed and 0 survived' in dialog.message.text()

    first = dialog.chosen
    qtbot.mouseClick(dialog.apply_button, LEFT)
    assert dialog.chosen.scale == pytest.approx(10 * first.scale, rel=1e-4)
    for row in (2, 3):
        click_cell(qtbot, dialog.components, row)
        qtbot.keyClick(dialog.components, Qt.Key.Key_Space)
    qtbot.mouseClick(dialog.apply_button, LEFT)
    components = document.project.components
    assert [component.type for component in components[:4]] == ["", "", "Seal", "Seal"]
    assert components[0].scale_error == pytest.approx(first.scale_error, rel=1e-3)


def test_run_all_keeps_runs_and_saves_a_summary(
    qtbot, open_dialog, document, choose_file, tmp_path, monkeypatch, by_iterations
):
    by_iterations(batch_dialog, "run_batch")
    files.save(small_plant("missions"), tmp_path / "other.xlsx")
    chosen = [str(tmp_path / "other.xlsx"), str(tmp_path / "gone.xlsx")]
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (chosen, ""))
    dialog = open_dialog(BatchDialog)
    qtbot.mouseClick(dialog.add_button, LEFT)
    qtbot.keyClick(dialog.forecast, Qt.Key.Key_Space)
    qtbot.mouseClick(dialog.run_button, LEFT)
    qtbot.waitUntil(lambda: dialog.batch is not None)
    assert [row[2][0] for row in dialog.table.texts()] == ["✓", "✓", "✓", "✗"]
    for study in document.project.studies:
        assert [run.fingerprint for run in study.runs] == [document.project.fingerprint(study)]
    assert document.undo_stack.count() == 1

    choose_file(tmp_path / "summary.xlsx")
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    qtbot.mouseClick(dialog.findChild(QMessageBox).button(QMessageBox.StandardButton.Save), LEFT)
    qtbot.waitUntil(lambda: "is saved" in dialog.message.text())
    assert openpyxl.load_workbook(tmp_path / "summary.xlsx")["Summary"].max_row == 5
    assert dialog.table.texts()[2][-2].startswith(f"{dialog.batch.rows[2].forecast.cost.p90:.3g}")
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert not dialog.isVisible()


def test_run_all_puts_the_standard_figure_beside_a_published_one(qtbot, open_dialog, document):
    project = files.load(resource("examples", "coal-feeder.selmaint"))
    document.open(replace(project, studies=project.studies[:1]))
    dialog = open_dialog(BatchDialog)
    qtbot.mouseClick(dialog.run_button, LEFT)
    qtbot.waitUntil(lambda: dialog.batch is not None)
    assert list(dialog.table.texts()[0][4:6]) == ["90.00 %", "50.59 %"]


def test_closing_run_all_stops_it(qtbot, open_dialog):
    dialog = open_dialog(BatchDialog)
    dialog.seconds.setValue(600)
    qtbot.mouseClick(dialog.run_button, LEFT)
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    qtbot.waitUntil(lambda: not dialog.isVisible())
    assert {row.status for row in dialog.batch.rows} == {"stopped"}
