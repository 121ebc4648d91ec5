"""Which column of a sheet fills which of a table's, and the questions about those that are left."""

import re
from collections import Counter
from dataclasses import replace

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.importing.duties import DUTY, names_standbys
from selmaint_engine.files.importing.outcome import Answer, Question
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.register_columns import (
    NO_COLUMN,
    ActionColumns,
    Register,
    guess_register,
    is_register_header,
)
from selmaint_engine.files.importing.register_rows import COUNT, RETIRE_DATE, STATUS, RowColumns
from selmaint_engine.files.importing.source import Source, leaving_out, reading_as
from selmaint_engine.files.importing.usual_actions import USUAL_NAMES, age_factor_for, project_name
from selmaint_engine.files.parsing.choices import IGNORE
from selmaint_engine.files.parsing.headers import (
    MEAN_LIFE_HEADERS,
    columns_of,
    field_headed,
    guess_mapping,
    read_header,
)
from selmaint_engine.files.parsing.sheet_columns import SheetColumn
from selmaint_engine.files.parsing.unread import likely_column, not_modelled
from selmaint_engine.files.parsing.wording.words import plain_words
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.columns import COMPONENTS, Table
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.model.text import key

INSTALL_DATE = "Install date"
INSTALL_AGE = "Install date (age today)"
INSTALL_EVENT = "Install date (event)"
CREW = "Crew"
ACTION_FIELDS = ("cost", "duration", "people", "part")

# Each of these says which way to read a column whose own header leaves that in doubt.
_SENSES = {"scale": ("MTBF",), "state": ("Working", "Failed")}
_ACTION_ROLE = re.compile(rf"(.+) ({'|'.join(ACTION_FIELDS)})", re.IGNORECASE)
_OF_ORDERS = {"date": INSTALL_DATE, "meterreading": "Age"}
_MOST_EXAMINED = 100


def roles_offered(project: Project, table: Table) -> list[str]:
    """The roles that a column can have. An action may have any other name too."""
    roles = [role for column in columns_of(table) for role in (column.header, *_SENSES.get(column.field, ()))]
    if table is not COMPONENTS:
        return roles
    actions = [project_name(project, name) or name for name in USUAL_NAMES]
    of_actions = [f"{name} {field}" for name in actions for field in ACTION_FIELDS]
    return [*roles, STATUS, INSTALL_EVENT, INSTALL_AGE, RETIRE_DATE, COUNT, DUTY, CREW, *of_actions]


class TableRoles:
    """`mapping` has the table's own columns. A register also has those of `register` and of `rows`."""

    def __init__(self, project: Project, sheet: Sheet, table: Table, recipe: Recipe) -> None:
        self._project = project
        self.table = table
        self.source = Source(sheet, recipe, self._known)
        self.mapping = guess_mapping(self.source.sheet, table, self.source.header_row)
        self.register = Register()
        self.rows = RowColumns()
        self._has_install_sense = False
        self._chosen = {index: role for role, index in self.source.chosen()}
        for role, index in self.source.chosen():
            self._choose(_OF_ORDERS.get(key(role), role) if table is COMPONENTS else role, index)
        if table is COMPONENTS:
            self._guess_register()

    def _known(self, text: str) -> str:
        return field_headed(self.table, text) or (text if self.table is COMPONENTS and is_register_header(text) else "")

    def _choose(self, role: str, index: int) -> None:
        column = read_header(self.table, role).column
        if key(role) == key(IGNORE) or (self.table is COMPONENTS and self._choose_for_register(role, index)):
            self.mapping = self.mapping.declining(index)
        elif column is None:
            roles = roles_offered(self._project, self.table)
            remedy = did_you_mean(role, roles) or f"The roles are: {', '.join(roles)}, {IGNORE}."
            raise InputError(f"{quoted(role)} is no role of a column of {self.table.name}. {remedy}")
        else:
            if self.table is COMPONENTS and column.field == "name":
                earlier = (n for n, _ in self.mapping.read_as if self.mapping.fields[n] == "name" and n != index)
                self.rows.names += earlier
            mapping = self.mapping.choosing(column.field, index)
            self.mapping = replace(mapping, read_as=(*mapping.read_as, (index, role)))

    def _choose_for_register(self, role: str, index: int) -> bool:
        """Returns whether the role is one that only a register has."""
        word = key(role)
        if word == key(STATUS):
            self.rows.statuses.append(index)
        elif word == key(RETIRE_DATE):
            self.rows.retired = index
        elif word == key(COUNT):
            self.rows.count = index
        elif word == key(DUTY):
            self.rows.duty = index
        elif word == key(CREW):
            self.register = replace(self.register, crew=index)
        elif word in map(key, (INSTALL_DATE, INSTALL_AGE, INSTALL_EVENT)):
            self.register = replace(self.register, installed=index, as_age=word == key(INSTALL_AGE))
            self._has_install_sense = word != key(INSTALL_DATE)
        elif not read_header(COMPONENTS, role).column and (match := _ACTION_ROLE.fullmatch(role)):
            name = project_name(self._project, match[1]) or match[1]
            self.register = self.register.with_action(ActionColumns(name).with_column(match[2].lower(), index))
        else:
            return False
        return True

    def _guess_register(self) -> None:
        """What the user has chosen wins over the guess."""
        chosen = self.register
        self.mapping, register = guess_register(self._project, self.source, self.rows.guess(self.source, self.mapping))
        for action in chosen.actions:
            register = register.with_action(action)
        actions = []
        for action in register.actions:
            factor, is_assumed = age_factor_for(self._project, self.source.recipe, action.name)
            actions.append(replace(action, age_factor=factor, assumed=is_assumed))
        self.register = Register(
            actions=tuple(actions),
            crew=register.crew if chosen.crew == NO_COLUMN else chosen.crew,
            installed=register.installed if chosen.installed == NO_COLUMN else chosen.installed,
            as_age=chosen.as_age if self._has_install_sense else register.as_age,
        )

    def by_column(self) -> dict[int, str]:
        headers = {column.field: column.header for column in columns_of(self.table)}
        roles = {index: headers[field] for index, field in enumerate(self.mapping.fields) if field}
        for index in roles:
            given = dict(self.mapping.read_as).get(index)
            name = read_header(self.table, given or self.source.names[index]).name
            if name in MEAN_LIFE_HEADERS:
                roles[index] = _SENSES["scale"][0]
            elif given in _SENSES["state"]:
                roles[index] = given
        further = self.register.roles
        if self.register.installed != NO_COLUMN:
            further[self.register.installed] = INSTALL_AGE if self.register.as_age else INSTALL_EVENT
        return roles | further | self.rows.roles

    def spelt_out(self) -> list[tuple[str, int]]:
        """The roles that a recipe must give to repeat this reading. A column that its own header names needs none."""
        chosen = [(role, index) for role, index in self.source.chosen() if key(role) != key(IGNORE)]
        guessed = [
            (role, index)
            for index, role in self.by_column().items()
            if index not in self._chosen
            and not (self.mapping.fields[index] and field_headed(self.table, self.source.names[index]))
        ]
        return [*chosen, *guessed]

    @property
    def unread(self) -> list[SheetColumn]:
        """The filled columns that have no role, and that the user has said nothing about."""
        taken = {*self.by_column(), *self._chosen}
        return [column for column in self.source.columns if column.index not in taken and column.filled]

    def questions(self) -> list[Question]:
        found = [self._about_group(), *map(self._about_unread, self.unread[:_MOST_EXAMINED])]
        for field in dict.fromkeys(
            field for field in self.mapping.fields if field and self.mapping.fields.count(field) > 1
        ):
            role = {column.field: column.header for column in columns_of(self.table)}[field]
            rivals = [column for column in self.source.columns if self.mapping.fields[column.index] == field]
            text = f"{' and '.join(quoted(column.name) for column in rivals)} could each be {role}. Which is it?"
            answers = tuple(Answer(column.name, Recipe(columns=(f"{role}={column.name}",))) for column in rivals)
            found.append(Question(self.source.place(rivals[1].index), text, answers))
        return list(filter(None, found))

    def _about_group(self) -> Question | None:
        """Under any header but its own, a group may be a mere category. As a subsystem, its members are redundant."""
        fields = self.mapping.fields
        if self.table is not COMPONENTS or "subsystem" not in fields or "needed" in fields or self._project.diagram:
            return None
        column = self.source.columns[fields.index("subsystem")]
        if column.index in self._chosen or key(column.header) == "subsystem" or column.rows_for_each_value <= 1:
            return None
        [(shared, _)] = Counter(filter(None, column.texts)).most_common(1)
        text = (
            f"Do the components with one value under {quoted(column.name)}, such as {quoted(shared)}, back each other "
            "up, so that one of them is enough? Or is it only a category?"
        )
        answers = [
            Answer(label, Recipe(columns=(f"{role}={column.name}",)))
            for label, role in (("They back each other up", "Subsystem"), ("They are of one type", "Type"))
        ]
        return Question(self.source.place(column.index), text, (*answers, leaving_out(column)))

    def _about_unread(self, column: SheetColumn) -> Question | None:
        fields = self.mapping.fields
        missing = [each.field for each in columns_of(self.table) if each.field not in fields]
        if self.table is COMPONENTS:
            laws = [index for index, field in enumerate(fields) if field in ("shape", "scale", "rate")]
            header = read_header(COMPONENTS, column.header)
            is_beside_law = bool(laws) and column.index >= min(laws) - 1
            if cause := not_modelled(header, column.header, column.filled, beside_law=is_beside_law):
                if "quantity" in cause:
                    return self.source.about_column(
                        column, "it counts units, and each needs a row of its own", reading_as(column, COUNT)
                    )
                text = f"The column {quoted(column.name)} cannot be used. {cause}"
                return Question(self.source.place(column.index), text, (leaving_out(column),))
            words = plain_words(column.header)
            if column.is_numeric and re.fullmatch(r"(?:cost|costs|price|kosten|cout|cost[eo])(?: \w{3})?", words):
                roles = [f"{project_name(self._project, name) or name} cost" for name in USUAL_NAMES[:2]]
                return self.source.about_column(column, "it holds money", reading_as(column, *roles, "Repair cost"))
            if self.rows.duty is None and "standby" in missing and names_standbys(column):
                return self.source.about_column(column, "it marks units as standby", reading_as(column, DUTY))
            if "subsystem" in missing and column.rows_for_each_value > 1 and re.search("redundan|parallel", words):
                return self.source.about_column(
                    column, "it may say which units back each other up", reading_as(column, "Subsystem")
                )
        if column.header and (likely := likely_column(self.table, column.header, column.filled, missing)):
            return self.source.about_column(column, f"it looks like {likely.header}", reading_as(column, likely.header))
        return None
