"""One thing that a question needs to know, with the value that is proposed for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Need:
    """`origin` says where the proposed `value` comes from. `blank` says what no value means, if it may be left out.

    A need about several rows of a table has a proposal for each in `by_row`, and a `value` only if these agree.
    """

    name: str
    label: str
    type: Literal["choice", "date", "time", "money", "money an hour", "probability", "number"]
    value: Any = None
    origin: str = ""
    is_guess: bool = False
    blank: str = ""
    choices: tuple[str, ...] = ()
    by_row: Mapping[int, float] = field(default_factory=dict)
