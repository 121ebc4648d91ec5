"""What a header of life data says, word by word. The column's values decide the rest."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from selmaint_engine.files.formats.raw import tidy
from selmaint_engine.files.life_data.outcomes import (
    FAILURE_WORDS,
    OPPOSITE,
    SUSPENSION_WORDS,
    LifeEnd,
    outcome_named,
    speaks_of_suspensions,
)
from selmaint_engine.files.parsing.units import is_unit_of_use
from selmaint_engine.files.parsing.unread import UNIT_NOUNS
from selmaint_engine.files.parsing.wording.words import split_header, split_words, words_in


class Topic(Enum):
    AGE = auto()
    ENTRY = auto()
    INTERVAL_START = auto()
    START = auto()  # This is either the start of an interval or the start of observation.
    OUTCOME = auto()
    COUNT = auto()
    NUMBER = auto()  # This is either a count or a row's number.
    PART = auto()
    EQUIPMENT = auto()  # This is either a kind of part or one unit's tag.
    CAUSE = auto()
    TAG = auto()  # This is a label that may name different parts.
    LABEL = auto()
    UNKNOWN = auto()


_AGE_WORDS = words_in(
    "time times age ages life lives lifetime lifetimes duration ttf tbf distance mileage odometer usage runtime "
    "uptime exposure zeit laufzeit lebensdauer ausfallzeitpunkt alter temps durée âge tiempo edad tempo tijd "
    "vida standzeit laufleistung kilometerstand kilométrage kilometraje smu"
)
# These are units only when they stand alone, in brackets or after a word for age. Elsewhere they are plain words.
_SHORT_UNITS = words_in("a an s d w y h m mo mi ms min std ans nm ft ore hora")
_MULTIPLE = re.compile(r"thousand|million|\d{3,}|\bmio\b|10\^\d+")
_ENTRY_WORDS = words_in("entry entered enter truncation truncated trunc")
_LOWER_WORDS = words_in("lower left low lo l lb tl previous prev")
_UPPER_WORDS = words_in("upper right high hi u r ub tr tu end to stop until exit next bis hasta")
_START_WORDS = words_in("start from begin beginning von desde")
_BOUND_FILLERS = words_in("bound limit interval of the at in t inspection inspected check state endpoint point censor")
_INSPECTION_WORDS = words_in("inspection inspected check checked seen known ok good working found detected")
_OUTCOME_WORDS = words_in(
    "status state outcome result condition censor censoring cens event indicator delta f s c zustand ergebnis état "
    "statut estado"
)
_OUTCOME_FILLERS = words_in("or and flag code type is of unit final end test at indicator status state category")
_COUNT_WORDS = words_in(
    "count counts quantity qty frequency freq pcs pieces multiplicity anzahl quantité cantidad "
    "häufigkeit effectif frecuencia aantal antal quantità quantidade"
)
_NUMBER_WORDS = words_in("n no nr nb num number units items")
# A count of anything else, as in "Number of repairs", is no count of units.
_COUNTED_WORDS = words_in(f"of in state group observations occurrences cases samples specimens {UNIT_NOUNS}")
_PART_WORDS = words_in(
    "component components part parts type group model family category class kind population product assembly "
    "subsystem variant bauteil komponente composant pièce"
)
_EQUIPMENT_WORDS = words_in("equipment asset item unit machine device system name")
_CAUSE_WORDS = words_in("mode modes cause causes reason mechanism symptom damage defect ursache")
# These head notes and labels, unless the header is also about an age.
_LABEL_WORDS = words_in(
    "id serial sn tag ref reference index row line order wo ticket note notes comment comments remark remarks "
    "description site location plant area position side operator technician inspector supplier vendor manufacturer "
    "customer specimen sample rank bemerkung"
)
# These head quantities that are no lives, even with a unit of time. The time since one of them is a life, though.
_OTHER_QUANTITIES = words_in(
    "date cost costs price temperature temp repair downtime mttr outage labour labor lead warranty"
)


@dataclass(frozen=True)
class Heading:
    """`sense` is the outcome that the header is about, as in "Failed", "No. censored" and "Time to suspension".

    `aside` is what stands in brackets. `counts` says that the header asks how many.
    """

    text: str
    topic: Topic
    sense: LifeEnd | None
    unit: str
    aside: str
    words: frozenset[str]
    counts: bool


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    text = tidy(text)
    name, asides = split_header(text)
    aside = ", ".join(asides)
    name = name.replace("#", " no ").replace("N°", " no ").replace("Nº", " no ")
    words = split_words(name) or split_words(aside)
    unit = _unit(words, aside)
    is_negation = words[:2] in (["no", "failure"], ["no", "fault"], ["no", "event"])
    counts = bool((_COUNT_WORDS | _NUMBER_WORDS - {"units", "items"}).intersection(words)) and not is_negation
    topic = _topic(words, unit, aside, counts=counts)
    if topic is Topic.AGE:
        sense = _sense_of_ages(" ".join([*(word for word in words if word != "no"), aside]))
    elif counts:
        sense = outcome_named(" ".join(word for word in words if word not in _COUNT_WORDS | _NUMBER_WORDS))
    else:
        sense = _sense_of_question(words)
    return Heading(text, topic, sense, unit, aside, frozenset(words), counts)


def _unit(words: list[str], aside: str) -> str:
    """The unit of time, distance or use, with any factor that scales it."""
    aside_words = [] if re.search("[=:]", aside) else split_words(aside)
    is_clear = bool(_AGE_WORDS.intersection(words))
    is_alone = len([word for word in aside_words if word not in ("in", "x") and not word.isdigit()]) == 1
    units = [word for word in aside_words if _is_long_unit(word) or (is_alone and is_unit_of_use(word))]
    units += [word for word in words if _is_long_unit(word)]
    if words and is_unit_of_use(words[-1]) and (is_clear or words[-1] == "h"):
        units.append(words[-1])
    if not units:
        return ""
    scaled = _MULTIPLE.search(" ".join([*(word for word in words if not word.isdigit() or word[1:3] == "00"), aside]))
    return f"{scaled[0]} {units[0]}" if scaled else units[0]


def _topic(words: list[str], unit: str, aside: str, *, counts: bool) -> Topic:
    present = set(words)
    about_age = bool(unit or _AGE_WORDS & present) or words == ["t"]
    rest = {word for word in present - _AGE_WORDS - _BOUND_FILLERS if word != unit and not _is_long_unit(word)}
    is_elapsed = about_age and bool(present & {"since", "between", "before", "until", "at"})
    if present & _OTHER_QUANTITIES and not is_elapsed:
        return Topic.LABEL
    if present & _LABEL_WORDS and not about_age:
        if present & _COUNT_WORDS or "size" in present:
            return Topic.UNKNOWN
        return Topic.TAG if present & {"id", "tag", "description"} else Topic.LABEL
    if about_age and (present & {"frequency", "freq", "period", "per", "every"} or _is_only_an_interval(present, rest)):
        return Topic.LABEL
    is_first = bool(present & _START_WORDS) or "initial" in present
    if present & _ENTRY_WORDS or (is_first and present & {"age", "observation", "records", "study"}):
        return Topic.START if present & {"interval", "inspection"} else Topic.ENTRY
    if (present & {"last", "previous", "prev"} and present & _INSPECTION_WORDS) or (rest and rest <= _LOWER_WORDS):
        return Topic.INTERVAL_START
    if rest and rest <= _START_WORDS:
        return Topic.INTERVAL_START if present & {"interval", "inspection"} else Topic.START
    if about_age or (rest and rest <= _UPPER_WORDS) or _is_when_found(present):
        return Topic.AGE
    if present & _CAUSE_WORDS or (present & FAILURE_WORDS and present & {"type", "code", "part", "component"}):
        return Topic.CAUSE
    return _topic_without_age(words, aside, counts=counts)


def _is_long_unit(word: str) -> bool:
    return is_unit_of_use(word) and word not in _SHORT_UNITS


def _is_only_an_interval(present: set[str], rest: set[str]) -> bool:
    """Whether the header is like "Inspection interval (days)", which says how often and not at what age."""
    return "interval" in present and not rest & (_LOWER_WORDS | _UPPER_WORDS | _START_WORDS) and "t" not in present


def _is_when_found(present: set[str]) -> bool:
    """Whether the header is like "Found failed", "Failed at" or "Inspection", which can head ages."""
    if present & (FAILURE_WORDS | SUSPENSION_WORDS):
        return bool(present & {"at", "by", "after", "found", "first", "detected"})
    return bool(present & {"inspection", "inspected"}) and present <= {
        "inspection",
        "inspected",
        "at",
        "this",
        "current",
    }


def _topic_without_age(words: list[str], aside: str, *, counts: bool) -> Topic:
    present = set(words)
    if counts and outcome_named(" ".join(word for word in words if word not in _COUNT_WORDS | _NUMBER_WORDS)):
        return Topic.OUTCOME
    if re.search("[=:]", aside) and (FAILURE_WORDS | SUSPENSION_WORDS).intersection(split_words(aside)):
        return Topic.OUTCOME
    outcome_words = _OUTCOME_WORDS | FAILURE_WORDS | SUSPENSION_WORDS
    if not counts and (
        _sense_of_question(words) or (present & outcome_words and present <= outcome_words | _OUTCOME_FILLERS)
    ):
        return Topic.OUTCOME
    # A count has no unit, so a header such as "Frequency (Hz)" is something else.
    is_plain = set(split_words(aside)) <= _COUNT_WORDS | _NUMBER_WORDS | {"of"}
    if is_plain and (present & _COUNT_WORDS or (counts and present & {"of", "in", "units", "items"})):
        # "Unit count" is a count, but "Number of unit" may name one.
        others = present - _COUNT_WORDS - _NUMBER_WORDS - (set() if "of" in present else {"unit", "item"})
        return Topic.COUNT if others <= _COUNTED_WORDS else Topic.UNKNOWN
    if is_plain and present and present <= _NUMBER_WORDS:
        return Topic.NUMBER
    if present & _PART_WORDS:
        return Topic.PART
    if present & _EQUIPMENT_WORDS:
        return Topic.LABEL if counts else Topic.EQUIPMENT
    return Topic.NUMBER if words[1:] and words[-1] in ("no", "nr", "number") else Topic.UNKNOWN


def _sense_of_question(words: list[str]) -> LifeEnd | None:
    """What 1 means under this header. "Censor" and "Censoring" are used both ways round, and so say nothing."""
    asked = [word for word in words if word not in _OUTCOME_FILLERS]
    if {"censor", "censoring"}.intersection(asked) or ("event" in asked and "type" in words) or "or" in words:
        return None
    named = outcome_named(" ".join(asked))
    return named if named in OPPOSITE or "censored" in asked else None


def _sense_of_ages(text: str) -> LifeEnd | None:
    """Whether a list of ages is that of the failures or of the suspensions. A header that names both says neither."""
    words = split_words(text)
    if not speaks_of_suspensions(text):
        return LifeEnd.FAILED if FAILURE_WORDS.intersection(words) else None
    names_both = FAILURE_WORDS.union({"event"}).intersection(words) and (SUSPENSION_WORDS | {"censoring"}).intersection(
        words
    )
    return None if names_both or re.search("[=:]|incl", text) else LifeEnd.SUSPENDED
