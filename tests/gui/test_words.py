"""One word for one thing: the window says stop and period, and files are read in its words as well as their own."""

import ast
import re
from pathlib import Path

import pytest

from selmaint_engine.files.parsing.cells import parse_cell
from selmaint_engine.files.parsing.headers import field_headed
from selmaint_engine.model.columns import STUDIES
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import ALL_KINDS
from selmaint_gui.tables.study_sources import MissionSource, PlanSource

ROOT = Path(__file__).resolve().parents[2]
OLD_WORD = re.compile(r"(?<![-\w])(?:[Bb]reaks?|[Mm]issions?|Properties)(?![-\w])")
QUOTED_OLD_WORD = re.compile(rf"^[^\"'\n]*[\"'].*{OLD_WORD.pattern}", re.MULTILINE)
# Names in files and in code, which are public, and the titles of papers.
KEPT = re.compile(
    r"(?:breaks?|missions?|at breaks)$|.*\bmissions and scheduled breaks\b|.*next-break and missions|.*\|break \?down"
)
KEPT_IN = {
    "selmaint_engine/__init__.py": {"Mission"},
    "selmaint_engine/files/export/flat_csv.py": {"Break", "Start in break"},
    "selmaint_engine/files/parsing/unread.py": {"Missions"},
    "selmaint_engine/files/workbook/layout.py": {"Breaks"},
    "selmaint_engine/files/workbook/own_tables.py": {"Missions"},
    "selmaint_engine/model/__init__.py": {"Mission"},
    "selmaint_engine/model/columns.py": {
        *("Missions", "Break before", "Break", "Break length", "Mission length", "Mission duration")
    },
    "selmaint_engine/model/fingerprints.py": {"Mission"},
    "selmaint_gui/shell/workspace.py": {"Missions"},
}


def texts_in(source):
    """Every string of a module but its docstrings."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str) and n not in docstrings]


def test_no_text_says_break_or_mission_or_properties():
    found = []
    for path in (*ROOT.glob("selmaint_engine/**/*.py"), *ROOT.glob("selmaint_gui/**/*.py")):
        name = path.relative_to(ROOT).as_posix()
        source = path.read_text(encoding="utf-8").replace('"""', "")
        if QUOTED_OLD_WORD.search(source):
            texts = set(filter(OLD_WORD.search, texts_in(path.read_text(encoding="utf-8")))) - KEPT_IN.get(name, set())
            found += [(name, text) for text in texts if not KEPT.match(text)]
    assert not found, "Say stop for break, period for mission, and Settings for Properties."
    assert not OLD_WORD.search((ROOT / "resources/examples/index.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("source", [MissionSource("Year"), PlanSource("Year", "Today")])
def test_the_headings_on_screen_are_read_as_their_columns(station, source):
    for column in source.columns(station):
        assert field_headed(source.table, column.header) == column.field


def test_a_kind_is_read_by_its_title():
    assert [parse_cell(STUDIES.by_field["kind"], kind.title) for kind in ALL_KINDS.values()] == list(ALL_KINDS)


def test_an_amount_has_a_unit_that_reads_well_or_none():
    amounts = [(4.37, "time unit"), (4.37, "year"), (1, "year"), (2, "h"), (2, "days")]
    assert [format_amount(*amount) for amount in amounts] == ["4.37", "4.37 years", "1 year", "2 h", "2 days"]
