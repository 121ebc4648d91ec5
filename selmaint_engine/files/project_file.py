"""The .selmaint file: versioned JSON that holds a project exactly, unfinished or not.

Each object has the fields of its class in `model`, less those at their defaults. So renaming a field or changing a
default changes the format, and needs a new version with a step that upgrades the old. Formats 2 and 3 add fields,
which an older file gets at their defaults. In format 3 the components also age until a study's first break.
"""

import json
import math
import types
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from datetime import date, datetime, time
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from selmaint_engine.files.atomic import PathLike, write_whole
from selmaint_engine.files.formats import read_bytes, unreadable
from selmaint_engine.files.formats.sheet import MAX_UNPACKED_BYTES
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.approval import Approval
from selmaint_engine.model.columns import FORMAT, TABLES
from selmaint_engine.model.history import with_ages_date
from selmaint_engine.model.history.follow_on import follows_stop_on

SUFFIX = ".selmaint"
VERSION = FORMAT
# A history of the most events allowed takes up to 1.6 million of these.
MAX_VALUES = 6_000_000

_REMEDY = "Open an earlier copy, or correct it in a text editor."
_FIELDS_OF_ROWS = {table.row_type: table.by_field for table in TABLES.values()}
_as_json = json.JSONEncoder(ensure_ascii=False).encode

Decoder = Callable[[Any], Any]
T = TypeVar("T")


def save_project(project: Project, path: PathLike) -> None:
    document = {"format": "selmaint", "version": VERSION, "project": _encode(project)}
    # Half of a surrogate pair has no UTF-8, and its backslash form is its JSON escape.
    data = (_lines(document, "") + "\n").encode("utf-8", "backslashreplace")
    if _values_in(data) > MAX_VALUES or len(data) > MAX_UNPACKED_BYTES:
        raise InputError(
            "The project is too large to open again, so it was not saved. Delete some runs, plans or history."
        )
    write_whole(path, data)


def _values_in(data: bytes) -> int:
    """An upper bound, quick enough to refuse a file before parsing it fills the memory."""
    return sum(data.count(mark) for mark in (b",", b"[", b"{"))


def load_project(path: Path) -> Project:
    data = read_bytes(path)
    if _values_in(data) > MAX_VALUES:
        raise unreadable(path, f"It holds over {MAX_VALUES:,} values. Keep fewer studies and runs in one project.")
    try:
        document = json.loads(data, object_pairs_hook=_unique)
    except RecursionError:
        raise unreadable(path, f"It is nested more deeply than any project. {_REMEDY}") from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise unreadable(path, f"It is damaged, cut short or not a project, at {where}. {_REMEDY}") from error
    except _Mismatch as error:
        raise unreadable(path, f"It {error}. {_REMEDY}") from None
    except ValueError as error:
        raise unreadable(path, f"It is damaged or not a project. {_REMEDY}") from error
    if not isinstance(document, dict) or document.get("format") != "selmaint":
        raise unreadable(path, "It is not a SelMaint project. Choose a file that SelMaint saved, or a workbook.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise unreadable(path, f"It does not say which version of the format it is in. {_REMEDY}")
    if version > VERSION:
        newer = f"A newer SelMaint saved it in format {version}, and this one reads up to format {VERSION}."
        raise unreadable(path, f"{newer} Update SelMaint.")
    try:
        project: Project = _decoder(Project)(document.get("project"))
    except _Mismatch as error:
        raise unreadable(path, f"project{error.path} {error}. {_REMEDY}") from None
    return project if version >= 3 else _upgraded_to_3(project)


def _upgraded_to_3(project: Project) -> Project:
    """Format 2 dated the ages at the beginning of a recorded stop. They get its end, or would grow in it."""
    for study in project.studies:
        lead_in = project.lead_in(study)
        if lead_in.running and lead_in.ages_date and lead_in.begins and follows_stop_on(study, lead_in.ages_date):
            return with_ages_date(project, lead_in.begins)
    return project


def as_stored(value: T) -> T:
    """A project, study or plan as it would come back from a file: with tuples, and with Python's own numbers."""
    try:
        return cast(T, _decoder(cast(Any, type(value)))(_encode(value)))
    except _Mismatch as error:
        raise InputError(f"{type(value).__name__.lower()}{error.path} {error}. Correct it.") from None


def approvals_to_bytes(approvals: tuple[Approval, ...]) -> bytes:
    return json.dumps(_encode(approvals)).encode()


def approvals_from_bytes(data: bytes) -> tuple[Approval, ...]:
    """Raises ValueError unless `approvals_to_bytes` could have written the data."""
    if _values_in(data) > MAX_VALUES:
        raise ValueError("There are too many values.")
    try:
        return cast(tuple[Approval, ...], _decoder(tuple[Approval, ...])(json.loads(data, object_pairs_hook=_unique)))
    except (_Mismatch, RecursionError) as error:
        raise ValueError(str(error)) from None


def _encode(value: Any) -> Any:
    if type(value) is str:
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()  # NumPy's arrays and scalars become Python's own.
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(float(value))}
    if isinstance(value, date):
        return (value if isinstance(value, datetime) else datetime.combine(value, time())).isoformat(" ")
    if is_dataclass(value):
        held = ((name, getattr(value, name), default) for name, default in _defaults(cast(Any, type(value))))
        return {name: _encode(item) for name, item, default in held if hasattr(item, "tolist") or item != default}
    return value


@cache
def _defaults(kind: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.default) for field in fields(kind)]


def _lines(value: Any, indent: str) -> str:
    """JSON with one row of a table on each line, which people and version control can follow."""
    inner = indent + " "
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _lines(item, inner) for item in value) + f"\n{indent}]"
    if isinstance(value, dict) and any(map(_has_rows, value.values())):
        return "{\n" + ",\n".join(f'{inner}"{k}": {_lines(v, inner)}' for k, v in value.items()) + f"\n{indent}}}"
    return _as_json(value)


def _has_rows(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_has_rows, value.values()))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


class _Mismatch(Exception):
    """JSON that is not what the model holds. `path` grows as the exception leaves each level."""

    path = ""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        twice = next(name for name, _ in pairs if result.pop(name, MISSING) is MISSING)
        raise _Mismatch(f"gives {twice[:40]!r} twice in one place")
    return result


def _inside(step: str | int, decoder: Decoder, value: Any) -> Any:
    try:
        return decoder(value)
    except _Mismatch as error:
        error.path = (f"[{step}]" if isinstance(step, int) else f".{step}") + error.path
        raise


@cache
def _decoder(kind: Any) -> Decoder:
    """The function that turns JSON into a value of this type. The types do not recurse, so neither can a file."""
    origin = get_origin(kind)
    arguments = get_args(kind)
    if kind is float:
        return _number
    if kind is datetime:
        return _date
    if origin in (Union, types.UnionType):
        return _either([_decoder(argument) for argument in arguments])
    if origin is tuple:
        return _sequence([_decoder(argument) for argument in arguments if argument is not ...], ... in arguments)
    if is_dataclass(kind):
        return _record(kind)

    def plain(value: Any) -> Any:
        if value not in arguments if origin is Literal else type(value) is not kind:
            raise _Mismatch("has a value of the wrong kind")
        if kind is int and abs(value) > 1e308:
            raise _Mismatch("is too large")
        return value

    return plain


def _number(value: Any) -> float:
    if type(value) is float or (type(value) is int and abs(value) < 1e308):
        return float(value)
    if value in ({"number": "inf"}, {"number": "-inf"}, {"number": "nan"}):
        return float(value["number"])
    raise _Mismatch("is not a number")


def _date(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise _Mismatch("is not a date") from None
    if moment.tzinfo is not None:
        raise _Mismatch("has a time zone")
    return moment


def _either(decoders: list[Decoder]) -> Decoder:
    def decode(value: Any) -> Any:
        failures = []
        for decoder in decoders:
            try:
                return decoder(value)
            except _Mismatch as error:
                failures.append(error)
        raise max(failures, key=lambda failure: len(failure.path))

    return decode


def _sequence(decoders: list[Decoder], repeated: bool) -> Decoder:
    def decode(value: Any) -> tuple[Any, ...]:
        if type(value) is not list or not (repeated or len(value) == len(decoders)):
            raise _Mismatch("is not a list" if repeated else f"is not a list of {len(decoders)}")
        return tuple(_inside(n, decoders[0 if repeated else n], item) for n, item in enumerate(value))

    return decode


def _record(kind: Any) -> Decoder:
    decoders = {name: _decoder(hint) for name, hint in get_type_hints(kind).items()}
    required = {field.name for field in fields(kind) if field.default is MISSING}

    def decode(value: Any) -> Any:
        if type(value) is not dict:
            raise _Mismatch("is not an object")
        if unknown := value.keys() - decoders.keys():
            raise _Mismatch(f"has the unknown field {min(unknown)[:40]!r}")
        if missing := required - value.keys():
            raise _Mismatch(f"lacks the field {min(missing)!r}")
        given = {name: _inside(name, decoders[name], item) for name, item in value.items()}
        if any(name not in _FIELDS_OF_ROWS[kind] for name, _ in given.get("unparsed", ())):
            raise _Mismatch("keeps text for a column that it does not have")
        return kind(**given)

    return decode
