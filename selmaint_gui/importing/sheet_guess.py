"""Which sheet of a file to offer first, and what it holds, given the user's earlier choices."""

from collections.abc import Sequence

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.importing.mapping import IMPORTABLE, guess_mapping, guess_table
from selmaint_engine.files.importing.order_columns import ORDERS, OrderLayout, guess_layout, holds_orders
from selmaint_engine.files.importing.register_columns import guess_register
from selmaint_engine.files.importing.samples import samples_of
from selmaint_engine.files.parsing.headers import table_named
from selmaint_engine.model import Project
from selmaint_engine.model.columns import COMPONENTS, Table
from selmaint_gui.importing import memory


def likely_table(project: Project, sheet: Sheet, wanted: Table | None = None) -> Table:
    """The engine's guess, unless the sheet is a log of orders or earlier choices make another table fit better.

    A table that the user has asked for wins, except that a log cannot serve as a register.
    """
    if wanted is not None and wanted is not COMPONENTS:
        return wanted
    layout = guess_layout(project, sheet, None, memory.recall(ORDERS.name))
    if wanted is COMPONENTS:
        return ORDERS if holds_orders(sheet, layout) and _repeats_components(sheet, layout) else COMPONENTS
    if not table_named(sheet.name, IMPORTABLE) and holds_orders(sheet, layout):
        return ORDERS
    rivals = [table for table in IMPORTABLE if table is COMPONENTS or memory.recall(table.name)]
    return max((guess_table(sheet), *rivals), key=lambda table: _known_columns(project, sheet, table))


def _repeats_components(sheet: Sheet, layout: OrderLayout) -> bool:
    samples = samples_of(sheet, layout.header_row)
    column = layout.columns["component"]
    names = [name for name in samples[column].texts if name] if column < len(samples) else []
    return len(set(names)) < len(names) / 2


def likeliest_sheet(project: Project, sheets: Sequence[Sheet], wanted: Table | None) -> int:
    """Components come first unless another table is wanted, since everything else refers to them."""

    def likeness(index: int) -> tuple[bool, int]:
        table = likely_table(project, sheets[index])
        known = _known_columns(project, sheets[index], wanted or table)
        return table is (wanted or COMPONENTS) and known > 1, known

    return max(range(len(sheets)), key=likeness) if len(sheets) > 1 else 0


def _known_columns(project: Project, sheet: Sheet, table: Table) -> int:
    if table is ORDERS:
        return len(set(guess_layout(project, sheet, None, memory.recall(ORDERS.name)).columns.values()))
    mapping = guess_mapping(sheet, table, None, memory.recall(table.name))
    if table is COMPONENTS:
        mapping, register = guess_register(project, sheet, mapping)
        return len(set(mapping.fields) - {""}) + len(register.roles)
    return len(set(mapping.fields) - {""})
