"""Small random plants with repairs in service, and a Markov chain of a whole plant that owes nothing to the engine."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, Study
from tests.engine.plants import output, random_diagram


def random_unit(rng, name, parts, **fields):
    """The components of one unit: itself, or the parts of an assembly."""
    names = [f"{name} part {n}" for n in range(parts)] if parts > 1 else [name]
    return [
        Component(
            own,
            part_of=name if parts > 1 else "",
            shape=rng.choice([0.7, 1.0, 1.8, 3.0]),
            scale=rng.uniform(8, 30),
            age=rng.choice([0, 2, 9]),
            repair_cost=rng.choice([0, 3, 20]),
            repair_time=rng.choice([0.05, 0.4, 2.0]),
            downtime_cost=rng.choice([0, 0, 4]),
            running_share=rng.choice([1, 1, 0.5]),
            **fields,
        )
        for own in names
    ]


def service_plant(rng, units, *, parts=(1, 1, 2), drawn=False):
    """Subsystems in series, some in standby; or if `drawn`, any diagram."""
    components = []
    names = [f"U{n}" for n in range(units)]
    first = 0
    while first < units:
        size = 1 if drawn else min(rng.choice([1, 2, 2, 3]), units - first)
        standby = rng.choice(["no", "in order", "rotating"]) if size > 1 else "no"
        shared = {"subsystem": f"S{first}", "needed": rng.randint(1, max(1, size - 1)), "standby": standby}
        for name in names[first : first + size]:
            start_failure = rng.choice([0, 0.2]) if standby != "no" else 0
            capacity = rng.choice([0.3, 0.4, 0.7, 1.0])
            components += random_unit(
                rng, name, rng.choice(parts), capacity=capacity, start_failure=start_failure, **shared
            )
        first += size
    diagram = random_diagram(rng, names, 1, 1) if drawn else None
    return Project(time_unit="h", components=tuple(components), diagram=diagram)


def with_actions(rng, project, share=0.8):
    """An action on most components and assemblies, and a second one on some."""
    actions = []
    for name, action in itertools.product((*project.component_rows, *project.assemblies), ["Job", "Other job"]):
        if rng.random() < (share if action == "Job" else 0.2):
            factors = {"age_factor": rng.choice([0, 0, 0.3, 0.6]), "hazard_factor": rng.choice([1, 1, 1, 0.8, 1.2])}
            cost = rng.uniform(0.2, 3) * len(project.rows_of(name))
            actions.append(Action(name, action, cost=cost, duration=rng.choice([1, 2, 3]), **factors))
    return replace(project, actions=tuple(actions))


def service_study(rng, kind="missions", missions=2, **settings):
    rows = tuple(Mission(rng.uniform(3, 8)) for _ in range(1 if kind == "next-break" else missions))
    prices = {"downtime_cost": rng.choice([None, 5, 40]), "outage_cost": rng.choice([None, 6])}
    return Study("S", kind, missions=rows, repairs="in service", **prices | settings)


def every_plan(model):
    """Every plan in which no part has two jobs at one time."""
    project = model.project
    slots = []
    for when, unit in itertools.product(model.dates.tolist(), project.units.values()):
        names = [model.names[row] for row in unit.rows]
        by_part = [[(), *((PlanRow(when, name, action),) for action in model.options_on(name))] for name in names]
        wholes = [(PlanRow(when, unit.name, action),) for action in model.assembly_options.get(unit.name, ())]
        slots.append([sum(rows, ()) for rows in itertools.product(*by_part)] + wholes)
    return [Plan("", sum(rows, ())) for rows in itertools.product(*slots)]


class WholeChain:
    """A state is the set of failed things: components, and in a standby group whole units. The rates are constant."""

    def __init__(self, project, demand):
        self.project = project
        self.demand = demand
        self.groups = {unit.name: group for group in project.standby_groups for unit in group.units}
        self.things = {}
        for unit in project.units.values():
            own = [project.components[row] for row in unit.rows]
            self.things |= {unit.name: own} if unit.name in self.groups else {part.name: [part] for part in own}
        sizes = range(len(self.things) + 1)
        self.states = [frozenset(names) for size in sizes for names in itertools.combinations(self.things, size)]
        self.flow = cache(self._flow)

    def _working(self, group, failed):
        return [unit for unit in group.units if unit.name not in failed]

    def _flow(self, failed):
        """None if the plant is stopped. An idle spare keeps its group live, but delivers nothing."""
        project = self.project
        blocks = []
        works = {}
        for unit in project.units.values():
            works[unit.name] = not failed & {unit.name, *(project.components[row].name for row in unit.rows)}
            is_idle = False
            if group := self.groups.get(unit.name):
                working = self._working(group, failed)
                running = sorted(working, key=lambda unit: unit.capacity) if group.rotating else working
                is_idle = unit not in running[: group.needed]
            blocks.append(Component(unit.name, capacity=0 if is_idle else unit.capacity))
        return output(Project(components=tuple(blocks), diagram=project.structure), works)

    def _failures(self, failed, rates):
        """Each failure's rate, and the things that it leaves failed."""
        for name in self.things.keys() - failed:
            if (group := self.groups.get(name)) is None:
                yield rates[name], failed | {name}
                continue
            working = [unit.name for unit in self._working(group, failed)]
            duty = min(1, group.needed / len(working)) if group.rotating else working.index(name) < group.needed
            rate = rates[name] * duty
            now = failed | {name}
            while len(spares := self._working(group, now)) >= group.needed:
                called = spares[-1] if group.rotating else spares[group.needed - 1]
                yield rate * (1 - called.start_failure), now
                rate *= called.start_failure
                now |= {called.name}
            yield rate, now

    def figures(self):
        """The availability; and in a unit of time the outages, the lost time and the cost of repairs."""
        part_rates = {c.name: c.running_share / c.scale for c in self.project.components}
        rates = {name: sum(part_rates[c.name] for c in parts) for name, parts in self.things.items()}

        def mean(name, field):
            return sum(part_rates[c.name] * getattr(c, field) for c in self.things[name]) / rates[name]

        number = {state: n for n, state in enumerate(self.states)}
        moves = np.zeros((len(number), len(number)))
        spending = np.zeros(len(number))
        for state, n in number.items():
            for rate, after in self._failures(state, rates):
                moves[n, number[after]] += rate
                spending[n] += rate * sum(mean(name, "repair_cost") for name in after - state)
            for name in state:
                moves[n, number[state - {name}]] += 1 / mean(name, "repair_time")
        equations = (moves - np.diag(moves.sum(axis=1))).T
        equations[0] = 1
        chances = np.linalg.solve(equations, np.eye(len(number))[0])
        flows = [self.flow(state) for state in self.states]
        wanted = Fraction(str(self.demand or 0))
        up = np.array([flow is not None and flow >= wanted for flow in flows])
        lost = [float(max(0, 1 - (flow or 0) / wanted)) for flow in flows] if wanted else ~up
        outages = math.fsum(chances[up] @ moves[np.ix_(up, ~up)])
        return chances[up].sum(), outages, chances @ lost, chances @ spending
