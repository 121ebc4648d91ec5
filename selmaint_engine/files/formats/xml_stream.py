"""Streaming the XML parts of a zipped workbook."""

from collections.abc import Callable, Iterator
from xml.parsers import expat
from zipfile import ZipFile

from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.model import InputError

_CHUNK = 1 << 18


class LocalNames(dict[str, str]):
    """Tags without their prefixes, which differ from one writer to another."""

    def __missing__(self, tag: str) -> str:
        local = self[tag] = tag.rpartition(":")[2]
        return local


def stream(
    archive: ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
    report: OnProgress | None = None,
) -> None:
    parser = new_parser(start, end, text)
    for chunk in chunks_of(archive, part, report):
        parser.Parse(chunk, False)
    parser.Parse(b"", True)


def new_parser(
    start: Callable[[str, dict[str, str]], None], end: Callable[[str], None] | None, text: Callable[[str], None] | None
) -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    return parser


def chunks_of(archive: ZipFile, part: str, report: OnProgress | None = None) -> Iterator[bytes]:
    size = archive.getinfo(part).file_size
    with archive.open(part) as file:
        # Expat scans an unfinished token again with each chunk, so chunks grow with the part.
        while chunk := file.read(max(_CHUNK, size // 32)):
            yield chunk
            if report:
                report(file.tell() / size)


def elements(archive: ZipFile, part: str) -> list[tuple[str, dict[str, str]]]:
    """The tags and attributes of a small part, in order and without prefixes."""
    found: list[tuple[str, dict[str, str]]] = []
    local = LocalNames()
    stream(archive, part, lambda tag, given: found.append((local[tag], {local[k]: v for k, v in given.items()})))
    return found


def _refuse_doctype(*declaration: object) -> None:
    # Entities can expand without bound, and no spreadsheet program writes them.
    raise InputError("It holds XML declarations that a workbook never has. Save it again from the spreadsheet.")
