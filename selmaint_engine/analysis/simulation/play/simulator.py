"""Plays one plan in blocks of trials. A block depends on nothing but its trials' numbers, so any thread may play it."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from selmaint_engine.analysis.simulation.play.layout import Layout, crew_table, part_tables
from selmaint_engine.analysis.simulation.play.records import FAILURES, Array, Network, World
from selmaint_engine.analysis.simulation.play.wiring import Walk
from selmaint_engine.model import Crew, InputError, Part, Plan
from selmaint_engine.model.text import format_amount
from selmaint_engine.studies import StudyModel

# No trial may have more events than this, which take about a second.
_MOST_EVENTS_A_TRIAL = 20_000_000
# A pilot's first trial ends at about this many events, and the rest is extrapolated.
_PILOT_EVENTS = 500_000
# If that trial is short, the pilot goes on until it has done this much work, or so many trials.
_PILOT_WORK = 50_000
_MOST_PILOT_TRIALS = 64


class Block(NamedTuple):
    """`figures` has a row for each trial. All else is summed over the trials.

    `parts` has a row for each part: its demands, those that found none, and the trials in which any did.
    """

    figures: Array
    sums: Array
    curve: Array
    parts: Array
    events: float


class Simulator:
    """`as_fleet` plays no diagram: outages are then the machines' failures, and lost time is their time down."""

    def __init__(
        self, model: StudyModel, plan: Plan, seed: int, draws_laws: bool = False, as_fleet: bool = False
    ) -> None:
        self.model = model
        self.seed = seed
        self.draws_laws = draws_laws
        self.as_fleet = as_fleet
        layout = Layout(model, plan, as_fleet)
        self.course = layout.course
        self.protections = [protection.name for protection in layout.programme.protections]
        self.columns = self.course.protection_column(len(self.protections))
        self._wiring = layout.wiring
        self._world = layout.world
        self._world.ledger["seed"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
        self._world.ledger["draws_laws"] = draws_laws

    @property
    def discounted_years(self) -> float:
        """What one unit of money a year counts over the horizon. With no calendar, the horizon is one year."""
        periods = self._world.periods
        year_length = self.course.year_length if self.course.hours_in_unit else self.course.horizon
        return float(np.diff(periods["end"], prepend=0) @ periods["worth"]) / year_length

    def with_resources(self, crews: Sequence[Crew], parts: Sequence[Part]) -> Self:
        """The same plan and the same luck, with other numbers of people and of spares."""
        other = copy.copy(self)
        table, shelf = part_tables(parts)
        other._world = self._world._replace(crews=crew_table(crews), parts=table, shelf=shelf)
        return other

    def _play(self, first: int, count: int, most_events: float) -> tuple[World, Array, int]:
        from selmaint_engine.analysis.simulation.play.trial_kernel import play

        world = World(*(array.copy() for array in self._world))
        network = Network(*(array.copy() for array in self._wiring.network))
        world.ledger["most_events"] = most_events
        figures = np.zeros((count, self.columns))
        return world, figures, play(world, network, first, figures)

    def block(self, first: int, count: int) -> Block:
        """Raises InputError if a trial has too many events."""
        world, figures, done = self._play(first, count, _MOST_EVENTS_A_TRIAL)
        if done < count:
            raise self._endless(world)
        parts = np.column_stack([world.parts[name] for name in ("demands", "shortages", "trials_short")])
        return Block(figures, world.sums, world.curve, parts, float(world.ledger["all_events"][0]))

    def pilot(self) -> tuple[float, float]:
        """The events in a trial, and its work in plain events. Raises InputError if even one trial is too long."""
        world, _, done = self._play(0, 1, _PILOT_EVENTS / self._wiring.effort)
        ledger = world.ledger[0]
        events = float(ledger.events)
        if not done:
            # The rest is reckoned at the pace of the pilot's second half, since a hazard may rise or fall steeply.
            halfway = self._play(0, 1, events / 2)[0].ledger[0].stopped_at
            pace = events / 2 / (ledger.stopped_at - halfway) if ledger.stopped_at > halfway else math.inf
            events += pace * max(self.course.horizon - ledger.stopped_at, 1e-9 * self.course.horizon)
            if events > _MOST_EVENTS_A_TRIAL:
                raise self._endless(world)
        elif (count := min(int(_PILOT_WORK / self._work(events)), _MOST_PILOT_TRIALS)) > 1:
            events = self.block(0, count).events / count
        return events, self._work(events)

    def _work(self, events: float) -> float:
        """Each component also has a life to draw, and is looked at in each period."""
        sizes = len(self._world.components) * (1 + len(self.course.periods) / 16) + self.columns
        return events * self._wiring.effort + sizes

    def busiest(self) -> str:
        """A sentence on what causes the most events, with the remedy."""
        return self._busiest(self._play(0, 1, _PILOT_EVENTS / self._wiring.effort)[0])

    def _busiest(self, world: World) -> str:
        ledger = world.ledger[0]
        played = ledger.stopped_at if ledger.events > ledger.most_events else self.course.horizon
        names = self.model.names
        unit = self.model.project.time_unit
        row = int(world.sums[:, FAILURES].argmax())
        between_failures = played / max(world.sums[row, FAILURES], 1e-9)
        task = min(world.tasks, key=lambda task: task.interval, default=None)
        if task is not None and task.interval < between_failures:
            name = names[world.members[task.first]]
            return f'A task on "{name}" is done every {format_amount(task.interval, unit)}. Check its Every.'
        if between_failures == 0:
            return f'"{names[row]}" fails again as soon as it is repaired. Check its Age, Shape and Scale.'
        every = format_amount(between_failures, unit)
        return f'"{names[row]}" fails most often, about every {every}. Check its Age, Shape and Scale.'

    def _endless(self, world: World) -> InputError:
        cause = self._busiest(world)
        return InputError(f"A forecast would need billions of events, and over 20 million in one trial. {cause}")


def warm_up(model: StudyModel) -> None:
    """Calls each kernel once, on any study with missions."""
    Simulator(model, Plan(), seed=1).block(0, 1)
    Walk(model.project, None).works([np.ones(1, dtype=bool)] * len(model.names))
