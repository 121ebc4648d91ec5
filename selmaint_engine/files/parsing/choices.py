"""The user's own word on which column is which, as given by `--column "Age=Running hours"`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import quoted, raw_text
from selmaint_engine.files.formats.sheet import column_letter
from selmaint_engine.files.parsing.header_rows import ROWS_SEARCHED, filled_rows
from selmaint_engine.files.parsing.headers import Mapping, guess_mapping, read_header
from selmaint_engine.files.parsing.wording.words import split_choice
from selmaint_engine.model import InputError
from selmaint_engine.model.columns import FORMAT, Table
from selmaint_engine.model.text import key

IGNORE = "Ignore"


def how_to_settle(role: str, header: object) -> str:
    """The end of a sentence that names both ways of settling a column."""
    return f'in File → Import, or with --column "{role}={" ".join(raw_text(header).split())[:80]}"'


class Choices:
    """Choices of the form ROLE=HEADER.

    ROLE is any header that SelMaint knows, or Ignore, and may begin with a sheet's name as in `Actions!Cost`.
    HEADER is the column's own header or its letter. A choice applies to every sheet that has both.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = texts
        self._used: set[str] = set()

    def mapping(self, sheet: Sheet, table: Table, version: int = FORMAT) -> Mapping:
        mapping = guess_mapping(sheet, table, version=version)
        if not self._texts:
            return mapping
        rows = [mapping.header_row, *(row for row, _ in islice(filled_rows(sheet), ROWS_SEARCHED))]
        # A sheet with no known header has its header row where the chosen headers are.
        if sum(map(bool, mapping.fields)) < 2:
            row = max(rows, key=lambda row: len(list(self._found(sheet, table, row))))
            mapping = guess_mapping(sheet, table, row, version=version)
        for text, role, index in self._found(sheet, table, mapping.header_row):
            self._used.add(text)
            column = read_header(table, role, version).column or read_header(table, role).column
            mapping = mapping.choosing(column.field, index) if column else mapping.declining(index)
            if column:
                mapping = replace(mapping, read_as=(*mapping.read_as, (index, role)))
        return mapping

    def refuse_unused(self) -> None:
        for text in self._texts:
            if text not in self._used:
                raise InputError(
                    f"--column {quoted(text)} fits no sheet. Write a column of SelMaint's, or {IGNORE}, then = and the "
                    'header that the file has, as in --column "Age=Running hours".'
                )

    def _found(self, sheet: Sheet, table: Table, row: int) -> Iterator[tuple[str, str, int]]:
        """Each choice that applies, with its role and the index of its column."""
        headers = [key(raw_text(sheet.cell(row, index))) for index in range(sheet.width)]
        letters = [column_letter(index) for index in range(sheet.width)]
        for text in self._texts:
            owned_role, header = split_choice(text)
            owner, _, role = owned_role.rpartition("!")
            known = key(role) == key(IGNORE) or read_header(table, role).column
            if not known or key(owner) not in ("", key(sheet.name), key(table.name)):
                continue
            if key(header) and headers.count(key(header)) == 1:
                yield text, role.strip(), headers.index(key(header))
            elif header in letters and (owner or table.name == "Components"):
                yield text, role.strip(), letters.index(header)
