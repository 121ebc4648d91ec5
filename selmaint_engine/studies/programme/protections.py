"""The chance that a protection fails on demand (PFD), from its subsystems' voting, common causes and proof tests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from selmaint_engine.model import Project, Protection
from selmaint_engine.model.diagram import Unit, subsystems_of
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.arrays import Floats, chance_of_failure

NOT_CERTIFIED = (
    "The SIL band says only where the mean PFD lies. This is no certified assessment: it leaves out diagnostics, "
    "imperfect tests, architectural constraints and systematic faults."
)

_NODES, _WEIGHTS = durations.unit_rule(1 / 8)


class Voting(NamedTuple):
    """One subsystem of a protection. It works while `needed` of its units do, and they are tested together."""

    protection: str
    name: str
    units: tuple[Unit, ...]
    needed: int
    common_cause: float
    repair_time: float

    @property
    def rows(self) -> tuple[int, ...]:
        return tuple(row for unit in self.units for row in unit.rows)

    def unavailability(self, rates: Floats, since_test: Floats) -> Floats:
        """`rates` has the failure rate of each of the `rows` on its first axis. The rest broadcasts with the times."""
        starts = np.cumsum([0, *(len(unit.rows) for unit in self.units[:-1])])
        hazards = np.add.reduceat(rates, starts) * (since_test + self.repair_time)
        # Entry n of `counts` is the chance that n units are down. The last entry gathers all that stop the subsystem.
        counts = np.zeros((len(self.units) - self.needed + 2, *hazards.shape[1:]))
        counts[0] = 1
        for down in chance_of_failure((1 - self.common_cause) * hazards):
            moved = counts[:-1] * down
            counts[:-1] -= moved
            counts[1:] += moved
        together = chance_of_failure(self.common_cause * hazards.mean(axis=0))
        return np.asarray(counts[-1] + (1 - counts[-1]) * together)

    def pfd(self, rates: Floats, intervals: Floats) -> Floats:
        """The mean unavailability between two tests. `rates` is by component and case, and `intervals` by case."""
        return self.unavailability(rates[..., None], intervals[:, None] * _NODES) @ _WEIGHTS


def votings_of(project: Project) -> list[Voting]:
    votings = []
    for units in subsystems_of(project.units):
        if units[0].protects:
            rows = [row for unit in units for row in unit.rows]
            votings.append(
                Voting(
                    protection=units[0].protects,
                    name=units[0].subsystem or units[0].name,
                    units=tuple(units),
                    needed=next((unit.needed for unit in units if unit.needed is not None), 1),
                    common_cause=max(unit.common_cause for unit in units),
                    repair_time=float(np.mean([durations.mean(project.components[row].repair_time) for row in rows])),
                )
            )
    return votings


def protections_of(project: Project, votings: Sequence[Voting]) -> dict[str, Protection]:
    """Each protection by name. One that has no row has no limit and no risk."""
    rows = {protection.name: protection for protection in project.protections}
    return {voting.protection: rows.get(voting.protection, Protection(voting.protection)) for voting in votings}


def risk_price(protection: Protection) -> float:
    """What a PFD of 1 would cost a year."""
    return (protection.demands or 0.0) * (protection.consequence_cost or 0.0)


def sil_band(pfd: float) -> str:
    """The band of IEC 61508 for low demand in which a mean PFD lies."""
    level = sum(pfd < top for top in (1e-1, 1e-2, 1e-3, 1e-4))
    return f"SIL {level}" if level else "below SIL 1"


def format_pfd(pfd: float) -> str:
    return f"{pfd:.3g}" if pfd >= 1e-4 or pfd == 0 else f"{pfd:.2e}"
