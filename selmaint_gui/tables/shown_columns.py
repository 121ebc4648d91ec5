"""Which columns a table shows, and how they share its width so that it seldom scrolls sideways."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from selmaint_engine.model import Project
from selmaint_engine.model.rows import DEFECTS


class ColumnGroup(NamedTuple):
    """Rare columns that serve one purpose. They all appear once a row uses any, or the project calls for them."""

    title: str
    fields: tuple[str, ...]
    is_called_for: Callable[[Project], object] = lambda project: False


def _repairs_in_service(project: Project) -> bool:
    return any(study.repairs == "in service" for study in project.studies) or reviews_intervals(project)


def _has_inspections(project: Project) -> bool:
    return any(action.finds == DEFECTS for action in project.actions)


def reviews_intervals(project: Project) -> bool:
    return any(study.kind == "intervals" for study in project.studies)


GROUPS: Mapping[str, Sequence[ColumnGroup]] = {
    "Components": (
        ColumnGroup("Assemblies", ("part_of",)),
        ColumnGroup("Standby", ("standby", "start_failure")),
        ColumnGroup("Repairs in service", ("repair_time", "downtime_cost"), _repairs_in_service),
        ColumnGroup("Repair crews and spares", ("repair_crew", "repair_part")),
        ColumnGroup("What a repair restores", ("repair_age_factor",), reviews_intervals),
        ColumnGroup("Protections", ("protects", "common_cause"), lambda project: project.protections),
    ),
    "Actions": (
        ColumnGroup("Crews", ("crew", "people"), lambda project: project.crews),
        ColumnGroup("Order of work", ("after", "before", "also_needs"), lambda project: project.work),
        ColumnGroup("Intervals", ("current_interval", "longest_interval"), reviews_intervals),
        ColumnGroup("Proof tests", ("finds",), reviews_intervals),
        ColumnGroup("Inspections", ("warning_time", "follow_up_cost", "follow_up_time"), _has_inspections),
    ),
}


class Width(NamedTuple):
    """The pixels that a column would like, and the fewest in which it can be read."""

    wanted: int
    least: int


def fitted(widths: Mapping[int, Width], room: int, foldable: Sequence[int]) -> dict[int, int]:
    """The width of each column that stays on screen.

    Columns are narrowed first. If that is not enough, those in `foldable` are left out in turn. If the table
    has to scroll even so, those that stay are not narrowed.
    """
    kept = dict(widths)
    folded = []
    for section in foldable:
        if _least(kept) > room and section in kept:
            del kept[section]
            folded.append(section)
    # Leaving out a wide column may have made room for a narrow one that went before it.
    for section in reversed(folded):
        if _least(kept) + widths[section].least <= room:
            kept[section] = widths[section]
    if _least(kept) > room:
        return {section: width.wanted for section, width in kept.items()}
    slack = sum(width.wanted - width.least for width in kept.values())
    share = min(max((room - _least(kept)) / slack, 0), 1) if slack else 0
    return {section: width.least + int(share * (width.wanted - width.least)) for section, width in kept.items()}


def _least(widths: Mapping[int, Width]) -> int:
    return sum(width.least for width in widths.values())
