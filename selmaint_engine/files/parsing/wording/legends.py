"""Legends such as "1 = failed, 0 = working", which a header, a title or a note gives for a column's codes.

A legend is either understood whole or refused, since a wrong guess swaps the failed units and the others.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from selmaint_engine.files.formats.raw import tidy
from selmaint_engine.files.parsing.wording.words import ANSWERS, code_of, split_words, words_in

T = TypeVar("T")

# These words of a legend say nothing about any code.
FILLERS = words_in(
    "is are has have it the a unit units component components equipment item currently current still now today "
    "state status condition flag code codes legend key note optional required longer"
)
_PLAIN_WORDS = FILLERS | words_in("or indicator binary boolean f s c") | ANSWERS.keys()
_BEFORE_A_CODE = FILLERS | words_in("event value censor censored censoring result outcome failed down working")
_LINK = r"\s*(?:=>?|:|->|→|\s[-–]\s|(?<=\d)[-–](?=[^\W\d])|\b(?:means?|if|for|when|indicates|denotes|marks)\b)\s*"
_CLAUSE_ENDS = re.compile(r"[,;|()\[\]]|\.(?:\s|$)|\band\b")
_INTRODUCTION = re.compile(r"^[^=:]{3,}:(?=.*(?:[=:]| if | means |\d ?[-–]))")
_OTHERWISE = re.compile(r"\b(?:else|otherwise)\b")
_EXPLAINING = re.compile(r"\b(?:mark|cod|flag|indicat|denot|mean|stand|shown|are\b|is\b|have\b|has\b)")
_MARKING = re.compile(r"\b(?:flagged|flag is|marked|marks|ticked|whether)\b|\b(?:true|false|yes) ?[=:]|\bzeros? ")
# These numbers name a place, a version or a day, and are no codes.
_NUMBERED = re.compile(
    r"\b(?:unit|line|plant|train|site|area|page|sheet|table|set|test|batch|lot|example|pump|station|phase|part"
    r"|version|rev(?:ision)?|no|as of|on)\.? ?[0-9]+\b(?! ?=)|\b[0-9]+ (?:of|out of) [0-9]+\b"
)
# A title such as "Boiler 1 failures" begins with a numbered name.
_NUMBERED_NAME = re.compile(r"(?P<name>[^\W\d]+) 1 (?P<rest>(?:failure|fault|breakdown)(?:s| [^\W\d])[^=:]*)")


class UnclearLegend(ValueError):
    """A legend that cannot be understood whole. Its argument is the legend."""


@dataclass(frozen=True)
class Legends(Generic[T]):
    """Reads the legends of one kind of column.

    `named` gives the meaning that a whole phrase names, if any. `is_on_topic` tells whether a note speaks of such
    meanings at all, and `speaks_of_reverse` whether it speaks of the opposite of what 1 is usually taken to mean.
    """

    named: Callable[[str], T | None]
    opposite: Mapping[T, T]
    is_on_topic: Callable[[str], bool]
    speaks_of_reverse: Callable[[str], bool]

    def explains(self, note: str, codes: Iterable[str]) -> bool:
        """Whether a title or a note gives a meaning to one of the codes that a column uses."""
        text = self._without_numbering(note)
        codes = set(codes) - {""}
        is_on_topic = self.is_on_topic(text)
        if codes & ANSWERS.keys():
            codes |= {"0", "1", "zero", "zeros", "one", "ones"}
            digits = set(re.findall(r"(?<![\w.,/-])[01](?![\w/]|[.,]\d)", text))
            turns_round = self.speaks_of_reverse(text) and (digits or _MARKING.search(text))
            if is_on_topic and (len(digits) == 2 or turns_round or re.search(r"(?<![\w.,/-])0 ", text)):
                return True
        for code in codes:
            alone = rf"(?<![\w.,/-]){re.escape(code)}(?![\w/]|[.,]\d)"
            if re.search(rf"{alone}\s*=", text):
                return True
            # "Revision: 1" is no legend, and "failed: 1" is one.
            if is_on_topic and re.search(alone, text):
                is_told = _EXPLAINING.search(text) or (code.isdigit() and self.speaks_of_reverse(text))
                if is_told or re.search(rf"{alone}{_LINK}|{_LINK}{alone}", text):
                    return True
        return False

    def read(self, legends: Iterable[str], yes: T | None) -> dict[str, T]:
        """Each code's meaning. `yes` is what the header asks, for legends such as "0 = yes". Raises UnclearLegend."""
        meanings: dict[str, T] = {}
        for legend in legends:
            for code, meaning in self._entries(legend, yes):
                if meanings.setdefault(code, meaning) != meaning:
                    raise UnclearLegend(legend)
            if "0" in meanings and meanings["0"] == meanings.get("1"):
                raise UnclearLegend(legend)
        return meanings

    def with_answers(self, meanings: dict[str, T], yes: T | None) -> dict[str, T]:
        """A legend's meanings, with the rest of 1, 0, yes and no where the legend or else the header settles them."""
        # A legend such as "1 = failed, 2 = working" has no 0.
        if not meanings.keys() <= {*ANSWERS, ""} or not set(meanings.values()) <= self.opposite.keys():
            return meanings
        senses = {named if ANSWERS[code] else self.opposite[named] for code, named in meanings.items() if code}
        if senses:
            yes = senses.pop() if len(senses) == 1 else None
        if yes is None or yes not in self.opposite:
            return meanings
        return {code: yes if answer else self.opposite[yes] for code, answer in ANSWERS.items()} | meanings

    def _without_numbering(self, note: str) -> str:
        text = _NUMBERED.sub("", tidy(note).casefold())
        opening = _NUMBERED_NAME.fullmatch(text)
        if opening and opening["name"] not in _BEFORE_A_CODE and not self.named(opening["name"]):
            return f"{opening['name']} {opening['rest']}"
        return text

    def _entries(self, legend: str, yes: T | None) -> list[tuple[str, T]]:
        text = self._with_commas(tidy(legend).casefold(), yes)
        found: list[tuple[str, T]] = []
        bare: list[T] = []
        for clause in filter(None, map(str.strip, _CLAUSE_ENDS.split(text))):
            if pair := self._pair(clause, yes):
                found.append(pair)
            elif found and self._is_the_opposite(clause, found[-1][1]):
                continue
            elif named := self.named(clause):
                bare.append(named)
            elif not _says_nothing(clause, text):
                raise UnclearLegend(legend)
        if len(bare) > 1 or (bare and found):
            raise UnclearLegend(legend)
        return [("1", bare[0])] if bare else found

    def _with_commas(self, text: str, yes: T | None) -> str:
        """The legend without an introduction such as "Key:", and with a comma between its entries."""
        if (introduction := _INTRODUCTION.match(text)) and self._pair(re.split("[,;/]", text)[0], yes) is None:
            text = text[introduction.end() :]
        if paired := re.fullmatch(r"([^/=]+)/([^/=]+)=([^/=]+)/([^/=]+)", text):
            return f"{paired[1]}={paired[3]}, {paired[2]}={paired[4]}"
        if len(re.findall("[=:]", text)) < 2:
            return text
        if re.match(r"\s*-?\w ?[=:]", text):
            # Where nothing else separates the entries, each begins at its code.
            return re.sub(r"(?<![=:\s])[\s/]+(?=-?\w ?[=:])", ",", text)
        return re.sub(r"([=:] ?\w+) ?/", r"\1,", text)

    def _is_the_opposite(self, clause: str, last: T) -> bool:
        """Whether the clause only says that the other code means the other thing, as "0 otherwise" does."""
        rest = re.sub("[=:]", "", _OTHERWISE.sub("", clause)).strip()
        is_opposite = rest in ANSWERS or (last in self.opposite and self.named(rest) == self.opposite[last])
        return bool(_OTHERWISE.search(clause)) and is_opposite

    def _pair(self, clause: str, yes: T | None) -> tuple[str, T] | None:
        """The code and the meaning of "1 = failed", "censored: 0", "1 if down" or "0 = yes"."""
        sides = re.split(_LINK, clause.strip())
        if len(sides) == 1 and (spaced := re.fullmatch(r"(-?[0-9]) (.+)", clause)):
            sides = list(spaced.groups())
        if len(sides) != 2:
            return None
        for code, phrase in (sides, sides[::-1]):
            if not re.fullmatch(r"\S+", code) or self.named(code):
                continue
            named = {self.named(part) for part in re.split(r"/|\bor\b", phrase)}
            if len(named) == 1 and (meaning := named.pop()):
                return code_of(code), meaning
            if yes is not None and yes in self.opposite and phrase in ANSWERS and not phrase.isdigit():
                return code_of(code), yes if ANSWERS[phrase] else self.opposite[yes]
        return None


def _says_nothing(clause: str, legend: str) -> bool:
    """Whether the clause only lists the codes, as "Y/N" does. A lone 0, as in "Failed (0)", says more."""
    answers = {ANSWERS[word] for word in split_words(legend) if word in ANSWERS}
    return _PLAIN_WORDS.issuperset(split_words(clause)) and not re.search("[=:]", clause) and answers != {False}
