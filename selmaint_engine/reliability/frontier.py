"""A sweep over the diagram from START to END that remembers only what the rest of the diagram can see.

Nodes not yet swept that have the same swept inputs are alike, so they form one *class*. The sweep's state holds, for
each class, how many of those inputs are live and, with capacities, for each set of classes the greatest flow that can
reach it. Where one class is left, the diagram falls into two parts in series.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from selmaint_engine.model import END, START, Diagram, InputError, Place, Problem
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.text import format_names

MAX_CLASSES = 100
MAX_CLASSES_WITH_FLOW = 12

# Live inputs by class, greatest flow by set of classes, and a bit for each repeated component that is still to recur.
State = tuple[tuple[int, ...], tuple[int, ...], int]


class Step(NamedTuple):
    """The sweep passing one node.

    The node lies in class `own`. Each class after it has in `classes` its former position (-1 if new), whether this
    node feeds it, and the most live inputs that any member needs. `variable` is the node's component, counted within
    the module (-1 for a voter); the step `decides` it at its first block, and holds it in `bit` while it `recurs`.
    """

    own: int
    needed: int
    classes: tuple[tuple[int, bool, int], ...]
    ends_part: bool
    capacity: int | None = None
    variable: int = -1
    decides: bool = False
    bit: int = 0
    recurs: bool = False


@dataclass(frozen=True)
class Sweep:
    """The steps through one module: parts in series that share no component with any other module."""

    nodes: tuple[str, ...]
    components: tuple[int, ...]
    steps: tuple[Step, ...]


def too_tangled(nodes: Sequence[str]) -> InputError:
    return InputError(
        [
            Problem(
                Place("Diagram", node=nodes[0], label=f'Diagram, "{nodes[0]}"'),
                f"The part made of {format_names(nodes)} is too tangled to compute exactly. Use fewer cross-links, "
                "repeated blocks or different capacities there, or replace some of it with one equivalent component.",
            )
        ]
    )


def sweeps(diagram: Diagram, rows: Mapping[str, int], capacities: Sequence[int] | None) -> list[Sweep]:
    """Splits a valid diagram into independent modules. `rows` numbers the components."""
    voters = {voter.name: voter.needed or 1 for voter in diagram.voters}
    order = [node for node in diagram.order if node not in (START, END)]
    steps = _steps(diagram, order, voters)
    if (width := _width(steps)) > 6:  # A mesh is narrower when swept column by column.
        depth = {START: 0}
        for node in order:
            depth[node] = 1 + max(depth[source] for source in diagram.inputs[node])
        by_depth = sorted(order, key=depth.__getitem__)
        if _width(other := _steps(diagram, by_depth, voters)) < width:
            order = by_depth
            steps = other
    for index, step in enumerate(steps):
        if len(step.classes) > (MAX_CLASSES if capacities is None else MAX_CLASSES_WITH_FLOW):
            raise too_tangled(order[index::-1][: len(step.classes)])
    owners = [-1 if node in voters else rows[component_of(node, rows) or node] for node in order]
    return [_sweep(module, order, steps, owners, capacities) for module in _modules(steps, owners)]


def _width(steps: Sequence[Step]) -> int:
    return max((len(step.classes) for step in steps), default=0)


def _steps(diagram: Diagram, order: Sequence[str], voters: Mapping[str, int]) -> list[Step]:
    """One step a node, stopping early at a step with too many classes."""

    @dataclass(eq=False)
    class Alike:
        size: int
        needed: int
        inputs: int

    first = diagram.outputs[START]
    classes = [Alike(len(first), max(voters.get(node, 1) for node in first), 1)]
    class_of = dict.fromkeys(first, classes[0])
    steps = []
    for node in order:
        own = class_of.pop(node)
        own.size -= 1
        fed: dict[Alike | None, list[str]] = {}
        for target in diagram.outputs[node]:
            fed.setdefault(class_of.get(target), []).append(target)
        after = []
        for former, members in fed.items():
            alike = Alike(len(members), max(voters.get(m, 1) for m in members), former.inputs + 1 if former else 1)
            class_of.update(dict.fromkeys(members, alike))
            if former:
                former.size -= len(members)
            after.append((alike, classes.index(former) if former else -1, True))
        after += [(alike, position, False) for position, alike in enumerate(classes) if alike.size]
        ends_part = len(after) == 1 and 1 in (after[0][0].needed, after[0][0].inputs)
        moves = tuple((position, feeds, alike.needed) for alike, position, feeds in after)
        steps.append(Step(classes.index(own), voters.get(node, 1), moves, ends_part))
        classes = [alike for alike, _, _ in after]
        if len(classes) > MAX_CLASSES:
            break
    return steps


def _modules(steps: Sequence[Step], owners: Sequence[int]) -> list[list[int]]:
    """Step numbers by module. Parts in series join one module when they share a component."""
    leader = [0]

    def find(part: int) -> int:
        while leader[part] != part:
            leader[part] = leader[leader[part]]
            part = leader[part]
        return part

    parts: list[int] = []
    first_part: dict[int, int] = {}
    for step, owner in zip(steps, owners, strict=True):
        parts.append(part := len(leader) - 1)
        if owner >= 0:
            leader[find(part)] = find(first_part.setdefault(owner, part))
        if step.ends_part:
            leader.append(len(leader))
    modules: dict[int, list[int]] = {}
    for index, part in enumerate(parts):
        modules.setdefault(find(part), []).append(index)
    return [module for module in modules.values() if any(owners[index] >= 0 for index in module)]


def _sweep(
    module: list[int], order: Sequence[str], steps: Sequence[Step], owners: Sequence[int], sizes: Sequence[int] | None
) -> Sweep:
    left = Counter(owners[index] for index in module)
    variables: dict[int, int] = {}
    bits: dict[int, int] = {}
    own_steps = []
    for index in module:
        step = steps[index]
        owner = owners[index]
        if owner >= 0:
            decides = owner not in variables
            left[owner] -= 1
            if decides and left[owner]:
                bits[owner] = 1 << len(bits)
            variable = variables.setdefault(owner, len(variables))
            capacity = None if sizes is None else sizes[owner]
            step = step._replace(
                capacity=capacity, variable=variable, decides=decides, bit=bits.get(owner, 0), recurs=left[owner] > 0
            )
        own_steps.append(step)
    return Sweep(tuple(order[index] for index in module), tuple(variables), tuple(own_steps))


def first_state(supply: int | None) -> State:
    """The state at START, which can send `supply`. None leaves flows out."""
    return (1,), () if supply is None else (0, supply), 0


@lru_cache(maxsize=1024)
def _subsets(classes: tuple[tuple[int, bool, int], ...]) -> tuple[tuple[int, bool], ...]:
    """For each set of classes after a step, the set that they came from and whether the node feeds any."""
    subsets = [(0, False)]
    for position, feeds, _ in classes:
        mask = 1 << position if position >= 0 else 0
        subsets += [(former | mask, fed or feeds) for former, fed in subsets]
    return tuple(subsets)


def advance(state: State, step: Step, works: bool, least_flow: int) -> State | None:
    """The state after a step, or None once END cannot be live with `least_flow`. `works` is for a step that decides."""
    counts, flows, held = state
    if step.bit:
        works = works if step.decides else bool(held & step.bit)
        held = held | step.bit if works and step.recurs else held & ~step.bit
    live = (works or step.variable < 0) and counts[step.own] >= step.needed
    counts = tuple([min(most, (counts[at] if at >= 0 else 0) + (feeds and live)) for at, feeds, most in step.classes])
    if not any(counts):
        return None
    if flows:
        # Max-flow min-cut: either the node lies beyond the cut, or the cut pays its capacity.
        own = 1 << step.own
        capacity = (flows[-1] if step.capacity is None else step.capacity) if live else 0
        flows = tuple(
            [min(flows[s | own], flows[s] + capacity) if fed else flows[s] for s, fed in _subsets(step.classes)]
        )
        if flows[-1] < least_flow:
            return None
    return (1,) if step.ends_part else counts, flows, held


def outcomes_of(step: Step, least_flow: int | None) -> Callable[[State], tuple[State | None, State | None]]:
    """A function from a state to those after the step: if its component has failed, and if it works.

    The two are the same for a step that does not decide.
    """
    fed = [(at, most) for at, feeds, most in step.classes if feeds]
    unfed = [at for at, feeds, _ in step.classes if not feeds]

    def in_general(state: State) -> tuple[State | None, State | None]:
        if_working = advance(state, step, True, least_flow or 0)
        return advance(state, step, False, least_flow or 0) if step.decides else if_working, if_working

    if least_flow is not None or len(unfed) < 2:
        return in_general
    carry_over = itemgetter(*unfed)

    def when_wide(state: State) -> tuple[State | None, State | None]:
        """The same as `advance`, but the many classes that the node does not feed are copied in one call."""
        counts, flows, held = state
        others = carry_over(counts)
        if_dead = (*[min(most, counts[at]) if at >= 0 else 0 for at, most in fed], *others)
        if_live = if_dead
        if counts[step.own] >= step.needed and (step.decides or not step.bit or held & step.bit):
            if_live = (*[min(most, counts[at] + 1) if at >= 0 else 1 for at, most in fed], *others)
        forgotten = held & ~step.bit
        remembered = (held | step.bit if step.decides else held) if step.recurs else forgotten
        if_working = (if_live, flows, remembered) if any(if_live) else None
        if not step.decides:
            return if_working, if_working
        return (if_dead, flows, forgotten) if any(if_dead) else None, if_working

    return when_wide
