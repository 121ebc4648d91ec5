"""The steps from records to a signed plan. What a step says, and whether it is done, follow from the project."""

from collections.abc import Callable
from dataclasses import dataclass

from selmaint_engine.editing.questions import QUESTIONS, Question
from selmaint_engine.model import Project
from selmaint_engine.model.history import has_changed, has_orders
from selmaint_engine.model.history.meanings import retirements
from selmaint_engine.model.text import counted, format_names
from selmaint_engine.model.validation import rows_without_law
from selmaint_gui.outline import items
from selmaint_gui.outline.items import Item
from selmaint_gui.shell.guide.offers import Offer


@dataclass(frozen=True)
class Advice:
    """The first of the offers is the likeliest. With no `page`, the study is shown."""

    text: str
    offers: tuple[Offer | Question, ...]
    page: Item | None = items.COMPONENTS


@dataclass(frozen=True)
class Step:
    title: str
    advice: Callable[[Project], Advice]
    is_done: Callable[[Project], bool]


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
    if _is_applied(project) and (retired := retirements(project)):
        names = format_names(sorted(retired))
        text = f"These are retired, but would still be planned for: {names}. Their records go with them."
        return Advice(text, (Offer.REMOVE_RETIRED,))
    text = (
        f"Turn these {counted(len(project.history), 'record')} into a lifetime for each type, and today's ages. "
        "First import any further orders, a list of preventive tasks, or a stop's work list."
    )
    return Advice(text, (Offer.FIT, Offer.IMPORT_MORE), items.HISTORY)


def _question(project: Project) -> Advice:
    """Machines that may each work by themselves are shown as a list, and not as one long chain."""
    if project.has_lone_machines:
        return Advice("If some machines back each other up, give them one Subsystem first.", QUESTIONS)
    return Advice("Check that the diagram is how your plant works, then ask.", QUESTIONS, items.DIAGRAM)


def _sign(project: Project) -> Advice:
    if not project.studies:
        return Advice("There is no plan to sign until a question has been answered.", (Offer.ASK_AGAIN,))
    if project.approvals:
        return Advice("The report's first page is for the person who signs.", (Offer.REPORT, Offer.ASK_AGAIN), None)
    return Advice("Approving freezes the plan on show.", (Offer.APPROVE, Offer.ASK_AGAIN), None)


def _is_applied(project: Project) -> bool:
    return bool(project.applied_history) and not has_changed(project)


def _is_fitted(project: Project) -> bool:
    return _is_applied(project) and not rows_without_law(project) and not retirements(project)


STEPS = (
    Step("Register", _register, lambda project: bool(project.components)),
    Step("Work orders", _orders, has_orders),
    Step("Fit", _fit, _is_fitted),
    Step("Question", _question, lambda project: bool(project.studies)),
    Step("Sign", _sign, lambda project: bool(project.approvals)),
)
REGISTER, ORDERS, FIT, QUESTION, SIGN = range(len(STEPS))


class Walk:
    """Where the user is among the steps. It moves on when a step is done, and back when that is undone.

    Once a question is answered, it moves only when the user says so.
    """

    def __init__(self, project: Project) -> None:
        self.number = REGISTER
        self._project = project
        self.done = _done(project)
        if self.number in self.done:
            self.move_on()

    @property
    def advice(self) -> Advice:
        return STEPS[self.number].advice(self._project)

    def move_on(self) -> None:
        """Goes to the next step that has something to do. With no work orders, the fit has not."""
        idle = self.done if has_orders(self._project) else self.done | {FIT}
        self.number = next((number for number in range(self.number + 1, SIGN) if number not in idle), SIGN)

    def follow(self, project: Project) -> None:
        before = self.done
        self._project = project
        self.done = _done(project)
        if QUESTION in self.done:
            self.number = SIGN if QUESTION not in before else self.number
        elif lost := before - self.done:
            # Work orders can supply the components too, and undoing them must not lead back to a skipped register.
            self.number = min(self.number, max(lost))
        elif self.number in self.done - before:
            self.move_on()


def _done(project: Project) -> set[int]:
    return {number for number, step in enumerate(STEPS) if step.is_done(project)}
