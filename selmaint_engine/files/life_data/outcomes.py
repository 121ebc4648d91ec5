"""What became of a unit: the words for it, and the legends that explain codes.

A phrase or a legend is either understood whole or not at all, since a wrong guess swaps failures and survivors.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable
from enum import Enum
from functools import lru_cache
from itertools import pairwise

from selmaint_engine.files.formats.raw import tidy
from selmaint_engine.files.parsing.states import code_of, hints_at_flags, without_numbering


class Outcome(Enum):
    FAILED = "failed"
    SUSPENDED = "suspended"
    LEFT = "left-censored"
    INTERVAL = "interval-censored"
    EXACT = "failed at this very age"


OPPOSITE = {Outcome.FAILED: Outcome.SUSPENDED, Outcome.SUSPENDED: Outcome.FAILED, Outcome.EXACT: Outcome.SUSPENDED}
ANSWERS = dict.fromkeys(("1", "yes", "y", "true", "ja", "oui", "wahr", "vrai"), True)
ANSWERS |= dict.fromkeys(("sí", "sì", "si", "sim", "verdadero"), True) | dict.fromkeys(("não", "nee", "falso"), False)
ANSWERS |= dict.fromkeys(("0", "no", "n", "false", "nein", "non", "falsch", "faux"), False)


def words_in(text: str) -> frozenset[str]:
    return frozenset(text.split())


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
NEGATIONS = words_in("not non no never without nicht kein")
_FILLERS = words_in(
    "is was has had have did it the a an unit units item items still yet in at of end test data observation "
    "observations occurred found currently removed time times condition en noch"
)
_SIDES = {"right": Outcome.SUSPENDED, "left": Outcome.LEFT, "interval": Outcome.INTERVAL}
_LONE_WORDS = {
    "event": Outcome.FAILED,
    "observed": Outcome.FAILED,
    "corrective": Outcome.FAILED,
    "preventive": Outcome.SUSPENDED,
    "pass": Outcome.SUSPENDED,
    "passed": Outcome.SUSPENDED,
    "exact": Outcome.EXACT,
    "rc": Outcome.SUSPENDED,
    "lc": Outcome.LEFT,
    "ic": Outcome.INTERVAL,
}

_LINK = r"\s*(?:=>?|:|->|→|\s[-–]\s|(?<=\d)[-–](?=[^\W\d])|\b(?:means?|if|for|when|indicates|denotes|marks)\b)\s*"
_CLAUSE_ENDS = re.compile(r"[,;|()\[\]]|\.(?:\s|$)|\band\b")
_INTRODUCTION = re.compile(r"^[^=:]*:(?=.*(?:[=:]| if | means |\d ?[-–]))")
_PLAIN_WORDS = words_in("or flag code codes indicator binary boolean status state f s c")
_EXPLAINING = re.compile(r"\b(?:mark|cod|flag|indicat|denot|mean|stand|shown|are\b|is\b|have\b|has\b)")


class UnclearLegend(ValueError):
    """A legend that cannot be understood whole. Its argument is the legend."""


def split_words(text: str) -> list[str]:
    """The words of a header or a cell in lower case, whether spaces, marks or capitals part them."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", text.casefold())


@lru_cache(maxsize=4096)
def outcome_named(phrase: str) -> Outcome | None:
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
    if named_by_each == {Outcome.FAILED, Outcome.EXACT}:
        return Outcome.EXACT
    return named_by_each.pop() if len(named_by_each) == 1 else None


def _word_outcome(word: str) -> Outcome | None:
    if word in FAILURE_WORDS:
        return Outcome.FAILED
    return Outcome.SUSPENDED if word in SUSPENSION_WORDS or word in _IN_SERVICE_WORDS else _LONE_WORDS.get(word)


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


def letter_meanings(codes: Collection[str]) -> dict[str, Outcome]:
    """The single letters whose sense the column's other cells make plain. C beside S may stand for "complete"."""
    meanings = {"f": Outcome.FAILED, "s": Outcome.SUSPENDED}
    named = {outcome_named(code) or meanings.get(code) for code in codes}
    if Outcome.FAILED in named and "s" not in codes:
        meanings["c"] = Outcome.SUSPENDED
    if "l" in codes or "i" in codes:
        meanings |= {"l": Outcome.LEFT, "r": Outcome.SUSPENDED, "i": Outcome.INTERVAL, "e": Outcome.EXACT}
    return meanings


def is_legend(note: str, codes: Iterable[str]) -> bool:
    """Whether a title or a note gives a meaning to one of the codes that a column uses."""
    text = without_numbering(note)
    codes = set(codes) - {""}
    codes |= {"0", "1", "zero", "zeros", "one", "ones"} if codes & ANSWERS.keys() else set()
    about_suspensions = speaks_of_suspensions(text)
    about_outcomes = about_suspensions or any(map(_word_outcome, split_words(text)))
    if codes & ANSWERS.keys() and about_outcomes and hints_at_flags(text, about_reverse=about_suspensions):
        return True
    for code in map(re.escape, codes):
        alone = rf"(?<![\w.,/-]){code}(?![\w/]|[.,]\d)"
        if re.search(rf"{alone}\s*=", text):
            return True
        if about_outcomes and re.search(rf"{alone}{_LINK}|{_LINK}{alone}", text):
            return True
        if about_outcomes and re.search(alone, text) and _EXPLAINING.search(text):
            return True
    return False


def read_legend(legend: str, yes: Outcome | None) -> dict[str, Outcome]:
    """Each code's outcome. `yes` is what the header asks, for legends such as "0 = yes". Raises UnclearLegend."""
    text = tidy(legend).casefold()
    if (introduction := _INTRODUCTION.match(text)) and _pair(re.split("[,;]", text)[0], yes) is None:
        text = text[introduction.end() :] if len(introduction[0]) > 3 else text
    if paired := re.fullmatch(r"([^/=]+)/([^/=]+)=([^/=]+)/([^/=]+)", text):
        text = f"{paired[1]}={paired[3]}, {paired[2]}={paired[4]}"
    if len(re.findall("[=:]", text)) > 1 and re.match(r"\s*-?\w ?[=:]", text):
        # Where nothing else separates the entries, each begins at its code.
        text = re.sub(r"(?<![=:\s])[\s/]+(?=-?\w ?[=:])", ",", text)
    meanings: dict[str, Outcome] = {}
    bare: list[Outcome] = []
    for clause in filter(None, map(str.strip, _CLAUSE_ENDS.split(text))):
        if pair := _pair(clause, yes):
            if meanings.setdefault(*pair) != pair[1]:
                raise UnclearLegend(legend)
        elif meanings and _is_the_opposite(clause, list(meanings.values())[-1]):
            continue
        elif named := outcome_named(clause):
            bare.append(named)
        elif not _says_nothing(clause, text):
            raise UnclearLegend(legend)
    if len(bare) > 1 or (bare and meanings):
        raise UnclearLegend(legend)
    return {"1": bare[0]} if bare else meanings


def _says_nothing(clause: str, legend: str) -> bool:
    """Whether the clause only lists the codes, as "Y/N" does. A lone 0, as in "Failed (0)", says more."""
    answers = {ANSWERS[word] for word in split_words(legend) if word in ANSWERS}
    is_plain = _PLAIN_WORDS.union(ANSWERS).issuperset(split_words(clause))
    return is_plain and not re.search("[=:]", clause) and answers != {False}


def _is_the_opposite(clause: str, last: Outcome) -> bool:
    """Whether the clause only says that the other code means the other thing, as "0 otherwise" does."""
    rest, found = re.subn(r"\b(?:else|otherwise)\b|[=:]", "", clause)
    is_otherwise = found and re.search(r"\b(?:else|otherwise)\b", clause)
    return bool(is_otherwise) and (rest.strip() in ANSWERS or outcome_named(rest) == OPPOSITE.get(last, ""))


def _pair(clause: str, yes: Outcome | None) -> tuple[str, Outcome] | None:
    """The code and the outcome of "1 = failed", "censored: 0", "1 if still running" or "0 = yes"."""
    sides = re.split(_LINK, clause.strip())
    if len(sides) == 1 and (spaced := re.fullmatch(r"(-?[0-9]) (.+)", clause)):
        sides = list(spaced.groups())
    if len(sides) != 2:
        return None
    for code, phrase in (sides, sides[::-1]):
        if not re.fullmatch(r"\S+", code) or outcome_named(code):
            continue
        named = {outcome_named(part) for part in re.split(r"/|\bor\b", phrase)}
        if len(named) == 1 and (outcome := named.pop()):
            return code_of(code), outcome
        if yes in OPPOSITE and phrase in ANSWERS and not phrase.isdigit():
            return code_of(code), yes if ANSWERS[phrase] else OPPOSITE[yes]
    return None


def with_answers(meanings: dict[str, Outcome], yes: Outcome | None) -> dict[str, Outcome]:
    """A legend's meanings, with the rest of 1, 0, yes and no where the legend or else the header settles them."""
    if meanings:
        if not meanings.keys() <= {*ANSWERS, ""} or not set(meanings.values()) <= OPPOSITE.keys():
            return meanings
        senses = {named if ANSWERS[code] else OPPOSITE[named] for code, named in meanings.items() if code}
        yes = senses.pop() if len(senses) == 1 else None if senses else yes
    if yes not in OPPOSITE:
        return meanings
    return {code: yes if answer else OPPOSITE[yes] for code, answer in ANSWERS.items()} | meanings
