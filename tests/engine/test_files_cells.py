import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from selmaint_engine.files.formats.raw import Percent
from selmaint_engine.files.parsing.cells import CellError, format_cell, parse_cell, parse_column, with_cell
from selmaint_engine.model import Component, RandomDuration
from selmaint_engine.model.columns import ACTIONS, COMPONENTS, MISSIONS, STUDIES, TABLES

COLUMN = {c.field: c for table in (MISSIONS, STUDIES, ACTIONS, COMPONENTS) for c in table.columns}
EVERY_COLUMN = [column for table in TABLES.values() for column in table.columns]
SEEDED = settings(derandomize=True, max_examples=200, deadline=None, database=None)


@pytest.mark.parametrize(
    ("field", "raw", "value"),
    [
        ("scale", " 12,5\u00a0", 12.5),
        ("scale", "1,234.5", 1234.5),
        ("scale", "1.234,5", 1234.5),
        ("scale", "1\u202f234,5", 1234.5),
        ("scale", "1'234'567", 1234567),
        ("scale", "12,34,567", 1234567),
        ("scale", "1.234", 1.234),
        ("scale", "0,125", 0.125),
        ("scale", "１２０", 120),
        ("rate", "1,250E-05", 1.25e-5),
        ("age", "−3", -3),
        ("cost", "$1,200.50", 1200.5),
        ("cost", "1 200,50 €", 1200.5),
        ("cost", "CHF 40", 40),
        ("cost", " AUTO ", "auto"),
        ("required_reliability", "95 %", 0.95),
        ("required_reliability", "99,999%", 0.99999),
        ("required_reliability", Percent(0.95), 0.95),
        ("age_factor", "35 %", 0.35),
        ("needed", "2.0", 2),
        ("name", 101.0, "101"),
        ("name", "101.0", "101"),
        ("name", "007", "007"),
        ("name", "1.10", "1.10"),
        ("name", "Su\u0308d\u00a0 1\u200b", "Süd 1"),
        *(("state", raw, "working") for raw in ("Working ", "YES", 1, "1,0", "up", True)),
        *(("state", raw, "failed") for raw in ("FAILED", "no", 0.0, "Down", False)),
        ("kind", "Next break", "next-break"),
        ("distribution", "Log-normal", "lognormal"),
        ("corrective_effect", "Yes", True),
        ("interval", "0,5; 1,125", (0.5, 1.125)),
        ("interval", 2, (2,)),
        ("duration", "Normal (8, 0.5, 4, 10)", RandomDuration("normal", (8, 0.5, 4, 10))),
        ("duration", "normal(8; 0,5)", RandomDuration("normal", (8, 0.5))),
        ("duration", "triangular(1,2,4)", RandomDuration("triangular", (1, 2, 4))),
        ("age", "\u00a0", None),
    ],
)
def test_ordinary_spellings_give_the_value(field, raw, value):
    assert parse_cell(COLUMN[field], raw) == value


@pytest.mark.parametrize(
    ("field", "raw", "cause"),
    [
        ("scale", "1,234", "may mean 1.234 or 1234"),
        ("cost", "12.000 €", "may mean 12 or 12000"),
        ("required_reliability", 95, "no percent sign"),
        ("scale", "NaN", "not a number"),
        ("scale", math.nan, "not a finite number"),
        ("scale", "1e999", "not a finite number"),
        ("scale", "10²", "not a"),
        ("scale", "1_000", "not a number"),
        ("scale", "12 34", "not a number"),
        ("scale", "01.05.2024", "not a number"),
        ("scale", "3 days", "project's unit"),
        ("scale", "$5", "money"),
        ("cost", "5 k€", "not a number"),
        ("cost", "50 %", "percentage"),
        ("age", True, "not a number"),
        ("needed", 1.5, "whole number"),
        ("state", -1, "not known"),
        ("state", "0.1", "not known"),
        ("distribution", "weibul", 'Did you mean "weibull"?'),
        ("duration", "normal(8,5, 0,5)", "part of a number"),
        ("duration", "normal(1,000,50)", "part of a number"),
        ("duration", "uniform(1)", "uniform(min, max)"),
        ("duration", "gama(1, 2)", 'Did you mean "gamma"?'),
        ("interval", "1, 2", "not a number"),
    ],
)
def test_doubtful_cells_name_the_cause(field, raw, cause):
    with pytest.raises(CellError) as error:
        parse_cell(COLUMN[field], raw)
    assert cause in str(error.value)


@pytest.mark.parametrize(
    ("field", "raws", "first"),
    [
        ("scale", ["1,234", "2,5"], 1.234),
        ("scale", ["1,234", "2.5"], 1234),
        ("scale", ["1,234", "1,000,000"], 1234),
        ("scale", ["1.234", "950,5"], 1234),
        ("scale", ["1,234", 2.5, "800"], None),
        ("scale", ["1,234", "2,5", "2.5"], None),
        ("shape", ["1.125", "2,5"], None),
    ],
)
def test_a_column_settles_its_separator_or_refuses(field, raws, first):
    value = parse_column(COLUMN[field], raws)[0]
    assert isinstance(value, CellError) if first is None else value == first


def test_two_currencies_in_a_column_are_refused():
    values = parse_column(COLUMN["cost"], ["5 €", "EUR 6", "$7"])
    assert values[:2] == [5, 6]
    assert "another currency" in str(values[2])


def test_a_bad_cell_keeps_its_text_until_corrected():
    bad = with_cell(COMPONENTS, Component(age=5), COLUMN["age"], "soon")
    assert bad == Component(unparsed=(("age", "soon"),))
    assert with_cell(COMPONENTS, bad, COLUMN["age"], "7,5") == Component(age=7.5)
    assert with_cell(COMPONENTS, bad, COLUMN["age"], "") == Component()


_PIECES = [*"0123456789.,;()%-+eE '€$\u00a0²٣_", "normal(", "uniform(", "auto", "inf", "nan", "000", "yes"]
_RAWS = st.one_of(st.lists(st.sampled_from(_PIECES), max_size=14).map("".join), st.text(), st.floats(), st.integers())


@SEEDED
@given(st.lists(_RAWS, min_size=1, max_size=3))
def test_any_cell_gives_a_value_that_round_trips_or_a_message(raws):
    for column in EVERY_COLUMN:
        for value in parse_column(column, raws):
            if isinstance(value, CellError):
                assert str(value).endswith((".", "?"))
            elif value is not None:
                assert parse_cell(column, format_cell(column, value)) == value


@SEEDED
@given(
    st.integers(0, 10**12),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
    st.integers(0, 4),
)
def test_a_formatted_number_is_never_read_as_another(digits, marks, decimals):
    number = digits / 10**decimals
    text = f"{number:,.{decimals}f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))
    value = parse_column(COLUMN["age"], [text], comma_nearby=marks[1] == ",")[0]
    assert value == number or (isinstance(value, CellError) and "may mean" in str(value))
