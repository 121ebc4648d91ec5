"""What the jobs of one break need in order to be carried out."""

from dataclasses import dataclass, field

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.options import Option
from selmaint_engine.studies.stop_logic.logic import StopLogic

# The jobs that name no crew are done one after another, as if by this crew of one.
NO_CREW = ""


@dataclass
class Schedule:
    """Each stage's jobs must get starts within its entry in `lengths`, at which no crew is overloaded.

    A length is infinite if the break has no limit, or if it or the work is random. In that case a capacity limits the
    summed durations. If `is_only_a_guide`, some choices within that capacity still end too late too often.

    `logic` has the Work jobs, the links and the calendars, if there are any. A Work job is paid its option's cost.
    Each unit of a stop's length costs `length_price`, which is discounted, and which no budget bounds.
    """

    lengths: Floats
    crews: dict[str, int] = field(default_factory=lambda: {NO_CREW: 1})
    is_only_a_guide: bool = False
    logic: StopLogic | None = None
    length_price: float = 0.0

    def crew_of(self, option: Option) -> str:
        return option.crew if option.crew in self.crews else NO_CREW

    def people_of(self, option: Option) -> int:
        return option.people if option.crew in self.crews else 1
