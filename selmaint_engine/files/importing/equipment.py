"""The names of equipment: stand-ins for none, several spellings of one, and one name at several sites."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import accumulate

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.source import Source, leaving_out
from selmaint_engine.files.parsing.sheet_columns import NO_VALUE, SheetColumn
from selmaint_engine.files.parsing.wording.words import plain_words
from selmaint_engine.model.text import format_names, key

_STAND_INS = NO_VALUE | {"nil", "unknown", "tbd", "tba", "(blank)", "(leer)", "(vide)", "<null>", "\\n", "n/d", "s/n"}
_STAND_INS |= {"(none)", "not assigned", "unassigned", "unbekannt", "inconnu", "desconocido", "not applicable"}

# Each of these has its own numbering of equipment.
_SITE = re.compile(
    r"site|\bplant\b|plnt|facility|factory|farm|park|mine\b|mill\b|depot|station|vessel|ship|platform|\brig\b|branch"
    r"|campus|building|\bline\b|\bunit\b|train|block|werk\b|anlage|linie|schiff|usine|ligne|centrale?\b|\bparc|planta"
    r"|sitio|linea|fabri|unidade?\b|stabilimento|impianto|vestiging|customer|client|company|region|country|city"
    r"|\bfield\b|division|terminal|garage|hospital|refinery|quarry"
)
# These may name a site, or only the spot where a unit stood.
_PLACE = re.compile(r"locat|\bloc\b|standort|\bort\b|lieu|emplacement|ubicaci|\blocal\b|luogo|\barea|bereich|place")
_SPOT = re.compile(r"\d|\b(?:bay|hall?e?|room|raum|shop|house|zone|floor|salle|atelier|nave|sala|yard|store|area)")


def is_stand_in(name: str) -> bool:
    """Whether a program or a person wrote this in the place of a name, as NULL, N/A and dashes are."""
    return name.casefold() in _STAND_INS or not name.strip("-–—_=*?#./ ") or (len(name) > 3 and not name.strip("0"))


def _own_or_above(above: str, text: str) -> str:
    return text or above


def joined_names(source: Source, indexes: Sequence[int], filled_down: Container[int] = ()) -> list[str]:
    """Each row's name, of its cells in these columns. With a blank or a stand-in in any, a row has none."""
    columns = []
    for index in indexes:
        texts = source.identifiers(index)
        if index in filled_down:
            texts = list(accumulate(texts, _own_or_above))
        stand_ins = {text for text in set(texts) if is_stand_in(text)}
        columns.append(["" if text in stand_ins else text for text in texts])
    if len(columns) == 1:
        return columns[0]
    return [" ".join(parts) if all(parts) else "" for parts in zip(*columns, strict=True)]


def _identity(name: str) -> tuple[str, ...]:
    """What stays of a name without its case, its hyphens and spaces, and the zeros that SAP puts before a number."""
    if name.isdecimal():
        return (name.lstrip("0"),)
    return tuple(re.findall(r"[^\W\d_]+|\d+|[^\w\s./-]", name.casefold()))


class EquipmentNames:
    """One name for each unit: the project's, or else the file's commonest. `merged` lists those that differed much."""

    def __init__(self, names: Iterable[str], known: Iterable[str] = ()) -> None:
        known = dict.fromkeys(known)
        of_project: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name in known:
            of_project[_identity(name)].append(name)
        counts = Counter(names)
        of_file: dict[tuple[str, ...], str] = {}
        self.names: dict[str, str] = {}
        for name in sorted(counts, key=lambda name: len(name) if name.isdecimal() else -counts[name]):
            identity = _identity(name)
            rivals = of_project.get(identity, [])
            rivals = [other for other in rivals if other.casefold() == name.casefold()] or rivals
            found = rivals[0] if len(rivals) == 1 else of_file.setdefault(identity, name)
            self.names[name] = name if name in known else found
        differing = ((name, found) for name, found in self.names.items() if name.casefold() != found.casefold())
        self.merged = [f"{name} as {found}" for name, found in differing if not name.isdecimal()]


def names_a_place(column: SheetColumn, *, has_order_lines: bool = True) -> bool:
    words = plain_words(column.header)
    is_other = re.search(r"cost|price|total|type|measure|item|text|desc|work ?station|line (?:n|id)|^line$", words)
    # A bare Line may number an order's rows, or a production line.
    is_named_line = words == "line" and not (column.is_numeric and has_order_lines)
    return bool(_SITE.search(words) or _PLACE.search(words)) and (is_named_line or not is_other)


def may_name_sites(column: SheetColumn, *, has_order_lines: bool = False) -> bool:
    """Whether the column names places, and those are more than spots such as "Bay 2", between which a unit may move."""
    if not names_a_place(column, has_order_lines=has_order_lines):
        return False
    are_spots = all(_SPOT.search(plain_words(code)) and not _SITE.search(code) for code in column.codes)
    return bool(_SITE.search(plain_words(column.header))) or not are_spots


def about_sites(source: Source, column: SheetColumn, indexes: Sequence[int]) -> Question | None:
    """The question about a column of sites, if one name of equipment is found at several."""
    places: dict[str, dict[str, str]] = defaultdict(dict)
    for name, place in set(zip(joined_names(source, indexes), joined_names(source, [column.index]), strict=True)):
        if name and place:
            places[name][key(place)] = place
    if (shared := min((name for name in places if len(places[name]) > 1), default=None)) is None:
        return None
    where = format_names(sorted(map(quoted, places[shared].values())))
    text = f"{quoted(shared)} is found at {where} under {quoted(column.name)}. Is it one unit, or one at each?"
    names = (column.name, *(source.names[index] for index in indexes))
    joined = Recipe(columns=tuple(f"Component={name}" for name in names))
    return Question(source.place(column.index), text, (Answer("One at each", joined), leaving_out(column, "One unit")))
