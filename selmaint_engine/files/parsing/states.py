"""Reading a column of states, whose codes a header, a title or a note may explain.

A legend is either understood whole or refused, since a wrong guess swaps the failed and the working components.
"""

import re
from collections.abc import Iterable, Sequence

from selmaint_engine.files.formats.raw import CellError, Fault, Raw, is_blank, quoted, raw_text, tidy
from selmaint_engine.model.text import key

_WORKING = (
    "working works work up ok okay good healthy running runs operating operational operable functioning functional "
    "available serviceable online inservice inoperation inorder inbetrieb läuft intakt enservice enmarche operativo"
)
_FAILED = (
    "failed fail fails failure down broken brokendown breakdown faulty fault defective dead inoperative inoperable "
    "unavailable unserviceable offline outofservice outoforder outofoperation underrepair nok ko "
    "defekt ausgefallen ausfall gestört kaputt enpanne panne horsservice défaillant averiado fallado guasto "
    "tripped oos needsrepair"
)
_STATES = dict.fromkeys(_WORKING.split(), "working") | dict.fromkeys(_FAILED.split(), "failed")
_OPPOSITE = {"working": "failed", "failed": "working"}
_NEGATIONS = ("not", "non", "no", "isnt", "nicht", "never")
_FILLERS = (
    "is are has have it the a unit units component components equipment item currently current still now today "
    "state status condition flag code codes legend key note optional required longer"
)
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_SPELT_OUT = {"blank": "", "empty": "", "zero": "0", "one": "1"}
_LINK = r"\s*(?:=>?|:|->|→|\s[-–]\s|(?<=\d)[-–](?=[^\W\d])|\b(?:means?|if|for|when|indicates|denotes)\b)\s*"
_CLAUSES = re.compile(r"[,;|()\[\]]|\.(?:\s|$)|\band\b")
# These numbers name a place, a version or a day, and are no codes.
_NUMBERED = re.compile(
    r"\b(?:unit|line|plant|train|site|area|page|sheet|table|set|test|batch|lot|example|pump|station|phase|part"
    r"|version|rev(?:ision)?|no|as of|on)\.? ?[0-9]+\b(?! ?=)|\b[0-9]+ (?:of|out of) [0-9]+\b"
)
# A title such as "Boiler 1 failures" begins with a numbered name.
_NUMBERED_NAME = re.compile(r"(?P<name>[^\W\d]+) 1 (?P<rest>(?:failure|fault|breakdown)(?:s| [^\W\d])[^=:]*)")
_BEFORE_A_CODE = (*_FILLERS.split(), "event", "value", "censor", "censored", "censoring", "result", "outcome")
_MARKING = re.compile(r"\b(?:flagged|flag is|marked|marks|ticked|whether)\b|\b(?:true|false|yes) ?[=:]|\bzeros? ")
_OTHERWISE = re.compile(r"\b(?:else|otherwise)\b")


class UnclearLegend(ValueError):
    """A legend that cannot be understood whole. Its argument is the legend."""


def state_named(phrase: str) -> str:
    """The state that the whole phrase names, as "not running" names failed, or else nothing."""
    words = [word for word in map(key, re.split(r"[\s_-]+", phrase)) if word and word not in _FILLERS.split()]
    negated = bool(words) and words[0] in _NEGATIONS
    joined = "".join(words[negated:])
    state = _STATES.get(joined) or _STATES.get(joined.removeprefix("is"), "")
    return _OPPOSITE[state] if state and negated else state


def code_of(raw: object) -> str:
    """A cell as a legend would give it. A number keeps its sign, or -1 would pass for 1."""
    text = tidy(raw_text(raw)).casefold().strip("\"'")
    return _SPELT_OUT[text] if text in _SPELT_OUT else re.sub(r"(?<=\d)[.,]0+$", "", text)


def is_answer(raw: object) -> bool:
    return code_of(raw) in _ANSWERS


def is_coded(raws: Iterable[Raw]) -> bool:
    """Whether any cell needs a legend or a header to give it its sense, as 1 and yes do."""
    return any(not is_blank(raw) and not isinstance(raw, Fault) and not state_named(raw_text(raw)) for raw in raws)


def without_numbering(note: str) -> str:
    """A note in lower case, less numbers such as that of "Line 1", which are no codes."""
    text = _NUMBERED.sub("", tidy(note).casefold())
    opening = _NUMBERED_NAME.fullmatch(text)
    if opening and opening["name"] not in _BEFORE_A_CODE and not state_named(opening["name"]):
        return f"{opening['name']} {opening['rest']}"
    return text


def hints_at_flags(note: str, *, about_reverse: bool) -> bool:
    """Whether a note about failures may explain 1 and 0, though it has no form such as "1 = failed".

    `about_reverse` says that it speaks of the opposite of what 1 would be taken to mean.
    """
    digits = set(re.findall(r"(?<![\w.,/-])[01](?![\w/]|[.,]\d)", note))
    return len(digits) == 2 or (about_reverse and bool(digits or _MARKING.search(note)))


def states_in(text: str) -> set[str]:
    """The states that a text names, in phrases of up to three words."""
    words = re.findall(r"[^\W\d]+", text)
    return {state_named(" ".join(words[at : at + count])) for at in range(len(words)) for count in (1, 2, 3)} - {""}


def explains(note: str, raws: Iterable[Raw]) -> bool:
    """Whether a title or a note gives a meaning to a code that these cells use."""
    codes = {code_of(raw) for raw in raws if not is_blank(raw) and not state_named(raw_text(raw))}
    codes |= {other for code in codes if code in _ANSWERS for other in ("0", "1")}
    text = without_numbering(note)
    named = states_in(text)
    about_failures = "failed" in named
    if codes & _ANSWERS.keys() and named:
        says_zero = re.search(r"(?<![\w.,/-])(?:0|zero) ", text)
        if says_zero or hints_at_flags(text, about_reverse=about_failures):
            return True
    # "Revision: 1" is no legend, and "failed: 1" is one.
    about_states = named or re.search(r"\bstat(?:e|us)\b", text)
    for code in map(re.escape, codes):
        alone = rf"(?<![\w.,/-]){code}(?![\w/]|[.,]\d)"
        if about_failures and code.isdigit() and re.search(alone, text):
            return True
        if re.search(rf"{alone}\s*=", text) or (about_states and re.search(rf"{alone}{_LINK}|{_LINK}{alone}", text)):
            return True
    return False


def read_states(raws: Sequence[Raw], question: str, legends: Iterable[str]) -> list[str | CellError | None]:
    """Each cell's state. `question` is the header without its legend: under "Failed", yes means failed.

    Raises UnclearLegend. Cells that all name their states in words need no legend.
    """
    yes = state_named(question) or "working"
    meanings: dict[str, str] = {}
    for legend in legends if is_coded(raws) else ():
        for code, state in _meanings(legend, yes):
            if meanings.setdefault(code, state) != state:
                raise UnclearLegend(legend)
    senses = {state if _ANSWERS[code] else _OPPOSITE[state] for code, state in meanings.items() if code in _ANSWERS}
    if senses or not meanings:
        yes = min(senses, default=yes)
        answers = {code: yes if answer else _OPPOSITE[yes] for code, answer in _ANSWERS.items()}
        # A legend such as "1 = failed, 2 = working" has no 0, and "0 = up, 1 = running" no opposite.
        if len(senses) < 2 and meanings.keys() <= {*_ANSWERS, ""}:
            meanings = answers | meanings
    if state_named(question) == "failed":
        meanings.setdefault("x", "failed")
    return [_state(raw, meanings) for raw in raws]


def _state(raw: Raw, meanings: dict[str, str]) -> str | CellError | None:
    if is_blank(raw):
        return meanings.get("")
    if isinstance(raw, Fault):
        return CellError(raw.reason)
    state = meanings.get(code_of(raw)) or state_named(raw_text(raw))
    return state or CellError(f"{quoted(raw)} is not known. Enter working or failed.")


def _meanings(legend: str, yes: str) -> list[tuple[str, str]]:
    """Each code of a legend with its state."""
    text = tidy(legend).casefold()
    text = re.sub(
        r"^[^=]*?\b(?:stat(?:e|us)|condition|legend|key|note|codes?)\s*:(?=.*[=:]|.* (?:if|means) )", "", text
    )
    if paired := re.fullmatch(r"([^/=]+)/([^/=]+)=([^/=]+)/([^/=]+)", text):
        text = f"{paired[1]}={paired[3]}, {paired[2]}={paired[4]}"
    # Where nothing else separates the entries, each begins at its code.
    if len(re.findall("[=:]", text)) > 1:
        text = re.sub(r"(?<![=:\s])[\s/]+(?=\w+ ?[=:])", ",", text) if re.match(r"\s*\w ?[=:]", text) else text
        text = text.replace("/", ",")
    found: list[tuple[str, str]] = []
    bare: list[str] = []
    for clause in filter(None, map(str.strip, _CLAUSES.split(text))):
        if pair := _pair(clause, yes):
            found.append(pair)
        elif _OTHERWISE.search(clause) and found:
            rest = _OTHERWISE.sub("", clause).strip()
            if not (is_answer(rest) or state_named(rest) == _OPPOSITE[found[-1][1]]):
                raise UnclearLegend(legend)
        elif state_named(clause):
            bare.append(state_named(clause))
        elif not all(word in (*_ANSWERS, "or", *_FILLERS.split()) for word in re.findall(r"\w+", clause)):
            raise UnclearLegend(legend)
    if len(bare) > 1 or (bare and found):
        raise UnclearLegend(legend)
    return [("1", bare[0])] if bare else found


def _pair(clause: str, yes: str) -> tuple[str, str] | None:
    """The code and the state of "1 = failed", "failed: 1", "1 if down" or "0 = yes"."""
    sides = re.split(_LINK, clause)
    if len(sides) == 1 and (spaced := re.fullmatch(r"([0-9]) (.+)", clause)):
        sides = list(spaced.groups())
    if len(sides) != 2:
        return None
    for code, phrase in (sides, sides[::-1]):
        if not re.fullmatch(r"\S+", code) or state_named(code):
            continue
        if state := state_named(phrase):
            return code_of(code), state
        if phrase in _ANSWERS and not phrase.isdigit():
            return code_of(code), yes if _ANSWERS[phrase] else _OPPOSITE[yes]
    return None
