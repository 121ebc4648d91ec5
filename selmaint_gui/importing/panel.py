"""What the Import dialog asks of the controls for one kind of sheet."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from selmaint_engine.files.formats import Sheet
from selmaint_engine.files.formats.sheet import OnProgress
from selmaint_engine.files.importing.mapping import Imported
from selmaint_engine.files.parsing.dates import DateOrder
from selmaint_engine.model import Project
from selmaint_engine.model.columns import Table
from selmaint_gui.importing.mapping_form import ColumnForm

Work = Callable[[OnProgress], Any]


class Panel(QObject):
    """`form` stands left of the preview, `details` under it, and `options` beside the buttons."""

    changed = Signal()
    form: ColumnForm
    details: QWidget
    options: QWidget

    def start(self, project: Project, sheet: Sheet, table: Table, header_row: int | None) -> int:
        """Fills the controls with a first guess, and returns the header row, which it finds if that is None."""
        raise NotImplementedError

    def roles(self) -> dict[int, str]:
        """What each column in use is read as."""
        raise NotImplementedError

    def work(self, project: Project, date_order: DateOrder) -> Work:
        """The import as the controls now stand. It runs in another thread, so it touches none of them."""
        raise NotImplementedError

    def finish(self, value: Any) -> Imported:
        """Shows what the work found, given what it returned."""
        raise NotImplementedError

    def in_words(self, outcome: Imported, project: Project) -> str:
        """The change that the import would make to the project."""
        raise NotImplementedError

    def memorize(self) -> None:
        raise NotImplementedError
