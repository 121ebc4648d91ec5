"""A study's settings, for the Settings pane. It shows only those that the study's kind reads."""

from collections.abc import Container
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QPushButton, QVBoxLayout, QWidget

from selmaint_engine.files.parsing.cells import format_cell, with_cell
from selmaint_engine.files.parsing.wording.intervals import with_intervals_read
from selmaint_engine.model import Project, RandomDuration, Study
from selmaint_engine.model.columns import MISSIONS, STUDIES, Column, Table
from selmaint_engine.model.programme.usual_intervals import short_interval
from selmaint_engine.model.rows import Row
from selmaint_engine.studies import ALL_KINDS
from selmaint_engine.studies.starters import is_repaired_in_service
from selmaint_gui.core.document import Document
from selmaint_gui.core.names import find_study
from selmaint_gui.core.words import unit_of
from selmaint_gui.results.context import follow_name
from selmaint_gui.results.kinds import view_class
from selmaint_gui.studies.advanced import Advanced
from selmaint_gui.studies.field import Field, form_layout
from selmaint_gui.studies.search_settings import search_settings
from selmaint_gui.studies.stops_dialog import StopsDialog
from selmaint_gui.tables import MissionsTable
from selmaint_gui.widgets.basic import commit_typing, plain_label, row_of

_WORDS = {
    "cost": "Least cost",
    "reliability": "Greatest reliability",
    "time": "Least work time",
    "standard": "Standard",
    "published": "Published",
    "at breaks": "At stops",
    "in service": "In service",
    **{name: kind.title for name, kind in ALL_KINDS.items()},
}
_BLANKS = {
    "required_reliability": "e.g. 95 %",
    "demand": "any output",
    "budget": "no limit",
    "service_level": "e.g. 90 %",
    "work_time_scale": "fixed times",
    "break_before": "no limit",
    "duration": "e.g. 500, or uniform(400, 600)",
    "stop_cost": "none",
    "hourly_stop_cost": "none",
    "duration_spread": "e.g. 30 %",
    "outage_cost": "none",
    "discount_rate": "e.g. 8 %",
    "downtime_cost": "none",
    "required_availability": "e.g. 98 %",
    "confidence": "e.g. 80 %",
    "stops_every": "no regular stops",
    "start_date": "yyyy-mm-dd",
}
_MISSION_COLUMNS = (
    replace(MISSIONS.by_field["break_before"], header="Stop length"),
    replace(MISSIONS.by_field["duration"], header="Period length"),
    replace(MISSIONS.by_field["required_reliability"], header="Period's requirement"),
    # A single break needs none of these, since the study has its own. They show only if a file filled them in.
    replace(MISSIONS.by_field["date"], header="Stop's date"),
    replace(MISSIONS.by_field["stop_cost"], header="Stop's own cost"),
    replace(MISSIONS.by_field["budget"], header="Stop's budget"),
)
_USUAL_MISSION_FIELDS = ("break_before", "duration")
_ABOUT_THE_SYSTEM = ("downtime_cost", "required_availability", "demand", "confidence")
_SELDOM_IN_SERVICE = ("required_reliability", "service_level")
_OF_THE_PAPERS = frozenset({"convention", "work_time_scale", "corrective_effect"})
# These settings come first, in this order. The others follow as the file has them.
_FIRST = ("kind", "objective", "repairs", "downtime_cost", "required_availability", "required_reliability")


def _is_optional(project: Project, study: Study, name: str) -> bool:
    """Whether a setting stays out of sight until it is asked for, because nothing suggests that it is needed."""
    column = STUDIES.by_field[name]
    if getattr(study, name) != STUDIES.default(column):
        return False
    if study.kind == "intervals":
        return _is_optional_in_a_programme(project, study, name)
    in_service = study.repairs == "in service"
    if name in _ABOUT_THE_SYSTEM and project.is_fleet(study):
        return True
    if name in ("downtime_cost", "required_availability"):
        return not in_service
    if name == "repairs":
        return not is_repaired_in_service(project)
    if in_service and name in _SELDOM_IN_SERVICE:
        return True
    if name == "service_level":
        return not _has_random_work(project, study)
    if not column.rare:
        return False
    if name == "confidence":
        return not any(component.has_errors for component in project.components)
    if name == "hourly_stop_cost":
        return not project.has_stop_logic
    if name == "start_date":
        return not project.crews or any(mission.date for mission in study.missions)
    return True


def _has_random_work(project: Project, study: Study) -> bool:
    times = [*(mission.break_before for mission in study.missions), *(action.duration for action in project.actions)]
    return study.work_time_scale is not None or any(isinstance(time, RandomDuration) for time in times)


def _follows_a_paper(project: Project) -> bool:
    columns = [STUDIES.by_field[name] for name in _OF_THE_PAPERS]
    return any(getattr(study, each.field) != STUDIES.default(each) for study in project.studies for each in columns)


def _is_optional_in_a_programme(project: Project, study: Study, name: str) -> bool:
    is_needed = {
        "demand": any(project.capacities),
        "confidence": any(component.has_errors for component in project.components),
        "restart_at_failure": any(component.repair_age_factor == 0 for component in project.components),
        **dict.fromkeys(("downtime_cost", "required_availability"), not project.is_fleet(study)),
        **dict.fromkeys(("outage_cost", "horizon"), False),
    }
    return not is_needed.get(name, True)


class StudyForm(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._name: str | None = None
        self.question = plain_label(role="heading", wrap=True)
        layout = QVBoxLayout(self)
        form = form_layout()
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.question)
        layout.addLayout(form)
        self.fields: dict[str, Field] = {}
        self.mission_fields: dict[str, Field] = {}
        for table, columns, fields in (
            (
                STUDIES,
                (replace(STUDIES.columns[0], header="Name"), *map(STUDIES.by_field.__getitem__, _FIRST)),
                self.fields,
            ),
            (MISSIONS, _MISSION_COLUMNS, self.mission_fields),
            (
                STUDIES,
                [column for column in STUDIES.columns[1:] if column.field not in (*_FIRST, "guesses")],
                self.fields,
            ),
        ):
            for column in columns:
                fields[column.field] = field = Field(form, column, _WORDS, _BLANKS.get(column.field, ""))
                field.entered.connect(partial(self._enter, table, column))
        self._missions_title = plain_label(MISSIONS.label, "heading")
        self.missions = MissionsTable(document)
        self.missions.setMinimumHeight(270)
        self.stops_button = QPushButton("Stops and dates…")
        self.stops_button.setProperty("role", "link")
        self.stops_button.setToolTip("Make a series of stops, or give each its own date, stop cost and budget")
        self.stops_button.clicked.connect(self.edit_stops)
        self.more = QCheckBox()
        self.more.toggled.connect(self._refresh)
        self.advanced = Advanced()
        self.advanced.papers.toggled.connect(self._refresh)
        layout.addWidget(self.more)
        layout.addWidget(self.advanced)
        layout.addLayout(row_of(self._missions_title, None, self.stops_button))
        layout.addWidget(self.missions, 1000)
        layout.addStretch(1)
        document.changed.connect(self._follow)
        document.opened.connect(lambda: self.more.setChecked(False))
        document.opened.connect(lambda: self.advanced.papers.setChecked(False))
        document.opened.connect(self._refresh)
        document.settled.connect(self._show_problems)
        self._refresh()

    @property
    def study(self) -> Study | None:
        return find_study(self._document.project, self._name)

    def set_study(self, name: str | None) -> None:
        if name != self._name:
            for field in self._all_fields():
                field.commit()
                field.say("")
            self._name = name
            self.missions.set_study(name)
        self._refresh()
        self._show_problems()

    def show_field(self, field: str, mission: int | None = None) -> None:
        """Puts the cursor in a setting, or in a field of a mission."""
        if mission is not None and not self.missions.isHidden():
            self.missions.show_cell(mission, field)
        elif found := (self.fields if mission is None else self.mission_fields).get(field):
            found.set_visible(True)
            found.editor.setFocus()

    def edit_stops(self) -> StopsDialog:
        commit_typing()
        dialog = StopsDialog(self._document, self._name or "", self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()
        return dialog

    def _all_fields(self) -> list[Field]:
        return [*self.fields.values(), *self.mission_fields.values()]

    def _follow(self, before: Project, after: Project) -> None:
        if (name := follow_name(self._name, before.studies, after.studies)) != self._name:
            self._name = name
            self.missions.set_study(name)
        if self.isVisible():
            self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        study = self.study
        self.setEnabled(study is not None)
        if study is None:
            for field in self._all_fields():
                field.discard()
            return
        kind = ALL_KINDS.get(study.kind)
        self.question.setText(kind.question if kind else "Choose the kind of this study.")
        settings = set(kind.settings if kind else ("kind",))
        is_of_a_paper = _follows_a_paper(self._document.project)
        self.advanced.papers.setVisible(not is_of_a_paper and not settings.isdisjoint(_OF_THE_PAPERS))
        if not (is_of_a_paper or self.advanced.papers.isChecked()):
            settings -= _OF_THE_PAPERS
        unused = set(view_class(study.kind).published_settings if study.convention != "published" else ())
        optional = {name for name in settings if _is_optional(self._document.project, study, name)}
        folded = set() if self.more.isChecked() else optional
        self._show_row(STUDIES, study, self.fields, {"name", *settings} - unused - folded, never={"kind", *unused})
        self.fields["interval"].editor.setProperty(
            "placeholderText", "any, or 3M; 6M; 1Y" * (study.kind == "intervals")
        )
        self.more.setVisible(bool(optional))
        self.more.setText("Show stop costs, dates and more" if "stop_cost" in optional else "Show more settings")
        single = kind is not None and kind.mission_count == "one" and len(study.missions) == 1
        if single:
            self._show_row(MISSIONS, study.missions[0], self.mission_fields, _USUAL_MISSION_FIELDS)
        else:
            for field in self.mission_fields.values():
                field.set_visible(False)
        tabled = not single and (bool(study.missions) or (kind is not None and kind.has_missions))
        self._missions_title.setVisible(tabled)
        self.missions.setVisible(tabled)
        self.stops_button.setVisible(kind is not None and kind.mission_count == "many")
        self.advanced.setVisible(kind is not None)
        if kind is not None:
            self.advanced.show_settings(study.kind, search_settings(self._document, study.kind))

    def _show_row(
        self, table: Table, row: Row, fields: dict[str, Field], wanted: Container[str], never: Container[str] = ()
    ) -> None:
        """Any other setting shows while it has a value, so that it can be cleared, unless it is in `never`."""
        unparsed = dict(row.unparsed)
        for name, field in fields.items():
            value = getattr(row, name)
            has_value = name in unparsed or (name not in never and value != table.default(field.column))
            # A field that has just been cleared must not vanish under the cursor.
            in_hand = field.column.rare and field.editor.hasFocus()
            field.set_visible(name in wanted or has_value or in_hand)
            text = unparsed.get(name, format_cell(field.column, value))
            project = self._document.project
            is_of_a_programme = isinstance(row, Study) and row.kind == "intervals"
            unit = unit_of(field.column, project) + " a year" * (name == "budget" and is_of_a_programme)
            if name in ("interval", "stops_every") and value and is_of_a_programme:
                intervals = value if name == "interval" else (value,)
                text = unparsed.get(name, "; ".join(short_interval(every, project.time_unit) for every in intervals))
                unit = "" if text[-1:].isalpha() else unit
            field.show(text, unit.strip())

    def _show_problems(self) -> None:
        if self.study is None:
            return
        own = [problem for problem in self._document.problems if problem.place.study == self._name]
        for table, fields in ((STUDIES, self.fields), (MISSIONS, self.mission_fields)):
            for name, field in fields.items():
                found = [p for p in own if (p.place.table, p.place.field) == (table.name, name)]
                field.say(" ".join(p.message for p in found), "bad" if any(p.is_error for p in found) else "warning")
                if found and table is STUDIES and name != "kind":
                    field.set_visible(True)

    def _enter(self, table: Table, column: Column, text: str) -> None:
        if (study := self.study) is None:
            return
        project = self._document.project
        if table is STUDIES:
            edited = with_intervals_read(table, with_cell(table, study, column, text), project.time_unit)
        else:
            edited = replace(study, missions=(with_cell(table, study.missions[0], column, text),))
        if edited.name != study.name and (not edited.name or any(s.name == edited.name for s in project.studies)):
            self._refresh()
            cause = f'Another study is named "{edited.name}"' if edited.name else "A study needs a name"
            self.fields["name"].say(f"{cause}. Choose another.")
            return
        self._document.edit(f"Change {column.header.lower()}", project.with_study(edited, replacing=study.name))
        self._refresh()
