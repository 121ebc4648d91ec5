"""What gets one decision in each stage, and the options from which that is taken."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Option

IDLE = Option("", age_factor=1.0, hazard_factor=1.0, cost=0.0, duration=0.0)

# A job is known by the names that a plan's row has under Component and Action.
JobName = tuple[str, str]


class Item(NamedTuple):
    """An option changes the age and the hazard of each of the `parts`, which are rows of the components.

    Two items that share a part cannot both have a job in one stage. An item with no parts is a task that changes no
    age, and so can be done beside any other. The first option is to do nothing, and the strongest comes next.
    """

    name: str
    parts: tuple[int, ...]
    options: tuple[Option, ...]

    @classmethod
    def of(cls, name: str, parts: tuple[int, ...], options: Sequence[Option]) -> "Item":
        strongest_first = sorted(options, key=lambda option: (option.age_factor, option.hazard_factor, option.cost))
        return cls(name, parts, (IDLE, *strongest_first))


def items_of(model: StudyInputs) -> list[Item]:
    """An item for each component, in their order. Any items with no parts follow, and then the assemblies."""

    def acting(name: str) -> list[Option]:
        return [option for option in model.options_on(name).values() if not option.goes_beside]

    items = [Item.of(name, (row,), acting(name)) for row, name in enumerate(model.names)]
    for name in (*model.names, *model.assembly_options):
        items += [Item.of(name, (), [option]) for option in model.options_on(name).values() if option.goes_beside]
    for name in model.assembly_options:
        if options := acting(name):
            items.append(Item.of(name, model.project.rows_of(name), options))
    return items


def jobs_of(items: Sequence[Item]) -> Iterator[tuple[JobName, Option]]:
    """Every job that a plan can have."""
    for item in items:
        for option in item.options[1:]:
            yield (item.name, option.name), option
