"""The user's own word on which column is which, from `--column` or from the dialog."""

from dataclasses import dataclass

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.life_data.headings import read_heading
from selmaint_engine.files.life_data.table import LIFE_DATA
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.wording.words import split_choice
from selmaint_engine.model import InputError
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key

_ROLES = {column.header: column.field for column in LIFE_DATA.columns} | {IGNORE: ""}
_FIELDS = {key(role): field for role, field in _ROLES.items()} | {"suspended": "censored", "component": "part"}


@dataclass(frozen=True)
class ColumnChoice:
    """`field` is "" to leave a column or a whole sheet out. `legend` explains the column's codes.

    `column` is a header or a letter, and may begin with a sheet's name and "!". The dialog gives `sheet` and `index`.
    """

    field: str
    column: str = ""
    legend: str = ""
    sheet: str = ""
    index: int | None = None

    @classmethod
    def parse(cls, text: str) -> "ColumnChoice":
        """Reads ROLE=HEADER."""
        role, column = split_choice(text)
        name = role.partition("(")[0].strip()
        if key(name) not in _FIELDS or not column:
            remedy = did_you_mean(name, _ROLES) if column else ""
            raise InputError(
                f'--column {quoted(text)} is not ROLE=HEADER, as in --column "Time=Running hours". '
                + (remedy or f"The roles are: {', '.join(_ROLES)}.")
            )
        return cls(_FIELDS[key(name)], column, read_heading(role).aside)
