"""The answer in a few figures and sentences, above the plots."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from selmaint_gui.results.wording import Sentence
from selmaint_gui.widgets.basic import plain_label, plain_tooltip, set_role

_MOST_FIGURES = 7
_MOST_SENTENCES = 10
# These lines keep their room when empty, so that the plots do not jump as a search starts and ends.
_USUAL_SENTENCES = 2
_UNBROKEN_PERCENT = "\N{NO-BREAK SPACE}%"


class Headline(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.title = plain_label(role="heading")
        self.details = plain_label(role="muted")
        self.longer = QPushButton("Search longer")
        self.longer.setAccessibleName("Search longer")
        self._figures = [
            (plain_label(role="muted"), plain_label(role="heading", scale=1.5)) for _ in range(_MOST_FIGURES)
        ]
        self._sentences = [plain_label(wrap=True) for _ in range(_MOST_SENTENCES)]
        # Long names and figures are cut off; they must not widen the window.
        for label in (self.title, *self._sentences, *(label for pair in self._figures for label in pair)):
            label.setMinimumWidth(1)
        self.details.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.details.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

        top = QHBoxLayout()
        top.setSpacing(12)
        top.addWidget(self.title)
        top.addWidget(self.details, 1)
        figures = QGridLayout()
        figures.setHorizontalSpacing(22)
        figures.setVerticalSpacing(0)
        for column, (label, value) in enumerate(self._figures):
            figures.addWidget(value, 0, column)
            figures.addWidget(label, 1, column)
        figures.setColumnStretch(_MOST_FIGURES, 1)
        figures.addWidget(self.longer, 0, _MOST_FIGURES, 2, 1, Qt.AlignmentFlag.AlignRight)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 8, 12, 2)
        layout.setSpacing(3)
        layout.addLayout(top)
        layout.addLayout(figures)
        for label in self._sentences:
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            layout.addWidget(label)
        layout.addStretch()
        self.present("", "", [], [])

    def present(
        self,
        title: str,
        details: str,
        figures: Sequence[tuple[str, str]],
        sentences: Sequence[Sentence],
        *,
        hold: bool = False,
    ) -> None:
        """With `hold` it does not shrink, so that the plots under it stay still during a search."""
        self.setMinimumHeight(self.height() if hold else 0)
        self.title.setText(title)
        self.details.setText(details)
        self.details.setToolTip(plain_tooltip(details))
        for index, (label, value) in enumerate(self._figures):
            words, figure = figures[index] if index < len(figures) else ("", "")
            _put(label, words)
            _put(value, figure)
            value.setAccessibleName(f"{words}: {figure}")
        sentences = [sentence for sentence in sentences if sentence.text]
        for index, label in enumerate(self._sentences):
            text, role = sentences[index] if index < len(sentences) else Sentence("")
            _put(label, text.replace(" %", _UNBROKEN_PERCENT), keep_room=index < _USUAL_SENTENCES)
            set_role(label, role)

    def text(self) -> str:
        """All that it says."""
        figures = [f"{label.text()}: {value.text()}" for label, value in self._figures if label.text()]
        lines = [self.title.text(), self.details.text(), *figures, *(label.text() for label in self._sentences)]
        return "\n".join(filter(None, lines)).replace(_UNBROKEN_PERCENT, " %")


def _put(label: QLabel, text: str, *, keep_room: bool = False) -> None:
    label.setText(text)
    label.setVisible(keep_room or bool(text))
