"""What the jobs of one break need in order to be carried out."""

from dataclasses import dataclass, field

from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.options import Option

# The jobs that name no crew are done one after another, as if by this crew of one.
NO_CREW = ""


@dataclass
class Schedule:
    """Each stage's jobs must get starts within its entry in `lengths`, at which no crew is overloaded.

    A length is infinite if the break has no limit, or if it or the work is random. In that case a capacity limits the
    summed durations. If `is_only_a_guide`, some choices within that capacity still end too late too often.
    """

    lengths: Floats
    crews: dict[str, int] = field(default_factory=lambda: {NO_CREW: 1})
    is_only_a_guide: bool = False

    def crew_of(self, option: Option) -> str:
        return option.crew if option.crew in self.crews else NO_CREW

    def people_of(self, option: Option) -> int:
        return option.people if option.crew in self.crews else 1
