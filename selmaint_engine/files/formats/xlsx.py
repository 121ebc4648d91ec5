"""Raw cells of .xlsx and .xlsm workbooks.

openpyxl shows a cell's formula or its stored result but never both, and merged cells only after loading every sheet
whole. Reading the sheets' XML gives all three in one pass, which can stop at a limit.
"""

import posixpath
import re
from collections.abc import Sequence
from dataclasses import replace
from zipfile import ZipFile

from selmaint_engine.files.formats.number_formats import Style, style_of
from selmaint_engine.files.formats.raw import RECALCULATE, Fault, Raw
from selmaint_engine.files.formats.sheet import SPARE_ROWS, Grid, OnProgress, RowLimit, Sheet, TooManyRows
from selmaint_engine.files.formats.xlsx_cells import CellReader, SharedString, Zero, unescape
from selmaint_engine.files.formats.xml_stream import LocalNames, chunks_of, elements, stream

_TYPED_CELL = re.compile(rb"<c [^>]*><(?:v>[^<]|is>)")
_NUMBER_CELL = re.compile(rb'<c(?: [rs]="\w+"| t="n")*><v>[-0-9]')
# The numbered formats that a file need not spell out, as far as they mean a percentage, a date or a time.
_BUILT_IN = {9: "0%", 10: "0%", 46: "[h]:mm:ss"}
_BUILT_IN |= dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "yy")


def read_xlsx(archive: ZipFile, row_limit: RowLimit, report: OnProgress) -> list[Sheet] | None:
    """None if the archive is some other Office document."""
    book = next((part for kind, part in _related(archive, "").values() if kind == "officeDocument"), "")
    contents = elements(archive, book) if book.endswith(".xml") else []
    if not contents or contents[0][0] != "workbook":
        return None
    related = _related(archive, book)
    parts = dict(related.values())
    from_1904 = any(tag == "workbookPr" and given.get("date1904") in ("1", "true") for tag, given in contents)
    styles = _styles(archive, parts["styles"], from_1904) if "styles" in parts else {}
    # Libraries that cannot calculate store 0 for each formula and set this flag. Excel clears it on saving.
    uncalculated = any(tag == "calcPr" and given.get("fullCalcOnLoad") in ("1", "true") for tag, given in contents)
    # Old macro workbooks list each of their modules as a sheet that refers to no part.
    entries = [given for tag, given in contents if tag == "sheet" and given.get("id")]
    hidden = {unescape(given["name"]) for given in entries if given.get("state", "visible") != "visible"}
    listed = [(unescape(given["name"]), *related[given["id"]]) for given in entries]
    limits = [(name, part, row_limit(name)) for name, kind, part in listed if kind == "worksheet"]
    for name, part, most in limits:
        if most and _has_more_records(archive, part, most):
            raise TooManyRows(name, most)
    total = sum(archive.getinfo(part).file_size for _, part, most in limits if most) or 1
    grid = Grid()
    sheets = []
    readers = []
    done = 0.0
    for name, part, most in limits:
        grid.begin(name, most or 0)
        readers.append(reader := CellReader(grid, styles, uncalculated=uncalculated))
        if most:
            share = archive.getinfo(part).file_size / total
            reader.read(archive, part, _within(report, done, share))
            done += share
        sheets.append(Sheet(name, grid.rows, hidden=name in hidden))
    strings = _strings(archive, parts["sharedStrings"]) if "sharedStrings" in parts else []
    for sheet in sheets:
        _resolve(sheet.rows, strings)
    # Excel lists the formulas that it has calculated.
    if "calcChain" in parts or any(reader.has_results for reader in readers):
        return sheets
    return [_with_zeros_doubted(sheet, reader.zeros) for sheet, reader in zip(sheets, readers, strict=True)]


def _with_zeros_doubted(sheet: Sheet, zeros: list[Zero]) -> Sheet:
    """For a workbook in which every formula gives 0, and nothing shows whether they were calculated.

    A spreadsheet program writes its zero as 0, so 0.0 is a library's. A plain 0 may be either's.
    """
    for zero in zeros:
        if zero.stored != "0":
            zero.cells[zero.column] = Fault.uncached(zero.formula)
    if (first := next((zero for zero in zeros if zero.stored == "0"), None)) is None:
        return sheet
    cause = f"Every formula has the stored result 0, as in {sheet.label(first.row, first.column)}."
    return replace(sheet, notes=(f"{cause} They may never have been calculated. {RECALCULATE}",))


def _has_more_records(archive: ZipFile, part: str, most: int) -> bool:
    """Whether a glance at the bytes, many times quicker than parsing them, shows the sheet to be over its limit.

    Rows with two numbers and a third value are records. A few of the other filled rows may be titles or footnotes.
    """
    if archive.getinfo(part).file_size < 60 * most:
        return False
    if sum(chunk.count(b"</row>") for chunk in chunks_of(archive, part)) <= most:
        return False
    records = 0
    filled = 0
    rest = b""
    with archive.open(part) as file:
        while records <= most and filled <= most + SPARE_ROWS and (chunk := file.read(1 << 22)):
            *rows, rest = (rest[-(1 << 16) :] + chunk).split(b"</row>")
            filled += sum(bool(_TYPED_CELL.search(row)) for row in rows)
            records += sum(row.count(b"</c>") > 2 and len(_NUMBER_CELL.findall(row)) > 1 for row in rows)
    return records > most or filled > most + SPARE_ROWS


def _within(report: OnProgress, done: float, share: float) -> OnProgress:
    return lambda fraction: report(min(done + share * fraction, 1.0))


def _related(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that `part` refers to, by identifier."""
    folder, name = posixpath.split(part)
    paths = {path.lower(): path for path in archive.namelist()}
    related = {}
    for tag, given in elements(archive, posixpath.join(folder, "_rels", f"{name}.rels")):
        if tag == "Relationship":
            path = posixpath.normpath(posixpath.join(folder, given["Target"])).lstrip("/")
            related[given["Id"]] = (given["Type"].rpartition("/")[2], paths.get(path.lower(), path))
    return related


def _styles(archive: ZipFile, part: str, from_1904: bool) -> dict[str, Style]:
    """The styles that change what a number means, by the index that cells give."""
    codes = dict(_BUILT_IN)
    formats = []
    section = ""
    for tag, given in elements(archive, part):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif tag == "numFmt" and section == "numFmts":
            codes[int(given["numFmtId"])] = given["formatCode"]
        elif tag == "xf" and section == "cellXfs":
            formats.append(int(given.get("numFmtId", 0)))
    styles = {number: style_of(codes.get(number, ""), from_1904=from_1904) for number in set(formats)}
    return {str(index): styles[number] for index, number in enumerate(formats) if styles[number]}


def _strings(archive: ZipFile, part: str) -> list[str]:
    strings: list[str] = []
    pieces: list[str] = []
    chunks: list[str] = []
    local = LocalNames()
    spoken = False

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal spoken
        chunks.clear()
        spoken = spoken or local[tag] == "rPh"  # A pronunciation guide, which is not part of the text.

    def end(tag: str) -> None:
        nonlocal spoken
        if (tag := local[tag]) == "t" and not spoken:
            pieces.extend(chunks)
        elif tag == "si":
            strings.append(unescape("".join(pieces)))
            pieces.clear()
            spoken = False

    stream(archive, part, start, end, chunks.append)
    return strings


def _resolve(rows: Sequence[Sequence[Raw]], strings: list[str]) -> None:
    for cells in rows:
        if isinstance(cells, list):
            cells[:] = [strings[cell] if type(cell) is SharedString else cell for cell in cells]
