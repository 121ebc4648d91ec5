"""Which rows of a register are part of the plant, and under which names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import Raw, quoted
from selmaint_engine.files.importing.duties import DUTY, with_standby_groups
from selmaint_engine.files.importing.equipment import about_sites, joined_names, may_name_sites
from selmaint_engine.files.importing.outcome import NO_EQUIPMENT, UNDECIDED, USED, Code, Question
from selmaint_engine.files.importing.source import Source
from selmaint_engine.files.importing.statuses import DONE, SCRAPPED, SPARE, Statuses, asset_status, flag_status, is_flag
from selmaint_engine.files.parsing.cells import parse_column
from selmaint_engine.files.parsing.dates import is_date
from selmaint_engine.files.parsing.headers import Mapping
from selmaint_engine.files.parsing.sheet_columns import SheetColumn, number_in
from selmaint_engine.files.parsing.wording.states import state_named
from selmaint_engine.files.parsing.wording.words import plain_words, split_header
from selmaint_engine.model import Event, InputError, Project
from selmaint_engine.model.columns import HISTORY
from selmaint_engine.model.limits import MAX_COMPONENTS
from selmaint_engine.model.rows import RETIRED
from selmaint_engine.model.text import format_names

STATUS = "Status"
RETIRE_DATE = "Retire date"
COUNT = "Count"
NO_UNITS = "count of 0"

_OF_STATUS = re.compile(r"status|statut|estado|\bstato|situac|life ?cycle")
_OF_RETIREMENT = re.compile(r"retire|decommission|scrap|dispos|stillgelegt|stilllegung|verschrott|rebut|\bbaja")
_FEW_CODES = 20


@dataclass
class RowColumns:
    """The columns that decide about whole rows. `names` are joined before the column of Component."""

    statuses: list[int] = field(default_factory=list)
    retired: int | None = None
    count: int | None = None
    duty: int | None = None
    names: list[int] = field(default_factory=list)

    @property
    def roles(self) -> dict[int, str]:
        single = {self.retired: RETIRE_DATE, self.count: COUNT, self.duty: DUTY}
        roles = dict.fromkeys(self.statuses, STATUS) | dict.fromkeys(self.names, "Component")
        return roles | {index: role for index, role in single.items() if index is not None}

    def guess(self, source: Source, mapping: Mapping) -> Mapping:
        """Takes the columns that the mapping leaves free, and one under State that holds no states."""
        chosen = {index for index, _ in mapping.read_as}
        has_status = bool(self.statuses)
        for column in source.columns:
            role = mapping.fields[column.index]
            if column.index in (*chosen, *mapping.declined) or role not in ("", "state") or not column.values:
                continue
            if not has_status and _holds_statuses(column, is_state=bool(role)):
                self.statuses.append(column.index)
            elif self.retired is None and _OF_RETIREMENT.search(plain_words(column.header)) and column.mostly(is_date):
                self.retired = column.index
            else:
                continue
            mapping = mapping.declining(column.index)
        return mapping


def _holds_statuses(column: SheetColumn, *, is_state: bool) -> bool:
    if is_flag(column):
        return not is_state and not state_named(column.header) and bool(flag_status(column.header, asset_status))
    if len(column.codes) > _FEW_CODES or split_header(column.header)[1]:
        return False
    verdicts = {asset_status(code) for code in column.codes if not state_named(code)}
    if is_state:
        return bool(verdicts - {""}) or (not column.is_numeric and not any(map(state_named, column.codes)))
    is_plain = bool(verdicts & {SPARE, SCRAPPED}) and any(asset_status(code) == DONE for code in column.codes)
    return is_plain or bool(_OF_STATUS.search(plain_words(column.header)) and not column.mostly(is_date))


class RegisterRows:
    """`reasons` has USED for each of the source's `data_lines`, or why it is left out. `sheet` has those used."""

    def __init__(self, source: Source, columns: RowColumns, name_index: int, today: datetime) -> None:
        self._source = source
        self._name_indexes = [*columns.names, name_index]
        self.names = joined_names(source, self._name_indexes)
        self._statuses = [Statuses(source, n, source.texts(n), asset_status, blank=DONE) for n in columns.statuses]
        self._duties = [] if columns.duty is None else source.texts(columns.duty)
        for statuses in self._statuses:
            if "duty" in map(str.casefold, statuses.verdicts):
                self._duties = self._duties or list(statuses.texts)
                for text in [text for text, verdict in statuses.verdicts.items() if verdict == SPARE]:
                    statuses.doubt(text, "may mean a unit on standby, or one in the store")
        self._retirements = self._dates(columns.retired)
        self._counts = self._units(columns.count)
        self._today = today
        self.reasons = [self._reason(row) for row in range(len(self.names))]
        self.sheet = self._kept_rows()

    def _dates(self, index: int | None) -> list[object]:
        if index is None:
            return [None] * len(self.names)
        order, _ = self._source.date_order([index])
        return parse_column(HISTORY.by_field["date"], self._source.cells(index), date_order=order)

    def _units(self, index: int | None) -> list[int]:
        if index is None:
            return [1] * len(self.names)
        counts = []
        for line, raw in zip(self._source.data_lines, self._source.cells(index), strict=True):
            number = 1.0 if raw is None else number_in(raw)
            if number is None or not number.is_integer() or not 0 <= number <= MAX_COMPONENTS:
                raise InputError(f"{self._source.sheet.label(line, index)}: {quoted(raw)} is no number of units.")
            counts.append(int(number))
        if sum(counts) > MAX_COMPONENTS:
            raise InputError(f"The counts add up to {sum(counts):,} units; a project holds {MAX_COMPONENTS:,}.")
        return counts

    def _reason(self, row: int) -> str:
        if not self.names[row]:
            return NO_EQUIPMENT
        if isinstance(retired := self._retirements[row], datetime) and retired <= self._today:
            return SCRAPPED
        verdicts = [statuses.verdicts[statuses.texts[row]] for statuses in self._statuses]
        left_out = next((verdict for verdict in verdicts if verdict not in (DONE, UNDECIDED)), "")
        return left_out or (UNDECIDED if UNDECIDED in verdicts else USED if self._counts[row] else NO_UNITS)

    def _kept_rows(self) -> Sheet:
        """Each row keeps its place. The further units of a row with a count come after the last."""
        source = self._source
        sheet = source.sheet
        rows: list[Sequence[Raw]] = [*sheet.rows[: source.header_row + 1]]
        rows += [()] * (len(sheet.rows) - len(rows))
        widths = list(sheet.widths[: len(rows)])
        index = self._name_indexes[-1]
        for line, name, count, reason in zip(source.data_lines, self.names, self._counts, self.reasons, strict=True):
            if reason != USED:
                continue
            cells = sheet.rows[line]
            names = [name] if count == 1 else [f"{name} {number + 1}" for number in range(count)]
            first, *others = ([*cells[:index], each, *cells[index + 1 :]] for each in names)
            rows[line] = first
            rows += others
            widths += widths[line : line + 1] * len(others)
        return replace(sheet, rows=rows, widths=tuple(widths))

    def report(self, unread: Sequence[SheetColumn]) -> tuple[list[Code], list[Question]]:
        codes: list[Code] = []
        questions: list[Question] = []
        named = [row for row, name in enumerate(self.names) if name]
        for statuses in self._statuses:
            own_codes, own_questions = statuses.report(named, "Are those units part of the plant, to be kept?")
            codes += own_codes
            questions += own_questions
        sites = filter(may_name_sites, unread)
        questions += filter(None, (about_sites(self._source, column, self._name_indexes) for column in sites))
        return codes, questions

    def applied(self, project: Project) -> tuple[Project, list[str]]:
        """The project with the states and standby groups that the rows name, and its units that are gone retired."""
        states = {
            name.casefold(): state
            for statuses in self._statuses
            for name, text, reason in zip(self.names, statuses.texts, self.reasons, strict=True)
            if reason == USED and (state := state_named(text))
        }
        components = tuple(replace(c, state=states.get(c.name.casefold(), c.state)) for c in project.components)
        spellings = {name.casefold(): name for name in (*project.component_rows, *project.assemblies)}
        kept = {name.casefold() for name, reason in zip(self.names, self.reasons, strict=True) if reason == USED}
        gone = {
            spellings[name.casefold()]: date
            for name, date, reason in zip(self.names, self._retirements, self.reasons, strict=True)
            if reason in (SCRAPPED, SPARE) and name.casefold() in spellings and name.casefold() not in kept
        }
        retired = {event.component for event in project.history if event.event == RETIRED}
        events = tuple(
            Event(part, RETIRED, date)
            for name, date in gone.items()
            for part in (project.components[row].name for row in project.rows_of(name))
            if isinstance(date, datetime) and part not in retired
        )
        notes = [
            f"The register has these as scrapped or spare, and the project still plans for them: "
            f'{format_names(list(gone))}. Delete them, or keep their records with a "{RETIRED}" row in the history.'
        ] * any(not isinstance(date, datetime) for date in gone.values())
        project = replace(project, components=components, history=project.history + events)
        rows = zip(self.names, self._duties, self.reasons, strict=False)
        project, about_groups = with_standby_groups(project, {name: duty for name, duty, why in rows if why == USED})
        return project, notes + about_groups
