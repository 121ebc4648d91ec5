"""What became of a unit: the words for it, each of which is understood whole or not at all."""

import re
from collections.abc import Collection
from enum import Enum
from functools import lru_cache
from itertools import pairwise

from selmaint_engine.files.parsing.wording.legends import Legends
from selmaint_engine.files.parsing.wording.words import NEGATIONS, split_words, words_in


class LifeEnd(Enum):
    FAILED = "failed"
    SUSPENDED = "suspended"
    LEFT = "left-censored"
    INTERVAL = "interval-censored"
    EXACT = "failed at this very age"


OPPOSITE = {LifeEnd.FAILED: LifeEnd.SUSPENDED, LifeEnd.SUSPENDED: LifeEnd.FAILED, LifeEnd.EXACT: LifeEnd.SUSPENDED}
FAILURE_WORDS = words_in(
    "failed failure failures fail fails broken broke breakdown breakdowns down dead died death deaths faulty fault "
    "defective uncensored ttf ausfall ausfälle ausgefallen defekt panne pannes défaillance défaillant fallo falla "
    "fallos fallas fallado avería averiado falha falhas guasto guasti kaputt nok"
)
# These mean a suspension wherever they stand. "Running" and its like do not: running hours are any unit's age.
SUSPENSION_WORDS = words_in(
    "suspended suspension suspensions susp censored survived survivor survivors surviving unfailed runout runouts "
    "withdrawn zensiert censuré censurés suspendu censurado suspensión suspensiones suspendido suspensão sospeso "
    "censurato gecensureerd"
)
_IN_SERVICE_WORDS = words_in(
    "working running operating operational functioning alive ok okay up good intact service operation use censoring "
    "censor intakt läuft betrieb healthy fine active funcionando"
)
_PLANNED_WORDS = words_in("preventive preventative preventively planned scheduled präventiv préventif preventivo")
_FILLERS = words_in(
    "is was has had have did it the a an unit units item items still yet in at of end test data observation "
    "observations occurred found currently removed time times condition en noch"
)
_SIDES = {"right": LifeEnd.SUSPENDED, "left": LifeEnd.LEFT, "interval": LifeEnd.INTERVAL}
_LONE_WORDS = {
    "event": LifeEnd.FAILED,
    "observed": LifeEnd.FAILED,
    "corrective": LifeEnd.FAILED,
    "preventive": LifeEnd.SUSPENDED,
    "pass": LifeEnd.SUSPENDED,
    "passed": LifeEnd.SUSPENDED,
    "exact": LifeEnd.EXACT,
    "rc": LifeEnd.SUSPENDED,
    "lc": LifeEnd.LEFT,
    "ic": LifeEnd.INTERVAL,
}


@lru_cache(maxsize=4096)
def outcome_named(phrase: str) -> LifeEnd | None:
    """The outcome that the whole phrase names, as "right censored" and "not failed" name a suspension."""
    words = split_words(re.sub(r"(?i)^(right|left|interval|not|non)(?=censored|failed)", r"\1 ", phrase))
    words = [word for word in words if word not in _FILLERS]
    if not words:
        return None
    if words[0] in NEGATIONS:
        named = outcome_named(" ".join(words[1:]))
        return OPPOSITE.get(named) if named else None
    if words[0] in _SIDES and set(words[1:]) <= {"censored", "censoring", "censor", "cens"}:
        return _SIDES[words[0]]
    named_by_each = {_word_outcome(word) for word in words}
    if named_by_each == {LifeEnd.FAILED, LifeEnd.EXACT}:
        return LifeEnd.EXACT
    return named_by_each.pop() if len(named_by_each) == 1 else None


def _word_outcome(word: str) -> LifeEnd | None:
    if word in FAILURE_WORDS:
        return LifeEnd.FAILED
    return LifeEnd.SUSPENDED if word in SUSPENSION_WORDS or word in _IN_SERVICE_WORDS else _LONE_WORDS.get(word)


def speaks_of_suspensions(text: str) -> bool:
    """Whether any part of a text is about units that have not failed."""
    words = split_words(text)
    if SUSPENSION_WORDS.intersection(words) or "censoring" in words:
        return True
    return any(
        (word == "still" and following in (*_IN_SERVICE_WORDS, "in"))
        or (word in NEGATIONS and (following in FAILURE_WORDS or following == "yet"))
        for word, following in pairwise(words)
    )


def is_planned(text: str) -> bool:
    """Whether a text such as "preventive change" says that a unit was taken out before it failed."""
    words = set(split_words(text))
    return bool(words & _PLANNED_WORDS) and not words & (FAILURE_WORDS | NEGATIONS)


def letter_meanings(codes: Collection[str]) -> dict[str, LifeEnd]:
    """The single letters whose sense the column's other cells make plain. C beside S may stand for "complete"."""
    meanings = {"f": LifeEnd.FAILED, "s": LifeEnd.SUSPENDED}
    named = {outcome_named(code) or meanings.get(code) for code in codes}
    if LifeEnd.FAILED in named and "s" not in codes:
        meanings["c"] = LifeEnd.SUSPENDED
    if "l" in codes or "i" in codes:
        meanings |= {"l": LifeEnd.LEFT, "r": LifeEnd.SUSPENDED, "i": LifeEnd.INTERVAL, "e": LifeEnd.EXACT}
    return meanings


LEGENDS = Legends(
    named=outcome_named,
    opposite=OPPOSITE,
    is_on_topic=lambda note: speaks_of_suspensions(note) or any(map(_word_outcome, split_words(note))),
    speaks_of_reverse=speaks_of_suspensions,
)
