"""The failures since an approval, beside those that the approved laws expect.

The expected number is the hazard that each component has accumulated, with its age moved by the work that was really
done. So a job that was skipped does not count against the laws. The observed number is tested against a Poisson
distribution with that mean.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from selmaint_engine.analysis.close_out.records import Record, RecordsSince
from selmaint_engine.model import Action, Component
from selmaint_engine.model.ageing import after_action
from selmaint_engine.model.cell_checks import cell_problems
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.history import EventMeanings, pool_names
from selmaint_engine.model.history.meanings import components_of
from selmaint_engine.model.rows import DEFECTS, FAILURE, INSTALLED, RETIRED
from selmaint_engine.reliability.laws import Lifetimes
from selmaint_engine.studies.programme.rates import caught_share

# A count is beyond chance if one as far out, on either side, would come less often than this.
LEVEL = 0.05

Verdict = Literal["within chance", "more than chance explains", "fewer than chance explains"]


class Stretch(NamedTuple):
    """Some running of one component, from an age, at a multiple of its hazard."""

    age: float
    length: float
    multiplier: float


@dataclass(frozen=True)
class Exposed:
    """One component since the approval. `law` is the approved one, and `age` is where the records leave it."""

    name: str
    law: Component
    stretches: tuple[Stretch, ...]
    observed: int
    age: float

    def expected(self, scale_factor: float = 1.0) -> float:
        if not self.stretches:
            return 0.0
        law = self.law
        scaled = replace(law, scale=law.scale and law.scale * scale_factor, rate=law.rate and law.rate / scale_factor)
        ages, lengths, multipliers = np.array(self.stretches).T
        return float(multipliers @ Lifetimes([scaled]).increment(0, ages, lengths))


@dataclass(frozen=True)
class FailureCount:
    """The failures of one type, or of the whole plant. Chance alone gives a count from `low` to `high`."""

    name: str
    members: tuple[Exposed, ...]
    expected: float
    observed: int
    low: int
    high: int

    @property
    def verdict(self) -> Verdict:
        if self.observed > self.high:
            return "more than chance explains"
        return "fewer than chance explains" if self.observed < self.low else "within chance"


def failure_counts(since: RecordsSince) -> list[FailureCount]:
    """The whole plant, and then each type, the furthest from what was expected first. Empty with nothing to go by.

    Of many types, one would be unlucky by chance alone. So they share the level among them (Bonferroni's rule).
    """
    pools: dict[str, list[Exposed]] = {}
    pool_of = pool_names(since.project)
    for exposed in _Replay(since).components():
        pools.setdefault(pool_of[exposed.name], []).append(exposed)
    if not pools:
        return []
    types = [_count(name, own, sum(each.expected() for each in own), LEVEL / len(pools)) for name, own in pools.items()]
    types.sort(key=lambda own: (own.verdict == "within chance", -abs(own.observed - own.expected)))
    members = [member for own in types for member in own.members]
    return [_count("Whole plant", members, sum(own.expected for own in types), LEVEL), *types]


def _count(name: str, members: Sequence[Exposed], expected: float, level: float) -> FailureCount:
    low, high = (_quantile(share, expected) for share in (level / 2, 1 - level / 2))
    return FailureCount(name, tuple(members), expected, sum(member.observed for member in members), low, high)


def _quantile(share: float, mean: float) -> int:
    """The least count at which a Poisson distribution reaches this share."""
    if not 0 < mean < 1e12:
        return round(mean)
    count = max(int(special.pdtrik(share, mean)) - 1, 0)
    while special.pdtr(count, mean) < share:
        count += 1
    return count


class _Replay:
    def __init__(self, since: RecordsSince) -> None:
        self._since = since
        self._meanings = EventMeanings(since.project)
        self._stops = [(since.elapsed(stop.date), since.elapsed(stop.ends)) for stop in since.stops.values()]
        self._metered = {
            name
            for event in since.project.history
            if event.date is None
            for name in components_of(since.project, event)
        }

    def components(self) -> Iterator[Exposed]:
        since = self._since
        records: dict[str, list[Record]] = {}
        for record in since.records:
            for name in components_of(since.project, record.event):
                records.setdefault(name, []).append(record)
        missed = self._shares_missed()
        for (name, law), pace in zip(since.approved.components.items(), since.approval.basis.paces, strict=False):
            own = records.get(name, [])
            if name in self._metered:
                pace, end = 1.0, own[-1].elapsed if own and since.has_work_orders else 0.0
            else:
                end = since.elapsed(since.end) if since.end else 0.0
            if end > 0 and name in since.project.component_rows and not any(cell_problems(COMPONENTS, law, 0)):
                yield self._exposed(name, law, own, pace, end, missed.get(name, 1.0))

    def _shares_missed(self) -> dict[str, float]:
        """In a programme, only the defects that the inspections miss become failures."""
        shares = {}
        project = self._since.project
        for job in self._since.approved.jobs:
            action = self._approved_action(job.component, job.action) if job.every else None
            if job.every and action and action.finds == DEFECTS and action.warning_time:
                for row in project.rows_of(job.component):
                    shares[project.components[row].name] = 1 - float(caught_share(action.warning_time, job.every))
        return shares

    def _approved_action(self, subject: str, name: str) -> Action | None:
        actions = self._since.approved.actions_on(subject)
        return next((action for now, action in actions if now.casefold() == name.casefold()), None)

    def _running(self, name: str, begins: float, ends: float) -> float:
        """A meter does not count the time in a stop, and the calendar does."""
        stops = () if name in self._metered else self._stops
        return max(ends - begins - sum(max(min(ends, last) - max(begins, first), 0.0) for first, last in stops), 0.0)

    def _exposed(
        self, name: str, law: Component, records: list[Record], pace: float, end: float, missed: float
    ) -> Exposed:
        age, multiplier = law.age, law.hazard_multiplier
        is_running = not law.failed
        stretches = []
        observed = 0
        last = 0.0
        # At one instant a failure comes before the work that mends it.
        in_order = sorted(records, key=lambda record: (record.elapsed, record.event.event.casefold() != FAILURE))
        for event, elapsed in (*(own for own in in_order if own.elapsed <= end), (None, end)):
            if is_running and (length := pace * self._running(name, last, elapsed)):
                stretches.append(Stretch(age, length, multiplier * missed))
                age += length
            last = max(last, elapsed)
            if event is None or elapsed < 0:
                continue
            meaning = self._meanings.of(event.component, event.event)
            if isinstance(meaning, Action):
                action = self._approved_action(event.component, event.event) or meaning
                age_factor = 1.0 if action.age_factor is None else action.age_factor
                age, multiplier = after_action(age, multiplier, age_factor, action.hazard_factor)
                is_running = True
            elif meaning == FAILURE:
                observed += is_running
                age *= law.repair_age_factor
                is_running = True
            elif meaning == INSTALLED:
                age, multiplier, is_running = 0.0, 1.0, True
            elif meaning == RETIRED:
                is_running = False
        return Exposed(name, law, tuple(stretches), observed, age)
