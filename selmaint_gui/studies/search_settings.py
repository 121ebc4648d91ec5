"""How to search. These are no inputs of the study: each run records the ones that it used."""

from dataclasses import dataclass, field

from PySide6.QtCore import QObject

from selmaint_gui.core.document import Document


@dataclass
class SearchSettings:
    """None leaves a limit to the solver. `parameters` holds, by method, those that differ from the defaults."""

    method: str = "auto"
    seed: int = 1
    time_limit: float | None = None
    iterations: int | None = None
    parameters: dict[str, dict[str, float]] = field(default_factory=dict)


class _Store(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.by_kind: dict[str, SearchSettings] = {}
        document.opened.connect(self._forget)

    def _forget(self) -> None:
        self.by_kind.clear()


def search_settings(document: Document, kind: str) -> SearchSettings:
    """The settings for a kind of study, which the form and the page share until another project is opened."""
    store = document.findChild(_Store) or _Store(document)
    return store.by_kind.setdefault(kind, SearchSettings())
