"""A network with its times as whole numbers, for CP-SAT and for the search kernels."""

import math
from collections.abc import Iterator

from selmaint_engine.studies.crew_schedule.ticks import common_ticks
from selmaint_engine.studies.stop_logic.calendars import Calendar
from selmaint_engine.studies.stop_logic.network import Network

# A share of working time is counted in this many parts, which the hours of a week divide.
PARTS = 168


class WholeNetwork:
    """No time of interest passes `reach`. `spans` has the times of work in each calendar, the last ending after that.

    Durations with no common step are rounded down. So whatever can be scheduled in the network can be here too, unless
    a given start had to be rounded as well, in which case `is_relaxation` is False.
    """

    def __init__(self, network: Network, reach: float) -> None:
        self.network = network
        activities = network.activities
        calendars = dict.fromkeys(activity.calendar for activity in activities)
        # A calendar's last span is made to go on for ever, so it must begin beyond the reach.
        stretches = {calendar: calendar.stretches(0.0, calendar.next_open(reach) + reach) for calendar in calendars}
        edges = [time for own in stretches.values() for stretch in own for time in stretch if time < reach]
        edges += [activity.start for activity in activities if activity.start is not None]
        span = min(reach, network.length)
        self.ticks = ticks = common_ticks([*edges, *(activity.duration for activity in activities)], span)
        self.is_relaxation = ticks.is_exact or (coarse := common_ticks(edges, span)).is_exact
        if self.is_relaxation and not ticks.is_exact:
            self.ticks = ticks = coarse.divided(ticks.step)
        self.reach = ticks.down(reach + network.slack)
        self.durations = [ticks.down(activity.duration) for activity in activities]
        self.held = [None if activity.start is None else ticks.down(activity.start) for activity in activities]
        self.spans: dict[Calendar, list[tuple[int, int]]] = {
            calendar: [
                *((ticks.down(first), ticks.down(last)) for first, last in own if last < reach),
                (ticks.down(next((first for first, last in own if last >= reach), reach)), 2**60),
            ]
            for calendar, own in stretches.items()
        }

    def sizes(self, number: int) -> Iterator[tuple[int, int, int]]:
        """The starts of an activity, as ranges from a first to a last, each with the time that it then takes."""
        duration = self.durations[number]
        spans = self.spans[self.network.activities[number].calendar]
        if not duration:
            yield 0, self.reach, 0
            return
        for index, (opens, closes) in enumerate(spans):
            first = opens
            # This is the work that can be done after the span in which it starts, up to the one in which it finishes.
            later = 0
            waited = 0
            for last_span in range(index, len(spans)):
                if last_span > index:
                    waited += spans[last_span][0] - spans[last_span - 1][1]
                    later += spans[last_span][1] - spans[last_span][0]
                last = min(closes + later - duration, closes - 1, self.reach - duration - waited)
                if first <= last:
                    yield first, last, duration + waited
                    first = last + 1
                if later >= duration:
                    break

    def pace(self, crew: int) -> tuple[int, int]:
        """A share and a lead, both in PARTS. In no window does a crew work for more than share × its length + lead."""
        activities = self.network.activities
        calendars = {activity.calendar for activity in activities if activity.duration and crew in dict(activity.needs)}
        joined: list[list[int]] = []
        for opens, closes in sorted(span for own in calendars for span in self.spans[own] if span[0] <= self.reach):
            if joined and opens <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], min(closes, self.reach + 1))
            else:
                joined.append([opens, min(closes, self.reach + 1)])
        share = math.ceil(PARTS * sum(closes - opens for opens, closes in joined) / (self.reach + 1))
        lead = ahead = clock = 0
        for opens, closes in joined:
            ahead = max(ahead - share * (opens - clock), 0) + (PARTS - share) * (closes - opens)
            lead = max(lead, ahead)
            clock = closes
        return share, lead
