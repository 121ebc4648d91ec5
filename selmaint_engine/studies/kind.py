"""What describes a kind of study: its words, the inputs that it reads and the shape of its plans."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from selmaint_engine.model import Study

# Each fault is the name of a field and a message about it.
Faults = Iterator[tuple[str, str]]


def horizon_faults(study: Study) -> Faults:
    if study.horizon is None:
        yield "horizon", "This kind of study needs a horizon. Enter how far ahead to plan."


def _no_faults(study: Study) -> Faults:
    yield from ()


@dataclass(frozen=True)
class Kind:
    """One of the questions that a study can ask."""

    name: str
    title: str
    question: str
    summary: str
    paper: str
    assumptions: tuple[str, ...]
    # These are the fields of Study that the kind reads.
    settings: tuple[str, ...]
    # This gives the settings to start from, for a plant whose typical run between stops has the given length.
    starter: Callable[[float], Study]
    # This names each setting that the kind cannot work with.
    setting_faults: Callable[[Study], Faults] = _no_faults
    # A kind with missions has a Missions table, and the `when` of its plans is a mission number instead of a time.
    mission_count: Literal["none", "one", "many"] = "none"
    # A plan's rows may repeat with a period.
    uses_every: bool = False
    # The kind takes failed states, `auto` figures and random times.
    next_break_inputs: bool = False
    # A plan has at most one row for each component.
    one_row_each: bool = False
    # A plan gives tasks their intervals and has no course in time, so most analyses do not apply.
    is_programme: bool = False
    # The kind's own evaluator takes the place of these rules.
    own_rules: tuple[str, ...] = ()
    measure: str = "reliability"

    @property
    def has_missions(self) -> bool:
        return self.mission_count != "none"
