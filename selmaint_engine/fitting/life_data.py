"""Observed lives: failures and suspensions, with counts and the ages at which observation began."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from selmaint_engine.fitting.turnbull import turnbull
from selmaint_engine.model import Place, Problem
from selmaint_engine.model.problems import InputError, raise_errors
from selmaint_engine.reliability.arrays import Bools, Floats

_MOST_PROBLEMS = 50


class LifeData:
    """Row i says that `count[i]` units, watched from age `entry[i]`, failed or were last seen working at `time[i]`.

    A failure whose `since[i]` is below its time happened at an unknown age between the two: it is interval-censored,
    or left-censored if `since[i]` is 0. Raises InputError for impossible rows. Each problem's place has the row,
    counted from 0, and the field.
    """

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        since: ArrayLike | None = None,
    ) -> None:
        self.time: Floats = np.array(time, dtype=float).ravel()
        self.failed: Bools = self._column(failed, 1) != 0
        self.count: Floats = self._column(count, 1)
        self.entry: Floats = self._column(entry, 0)
        self.since: Floats = self._column(since, np.nan)
        self.inexact: Bools = self.failed & (self.since < self.time)
        raise_errors(self._problems())
        # A unit was working when its observation began.
        self.since = np.maximum(self.since, self.entry)

    def _column(self, values: ArrayLike | None, default: float) -> Floats:
        column = np.full(len(self.time), float(default)) if values is None else np.array(values, dtype=float).ravel()
        if len(column) != len(self.time):
            raise InputError("The columns of the life data differ in length. Give each row a value in every column.")
        return column

    def _problems(self) -> list[Problem]:
        time = self.time
        count = self.count
        entry = self.entry
        usable = (time == 0) | ((time >= 1e-30) & (time <= 1e30))
        whole = (count >= 0) & (count <= 1e12) & (count == np.round(count))
        rules = (
            ("time", ~usable, "This is no age. Enter the unit's age when it failed or was last seen, 0 or more."),
            ("time", self.failed & (time == 0), "No law lets a unit fail at age 0. Enter its age, or delete the row."),
            ("count", ~whole, "This is no number of units. Enter a whole number, or leave it blank for 1."),
            ("entry", ~(entry >= 0), "This is no age. Enter the age at which observation began, or leave it blank."),
            ("entry", usable & (entry > time), "Observation begins after it ends. Enter an age up to the row's time."),
            ("since", self.since < 0, "This is no age. Enter the age at which the unit was last seen working."),
            ("entry", self.inexact & (entry == time), "The unit had failed by this age. Enter an earlier one."),
        )
        faults = sorted((row, field, message) for field, bad, message in rules for row in np.flatnonzero(bad).tolist())
        return [
            Problem(Place("Life data", row, field, label=f"Life data, row {row + 1}, {field.capitalize()}"), message)
            for row, field, message in faults[:_MOST_PROBLEMS]
        ]

    def __len__(self) -> int:
        return len(self.time)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def suspensions(self) -> int:
        return int(self.count[~self.failed].sum())

    @property
    def inexact_failures(self) -> int:
        return int(self.count[self.inexact].sum())

    @property
    def truncated(self) -> bool:
        return bool((self.entry[self.count > 0] > 0).any())

    @cached_property
    def plotting_positions(self) -> tuple[Floats, Floats]:
        """Each distinct failure time, and the share of units estimated to have failed by then.

        These are median ranks: Johnson's adjusted ranks with Benard's approximation. With entry ages the number of
        units is not fixed, so they are the Herd-Johnson product-limit estimate, given survival to the first entry.
        Where some failures have no exact age, they are Turnbull's estimate.
        """
        if self.inexact_failures:
            just_before = np.where(self.failed, np.nextafter(self.time, 0), self.time)
            after = np.where(self.inexact, self.since, just_before)
            by = np.where(self.failed, self.time, np.inf)
            rows = (self.count > 0) & (self.entry < self.time)
            return turnbull(after[rows], by[rows], self.count[rows], self.entry[rows])
        seen = self.failed & (self.count > 0)
        times, group = np.unique(self.time[seen], return_inverse=True)
        failing = np.bincount(group, self.count[seen], len(times))
        at_risk = np.maximum(self._below(self.entry, times) - self._below(self.time, times), failing)
        shares = -np.expm1(np.cumsum(np.log1p(-failing / (at_risk + 1))))
        units = self.count.sum()
        return times, shares if self.truncated else (shares * (units + 1) - 0.3) / (units + 0.4)

    def _below(self, ages: Floats, limits: Floats) -> Floats:
        """How many units have one of these ages below each limit."""
        order = np.argsort(ages)
        return np.append(0, np.cumsum(self.count[order]))[np.searchsorted(ages[order], limits)]
