"""Actions as one component can get them, with `auto` figures worked out and labour priced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from selmaint_engine.model import AUTO, Action, RandomDuration, WorkJob
from selmaint_engine.model.diagram import Unit
from selmaint_engine.model.work.notation import Need, names_in, needs_of
from selmaint_engine.reliability import durations
from selmaint_engine.reliability.laws import Lifetimes

# A Work job has this for its component, and for its row unless the plan has one about it.
NO_COMPONENT = -1
NO_ROW = -1


@dataclass(frozen=True)
class Option:
    """`cost` includes `labour`. `duration` is the mean of `random_duration`, if there is one.

    An option that `goes_beside` changes nothing about its component, which may have another job in the same break.
    `needs` has all the people that it holds, its own crew's first. `after` and `before` name Work jobs.
    """

    name: str
    age_factor: float
    hazard_factor: float
    cost: float
    duration: float
    random_duration: RandomDuration | None = None
    labour: float = 0.0
    crew: str = ""
    people: int = 1
    part: str = ""
    goes_beside: bool = False
    needs: tuple[Need, ...] = ()
    after: tuple[str, ...] = ()
    before: tuple[str, ...] = ()

    @property
    def is_replacement(self) -> bool:
        return self.age_factor == 0 and self.hazard_factor == 1


class Job(NamedTuple):
    """An option applied to a component at running time `time`, from row `row` of a plan.

    `start` is the start that the row gives, counted from the beginning of the break. A job on a whole `assembly`
    is the action of every part, and its `component` is the first of them.
    """

    time: float
    component: int
    when: float
    row: int
    option: Option
    start: float | None = None
    assembly: Unit | None = None

    @property
    def components(self) -> tuple[int, ...]:
        """The rows of all the components that it acts on."""
        if self.option.goes_beside:
            return ()
        return self.assembly.rows if self.assembly else (self.component,)

    def by_part(self) -> list["Job"]:
        """A job on an assembly as one on each of its parts, of which the first pays for all."""
        free = replace(self.option, cost=0.0, labour=0.0)
        others = [self._replace(component=row, option=free, assembly=None) for row in self.components[1:]]
        return [self._replace(assembly=None), *others]


def options_of(
    actions: Sequence[Action],
    lifetimes: Lifetimes,
    row: int,
    age: float,
    wages: Mapping[str, float],
    *,
    in_breaks: bool,
) -> dict[str, Option]:
    """A component's options by name. `wages` has each crew's price for one person and one unit of time."""
    options = {}
    for action in actions:
        cost, duration = _figures(action, actions, lifetimes, row, age)
        mean_duration = durations.mean(duration)
        needs = needs_of(action, wages)
        labour = _wage(needs, wages) * mean_duration
        options[action.name] = Option(
            name=action.name,
            age_factor=float(action.age_factor or 0),
            hazard_factor=float(action.hazard_factor),
            cost=cost + labour,
            duration=float(mean_duration),
            random_duration=duration if isinstance(duration, RandomDuration) else None,
            labour=labour,
            crew=action.crew,
            people=action.people if action.crew else 1,
            part=action.part,
            goes_beside=in_breaks and is_mere_task(action),
            needs=needs,
            after=names_in(action.after),
            before=names_in(action.before),
        )
    return options


def work_option(job: WorkJob, wages: Mapping[str, float]) -> Option:
    """A Work job, as an option that changes no component."""
    duration = float(job.duration or 0)
    needs = needs_of(job, wages)
    labour = _wage(needs, wages) * duration
    return Option(
        name=job.name,
        age_factor=1.0,
        hazard_factor=1.0,
        cost=job.cost + labour,
        duration=duration,
        labour=labour,
        crew=job.crew,
        people=job.people if job.crew else 1,
        goes_beside=True,
        needs=needs,
        after=names_in(job.after),
        before=names_in(job.before),
    )


def _wage(needs: Sequence[Need], wages: Mapping[str, float]) -> float:
    return sum((wages.get(crew, 0.0) * people for crew, people in needs), 0.0)


def is_mere_task(action: Action) -> bool:
    """An inspection or a statutory task that changes no age. Any other action with age factor 1 is a minimal repair."""
    return action.age_factor == 1 and action.hazard_factor == 1 and bool(action.longest_interval or action.finds)


def _figures(
    action: Action, actions: Sequence[Action], lifetimes: Lifetimes, row: int, age: float
) -> tuple[float, durations.Duration]:
    """The cost and duration. `auto` is the replacement's × (1 − age factor)^δ, with δ = mean residual life / age."""
    if action.cost != AUTO and action.duration != AUTO:
        return float(action.cost or 0), action.duration
    reference = priced_replacement(actions)
    assert reference is not None and reference.duration != AUTO
    factor = action.age_factor or 0.0
    share = 1.0 if not factor else 0.0
    if age and 0 < factor < 1:
        share = (1 - factor) ** (lifetimes.mean_residual_life(row) / age)
    cost = share * float(reference.cost or 0) if action.cost == AUTO else float(action.cost or 0)
    duration = share * durations.mean(reference.duration) if action.duration == AUTO else action.duration
    return cost, duration


def priced_replacement(actions: Sequence[Action]) -> Action | None:
    """The cheapest replacement that has figures of its own, from which `auto` ones derive."""
    priced = (a for a in actions if a.is_replacement and AUTO not in (a.cost, a.duration))
    return min(priced, key=lambda action: float(action.cost or 0), default=None)
