"""Why each task has its interval, in plain words."""

from collections.abc import Sequence

import numpy as np

from selmaint_engine.analysis.programme.alternatives import Alternatives, Shift, typical_interval
from selmaint_engine.analysis.programme.lines import Line
from selmaint_engine.model.programme.usual_intervals import about_how_long, format_interval
from selmaint_engine.model.text import format_chance, format_names
from selmaint_engine.studies.programme.protections import format_pfd
from selmaint_engine.studies.programme.rates import caught_share
from selmaint_engine.studies.programme.tasks import Role
from selmaint_engine.studies.programme.trials import Change
from selmaint_engine.studies.programme.whole import Programme, State

# Another interval is worth a mention if it would save this share of the equipment's cost.
_WORTH_A_MENTION = 0.01
# With more tasks than this, only the two listed intervals next to the planned one are looked at.
_FEW_TASKS = 600
# Where intervals are free, these multiples of the planned one are looked at.
_NEIGHBOURS = (0.7, 1.4)
_AROUND_A_TYPICAL_ONE = (0.25, 0.5, 1.0, 2.0)


def rounded(amount: float) -> str:
    """An estimate, to three digits or to the unit."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.3g}"


class Reasons:
    def __init__(self, programme: Programme, state: State, alternatives: Alternatives) -> None:
        self._programme = programme
        self._state = state
        self._alternatives = alternatives

    def give(self, lines: Sequence[Line]) -> None:
        """Fills in each line's reason. The lines have their figures."""
        judged = [line for line in lines if line.tasks and not line.is_spare and line.role is not Role.ROUTINE]
        trials = [(line, every) for line in judged for every in self._other_intervals(line)]
        settings = [(line.equipment, line.at(self._state.intervals, every)) for line, every in trials]
        cheaper: dict[Line, list[tuple[Shift, float | None]]] = {}
        for (line, every), shift in zip(trials, self._alternatives.shifts(settings), strict=True):
            if shift.is_lawful and -shift.cost > _WORTH_A_MENTION * line.cost_then:
                cheaper.setdefault(line, []).append((shift, every))
        best = {line: min(own, key=lambda pair: pair[0].cost) for line, own in cheaper.items()}
        current = self._programme.current
        changes = [
            Change(line.equipment, line.equipment.own(current), line.at(self._state.intervals, every))
            for line, (_, every) in best.items()
        ]
        chances = dict(zip(best, self._alternatives.trials.chances(changes), strict=True))
        for line in lines:
            other = self._other(line, *best[line], chances[line]) if line in best else ""
            sentences = ["Locked." * line.is_locked, self._main(line, is_cheapest=not other), other, self._doubt(line)]
            line.reason = " ".join(filter(None, sentences))

    def _other_intervals(self, line: Line) -> list[float | None]:
        listed = self._programme.listed(line.tasks[0])
        if line.planned is None:
            typical = typical_interval(self._programme, line)
            near = listed or [float(f"{typical * factor:.2g}") for factor in _AROUND_A_TYPICAL_ONE]
            near = near if line.role is not Role.PREVENTIVE or self._wears_out(line) else []
        elif listed and len(self._programme.tasks) <= _FEW_TASKS:
            near = listed
        elif listed:
            shorter = [own for own in listed if own < line.planned]
            longer = [own for own in listed if own > line.planned]
            near = shorter[-1:] + longer[:1]
        else:
            near = [float(f"{line.planned * factor:.2g}") for factor in _NEIGHBOURS]
        return [every for every in dict.fromkeys([line.current, None, *near]) if every != line.planned]

    def _wears_out(self, line: Line) -> bool:
        return any(self._programme.wears_out(row) for task in line.tasks for row in task.rows)

    def _words(self, every: float) -> str:
        return format_interval(every, self._programme.project.time_unit)

    def _main(self, line: Line, *, is_cheapest: bool) -> str:
        """`is_cheapest` says that no other interval that was looked at would save much."""
        if not line.tasks:
            return "It has no task to choose from, so it runs to failure."
        if line.is_spare:
            return "Neither programme has it."
        if line.longest and (line.planned or np.inf) > line.longest * (1 + 1e-9):
            return f"It is compulsory at least every {self._words(line.longest)}, which this programme misses."
        is_useless = line.role is Role.PREVENTIVE and not self._wears_out(line)
        if line.longest and line.planned in (line.longest, *self._programme.listed(line.tasks[0])[-1:]):
            return (
                f"Compulsory at least every {self._words(line.longest)}."
                + " No wear-out, so it buys nothing else." * is_useless
            )
        if line.role is Role.ROUTINE:
            return "It changes no age and finds nothing, so this study cannot put a value on it."
        if is_useless:
            return f"No wear-out, so {line.name} buys nothing."
        if line.planned is None:
            return self._without(line, is_cheapest=is_cheapest)
        in_a_stop = line.tasks[0].option.duration and self._programme.upkeep.in_a_stop(line.planned)
        reason = self._with(line, is_cheapest=is_cheapest)
        return f"{reason} It falls in a stop, so it costs no downtime.".strip() if in_a_stop else reason

    def _without(self, line: Line, *, is_cheapest: bool) -> str:
        planned = line.equipment.own(self._state.intervals)
        if rivals := [task.name for task in planned if any(map(task.excludes, line.tasks))]:
            return f"{format_names(list(dict.fromkeys(rivals)))} takes its place."
        if line.role is Role.TEST:
            return f"Untested, its failures stay hidden for up to {self._words(self._programme.upkeep.horizon)}."
        if not is_cheapest:
            return ""
        if line.role is Role.INSPECTION:
            return "Inspecting costs more than the failures that it catches."
        return "It costs more than the failures that it prevents." + " Run to failure." * (not planned)

    def _with(self, line: Line, *, is_cheapest: bool) -> str:
        assert line.planned is not None
        if line.role is Role.TEST:
            assert line.equipment.voting is not None
            name = line.equipment.voting.protection
            pfd = self._state.pfds[name]
            limit = self._programme.protections[name].pfd_limit
            against = (
                f", {'within' if pfd <= limit * (1 + 1e-9) else 'over'} its limit of {format_pfd(limit)}"
                if limit
                else ""
            )
            return f"The PFD is then {format_pfd(pfd)}{against}."
        if line.role is Role.INSPECTION:
            warning = line.tasks[0].action.warning_time or 0.0
            length = about_how_long(warning, warning, self._programme.project.time_unit)
            caught = format_chance(float(caught_share(warning, line.planned)))
            return f"With a warning of {length}, it catches {caught} of the defects."
        if not line.has_changed:
            return "It wears out, and the current interval is right." * is_cheapest
        if line.saving < 0:
            return ""
        if line.change == "lengthen":
            return "Doing it so often costs more than the failures that it prevents."
        return f"It wears out, and doing this{' more often' * (line.change == 'shorten')} saves more than it costs."

    def _other(self, line: Line, shift: Shift, every: float | None, chance: float | None) -> str:
        """Why a cheaper interval was not taken, if there is a reason."""
        what = f"Every {self._words(every)}" if every else "Dropping it"
        saving = f"{rounded(-shift.cost)} {self._programme.project.currency}".strip()
        sentence = f"{what} would save {saving} a year"
        if limit := self._alternatives.broken_limit([shift]):
            return f"{sentence}, but miss {limit}."
        if line.tasks[0] in self._programme.kept:
            return "The protection has no PFD limit and no risk, so this study cannot put a value on its test."
        if every and self._programme.study.interval and every not in self._programme.study.interval:
            return f"{sentence}, but is not on the study's list."
        if chance is not None and chance < self._programme.sure_enough:
            return f"{sentence}, but the data cannot support that: the chance of a saving is {format_chance(chance)}."
        return f"{sentence}."

    def _doubt(self, line: Line) -> str:
        if line.chance is None or line.saving <= 0 or line.chance >= self._programme.sure_enough:
            return ""
        return "The data cannot support this saving, so make the change only if a limit calls for it."
