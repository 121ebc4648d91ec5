"""Raw cells of CSV and TSV files, and of the clipboard."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from selmaint_engine.files.formats.error_codes import is_error_code
from selmaint_engine.files.formats.raw import Fault, Raw
from selmaint_engine.files.formats.sheet import MAX_ROWS, SPARE_ROWS, Grid, Sheet, TooManyRows
from selmaint_engine.model import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[\t;,]*(?=[\r\n])', re.IGNORECASE)
_SAVE_AS_UTF8 = 'Save it as "CSV UTF-8", or as a workbook.'
_NOT_A_TABLE = "It is not a workbook or a text table. Save it from the spreadsheet as .xlsx or .csv."


def sheet_from_text(text: str, name: str = "Pasted") -> Sheet:
    """The cells of copied text. Spreadsheets put tabs between cells, so a comma stays inside its cell."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True))
    except csv.Error:
        rows = [line.split("\t") for line in text.splitlines()]
    cells = [[Fault.error(cell.strip()) if is_error_code(cell) else cell for cell in row] for row in rows]
    return Sheet(name, [row or [""] for row in cells], "\t")


def read_text(name: str, data: bytes, most_rows: int) -> Sheet:
    text, notes = decode(data)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    # Fixed-width exports pad a few cells with NUL. A binary file is full of it.
    if text.count("\0") <= len(text) // 20:
        text = text.replace("\0", "")
    if "\0" in text or re.match(r"\s*(?:%PDF|\{\s*[\"\\])", text):
        raise InputError(_NOT_A_TABLE)
    return split_text(name, text, most_rows, notes)


def split_text(name: str, text: str, most_rows: int = MAX_ROWS, notes: tuple[str, ...] = ()) -> Sheet:
    """The cells of text whose delimiter is not known."""
    if declared := _DECLARED.match(text):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text[: 1 << 16], candidate))
    _refuse_at_a_glance(name, text, most_rows)
    grid = Grid()
    grid.begin(name, most_rows)
    # Strict reading alone refuses an unclosed quote, but it also refuses a harmless space after a closed one.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n])', '"', text)
    widths: list[int] = []
    records, odd_row = _with_inch_marks(text, delimiter)
    if records:
        notes = (*notes, f"A quotation mark that quotes nothing, as in row {odd_row + 1}, was read as text.")
    try:
        for record in records or _records(io.StringIO(text, newline=""), delimiter):
            grid.add(len(widths), [cell_value(cell) for cell in record])
            widths.append(len(record))
    except csv.Error as error:
        raise InputError(
            f"Row {len(widths) + 1} has a quotation mark out of place, or a huge cell. Correct it in a text editor."
        ) from error
    return Sheet(name, grid.rows, delimiter, notes, tuple(widths))


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _with_inch_marks(text: str, delimiter: str) -> tuple[list[list[str]], int]:
    """Each line as a row, and the first row with a quotation mark that quotes nothing. Else there are no rows.

    Such a mark, as in `"3 valve stuck`, would otherwise swallow all rows up to the next one. It is told from a cell of
    several lines by the line after it, which is a whole row.
    """
    records: list[list[str]] = []
    odd_rows = []
    for line in io.StringIO(text if '"' in text else "", newline=""):
        try:
            records.append(next(_records([line], delimiter)))
        except csv.Error:
            if re.fullmatch(r'"[^"0-9][^"]*', line):
                return [], 0  # This is far more likely a quoted name whose end is missing.
            odd_rows.append(len(records))
            records.append(line.rstrip("\r\n").split(delimiter))
        if odd_rows and odd_rows[-1] == len(records) - 2 and not _are_alike(*records[-2:]):
            return [], 0
    ends_oddly = bool(odd_rows) and odd_rows[-1] == len(records) - 1
    if not odd_rows or (ends_oddly and not (len(records) > 1 and _are_alike(*records[-2:]) and text[-1] in "\r\n")):
        return [], 0
    [(usual, _)] = Counter(map(len, filter(None, records))).most_common(1)
    return (records, odd_rows[0]) if all(len(records[row]) == usual for row in odd_rows) else ([], 0)


def _are_alike(first: list[str], second: list[str]) -> bool:
    """Whether two rows are as wide as each other, and have digits in the same two columns at least."""
    shared = sum(all(re.search("[0-9]", cell) for cell in pair) for pair in zip(first, second, strict=False))
    return len(first) == len(second) and shared >= 2


def _refuse_at_a_glance(name: str, text: str, most_rows: int) -> None:
    """Counts the lines that cannot be blank or part of a quoted cell, which is much quicker than parsing them."""
    if text.count("\n") <= most_rows + SPARE_ROWS:
        return
    lines = text.split("\n", 2 * most_rows)[:-1]
    whole = all(line.count('"') % 2 == 0 for line in lines)
    if whole and sum(bool(line.strip(f'{_DELIMITERS}" \r')) for line in lines) > most_rows + SPARE_ROWS:
        raise TooManyRows(name, most_rows)


def cell_value(cell: str) -> Raw:
    if cell[:1].isdigit():
        return cell
    if is_error_code(cell):
        return Fault.error(cell.strip())
    # Exporters write ="007" so that Excel keeps the zeros.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell or None


def decode(data: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, and any doubts about its encoding."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "")
    head = data[:4096]
    if not encoding and head.count(0) > len(head) // 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), ()
    except UnicodeError as error:
        if b"\0" in data and not data.startswith(tuple(mark for mark, _ in _MARKS)):
            raise InputError(_NOT_A_TABLE) from error
        if encoding:
            raise InputError(f"Its text is damaged or cut short. {_SAVE_AS_UTF8}") from error
    text = data.decode("cp1252", "replace")
    # Western text has its accents one or two at a time. Longer runs are another script, or UTF-8 mixed in.
    if odd := re.search("\ufffd|[^\0-\x7f\xa0]{4}|[ÂÃ][\xa0-\xbf]", text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"Line {line} is not in UTF-8, UTF-16 or Windows-1252. {_SAVE_AS_UTF8}")
    word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
    note = f'The text is not UTF-8, so it was read as Windows-1252. If "{word[0] if word else ""}" looks wrong: '
    return text, (note + _SAVE_AS_UTF8[0].lower() + _SAVE_AS_UTF8[1:],)


def _regularity(sample: str, delimiter: str) -> int:
    """How many rows this delimiter cuts into the same number of cells."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), 200))
    except csv.Error:
        return 0
    count = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    # One column of decimal commas under a heading is cut just as regularly, but its heading is not.
    worded = [row for row in rows if re.search(r"[^\W\d]{2}", "".join(row))]
    return count if not worded or any(len(row) > 1 for row in worded) else 0
