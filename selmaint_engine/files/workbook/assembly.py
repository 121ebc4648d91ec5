"""Putting tables that were read into a project, and tracing its problems back to their cells."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from selmaint_engine.editing.references import respelt_rows
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.model import (
    END,
    START,
    Action,
    Diagram,
    Link,
    Place,
    Plan,
    PlanRow,
    Problem,
    Project,
    Study,
    Voter,
)
from selmaint_engine.model.cell_checks import cell_problems
from selmaint_engine.model.columns import COMPONENTS, LINKS, MISSIONS, PLANS, STUDIES, TABLES, Table
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.rows import EVERY_COMPONENT, FAILURE, INSTALLED, RETIRED, SEEN, Event

# A table, a study and a plan ("" where the table has no such owner), and a row within them.
Address = tuple[str, str, str, int]
Origins = dict[Address, tuple[Reading, int]]

_MOST_SUGGESTIONS = 50


class Names:
    """Known names, found in any letter case unless two differ by case alone."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._folded: dict[str, str | None] = {}
        for name in self.names:
            self._folded[name.casefold()] = None if name.casefold() in self._folded else name
        self._suggestions: dict[str, str] = {}

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def find(self, name: str) -> str:
        """The known spelling, or the name as it is."""
        return name if name in self.names else self._folded.get(name.casefold()) or name

    def find_node(self, name: str) -> str:
        if (found := self.find(name)) in self.names or "#" not in name:
            return found
        component, _, number = name.rpartition("#")
        component = self.find(component.rstrip())
        number = number.strip()
        return f"{component}#{number}" if component in self.names and number.isdigit() else name

    def suggest(self, name: str) -> str:
        if name not in self._suggestions and len(self._suggestions) < _MOST_SUGGESTIONS:
            self._suggestions[name] = did_you_mean(name, self.names)
        return self._suggestions.get(name, "")


def respelt(rows: Iterable[Any], field: str, names: Names) -> list[Any]:
    """The rows, with the names in this field spelt as they are known."""
    pairs = ((row, names.find_node(getattr(row, field))) for row in rows)
    return [row if getattr(row, field) == name else replace(row, **{field: name}) for row, name in pairs]


class Spellings:
    """The names that a project's tables define, by which references to them are respelt."""

    def __init__(self, project: Project) -> None:
        self._project = project

    def applied(self, table: Table, rows: Iterable[Any]) -> list[Any]:
        changed = list(rows)
        for named in {column.names for column in table.columns if column.names}:
            names = self._names(TABLES[named])
            changed = respelt_rows(table, changed, TABLES[named], names.find_node)
        return changed

    def _names(self, table: Table) -> Names:
        if table is COMPONENTS:
            return Names((*self._project.component_rows, *self._project.assemblies))
        return Names(row.name for row in getattr(self._project, table.held_in))


def respelt_events(events: Iterable[Event], components: Iterable[str], actions: Iterable[Action]) -> list[Event]:
    """The events, with their components and their kinds spelt as the project has them."""
    named = [action.name for action in actions]
    retired = [] if RETIRED in map(str.casefold, named) else [RETIRED]
    kinds = Names((INSTALLED, FAILURE, SEEN, *retired, *named))
    return respelt(respelt(events, "component", Names(components)), "event", kinds)


def unify_subsystems(reading: Reading, components: list[Any], known: Iterable[str] = ()) -> list[Any]:
    """`Pumps` and `pumps` are one subsystem. Keeping them apart would silently put redundant units in series."""
    for field, names in (("subsystem", known), ("part_of", ())):
        spellings = {name.casefold(): name for name in names}
        for row, component in enumerate(components):
            name = getattr(component, field)
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                reading.report(row, field, f'This was read as "{first}". If it is another, rename it.', "warning")
                components[row] = replace(component, **{field: first})
    return components


def unify_actions(reading: Reading, actions: list[Any], known: Iterable[Action] = ()) -> list[Any]:
    """A component's own `replace` stands in for the `Replace` of all. Keeping both would leave it the wrong price."""
    shared = Names(action.name for action in (*known, *actions) if action.component == EVERY_COMPONENT)
    taken = {(action.component, action.name) for action in actions}
    for row, action in enumerate(actions):
        if (action.component, name := shared.find(action.name)) not in taken:
            reading.report(row, "name", f'This was read as "{name}". If it is another, rename it.', "warning")
            actions[row] = replace(action, name=name)
    return actions


def linked_blocks(components: Sequence[str], voters: Sequence[Voter], links: Sequence[Link]) -> tuple[str, ...]:
    """The blocks that links mention, in the order of their components."""
    order = {name: row for row, name in enumerate(components)}
    nodes = {node for link in links for node in (link.source, link.target)} - {START, END, *(v.name for v in voters)}
    blocks = [(order[name], node) for node in nodes if (name := component_of(node, order)) is not None]
    return tuple(node for _, node in sorted(blocks))


def make_diagram(
    components: Sequence[str], voters: Sequence[Voter], links: Sequence[Link], blocks: Sequence[str] = ()
) -> Diagram:
    names = Names((START, END, *components, *(voter.name for voter in voters)))
    links = respelt(respelt(links, "source", names), "target", names)
    every = dict.fromkeys((*map(names.find_node, blocks), *linked_blocks(components, voters, links)))
    return Diagram(tuple(every), tuple(voters), tuple(links))


def by_study(reading: Reading, studies: Sequence[Study], default: str = "") -> dict[str, list[int]]:
    """The rows read, by their study. A row that belongs to none is reported."""
    names = Names(study.name for study in studies)
    groups: dict[str, list[int]] = {}
    for row in range(len(reading.lines)):
        name = names.find(reading.value(row, "study") or default)
        if name in names:
            groups.setdefault(name, []).append(row)
        elif name:
            remedy = names.suggest(name) or "Add it to Studies, or correct the name."
            reading.report(row, "study", f'No study is named "{name}". {remedy}')
        elif "study" in reading.values and reading.values["study"][row] is None:
            reading.report(row, "study", "This cell is empty. Enter the study that the row belongs to.")
    return groups


def plans_of(
    reading: Reading, rows: Sequence[PlanRow], indexes: Iterable[int], project: Project, default: str = ""
) -> Iterator[tuple[Plan, list[int]]]:
    """One study's plans, each with the rows read that make it. A row with a name alone makes an empty plan."""
    groups: dict[str, list[int]] = {}
    for index in indexes:
        if not (name := reading.value(index, "plan") or default) and "plan" in reading.values:
            if reading.values["plan"][index] is None:
                reading.report(index, "plan", "This cell is empty. Enter the plan that the row belongs to.")
            continue
        groups.setdefault(name, []).append(index)
    actions: dict[str, Names] = {}
    for name, group in groups.items():
        if len(group) == 1 and rows[group[0]] == PlanRow():
            group = []
        own = [rows[index] for index in group]
        for n, row in enumerate(own):
            if row.component not in actions:
                actions[row.component] = Names(project.actions[k].name for k in project.action_rows(row.component))
            own[n] = respelt([row], "action", actions[row.component])[0]
        yield Plan(name, tuple(own)), group


def address(problem: Problem) -> Address | None:
    place = problem.place
    if place.row is None:
        return None
    owned = place.table in (MISSIONS.name, PLANS.name)
    return place.table, (place.study or "") if owned else "", place.plan or "", place.row


def traced_problems(project: Project, readings: Iterable[Reading], origins: Origins) -> list[Problem]:
    """The readers' problems and the project's, each once, labelled with the cell that it came from.

    `origins` gives the reading and its row for each row of the project that was read. A place's `row`, `study` and
    `plan` are the project's, so that a click can find it.
    """
    from selmaint_engine.studies import check  # SciPy loads slowly, and a file that is refused never needs it.

    addresses = {(id(reading), row): where for where, (reading, row) in origins.items()}
    problems: list[Problem] = []
    reported = set()
    for reading in readings:
        problems += _readdressed(reading, addresses)
        reported |= {(id(reading), p.place.row, p.place.field) for p in reading.problems if p.is_error}
    links = project.diagram.links if project.diagram else ()
    mentions = {getattr(k, f): (row, f) for row, k in reversed(list(enumerate(links))) for f in ("target", "source")}
    for problem in _with_plan_problems(project, check(project)):
        where = address(problem)
        place = problem.place
        if where and where in origins:
            reading, row = origins[where]
            if place.field not in reading.silenced and (id(reading), row, place.field) not in reported:
                problems.append(reading.located(problem, row))
        elif place.node in mentions and (link := origins.get((LINKS.name, "", "", mentions[place.node][0]))):
            label = f'{link[0].label(link[1], mentions[place.node][1])} "{place.node}"'
            problems.append(replace(problem, place=replace(place, label=label)))
        else:
            problems.append(problem)
    return problems


def _readdressed(reading: Reading, addresses: dict[tuple[int, int], Address]) -> Iterator[Problem]:
    for problem in reading.problems:
        place = replace(problem.place, row=None)
        if problem.place.row is not None and (where := addresses.get((id(reading), problem.place.row))):
            place = replace(place, study=where[1] or None, plan=where[2] or None, row=where[3])
            if reading.table is STUDIES:
                place = replace(place, study=reading.value(problem.place.row, "name"))
        moved = replace(problem, place=place)
        if problem in reading.cells:
            reading.cells[moved] = reading.cells[problem]
        yield moved


def _with_plan_problems(project: Project, problems: list[Problem]) -> list[Problem]:
    """`check` looks at plans only once all else is sound, but whoever corrects a file wants one full list."""
    checked = {(problem.place.study, problem.place.plan) for problem in problems}
    if not any(problem.is_error and problem.place.plan is None for problem in problems):
        return problems
    components = Names(project.component_rows)
    actions = Names(action.name for action in project.actions)
    for study in project.studies:
        for plan in (plan for plan in study.plans if (study.name, plan.name) not in checked):
            for index, row in enumerate(plan.rows):
                faults = {problem.place.field: problem.message for problem in cell_problems(PLANS, row, index)}
                is_work_job = not row.component and any(job.name == row.action for job in project.work)
                if is_work_job:
                    del faults["component"]
                for field, names in () if is_work_job else (("component", components), ("action", actions)):
                    if (name := getattr(row, field)) not in names:
                        remedy = names.suggest(name) or "Correct the name."
                        faults.setdefault(field, f'No {field} is named "{name}". {remedy}')
                for field, message in faults.items():
                    label = f'Plan "{plan.name}", row {index + 1}, {PLANS.by_field[field].header}'
                    problems.append(
                        Problem(Place(PLANS.name, index, field, study.name, plan.name, None, label), message)
                    )
    return problems
