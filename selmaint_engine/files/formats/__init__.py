"""The raw cells of any supported file. The content decides how it is read, since suffixes often lie."""

import io
import zipfile
import zlib
from pathlib import Path
from xml.parsers.expat import ExpatError

from xlrd.compdoc import CompDocError

from selmaint_engine.files.atomic import PathLike
from selmaint_engine.files.formats.markup import read_markup
from selmaint_engine.files.formats.ods import read_ods
from selmaint_engine.files.formats.project_xml import is_project_xml, read_project_xml
from selmaint_engine.files.formats.sheet import MAX_ROWS, MAX_UNPACKED_BYTES, OnProgress, RowLimit, Sheet, TooManyRows
from selmaint_engine.files.formats.text import read_text, sheet_from_text
from selmaint_engine.files.formats.xls import PROTECTED, read_xls
from selmaint_engine.files.formats.xlsx import read_xlsx
from selmaint_engine.model import InputError

__all__ = ["SUFFIXES", "Sheet", "read_sheets", "sheet_from_text"]

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt", ".htm", ".html", ".mht", ".mhtml", ".xml")

_NOT_A_WORKBOOK = "It is not a workbook. Save it from the spreadsheet as .xlsx, .xls, .ods or .csv."
_DAMAGED = "It is damaged or cut short. Copy it again, or let the spreadsheet repair it."
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, ExpatError, NotImplementedError),
    *(LookupError, ValueError, OverflowError, CompDocError),
)


def read_sheets(
    path: PathLike, on_progress: OnProgress | None = None, *, row_limit: RowLimit = lambda name: MAX_ROWS
) -> list[Sheet]:
    """Every sheet of a workbook, or the one table of a text file. `on_progress` gets the share done."""
    path = Path(path)
    data = read_bytes(path)
    try:
        return _sheets(path, data, row_limit, on_progress or (lambda share: None))
    except TooManyRows:
        raise
    except InputError as error:
        raise unreadable(path, str(error)) from error
    except _DAMAGE as error:
        raise unreadable(path, _DAMAGED) from error


def unreadable(path: PathLike, cause: str) -> InputError:
    return InputError(f'"{Path(path).name or path}" cannot be read. {cause}')


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise unreadable(path, "It is a folder. Choose a file.")
        with path.open("rb") as file:
            large = path.stat().st_size > MAX_UNPACKED_BYTES
            data = b"" if large else file.read(MAX_UNPACKED_BYTES + 1)
    except FileNotFoundError as error:
        raise InputError(f'"{path}" does not exist. Check the name and the folder.') from error
    except OSError as error:
        raise unreadable(path, f"{error.strerror}. Check that you may read it and that it is not locked.") from error
    if large or len(data) > MAX_UNPACKED_BYTES:
        raise unreadable(path, f"It is over the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it.")
    if not data:
        raise unreadable(path, "It is empty. Copy or save it again.")
    return data


def _sheets(path: Path, data: bytes, row_limit: RowLimit, report: OnProgress) -> list[Sheet]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_xls(data, row_limit, report)
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if is_project_xml(data):
            return [read_project_xml(path.name, data)]
        if (marked_up := read_markup(path.name, data, row_limit)) is not None:
            return marked_up
        if path.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            raise InputError(_NOT_A_WORKBOOK)
        return [read_text(path.name, data, row_limit(path.stem) or MAX_ROWS)]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than a part's declared size, so the sum is a true bound.
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"It unpacks to {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Copy the tables into a new workbook."
            )
        if any(part.flag_bits & 1 for part in archive.infolist()):
            raise InputError(PROTECTED)
        names = archive.namelist()
        sheets = None
        if "_rels/.rels" in names:
            sheets = read_xlsx(archive, row_limit, report)
        elif "META-INF/manifest.xml" in names:
            sheets = read_ods(archive, row_limit, report)
    if sheets is None:
        raise InputError(_NOT_A_WORKBOOK)
    return sheets
