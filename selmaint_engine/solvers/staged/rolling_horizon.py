"""Plans a long campaign a few missions at a time.

An anneal of the whole campaign must meet hundreds of checks at once, which happens only at its very end, if at all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from selmaint_engine.solvers.staged.annealing import StageWalker
from selmaint_engine.solvers.staged.arrays import stages_in_span
from selmaint_engine.solvers.staged.descent import DescentSettings, construct, descend
from selmaint_engine.solvers.staged.team import Heat, Team


class RollingSettings(NamedTuple):
    # A window must be long enough for a job to pay back, so it has this many missions, and this many jobs a component.
    fewest_missions: int = 20
    jobs_a_component: int = 6
    # This share of a window is planned again with the next, as its work ignores what follows.
    overlap: float = 0.3
    # A window is annealed at this heat, and with at least this many moves a cell.
    heat: Heat = Heat(0.15, 0.006, 2.0)
    fewest_moves: float = 30.0
    # The first pass constructs each window with these settings.
    first_pass: DescentSettings = DescentSettings(
        pricing_sweeps=2,
        pricing_decay=0.7,
        weight_growth=4.0,
        softness_decay=0.9,
        polishing_sweeps=0,
        labels_a_sweep=0,
    )
    # These make a window feasible again after a change to earlier work, and these end its anneal.
    patching: DescentSettings = DescentSettings(weight_growth=6.0, polishing_sweeps=0, labels_a_sweep=5000)
    settling: DescentSettings = DescentSettings(polishing_sweeps=2, labels_a_sweep=12_000)
    # A window with no feasible plan is tried up to this many times, each time from earlier and for four times as long.
    attempts: int = 4
    # A pass shows its plan so far at most every so many seconds, and spends at most this share of its time on that.
    showing_seconds: float = 1.0
    showing_share: float = 0.2


SETTINGS = RollingSettings()


class Rolling:
    """Passes over a campaign from its first mission to its last, which replan the team's best plan."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._annealer = team.annealer
        self._length = len(team.stages.lengths)
        self._first = 0
        # This is what it last took to show a plan.
        self._showing_seconds = 0.0
        self._begin_pass()

    def _begin_pass(self) -> None:
        self._first = 0
        self._cells = self._team.best_cells().copy()
        self._states = self._team.at_work()[0].chain.states.copy()
        self._window = window_length(self._team)
        self._overlap = round(SETTINGS.overlap * self._window)

    @property
    def _windows_left(self) -> int:
        return len(range(self._first, self._length - self._overlap, self._window - self._overlap))

    def first_pass(self) -> None:
        """Finds a first plan as quickly as can be. It gives up at a window that has none."""
        began = self._annealer.now
        self._finish_pass(lambda walker: construct(walker, self._annealer.in_time, SETTINGS.first_pass))
        self._showing_seconds = self._annealer.now - began
        self._begin_pass()

    def roll(self, seconds: float) -> None:
        """Finishes a pass in the time given, or else goes as far as it can, and on from there the next time."""
        annealer = self._annealer
        if not self._first:
            self._begin_pass()
        end = annealer.now + min(seconds, annealer.left) - min(self._showing_seconds, seconds / 2)
        showing = annealer.now + self._showing_interval
        overhead = 0.0
        while self._windows_left and annealer.now < end:
            began = annealer.now
            self._team.at_work()
            fewest = SETTINGS.fewest_moves * len(self._cells) * self._window / annealer.speed
            allowed = max((end - began) / self._windows_left - overhead, fewest)
            if not self._plan_window(allowed):
                break
            overhead += 0.3 * (annealer.now - began - allowed - overhead)
            if showing < annealer.now < end - self._showing_seconds and self._windows_left:
                self._show()
                showing = annealer.now + self._showing_interval
        is_over = not self._windows_left or annealer.now < end
        self._show()
        if is_over:
            self._first = 0

    @property
    def _showing_interval(self) -> float:
        return max(SETTINGS.showing_seconds, self._showing_seconds / SETTINGS.showing_share)

    def _show(self) -> None:
        """Offers the windows planned so far, joined to the rest of the former plan.

        New work changes the ages at every later mission, so the rest is patched, window by window.
        """
        began = self._annealer.now
        first = self._first
        cells = self._cells.copy()
        states = self._states.copy()
        self._finish_pass(lambda walker: descend(walker, self._annealer.in_time, walker.softness, SETTINGS.patching))
        self._first = first
        self._cells = cells
        self._states = states
        self._showing_seconds = max(self._annealer.now - began, self._showing_seconds / 2)

    def _finish_pass(self, shortcut: Callable[[StageWalker], None]) -> None:
        """Plans the windows that are left by a shortcut, and offers the whole."""
        while self._windows_left and self._plan_window(0.0, shortcut):
            pass
        walker = self._team.at_work()[0]
        walker.load(self._cells)
        if self._windows_left:
            self._team.settle([walker])
        else:
            self._annealer.offer()

    def _plan_window(self, seconds: float, shortcut: Callable[[StageWalker], None] | None = None) -> bool:
        """Plans the next window, and returns whether it could. A `shortcut` is tried before any anneal."""
        annealer = self._annealer
        for attempt in range(SETTINGS.attempts):
            if not annealer.running():
                return False
            # A mission that falls short may need more work before its window.
            span = slice(max(0, self._first - attempt * self._overlap), min(self._first + self._window, self._length))
            if shortcut is not None and not attempt:
                walkers = self._walkers(span, 1)
                shortcut(walkers[0])
            else:
                walkers = self._walkers(span, annealer.free_cores)
                fewest = 4**attempt * SETTINGS.fewest_moves * walkers[0].plan.size / annealer.speed
                self._team.cool(walkers, max(seconds, fewest), SETTINGS.heat, self._team.price, offers=False)
                annealer.on_every_core(
                    lambda walker: descend(walker, annealer.in_time, 0.0, SETTINGS.settling), walkers
                )
            leader = min(walkers, key=StageWalker.record)
            if leader.score.best_violation == 0:
                leader.load(leader.chain.best)
                self._cells[:, span] = leader.plan
                self._states[:, span.start : span.stop + 1] = leader.chain.states
                self._first += self._window - self._overlap
                return True
        return False

    def _walkers(self, span: slice, count: int) -> list[StageWalker]:
        """Chains for a window, which become the annealer's."""
        team = self._team
        part = stages_in_span(team.stages, span, self._cells)
        walkers = [StageWalker(team.description, part, team.new_generator(), team.price) for _ in range(count)]
        for walker in walkers:
            walker.chain.states[:, 0] = self._states[:, span.start]
            walker.load(self._cells[:, span])
        self._annealer.walkers = walkers
        return walkers


def window_length(team: Team) -> int:
    """The missions in a window, going by the best plan so far."""
    if team.search.best is None:
        return SETTINGS.fewest_missions
    cells = team.best_cells()
    return max(SETTINGS.fewest_missions, SETTINGS.jobs_a_component * cells.size // max(1, int(np.count_nonzero(cells))))


def is_long(team: Team) -> bool:
    """Whether the study is a campaign of several windows."""
    return bool(team.stages.restarts) and len(team.stages.lengths) > 2 * window_length(team)
