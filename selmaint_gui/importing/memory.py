"""The recipes of earlier imports, kept with the application's settings and found again by a sheet's headers."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, raw_text
from selmaint_engine.files.importing.orders.meanings import EVERY_CODE
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.parsing.header_rows import ROWS_SEARCHED, filled_rows
from selmaint_engine.model import InputError
from selmaint_engine.model.text import key
from selmaint_gui.core.paths import settings

_SETTING = "import/recipes"
_MOST_REMEMBERED = 50
# A layout is known again if the sheet has all its headers, and they are at least this share of the sheet's.
_LEAST_SHARE = 0.75


def recall(sheet: Sheet) -> Recipe | None:
    """The latest recipe for this layout. What all rows of a sheet are holds only for a sheet of the same name."""
    rows = [_headers(cells) for _, cells in islice(filled_rows(sheet), ROWS_SEARCHED)]
    for entry in _entries():
        with suppress(InputError, LookupError, TypeError):
            known = set(entry["headers"])
            if known and any(known <= headers and len(known) >= _LEAST_SHARE * len(headers) for headers in rows):
                recipe = Recipe.from_data(entry["recipe"])
                values = (text for text in recipe.values if not text.startswith(f"{EVERY_CODE}="))
                return recipe if entry["sheet"] == _name(sheet) else replace(recipe, values=tuple(values))
    return None


def keep(sheet: Sheet, header_row: int, recipe: Recipe) -> None:
    """Remembers what concerns the layout, and not what concerns this one export or this one project."""
    headers = sorted(_headers(sheet.rows[header_row])) if header_row >= 0 else []
    lasting = replace(recipe, sheet="", header_row=None, study="", time_unit="", meter="", replace=False)
    entry = {"headers": headers, "sheet": _name(sheet), "recipe": lasting.as_data()}
    others = [other for other in _entries() if (other.get("headers"), other.get("sheet")) != (headers, entry["sheet"])]
    settings().setValue(_SETTING, json.dumps([entry, *others][:_MOST_REMEMBERED]))


def _entries() -> list[dict[str, Any]]:
    try:
        return [dict(entry) for entry in json.loads(str(settings().value(_SETTING, "[]")))]
    except (ValueError, TypeError):
        return []


def _headers(cells: Sequence[Raw]) -> set[str]:
    return {key(raw_text(raw)[:100]) for raw in cells} - {""}


def _name(sheet: Sheet) -> str:
    return re.sub("[0-9]", "", key(sheet.name))
