"""The words for a component that works or has failed, and a column of them or of codes for them."""

import re
from collections.abc import Iterable, Sequence

from selmaint_engine.files.formats.raw import CellError, Fault, Raw, is_blank, quoted, raw_text
from selmaint_engine.files.parsing.wording.legends import FILLERS, Legends
from selmaint_engine.files.parsing.wording.words import NEGATIONS, code_of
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


def state_named(phrase: str) -> str:
    """The state that the whole phrase names, as "not running" names failed, or else nothing."""
    words = [word for word in map(key, re.split(r"[\s_-]+", phrase)) if word and word not in FILLERS]
    negated = bool(words) and words[0] in NEGATIONS
    joined = "".join(words[negated:])
    state = _STATES.get(joined) or _STATES.get(joined.removeprefix("is"), "")
    return _OPPOSITE[state] if state and negated else state


def is_coded(raws: Iterable[Raw]) -> bool:
    """Whether any cell needs a legend or a header to give it its sense, as 1 and yes do."""
    return any(not is_blank(raw) and not isinstance(raw, Fault) and not state_named(raw_text(raw)) for raw in raws)


def states_in(text: str) -> set[str]:
    """The states that a text names, in phrases of up to three words."""
    words = re.findall(r"[^\W\d]+", text)
    return {state_named(" ".join(words[at : at + count])) for at in range(len(words)) for count in (1, 2, 3)} - {""}


_LEGENDS = Legends(
    named=lambda phrase: state_named(phrase) or None,
    opposite=_OPPOSITE,
    is_on_topic=lambda note: bool(states_in(note) or re.search(r"\bstat(?:e|us)\b", note)),
    speaks_of_reverse=lambda note: "failed" in states_in(note),
)


def explains(note: str, raws: Iterable[Raw]) -> bool:
    """Whether a title or a note gives a meaning to a code that these cells use."""
    return _LEGENDS.explains(note, (code_of(raw) for raw in raws if not state_named(raw_text(raw))))


def read_states(raws: Sequence[Raw], question: str, legends: Iterable[str]) -> list[str | CellError | None]:
    """Each cell's state. `question` is the header without its legend: under "Failed", yes means failed.

    Raises UnclearLegend. Cells that all name their states in words need no legend.
    """
    yes = state_named(question) or "working"
    meanings = _LEGENDS.with_answers(_LEGENDS.read(legends if is_coded(raws) else (), yes), yes)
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
