"""The decisions of an import, by header and by code, so that they also serve next month's export."""

import json
import shlex
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from selmaint_engine.files.atomic import PathLike, write_whole
from selmaint_engine.files.formats import read_bytes, unreadable
from selmaint_engine.files.formats.raw import quoted, raw_text, tidy
from selmaint_engine.files.parsing.wording.words import split_choice
from selmaint_engine.model import InputError

ORDERS = "orders"
REGISTER = "register"
TASKS = "tasks"
BLANK = "(blank)"

_FORMAT = "selmaint-recipe"
_VERSION = 1
_CHOICES = {
    "date_order": ("", "dmy", "mdy", "ymd"),
    "decimal_mark": ("", ".", ","),
    "meter": ("", "continued", "as-read"),
    "unknown": ("", "create", "skip"),
}
_LISTS = {"columns": "--column", "values": "--value", "age_factors": "--age-factor"}
_SWITCHES = ("replace", "one_a_day")
# These describe one export, and would be wrong for the next.
_NOT_SAVED = ("today", "records_begin")


@dataclass(frozen=True)
class Recipe:
    """What the user has decided. Whatever is left blank is judged from the file, or asked.

    Each field is the flag of that name of `selmaint-cli import`; `holds` is `--as`. `columns` holds texts such as
    "Status=Progress", `values` such as "PM01=failure", and `age_factors` such as "Overhaul=0.4". `header_row` counts
    from 1, and is 0 for a sheet with no header.
    """

    holds: str = ""
    sheet: str = ""
    header_row: int | None = None
    columns: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    age_factors: tuple[str, ...] = ()
    date_order: str = ""
    decimal_mark: str = ""
    meter: str = ""
    time_unit: str = ""
    unknown: str = ""
    study: str = ""
    replace: bool = False
    one_a_day: bool = False
    today: datetime | None = None
    records_begin: datetime | float | None = None

    def __post_init__(self) -> None:
        for name, flag in _LISTS.items():
            texts = getattr(self, name)
            object.__setattr__(self, name, (texts,) if isinstance(texts, str) else tuple(texts))
            for text in getattr(self, name):
                if not isinstance(text, str) or not all(_sides(name, text)):
                    example = {"columns": "Status=Progress", "values": "PM01=failure"}.get(name, "Overhaul=0.4")
                    raise InputError(f'{flag} {quoted(text)} needs two sides, as in {flag} "{example}".')
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                allowed = ", ".join(map(quoted, choices[1:]))
                raise InputError(f"{_flag(name)} {quoted(getattr(self, name))} is not one of {allowed}.")

    @property
    def roles(self) -> list[tuple[str, str]]:
        """Each chosen role, with the name of its column."""
        return [split_choice(text) for text in self.columns]

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {_code_key(code): meaning for code, meaning in (_sides("values", text) for text in self.values)}

    def meaning_of(self, column: str, code: str) -> str:
        """What the user says that a code means, or "". "Status: 1" gives the code of that column alone."""
        code = code or BLANK
        return self._meanings.get(_code_key(f"{column}: {code}")) or self._meanings.get(_code_key(code), "")

    def age_factor_of(self, action: str) -> str:
        given = (_sides("age_factors", text) for text in reversed(self.age_factors))
        return next((factor for name, factor in given if name.casefold() == action.casefold()), "")

    def updated(self, change: "Recipe") -> "Recipe":
        """This recipe with all that `change` decides. A column or a code that it names loses its earlier choice."""
        decided = {name: value for name, value in _decided(change).items() if name not in _LISTS}
        for name in _LISTS:
            subjects = {_subject(name, text) for text in getattr(change, name)}
            kept = (text for text in getattr(self, name) if _subject(name, text) not in subjects)
            decided[name] = (*kept, *getattr(change, name))
        return replace(self, **decided)

    def flags(self) -> list[str]:
        """The recipe as the flags of `selmaint-cli import`, each with its value."""
        found = []
        for name, value in _decided(self).items():
            if name in _LISTS:
                found += [f"{_LISTS[name]} {_for_shell(text)}" for text in value]
            else:
                found.append(_flag(name) if name in _SWITCHES else f"{_flag(name)} {_for_shell(raw_text(value))}")
        return found

    def as_data(self) -> dict[str, Any]:
        return {name: value for name, value in _decided(self).items() if name not in _NOT_SAVED}

    @classmethod
    def from_data(cls, data: object) -> "Recipe":
        """The recipe that `as_data` made this of. Raises InputError."""
        kinds: dict[str, type] = {field.name: str for field in fields(cls) if field.name not in _NOT_SAVED}
        kinds |= dict.fromkeys(_LISTS, list) | dict.fromkeys(_SWITCHES, bool) | {"header_row": int}
        if not isinstance(data, dict):
            raise InputError("It holds no decisions.")
        for name, value in data.items():
            if name not in kinds or not isinstance(value, kinds[name]):
                raise InputError(f"Its entry {quoted(name)} is not known, or has the wrong kind of value.")
        return cls(**data)

    def save(self, path: PathLike) -> None:
        """Writes it as JSON, without `today` and `records_begin`."""
        document = {"format": _FORMAT, "version": _VERSION, "recipe": self.as_data()}
        text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
        write_whole(path, text.encode("utf-8", "backslashreplace"))

    @classmethod
    def load(cls, path: PathLike) -> "Recipe":
        data = read_bytes(Path(path))
        try:
            document = json.loads(data)
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise unreadable(path, "It is not a recipe. Choose a file that an import has saved.")
        if document.get("version") != _VERSION:
            raise unreadable(path, "A newer SelMaint saved this recipe. Update SelMaint.")
        try:
            return cls.from_data(document.get("recipe"))
        except InputError as error:
            raise unreadable(path, f"{error} Correct it in a text editor.") from error


def _decided(recipe: Recipe) -> dict[str, Any]:
    defaults = {field.name: field.default for field in fields(recipe)}
    return {name: value for name, value in asdict(recipe).items() if value != defaults[name]}


def _flag(name: str) -> str:
    return "--as" if name == "holds" else f"--{name.replace('_', '-')}"


def _sides(name: str, text: str) -> tuple[str, str]:
    if name == "columns":
        return split_choice(text)
    left, mark, right = text.rpartition("=")
    return left.strip() or (BLANK if mark and name == "values" else ""), right.strip()


def _subject(name: str, text: str) -> str:
    return _code_key(_sides(name, text)[name == "columns"])


def _code_key(code: str) -> str:
    """A spreadsheet may have taken the zeros off the front of a code."""
    code = tidy(code).casefold()
    return code.lstrip("0") or "0" if code.isdecimal() else code


def _for_shell(text: str) -> str:
    """Double quotes serve on Windows too, where the text allows them."""
    if text.isalnum():
        return text
    return shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"'
