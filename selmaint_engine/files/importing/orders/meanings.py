"""What an export's order types mean: the user's word, or a guess where the words make it plain.

A meaning is the events that an order stands for, in order: ("failure",), ("Replace",), both, or none to ignore it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.outcome import Code, Question
from selmaint_engine.files.importing.recipe import BLANK
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.statuses import DONE, IGNORED, MOST_CODES, code_key, refuse_free_text, says_yes
from selmaint_engine.files.importing.usual_actions import USUAL_NAMES, project_name, usual_name
from selmaint_engine.files.parsing.unread import is_typo
from selmaint_engine.files.parsing.wording.words import ANSWERS, code_of, plain_words
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.history.meanings import KEYWORDS
from selmaint_engine.model.rows import FAILURE, INSTALLED, RETIRED, SEEN
from selmaint_engine.model.text import format_names

Meaning = tuple[str, ...]

EVERY_CODE = "*"
JOINER = " / "

# A code such as PM01 means what each site has set it up to mean, so none is guessed.
_WORDS = {
    FAILURE: r"fail(?:ed|ures?)?|breakdowns?|faults?|(?:corrective|emergency|reactive|unplanned)(?:maintenance|repair)?"
    r"|repair(?:ed|s)?|cm|em|bd|ausfall|storung|panne|reparatur|correcti[fv][ao]?|corretiva|averia|fall[ao]|falha"
    r"|guasto|storing|brokedown",
    INSTALLED: r"install(?:ed|ations?)?|commission(?:ed|ing)|inbetriebnahme|miseenservice",
    SEEN: r"seen|inspect(?:ed|ions?)?|insp|inspektion|inspeccion|(?:meter)?reading|inservice|running",
    RETIRED: r"retire(?:d|ment)?|scrap(?:ped|ping)?|decommission(?:ed|ing)?|dispos(?:ed|al)|sold|verschrott(?:et|ung)"
    r"|stillgelegt|stilllegung|miseaurebut",
}
_PLANNED = re.compile(r"\bp?pm\b|\bpdm\b|prevent|pravent|predict|\bplan|schedul|routin|geplant|vorbeug|program")
_MOST_ACTIONS_OFFERED = 30


def plain_meaning(project: Project, text: str) -> Meaning:
    """The meaning that the text's own words give it, or () if they give none."""
    if name := project_name(project, text) or usual_name(text):
        return (name,)
    letters = plain_words(text).replace(" ", "")
    return next(((event,) for event, words in _WORDS.items() if re.fullmatch(words, letters)), ())


def speaks_of_work(text: str) -> bool:
    """Whether a code may stand for work that was planned, and so for no failure."""
    return bool(_PLANNED.search(plain_words(text))) or plain_meaning(Project(), text) not in ((), (FAILURE,))


def meaning_in_words(text: str) -> str:
    """A meaning as a recipe gives it, in the words of the window."""
    words = {FAILURE: "Failure", INSTALLED: "Installed", SEEN: "Seen in service", RETIRED: "Retired"}
    words |= {IGNORED: "Leave out", DONE: "Keep"}
    return ", then ".join(words.get(event, event) for event in text.split("+"))


class OrderTypes:
    """`meanings` has each order type's meaning, or None while it is undecided. With no column, the one type is ""."""

    def __init__(self, project: Project, source: Source, indexes: Sequence[int], texts: Sequence[str]) -> None:
        self._project = project
        self._source = source
        self._indexes = indexes
        self._name = JOINER.join(source.names[index] for index in indexes)
        self.texts = texts
        distinct = dict.fromkeys(texts)
        refuse_free_text(self._name, "Order type", len(distinct))
        self._has_given_code = any(source.recipe.meaning_of(self._name, text) for text in distinct)
        self.meanings = {text: self._meaning(text) for text in distinct}

    def _given(self, code: str, column: str) -> Meaning | None:
        text = self._source.recipe.meaning_of(column, code)
        if text.casefold() in ("", DONE):
            return None
        if text.casefold() == IGNORED:
            return ()
        events = [text] if project_name(self._project, text) else [event.strip() for event in text.split("+")]
        for event in events:
            slips = (word for word in (*KEYWORDS, IGNORED) if event.casefold() != word and is_typo(event, word))
            if not event or (not project_name(self._project, event) and (slip := next(slips, ""))):
                remedy = f'Did you mean "{slip}"?' if event else "Write it as failure+Replace."
                raise InputError(f"{quoted(text)}, given for {quoted(code)}, is no event. {remedy}")
        return tuple(e.casefold() if e.casefold() in KEYWORDS else project_name(self._project, e) or e for e in events)

    def _meaning(self, text: str) -> Meaning | None:
        if not self._indexes:
            given = self._given(EVERY_CODE, "")
            return self._of_sheet() if given is None else given
        if (given := self._given(text, self._name)) is not None:
            return given
        first_name = self._source.names[self._indexes[0]]
        first, _, second = text.partition(JOINER) if len(self._indexes) > 1 else (text, "", "")
        found = self._given(first, first_name)
        if found is None:
            is_answer = code_of(first) in (*ANSWERS, "x")
            # Under "Breakdown" or "Overhaul", yes means just that.
            found = plain_meaning(self._project, first_name if is_answer and says_yes(first) else first) or None
        if found is None and (rest := self._given(EVERY_CODE, "")) is not None:
            # A flag's two sides are not both failures.
            is_open_flag = code_of(first) in (*ANSWERS, "x") and not self._has_given_code
            may_be_planned = speaks_of_work(first) or is_open_flag
            found = None if FAILURE in rest and may_be_planned else rest
        # A second column that marks a breakdown must not be overruled by the first.
        return None if second and says_yes(second) and FAILURE not in (found or ()) else found

    def _of_sheet(self) -> Meaning | None:
        words = re.findall(r"[^\W\d_]{4,}", self._source.sheet.name)
        guesses = {plain_meaning(self._project, word) for word in words} - {()}
        return guesses.pop() if len(guesses) == 1 else None

    def _offered(self, text: str) -> tuple[str, ...]:
        """The project's actions and the usual ones are offered, and so is a new action named as the code is."""
        project = self._project
        names = list(dict.fromkeys(action.name for action in project.actions if action.name))[:_MOST_ACTIONS_OFFERED]
        names += [name for name in USUAL_NAMES if not project_name(project, name)]
        is_a_name = len(text) > 1 and not re.search("[+=]", text) and code_of(text) not in (*ANSWERS, DONE, IGNORED)
        if is_a_name and not plain_meaning(project, text) and text.casefold() not in map(str.casefold, names):
            names.append(text)
        return (FAILURE, *names, *(f"{FAILURE}+{name}" for name in names), INSTALLED, SEEN, RETIRED, IGNORED)

    def report(self, rows: Iterable[int]) -> tuple[list[Code], list[Question]]:
        """The order types of these rows, and the question about those that are undecided."""
        codes = []
        for text, count in Counter(self.texts[row] for row in rows).most_common():
            meaning = self.meanings[text]
            spelt = "" if meaning is None else "+".join(meaning) or IGNORED
            key = code_key(self._name, text) if self._indexes else EVERY_CODE
            codes.append(Code(self._name, text, key, count, spelt, self._offered(text)))
        if not (undecided := [code for code in codes if not code.meaning]):
            return codes, []
        events = "failure, an action such as Overhaul, failure+Replace, installed, seen, retired or ignore"
        remedy = f'Answer with --value "{undecided[0].key}=EVENT", where EVENT is {events}.'
        if not self._indexes:
            remedy += ' Or name the column with --column "Order type=its header".'
            text = "No column gives the order type. What are these rows?"
            return codes, [Question(self._source.sheet.name, text, remedy=remedy)]
        listed = format_names([quoted(code.text or BLANK) for code in undecided], MOST_CODES)
        text = f"Under {quoted(self._name)}, what kind of event is {listed}?"
        return codes, [Question(self._source.place(self._indexes[0]), text, remedy=remedy)]
