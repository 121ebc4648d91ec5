"""The steps from a plant's records to a plan. What a step says, and whether it is done, follow from the project."""

from collections.abc import Callable
from dataclasses import dataclass

from selmaint_engine.model import Project, Study
from selmaint_engine.model.history import has_changed, has_orders
from selmaint_engine.model.text import counted
from selmaint_engine.model.validation import rows_without_law
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.guide.gaps import old_records, untimed_rows
from selmaint_gui.shell.guide.offers import Offer


@dataclass(frozen=True)
class Advice:
    """The first of the offers is the likeliest."""

    text: str
    offers: tuple[Offer, ...]


@dataclass(frozen=True)
class Step:
    """A step with no `is_supplied` is one that only the user can call done. One with no `page` shows the study."""

    title: str
    page: Item | None
    advice: Callable[[Project], Advice]
    is_supplied: Callable[[Project], bool] | None = None


def _register(project: Project) -> Advice:
    text = (
        "Start with the list of your equipment: a workbook or CSV file with a row for each component, in any layout. "
        "If you have only work orders, skip this."
    )
    return Advice(text, (Offer.IMPORT_REGISTER,))


def _orders(project: Project) -> Advice:
    text = "Now the failures and jobs of past years, as exported from SAP, Maximo or a sheet of your own."
    if project.components and all(component.scale or component.rate for component in project.components):
        text += " Every component already has a lifetime, so you can skip this."
    return Advice(text, (Offer.IMPORT_ORDERS,))


def _fit(project: Project) -> Advice:
    if not has_orders(project):
        return Advice("There are no orders to fit lifetimes to. Import some, or skip this.", (Offer.IMPORT_ORDERS,))
    if _is_applied(project) and (lawless := rows_without_law(project)):
        text = (
            f"The fit left {counted(len(lawless), 'component')} with no lifetime. Give like components one Type, "
            "which pools their failures, and fit again. Or enter lifetimes from a handbook."
        )
        return Advice(text, (Offer.FIT, Offer.TYPE_TYPES, Offer.TYPE_LAWS))
    text = f"Turn these {counted(len(project.history), 'record')} into a lifetime for each type, and today's ages."
    return Advice(text, (Offer.FIT, Offer.IMPORT_MORE_ORDERS))


_TOGETHER_OR_NOT = Advice(
    "Do these machines work together, so that one failure can stop them all, or each by itself, like trucks?",
    (Offer.TOGETHER, Offer.EACH_BY_ITSELF),
)


def _structure(project: Project) -> Advice:
    if project.is_fleet():
        text = "Each machine works by itself and has its own downtime cost, so there is no diagram to draw."
        return Advice(text, (Offer.CONFIRM, Offer.TYPE_DOWNTIME_COSTS, Offer.TOGETHER))
    text = "The plant runs while working blocks lead from START to END. "
    if project.diagram is not None:
        return Advice(f"{text}Check that this is how yours works.", (Offer.CONFIRM,))
    if project.has_lone_machines:
        text += "All are in series now, so any failure stops it. Give those that back each other up one Subsystem."
    else:
        text += "Blocks of one subsystem back each other up. Check that this is how yours works."
    return Advice(text, (Offer.CONFIRM, Offer.TYPE_SUBSYSTEMS))


def _crews(project: Project) -> Advice:
    if not project.crews:
        text = "For a schedule by crew, list each trade and its people. With none, jobs follow one another."
        return Advice(text, (Offer.TYPE_CREWS, Offer.IMPORT_CREWS))
    if not project.actions:
        return Advice("Crews need work to do, and there are no actions yet.", (Offer.STANDARD_ACTIONS,))
    if not any(action.crew for action in project.actions):
        return Advice("When the crews are listed, say which of them does each action.", (Offer.ASSIGN_CREWS,))
    if unassigned := [action for action in project.actions if not action.crew]:
        text = f"No crew is named for {counted(len(unassigned), 'action')}. Ctrl+D fills a name down the selected rows."
        return Advice(text, (Offer.CONFIRM, Offer.ASSIGN_CREWS))
    if untimed_rows(project):
        return Advice("A schedule needs to know how long each action takes.", (Offer.TYPE_DURATIONS,))
    text = "Check how many people each crew has at work during a stop. An hourly rate adds labour to each job's cost."
    return Advice(text, (Offer.CONFIRM,))


def _question(project: Project) -> Advice:
    return Advice("Say what you want to know, when the stop is, and how long it lasts.", (Offer.NEW_STUDY,))


def _optimize(project: Project) -> Advice:
    if old_records(project) and not any(study.runs for study in project.studies):
        text = "The records end over a year before the stop, and all that time is added to the ages. Are they just old?"
        return Advice(text, (Offer.OPTIMIZE, Offer.IMPORT_MORE_ORDERS, Offer.AGES_ARE_CURRENT))
    if unmet_study(project):
        text = "No plan was found that meets the requirement. Ease the study's settings, or ask for the best there is."
        return Advice(text, (Offer.OPTIMIZE, Offer.MOST_RELIABLE))
    text = "Check Study settings, on the right, and let SelMaint find the best plan."
    return Advice(text, (Offer.OPTIMIZE,))


def unmet_study(project: Project) -> Study | None:
    """The latest study of the next stop whose search for a required reliability has just failed."""
    for study in reversed(project.studies):
        has_target = study.kind == "next-break" and study.required_reliability is not None
        run = study.runs[-1] if has_target and study.runs else None
        if run and not run.feasible and run.fingerprint == project.fingerprint(study):
            return study
    return None


def _is_applied(project: Project) -> bool:
    return bool(project.applied_history) and not has_changed(project)


def _is_fitted(project: Project) -> bool:
    return _is_applied(project) and not rows_without_law(project)


def _is_planned(project: Project) -> bool:
    return any(run.feasible for study in project.studies for run in study.runs)


FIT = Step("Fit", items.HISTORY, _fit, _is_fitted)
STRUCTURE = Step("Structure", items.DIAGRAM, _structure)
STEPS = (
    Step("Register", items.COMPONENTS, _register, lambda project: bool(project.components)),
    Step("Work orders", items.COMPONENTS, _orders, has_orders),
    FIT,
    STRUCTURE,
    Step("Crews", items.CREWS, _crews),
    Step("Question", items.STUDIES, _question, lambda project: bool(project.studies)),
    Step("Optimize", None, _optimize, _is_planned),
)


class Walk:
    """Where the user is among the steps. It moves on when a step is supplied, and back when that is undone."""

    def __init__(self, project: Project) -> None:
        self.number = 0
        # The user has said that the machines work together, which nothing in the project shows.
        self.together = False
        self._project = project
        self._supplied = _supplied(project)
        self._confirmed: set[int] = set()

    @property
    def step(self) -> Step:
        return STEPS[self.number]

    @property
    def _asks_if_together(self) -> bool:
        project = self._project
        return self.step is STRUCTURE and project.has_lone_machines and not (self.together or project.is_fleet())

    @property
    def advice(self) -> Advice:
        return _TOGETHER_OR_NOT if self._asks_if_together else self.step.advice(self._project)

    @property
    def page(self) -> Item | None:
        """Machines that may each work by themselves are shown as a list, and not as one long chain."""
        is_list = self._asks_if_together or (self.step is STRUCTURE and self._project.is_fleet())
        return items.COMPONENTS if is_list else self.step.page

    @property
    def done(self) -> set[int]:
        return self._supplied | self._confirmed

    def confirm(self) -> None:
        self._confirmed.add(self.number)
        self.move_on()

    def move_on(self) -> None:
        """Goes to the next step that has something to do. With no work orders, the fit has not."""
        idle = self.done if has_orders(self._project) else self.done | {STEPS.index(FIT)}
        later = (number for number in range(self.number + 1, len(STEPS)) if number not in idle)
        self.number = next(later, len(STEPS) - 1)

    def follow(self, project: Project) -> None:
        before = self._supplied
        self._project = project
        self._supplied = _supplied(project)
        if lost := before - self._supplied:
            # Work orders can supply the components too, and undoing them must not lead back to a skipped register.
            self.number = min(self.number, max(lost))
        elif self.number in self._supplied - before:
            self.move_on()


def _supplied(project: Project) -> set[int]:
    return {number for number, step in enumerate(STEPS) if step.is_supplied and step.is_supplied(project)}
