"""Random edits of every kind, undone, give back each project on the way, and the views keep up."""

import random
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from selmaint_engine import files
from selmaint_engine.files.formats import sheet_from_text
from selmaint_engine.files.importing.mapping import import_table
from selmaint_engine.files.parsing.headers import guess_mapping
from selmaint_engine.model.columns import COMPONENTS
from selmaint_gui.outline import items
from selmaint_gui.tables import MissionsTable, PlanTable
from selmaint_gui.tables.study_sources import PlanSource

TEXTS = (
    "",
    "0",
    "1",
    "2,5",
    "1,234",
    "-3",
    "95 %",
    "auto",
    "P1",
    "P2",
    "V",
    "New",
    "*",
    "END",
    "Replace",
    "<b>",
    "nan",
)


def edit_at_random(chance, window, tables):
    space, document = window.workspace, window.document
    table = chance.choice(tables)
    view, model = table.view, table.model
    if model.rowCount():
        view.go_to(chance.randrange(model.rowCount()), chance.choice(view.sections()))

    def paste():
        width = chance.randint(1, 4)
        rows = ("\t".join(chance.choices(TEXTS, k=width)) for _ in range(chance.randint(1, 3)))
        QApplication.clipboard().setText("\n".join(rows))
        view.paste_action.trigger()

    def merge():
        sheet = sheet_from_text(f"Tag\tAge\n{chance.choice(['P1', 'X'])}\t{chance.choice(TEXTS)}")
        outcome = import_table(document.project, sheet, COMPONENTS, guess_mapping(sheet, COMPONENTS), merge=True)
        document.edit("Import", outcome.project)

    def in_tree():
        space.show_item(chance.choice(list(space.tree.nodes)[3:]))
        chance.choice([space.tree.duplicate_action, space.tree.delete_action, space.tree.new_plan_action]).trigger()

    def on_canvas():
        space.show_item(items.DIAGRAM)
        commands = space.diagram_page.commands
        chance.choice([commands.series, commands.parallel, commands.delete, commands.tidy]).trigger()

    def type_in():
        if model.rowCount():
            model.setData(view.currentIndex(), chance.choice(TEXTS))

    def sort():
        model.sort(chance.randrange(-1, model.columnCount()), Qt.SortOrder.DescendingOrder)

    commands = (view.add_action, view.insert_action, view.duplicate_action, view.delete_action, view.fill_action)
    others = (paste, paste, type_in, type_in, merge, in_tree, on_canvas, sort, view.clear_action.trigger)
    chance.choice([*(command.trigger for command in commands), *others])()


@pytest.mark.parametrize("seed", range(3))
def test_undoing_random_edits_gives_the_same_project(main_window, station, tmp_path, seed):
    chance, document, stack = random.Random(seed), main_window.document, main_window.document.undo_stack
    start = replace(station, diagram=station.structure) if seed % 2 else station
    main_window.file.adopt(start)
    missions, plan = MissionsTable(document, main_window), PlanTable(document, main_window)
    missions.set_study("Year")
    plan.model.set_source(PlanSource("Year", "Today"))
    tables = [main_window.workspace.components_page, main_window.workspace.actions_page, missions, plan]

    def check_views():
        for table in tables:
            assert table.model.rows == table.model.source.rows(document.project)
            assert sorted(table.model.numbers) == list(range(len(table.model.rows)))
        assert main_window.workspace.item in main_window.workspace.tree.nodes

    history = [repr(start)]
    for step in range(60):
        edit_at_random(chance, main_window, tables)
        assert stack.count() - len(history) in (-1, 0), "one command is at most one step"
        history += [repr(document.project)] * (stack.count() == len(history))
        check_views()
        if not step % 16:
            document.settled.emit()
    assert len(history) > 20
    files.save(document.project, tmp_path / "edited.selmaint")
    assert files.load(tmp_path / "edited.selmaint") == document.project

    for expected in reversed(history[:-1]):
        stack.undo()
        assert repr(document.project) == expected
        check_views()
    assert document.project == start and not main_window.isWindowModified()
    stack.setIndex(stack.count())
    assert repr(document.project) == history[-1]
