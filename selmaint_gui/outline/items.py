"""What the project tree lists, and renaming, duplicating and deleting its studies, plans and runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from selmaint_engine.model import InputError, Plan, Project, Run, Study
from selmaint_gui.core.names import next_name

_Named = TypeVar("_Named", Study, Plan, Run)


@dataclass(frozen=True)
class Item:
    """A page of the window. On the study page, also the study and one of its plans or runs, by name."""

    page: Literal[
        "diagram", "components", "actions", "history", "crews", "work", "parts", "protections", "studies", "study"
    ]
    study: str | None = None
    plan: str | None = None
    run: str | None = None

    @property
    def noun(self) -> str:
        return "plan" if self.plan is not None else "run" if self.run is not None else "study"

    @property
    def name(self) -> str:
        return next((name for name in (self.plan, self.run, self.study) if name is not None), "")


DIAGRAM = Item("diagram")
COMPONENTS = Item("components")
ACTIONS = Item("actions")
HISTORY = Item("history")
CREWS = Item("crews")
WORK = Item("work")
PARTS = Item("parts")
PROTECTIONS = Item("protections")
STUDIES = Item("studies")

# The tree lists these tables only once they have rows or have been asked for. Each comes with what it is for.
OPTIONAL_TABLES = {
    HISTORY: "fit laws and ages to work orders",
    CREWS: "schedule trades side by side",
    WORK: "isolate, scaffold and start up in order",
    PARTS: "respect the stock of spares",
    PROTECTIONS: "keep trips and reliefs within their PFD limits",
}
# Each of these pages has the name of the project's field that holds its rows.
TABLES = (COMPONENTS, ACTIONS, *OPTIONAL_TABLES)
ICONS = {
    DIAGRAM: "diagram",
    COMPONENTS: "table",
    ACTIONS: "action",
    HISTORY: "history",
    CREWS: "crew",
    WORK: "calendar",
    PARTS: "part",
    PROTECTIONS: "protection",
    STUDIES: "study",
}


def followed(item: Item, before: Project, after: Project) -> Item:
    """The item after an edit: itself, itself under a new name, or else the nearest thing that is left."""
    if item.study is None:
        return item
    if (study := _followed(item.study, before.studies, after.studies)) is None:
        return Item("study", after.studies[-1].name) if after.studies else STUDIES
    old = next((other for other in before.studies if other.name == item.study), study)
    plan = _followed(item.plan, old.plans, study.plans)
    run = _followed(item.run, old.runs, study.runs)
    return Item("study", study.name, plan.name if plan else None, run.name if run else None)


def _followed(name: str | None, before: Sequence[_Named], after: Sequence[_Named]) -> _Named | None:
    same = next((thing for thing in after if thing.name == name), None)
    if same is not None or len(before) != len(after):
        return same
    return next((new for old, new in zip(before, after, strict=True) if old.name == name), None)


def _taken(project: Project, item: Item) -> set[str]:
    """Plans and runs share their names, because `Study.plan` finds either."""
    if item.noun == "study":
        return {study.name for study in project.studies}
    study = project.study(item.study)
    return {plan.name for plan in study.plans} | {run.name for run in study.runs}


def _with_study(project: Project, old: Study, *new: Study) -> Project:
    """Replaces a study, found by identity so that it works even when two studies have the same name."""
    studies = (each for study in project.studies for each in (new if study is old else (study,)))
    return replace(project, studies=tuple(studies))


def renamed(project: Project, item: Item, name: str) -> Project:
    name = " ".join(name.split())
    if name == item.name:
        return project
    if not name:
        raise InputError("A name cannot be empty. Type one.")
    if name in _taken(project, item):
        raise InputError(f'The name "{name}" is taken. Choose another.')
    study = project.study(item.study)
    if item.noun == "study":
        return _with_study(project, study, replace(study, name=name)).with_approvals_moved(study.name, name)
    plans = tuple(replace(plan, name=name) if plan.name == item.plan else plan for plan in study.plans)
    runs = tuple(_run_named(run, name) if run.name == item.run else run for run in study.runs)
    return _with_study(project, study, replace(study, plans=plans, runs=runs))


def _run_named(run: Run, name: str) -> Run:
    return replace(run, name=name, plan=replace(run.plan, name=name))


def duplicated(project: Project, item: Item) -> tuple[Project, Item]:
    """A study's copy has its plans but not its runs. A run's copy is a plan, which can be edited."""
    study = project.study(item.study)
    taken = _taken(project, item)
    name = next_name(f"{item.name} copy", taken)
    if item.noun == "study":
        return _with_study(project, study, study, replace(study, name=name, runs=(), recorded=None)), Item(
            "study", name
        )
    plans = (*study.plans, replace(study.plan(item.name), name=name))
    return _with_study(project, study, replace(study, plans=plans)), Item("study", study.name, name)


def deleted(project: Project, item: Item) -> Project:
    study = project.study(item.study)
    if item.noun == "study":
        return _with_study(project, study)
    plans = tuple(plan for plan in study.plans if plan.name != item.plan)
    runs = tuple(run for run in study.runs if run.name != item.run)
    return _with_study(project, study, replace(study, plans=plans, runs=runs))


def with_new_plan(project: Project, study_name: str) -> tuple[Project, Item]:
    study = project.study(study_name)
    name = next_name("My plan", _taken(project, Item("study", study_name, "")))
    project = _with_study(project, study, replace(study, plans=(*study.plans, Plan(name))))
    return project, Item("study", study_name, name)
