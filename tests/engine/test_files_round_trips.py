import errno
import json
import math
import os
import random
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from selmaint_engine import files
from selmaint_engine.files.parsing.cells import parse_cell
from selmaint_engine.model import (
    Action,
    Component,
    Diagram,
    InputError,
    Link,
    Mission,
    Plan,
    PlanRow,
    Position,
    Project,
    RandomDuration,
    Run,
    Study,
    Voter,
)
from selmaint_engine.model.columns import COMPONENTS, DISTRIBUTIONS, KIND_NAMES
from selmaint_engine.studies import check
from tests.engine.file_samples import DATA

PLAN = Plan("Usual", (PlanRow(1, "Pump", "Replace", None, True), PlanRow(2, "阀门", "Fix", 0.5)))
RUN = Run("Run 1", "auto", "feasible", replace(PLAN, name="Run 1"), 0.1 + 0.2, 0.95, math.inf, 1.5, 2**62, 10.0, 500, 2)
# Every field that format 1 has, set somewhere and left at its default elsewhere.
EVERYTHING = Project(
    "=1+1",
    "h",
    "€",
    (
        Component("Pump", "Line\nbreak", "A", 1, "gamma", 2.5, 1 / 3, 3.0, 1e-7, 0.7, 12.0, "failed", 5.0),
        Component("阀门", unparsed=(("scale", "soon"),)),
    ),
    (
        Action("*", "Replace", "failed", 0.0, 1.5, "auto", RandomDuration("uniform", (1.0, 2.5))),
        Action("Pump", "Fix", cost=3.0, duration="auto"),
        Action(),
    ),
    Diagram(
        ("阀门", "Pump", "Pump#2"), (Voter("Vote", 2), Voter("Join")), (Link("START", "Pump"), Link("Pump", "Vote"))
    ),
    (Position("Pump", -10.5, 20.0), Position("START")),
    (
        Study(
            *("Stop", "next-break", "time", 0.95, 0.8, 100.0, 0.9, 1.0, 50.0, (0.5, 1.125), 20.0, True, "published"),
            (Mission(10.0, RandomDuration("normal", (8.0, 0.5)), 0.99), Mission(3.0)),
            (PLAN, Plan("Nothing")),
            (replace(RUN, parameters=(("population", 50.0),), history=((0.1, 9.0),), message="M", fingerprint="ab"),),
        ),
        Study("Empty"),
    ),
)


def test_format_1_opens_as_it_was_saved():
    assert files.load(DATA / "format-1.selmaint") == EVERYTHING


def test_a_project_file_is_exact_and_strict_json(tmp_path):
    odd = replace(EVERYTHING, name="\0\ud800 \uffff", components=(Component(" x ", scale=-math.inf),))
    for project in (EVERYTHING, odd, Project(), Project(diagram=Diagram())):
        files.save(project, path := tmp_path / "p.selmaint")
        assert files.load(path) == project
        assert json.loads(path.read_bytes(), parse_constant=pytest.fail)["version"] == 3


def test_a_workbook_keeps_unfinished_work_and_turns_runs_into_plans(tmp_path):
    files.save(EVERYTHING, path := tmp_path / "p.xlsx")
    study = EVERYTHING.studies[0]
    assert files.read(path)[0] == EVERYTHING.with_study(replace(study, plans=(*study.plans, RUN.plan), runs=()))


_ODD = [
    "=1+1",
    "@A",
    "#N/A",
    "<b>x</b>",
    "007",
    "1,234",
    "a\x01b",
    "_x0041_",
    "\uffff",
    "+1",
    "TRUE",
    "'q",
    "Component",
]
_NAMES = st.one_of(st.sampled_from(_ODD), st.text(min_size=1, max_size=6)).map(
    lambda text: parse_cell(COMPONENTS.columns[0], text) or "x"
)
_NUMBERS = st.floats(0, 1e100)
_SHARES = st.none() | st.floats(0, 1)
_MAYBE = st.none() | _NUMBERS
_TIMES = _NUMBERS | st.builds(RandomDuration, st.sampled_from(["uniform", "normal"]), st.tuples(_NUMBERS, _NUMBERS))


def _few(items, **options):
    return st.lists(items, max_size=3, **options).map(tuple)


@st.composite
def projects(draw):
    names = draw(st.lists(_NAMES, min_size=8, max_size=8, unique_by=str.casefold))
    name, component, action = st.sampled_from(names), st.sampled_from(names[:3]), st.sampled_from(names[3:5])
    law = (st.sampled_from(DISTRIBUTIONS), _MAYBE, _MAYBE, _MAYBE, _NUMBERS, _MAYBE, _NUMBERS)
    components = [
        draw(st.builds(Component, st.just(n), name, name, st.none() | st.integers(1, 9), *law)) for n in names[:3]
    ]
    actions = st.builds(Action, component, action, st.just("any"), _SHARES, _NUMBERS, _MAYBE | st.just("auto"), _TIMES)
    node = st.sampled_from([*names[:3], names[5], "START", "END"])
    diagram = st.builds(
        Diagram,
        st.permutations(names[:3]).map(tuple),
        st.just((Voter(names[5], 2),)),
        _few(st.builds(Link, node, node)),
    )
    plans = st.builds(Plan, name, _few(st.builds(PlanRow, _NUMBERS, component, action, _MAYBE, st.booleans())))
    studies = st.builds(
        Study,
        name,
        st.sampled_from(KIND_NAMES),
        required_reliability=_SHARES,
        budget=_MAYBE,
        interval=_few(_NUMBERS),
        corrective_effect=st.booleans(),
        missions=_few(st.builds(Mission, _TIMES, st.none() | _TIMES, _SHARES)),
        plans=_few(plans, unique_by=lambda plan: plan.name),
    )
    return Project(
        *(draw(name) for _ in range(3)),
        tuple(components),
        draw(_few(actions)),
        draw(st.none() | diagram),
        draw(_few(st.builds(Position, node, st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)))),
        draw(_few(studies, unique_by=lambda study: study.name)),
    )


@settings(derandomize=True, max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(projects())
def test_any_project_survives_both_formats(tmp_path, project):
    for name in ("p.xlsx", "p.selmaint"):
        files.save(project, tmp_path / name)
        assert files.read(tmp_path / name)[0] == project


def test_names_stay_text_in_a_workbook(tmp_path):
    files.save(Project(components=tuple(map(Component, _ODD))), path := tmp_path / "p.xlsx")
    cells = [row[0] for row in openpyxl.load_workbook(path)["Components"].iter_rows(min_row=2)]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells[:6]] == _ODD[:6]


def test_text_too_long_for_a_cell_is_refused_not_cut(tmp_path):
    with pytest.raises(InputError, match="Components!B2 would have 40,000 characters"):
        files.save(Project(components=(Component("P", "x" * 40_000),)), tmp_path / "p.xlsx")


def test_the_template_has_drop_downs_and_help_and_reads_when_filled(tmp_path):
    files.write_template(path := tmp_path / "template.xlsx")
    assert files.read(path) == (Project(), [])
    book = openpyxl.load_workbook(path)
    rules = {str(rule.sqref).split(":")[0]: rule for rule in book["Components"].data_validations.dataValidation}
    assert rules["E2"].formula1 == '"weibull,exponential,gamma,lognormal"'
    assert "wear-out" in rules["F1"].prompt
    assert "Age factor" in [cell.value for cell in book["Help"]["B"]]
    book["Components"].append(["Pump", None, None, None, None, 2, 900])
    book.save(path)
    assert files.load(path).components == (Component("Pump", shape=2, scale=900),)


def test_a_chain_of_5000_blocks_meets_no_recursion_limit(tmp_path):
    names = [f"C{n}" for n in range(5_000)]
    links = tuple(map(Link, ["START", *names], [*names, "END"]))
    project = Project(
        components=tuple(Component(n, shape=2, scale=9) for n in names), diagram=Diagram(tuple(names), (), links)
    )
    files.save(project, path := tmp_path / "chain.selmaint")
    assert files.read(path) == (project, [])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 4', "A newer SelMaint saved it in format 4"),
        ('"format": "selmaint"', '"format": "other"', "not a SelMaint project"),
        ('"shape": 2.5', '"shape": "2.5"', "project.components[0].shape is not a number"),
        ('"shape": 2.5', '"shape": true', "project.components[0].shape is not a number"),
        ('"shape": 2.5', '"shap": 2.5', "project.components[0] has the unknown field 'shap'"),
        ('"shape": 2.5', '"shape": 2.5, "shape": 3', "gives 'shape' twice"),
        ('"shape": 2.5', '"shape": 2.5,,', "at line 9"),
        ('"shape": 2.5', '"shape": ' + "[" * 100_000, "nested more deeply"),
        ('["scale", "soon"]', '["colour", "soon"]', "a column that it does not have"),
    ],
    ids=range(9),
)
def test_a_bad_project_file_says_where(tmp_path, old, new, cause):
    text = (DATA / "format-1.selmaint").read_text(encoding="utf-8")
    (path := tmp_path / "p.selmaint").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as error:
        files.load(path)
    assert cause in str(error.value)


def test_any_project_file_gives_a_project_that_can_be_checked_or_a_message(tmp_path):
    chance, path = random.Random(5), tmp_path / "p.selmaint"
    junk = [
        None,
        True,
        -1,
        0,
        10**400,
        1e308,
        "",
        "auto",
        [],
        [[]],
        {},
        {"number": "nan"},
        {"law": "x", "parameters": []},
    ]
    loaded = 0
    for _ in range(400):
        node = document = json.loads((DATA / "format-1.selmaint").read_bytes())
        step = "project"
        while isinstance(node[step], dict | list) and node[step] and chance.random() < 0.9:
            node = node[step]
            step = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        node[step] = chance.choice(junk)
        path.write_text(json.dumps(document))
        try:
            loaded += bool(check(files.load(path)))
        except InputError as error:
            assert "project" in str(error)
    assert 20 < loaded < 380


@pytest.mark.parametrize("name", ["p.selmaint", "p.xlsx"])
@pytest.mark.parametrize(
    ("call", "code", "cause"), [("fsync", errno.ENOSPC, "disk is full"), ("replace", errno.EACCES, "open in another")]
)
def test_a_failed_save_says_why_and_leaves_the_old_file(tmp_path, monkeypatch, name, call, code, cause):
    def refuse(*arguments):
        raise OSError(code, "refused")

    (path := tmp_path / name).write_text("old")
    monkeypatch.setattr(os, call, refuse)
    with pytest.raises(InputError, match=cause):
        files.save(EVERYTHING, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]


def test_impossible_destinations(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        files.save(Project(), tmp_path / "missing" / "p.selmaint")
    with pytest.raises(InputError, match="End the name with"):
        files.save(Project(), tmp_path / "p.ods")
    assert not list(tmp_path.iterdir())
