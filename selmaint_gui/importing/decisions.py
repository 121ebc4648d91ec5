"""What each column is read as, what each code means, and the age factor of each new action."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QInputDialog, QLineEdit, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.files.importing.orders import roles as order_roles
from selmaint_engine.files.importing.orders.meanings import meaning_in_words
from selmaint_engine.files.importing.outcome import Code, Imported
from selmaint_engine.files.importing.recipe import BLANK, ORDERS, REGISTER, TASKS, Recipe
from selmaint_engine.files.importing.sheet_import import TABLES_HELD
from selmaint_engine.files.importing.statuses import DONE, IGNORED
from selmaint_engine.files.importing.table_roles import ACTION_FIELDS, roles_offered
from selmaint_engine.files.importing.tasks import words as task_words
from selmaint_engine.files.importing.work_list import roles as work_roles
from selmaint_engine.files.importing.work_list.reader import WORK_LIST
from selmaint_engine.files.parsing.cells import format_cell
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.header_rows import MOST_COLUMNS
from selmaint_engine.model import Project
from selmaint_engine.model.columns import ACTIONS
from selmaint_gui.importing.choice_table import ChoiceRow, ChoiceTable
from selmaint_gui.widgets.basic import named, plain_label, plain_tooltip

_FACTOR = ACTIONS.by_field["age_factor"]
_NEW_ACTION = "Cost of another action…"
_JOINED = "Component, joined"
_IN_OTHER_UNITS = [f"{order_roles.DURATION} ({unit})" for unit in ("hours", "minutes", "days")]
_MOST_FACTORS = 4


class Decisions(QWidget):
    decided = Signal(object)  # a Recipe with the one change

    def __init__(self) -> None:
        super().__init__()
        self.columns = ChoiceTable("Columns", ("Column", "Read as"))
        self.codes = ChoiceTable("Codes", ("Code (rows)", "What it is"))
        self.ignore_button = QPushButton("Leave out the &other order types", autoDefault=False)
        self.factors: dict[str, QLineEdit] = {}
        self._factor_form = QFormLayout()
        self._outcome: Imported | None = None
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.columns, 3)
        layout.addWidget(self.codes, 2)
        layout.addWidget(self.ignore_button)
        layout.addLayout(self._factor_form)
        for hidden in (self.codes, self.ignore_button):
            hidden.hide()
        self.columns.chosen.connect(self._choose_role)
        self.codes.chosen.connect(lambda code, meaning: self.decided.emit(Recipe(values=(f"{code}={meaning}",))))
        self.ignore_button.clicked.connect(self._ignore_the_rest)

    def show_outcome(self, project: Project, outcome: Imported) -> None:
        self._outcome = outcome
        self.columns.show_rows(self._column_rows(project, outcome))
        codes = {code.key: code for code in outcome.codes}
        self.codes.show_rows([_code_row(code) for code in codes.values()])
        self.codes.setVisible(bool(codes))
        types = [code for code in outcome.codes if DONE not in code.offered]
        self.ignore_button.setVisible(len({bool(code.meaning) for code in types}) == 2)
        self._show_factors(outcome)

    def _column_rows(self, project: Project, outcome: Imported) -> list[ChoiceRow]:
        holds = outcome.recipe.holds
        current = {name: role for role, name in reversed(outcome.recipe.roles) if role in _IN_OTHER_UNITS}
        current = {name: current.get(name, role or IGNORE) for name, role in outcome.account.columns.items()}
        if holds == ORDERS:
            roles = [order_roles.COMPONENT, _JOINED, *order_roles.ROLES, *_IN_OTHER_UNITS]
        elif holds == WORK_LIST:
            roles = list(work_roles.ROLES)
        elif holds == TASKS:
            roles = list(task_words.ROLES)
        else:
            roles = roles_offered(project, TABLES_HELD[holds])
        if holds == REGISTER:
            of_actions = (f"{name} {field}" for name in outcome.age_factors for field in ACTION_FIELDS)
            roles = [roles[0], _JOINED, *roles, *of_actions, _NEW_ACTION]
        entries = {IGNORE: "Not read"} | {role: role for role in (*roles, *current.values()) if role != IGNORE}
        tips = {ORDERS: order_roles.ROLES, TASKS: task_words.ROLES}.get(holds, {})
        return [ChoiceRow(name, name, entries, role, tips.get(role, "")) for name, role in current.items()][
            :MOST_COLUMNS
        ]

    def _choose_role(self, name: str, role: str) -> None:
        """Costs add up, and a joined name keeps its other part. Any other role moves from the column that had it."""
        assert self._outcome is not None
        if role == _NEW_ACTION:
            action, is_given = QInputDialog.getText(self, "Another action", "The action's name", text=name)
            action = " ".join(action.replace("=", " ").split())
            if not (is_given and action):
                self.decided.emit(Recipe())
                return
            role = f"{action} cost"
        adds = role in (order_roles.COST, order_roles.STATUS, _JOINED) and self._outcome.recipe.holds in (
            ORDERS,
            REGISTER,
        )
        role = order_roles.COMPONENT if role == _JOINED else role
        holders = [other for other, own in self._outcome.account.columns.items() if other == name or own == role]
        columns = [f"{role if adds or other == name else IGNORE}={other}" for other in holders]
        self.decided.emit(Recipe(columns=tuple(columns)))

    def _ignore_the_rest(self) -> None:
        codes = self._outcome.codes if self._outcome else ()
        undecided = (code for code in codes if not code.meaning and DONE not in code.offered)
        self.decided.emit(Recipe(values=tuple(f"{code.key}={IGNORED}" for code in undecided)))

    def _show_factors(self, outcome: Imported) -> None:
        names = list(outcome.age_factors)[:_MOST_FACTORS]
        if names != list(self.factors):
            while self._factor_form.rowCount():
                self._factor_form.removeRow(0)
            self.factors = {name: self._add_factor(name) for name in names}
        for name, field in self.factors.items():
            if not field.isModified():
                field.setText(format_cell(_FACTOR, outcome.age_factors[name]))

    def _add_factor(self, name: str) -> QLineEdit:
        field = named(QLineEdit(), title := f"Age factor of {name[:24]}")
        field.setToolTip(plain_tooltip(_FACTOR.help))
        self._factor_form.addRow(plain_label(title), field)

        def typed(text: str) -> None:
            if text.replace("=", "").strip():
                self.decided.emit(Recipe(age_factors=(f"{name}={text.replace('=', '')}",)))

        field.textEdited.connect(typed)
        return field


def _code_row(code: Code) -> ChoiceRow:
    entries = {meaning: meaning_in_words(meaning) for meaning in (*code.offered, code.meaning) if meaning}
    text = code.key if code.column else "All rows"
    return ChoiceRow(
        code.key, f"{text or BLANK} ({code.rows:,})", entries, code.meaning, code.column and f"Under {code.column}."
    )
