import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QLocale, QMimeData
from PySide6.QtWidgets import QApplication

from selmaint_engine.model import Component, Link, Mission, Project, RandomDuration
from selmaint_gui.core.document import Document
from selmaint_gui.diagram.editing.edits import rename_component
from selmaint_gui.tables import ActionsTable, ComponentsTable, HistoryTable, MissionsTable, blocks

CLEAN = (
    Component("101", subsystem="Pompes à eau", shape=2.5, scale=1200.5, state="failed", repair_cost=1500.0),
    Component("007", subsystem="Pompes à eau", shape=1.5, scale=800.0, repair_cost=20.5),
)


@pytest.fixture
def document(station):
    return Document(station)


@pytest.fixture
def paste(qtbot, user, document):
    def paste(text, kind=ComponentsTable, at=(0, "name"), extend=(), html=None):
        qtbot.addWidget(table := kind(document))
        if kind is MissionsTable:
            table.set_study("Year")
        user.look_at(table)
        table.setFocus()
        table.view.go_to(at[0], [column.field for column in table.model.columns].index(at[1]))
        user.press(*extend)
        if text is not None:
            data = QMimeData()
            data.setText(text)
            if html:
                data.setHtml(html)
            QApplication.clipboard().setMimeData(data)
            user.press("Ctrl+V")
        return table

    return paste


@pytest.mark.parametrize(
    "text",
    [
        "101\tPompes à eau\t\t2.5\t1200.5\t\tfailed\t1500\r\n007\tPompes à eau\t\t1.5\t800\t\t\t20.5\r\n",
        "101.0\t Pompes\u00a0à eau\tWEIBULL\t2,5\t1.200,5\t0\tdown\t1.500 €\n\n"
        "007\tPompes à eau\t\t1,5\t800\t\tup\t20,50 €",
        "\tPump list\n\n\tTag\tη (h)\tOwner\tβ\tStatus\tGROUP\tRepair cost (€)\n"
        "\t101\t1,200.5\tOps\t2.5\tno\tPompes à eau\t1,500\n\n\t007\t800\tOps\t1.5\tyes\tpompes à eau\t20.5\n",
    ],
)
def test_an_untidy_block_reads_as_clean_in_one_undo_step(paste, document, text):
    document.open(Project(time_unit="h", currency="€"))
    paste(text)
    assert document.project.components == CLEAN
    assert document.undo_stack.count() == 1


def test_headed_rows_merge_by_name_and_an_ignored_column_is_reported(paste, document):
    table = paste("Tag\tAge\tShpae\nV\t70\t9\nP1\t450\t9\n")
    assert [(c.name, c.age) for c in document.project.components] == [("P1", 450), ("P2", 100), ("V", 70)]
    assert '"Shpae" was ignored' in table.hint.text()


def test_a_heading_in_another_unit_pastes_no_number(paste, document, station):
    table = paste("Tag\tAge (days)\nV\t70\n")
    assert document.project is station
    assert "days" in table.hint.text()


def test_a_merged_subsystem_cell_covers_its_rows(paste, document):
    document.open(Project())
    html = "<table><tr><td>A</td><td rowspan=2>Fans</td></tr><tr><td>B</td></tr><tr><td>C</td><td></td></tr></table>"
    paste("A\tFans\nB\t\nC\t\n", html=html)
    assert [c.subsystem for c in document.project.components] == ["Fans", "Fans", ""]


def test_one_value_fills_the_selection(paste, document):
    paste("3\n", at=(0, "shape"), extend=["Shift+Down", "Shift+Down"])
    assert [c.shape for c in document.project.components] == [3, 3, 3]


def test_an_ambiguous_number_is_marked_not_guessed(paste, document):
    table = paste("1,234\n500\n", at=(0, "scale"))
    assert document.project.components[0].unparsed == (("scale", "1,234"),)
    assert "may mean 1.234 or 1234" in table.hint.text()


@pytest.mark.parametrize("text", ["24.000\n9.500\n", "Scale (h)\n24.000\n9.500\n", "Tag\tη\nP1\t24.000\nV\t9.500\n"])
def test_a_point_that_may_mark_thousands_is_reported(paste, text):
    note = paste(text, at=(0, "scale")).hint.text()
    assert 'Scale: "24.000" was read as 24.' in note and "1 more cell" in note


def test_a_long_note_is_shown_whole(paste):
    hint = paste("Tag\tMTBF (h)\tOwner\tSite\nP1\t24.000\ta\tb\n").hint
    assert hint.height() >= hint.heightForWidth(hint.width()) > 3 * hint.fontMetrics().lineSpacing()


def test_columns_that_do_not_fit_are_reported(paste):
    assert "1 column that did not fit" in paste("5\t6\n", at=(0, "repair_cost")).hint.text()


def test_names_in_another_order_keep_their_own_actions(paste, document, station):
    paste("P2\nP1\n")
    assert [c.name for c in document.project.components] == ["P2", "P1", "V"]
    assert document.project.actions == station.actions


def test_a_column_of_new_names_renames_as_one_at_a_time_would(paste, document, station):
    diagram = station.structure
    links = (*diagram.links, Link("START", "V#2"), Link("V#2", "V"))
    document.open(expected := replace(station, diagram=replace(diagram, blocks=(*diagram.blocks, "V#2"), links=links)))
    paste("A\nB\nC\n")
    for old, new in (("P1", "A"), ("P2", "B"), ("V", "C")):
        expected = rename_component(expected, old, new)
    assert document.project == expected


def test_missions_take_percentages_and_grow(paste, document):
    paste("Duration (h)\tBreak\tReliability\n50\t4\t99,5 %\n60\t\t\n", MissionsTable, at=(2, "duration"))
    assert document.project.studies[0].missions[2:] == (Mission(50.0, 4.0, 0.995), Mission(60.0))


def test_too_many_rows_change_nothing(paste, document, station):
    table = paste("1\t2\n" * 1001, MissionsTable, at=(0, "break_before"))
    assert document.project is station and "the limit is 1,000" in table.hint.text()


@pytest.fixture
def german():
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(usual)


@pytest.mark.parametrize("through_spreadsheet", [False, True])
def test_copied_cells_paste_back_exactly(paste, user, document, station, german, through_spreadsheet):
    odd = replace(station.actions[1], name='=1+1 "<b>"', age_factor=0.125, cost=1 / 3)
    actions = (replace(odd, duration=RandomDuration("uniform", (1.5, 2.0))), station.actions[0])
    document.open(replace(station, actions=actions))
    paste(None, ActionsTable, at=(0, "component"), extend=["Ctrl+A", "Ctrl+C"])
    text = QApplication.clipboard().text()
    assert "\t0,125\t" in text
    if through_spreadsheet:
        QApplication.clipboard().setText(text)
    user.press("Del")
    assert not document.project.actions
    user.press("Ctrl+V")
    assert document.project.actions == actions


RECORDS = "".join(f"P1\t2024-01-{1 + n % 28:02}\tfailure\t{n}\n" for n in range(2_500))


@pytest.fixture
def gate(monkeypatch):
    """Holds a long paste among its last rows, until the gate is set."""
    gate, entered = threading.Event(), blocks._entered

    def held(table, row, entries):
        if entries[0][0] == 1_500:
            gate.wait()
        return entered(table, row, entries)

    monkeypatch.setattr(blocks, "_entered", held)
    yield gate
    gate.set()


@pytest.mark.parametrize("headings", ["", "Component\tDate\tEvent\tCost\n"])
def test_a_long_paste_shows_progress_keeps_what_else_changed_and_is_one_step(paste, user, document, gate, headings):
    waiter = paste(headings + RECORDS, HistoryTable, at=(0, "component")).view.waiter
    user.wait_for(lambda: waiter.dialog.isVisible() and 700 < waiter.bar.value() < 1000)
    document.edit("Rename", renamed := replace(document.project, name="Changed meanwhile"))
    gate.set()
    user.wait_for(lambda: not waiter.busy)
    assert [record.cost for record in document.project.history] == list(range(2_500))
    assert document.project.name == renamed.name and not waiter.dialog.isVisible()
    document.undo_stack.undo()
    assert document.project is renamed


def test_a_long_paste_is_cancelled_without_a_trace(paste, user, document, gate):
    table = paste(RECORDS, HistoryTable, at=(0, "component"))
    user.wait_for(lambda: QApplication.activeWindow() is table.view.waiter.dialog)
    user.press("Esc")
    gate.set()
    user.wait_for(lambda: not table.view.waiter.busy)
    assert not document.project.history and not document.undo_stack.count()
    assert "cancelled" in table.hint.text()


def test_a_long_paste_over_the_limit_is_refused(paste, user, document):
    table = paste("Pump\n" * 10_001)
    user.wait_for(lambda: not table.view.waiter.busy)
    assert "the limit is 5,000" in table.hint.text() and not document.undo_stack.count()
