"""What an export's order types and statuses mean: the choices, and a first guess where the words make it plain.

A meaning is the events that an order stands for, in order: ("failure",), ("Replace",), both, or none to ignore it.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from selmaint_engine.files.formats.raw import raw_text
from selmaint_engine.files.importing.order_reading import Orders
from selmaint_engine.files.importing.usual_actions import USUAL_NAMES, project_name, usual_name
from selmaint_engine.files.parsing.wording.words import code_of
from selmaint_engine.model import Project
from selmaint_engine.model.history.meanings import KEYWORDS
from selmaint_engine.model.rows import FAILURE, INSTALLED, SEEN
from selmaint_engine.model.text import key

Meaning = tuple[str, ...]
IGNORED: Meaning = ()

# A code such as PM01 means what each site has set it up to mean, so none is guessed.
_WORDS = {
    FAILURE: r"fail(?:ed|ures?)?|breakdowns?|faults?|(?:corrective|emergency|reactive)(?:maintenance|repair)?"
    r"|repair(?:ed|s)?|cm|em|bd|ausfall|störung|panne|reparatur|correcti[fv]o?|corretiva|avería|fall[ao]|falha"
    r"|guasto|storing|brokedown",
    INSTALLED: r"install(?:ed|ations?)?|commission(?:ed|ing)",
    SEEN: r"seen|inspect(?:ed|ions?)?|insp|(?:meter)?reading|inservice|running",
}
_CANCELLED = (
    r"dlfl|dlt|lövm|lövk|ncmp|nabg|can|canc|cancell?ed|deleted|rejected|void(?:ed)?|duplicate|storniert|gelöscht"
    r"|annul[ée]e?|(?:cancel|anul)ad[ao]|annullat[ao]|geannuleerd"
)
_NOT_BEGUN = (
    r"crtd|wappr|appr|wsch|wmatl|wpcond|planned|scheduled|draft|requested|eröf|erof|geplant|planifiée?|planificad[ao]"
    r"|not(?:started|begun|done)"
)
_DONE = r"done|completed?|closed|finished"
_MOST_ACTIONS_OFFERED = 30


def meanings_offered(project: Project, value: str) -> list[Meaning]:
    """The project's actions and the usual ones are offered, and so is a new action named as the value is."""
    names = list(dict.fromkeys(action.name for action in project.actions if action.name))[:_MOST_ACTIONS_OFFERED]
    names += [name for name in USUAL_NAMES if not project_name(project, name)]
    if value and not _guess(project, value) and value.casefold() not in map(str.casefold, (*names, *KEYWORDS)):
        names.append(value)
    return [(FAILURE,), *((name,) for name in names), *((FAILURE, name) for name in names), (INSTALLED,), (SEEN,), ()]


def meaning_in_words(meaning: Meaning) -> str:
    words = {FAILURE: "Failure", INSTALLED: "Installed", SEEN: "Seen in service"}
    return ", then ".join(words.get(event, event) for event in meaning) or "Ignore"


def guess_meanings(project: Project, orders: Orders, remembered: dict[str, Sequence[str]]) -> dict[str, Meaning]:
    """The meaning of each order type that was chosen before or is plain. With none, the sheet's name may tell."""
    found: dict[str, Meaning] = {}
    for kind in orders.kind_counts:
        if (earlier := remembered.get(memory_key(orders, "event", kind))) is not None:
            found[kind] = tuple(e if e in KEYWORDS else project_name(project, e) or e for e in earlier)
        elif "event" in orders.layout.columns:
            found |= {kind: guess} if (guess := _guess(project, kind)) else {}
        else:
            guesses = {_guess(project, word) for word in re.findall(r"[^\W\d_]{4,}", orders.reading.sheet.name)}
            found |= {kind: max(guesses)} if len(guesses - {()}) == 1 else {}
    return found


def guess_left_out(orders: Orders, remembered: dict[str, Sequence[str]]) -> set[str]:
    """The statuses of orders that were cancelled or not begun. `remembered` has no events for one that was left out."""
    asks_if_cancelled = re.fullmatch(_CANCELLED, _header(orders, "status"))
    left_out = set()
    for status in orders.status_counts:
        if (earlier := remembered.get(memory_key(orders, "status", status))) is not None:
            is_out = not earlier
        elif asks_if_cancelled:
            is_out = code_of(status) in ("x", "y", "yes", "true", "1")
        else:
            is_out = _says(status, _CANCELLED) or is_only_planned(status)
        if is_out:
            left_out.add(status)
    return left_out


@lru_cache(maxsize=1 << 10)
def is_only_planned(status: str) -> bool:
    """Whether an order has yet to begin. An older export says so of orders that have since been done."""
    return _says(status, _NOT_BEGUN) and not _says(status, f"{_CANCELLED}|{_DONE}")


def _says(status: str, pattern: str) -> bool:
    """Whether a word of the status fits. "Not" is joined to the next word, so "Not cancelled" is not cancelled."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"\bnot[ _-]", "not", status.casefold()))
    return any(re.fullmatch(pattern, word) for word in words)


def remember_values(orders: Orders, meanings: dict[str, Meaning], left_out: set[str]) -> dict[str, Sequence[str]]:
    kinds = {memory_key(orders, "event", kind): meanings[kind] for kind in orders.kind_counts if kind in meanings}
    statuses = {memory_key(orders, "status", s): () if s in left_out else ("kept",) for s in orders.status_counts}
    return {**kinds, **statuses}


def memory_key(orders: Orders, role: str, value: str) -> str:
    """A value is remembered under its column's header, or with no such column under the sheet's name."""
    owner = _header(orders, role) or re.sub("[0-9]", "", key(orders.reading.sheet.name)) + _all_headers(orders)
    return f"{role}/{owner}/{value.casefold()}"


def _header(orders: Orders, role: str) -> str:
    layout = orders.layout
    return (
        key(raw_text(orders.reading.sheet.cell(layout.header_row, layout.columns[role])))
        if role in layout.columns
        else ""
    )


def _all_headers(orders: Orders) -> str:
    return "".join(sorted(_header(orders, role) for role in orders.layout.columns))


def _guess(project: Project, text: str) -> Meaning:
    if name := project_name(project, text) or usual_name(text):
        return (name,)
    return next(((event,) for event, words in _WORDS.items() if re.fullmatch(words, key(text))), ())
