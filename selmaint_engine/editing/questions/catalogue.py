"""The four questions of a planner's year, and the papers' other kinds of study."""

from dataclasses import dataclass

from selmaint_engine.studies import ALL_KINDS


@dataclass(frozen=True)
class Question:
    """`title` names its study, which is of this `kind`. A forecast's kind depends on the plant, so it has none."""

    text: str
    title: str
    summary: str
    kind: str = ""


def _of_kind(kind: str, title: str, summary: str) -> Question:
    return Question(ALL_KINDS[kind].question, title, summary, kind)


NEXT_STOP = _of_kind("next-break", "Next stop", "The jobs that are worth doing in one stop, and their schedule.")
NEXT_YEARS = _of_kind("missions", "Next years", "Which job to do at which stop, and the cash for each year.")
INTERVALS = _of_kind("intervals", "Intervals", "How often to do each overhaul, inspection and proof test.")
PERFORMANCE = Question(
    "How will the plant perform?",
    "Performance",
    "Availability, lost production and cost, in good years and bad.",
)

QUESTIONS = (NEXT_STOP, NEXT_YEARS, INTERVALS, PERFORMANCE)
OTHER_QUESTIONS = tuple(
    _of_kind(name, kind.title, kind.summary)
    for name, kind in ALL_KINDS.items()
    if all(name != question.kind for question in QUESTIONS)
)
