"""The manual, read from the bundled Markdown pages with no network."""

import re
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QKeySequence,
    QResizeEvent,
    QTextBlock,
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QMainWindow, QSplitter, QTextBrowser, QWidget

from selmaint_gui.core.paths import docs_folder
from selmaint_gui.widgets import theme
from selmaint_gui.widgets.basic import make_action, named, set_role, size_within_screen

# The order of reading. Any other page follows, by name.
_ORDER = (
    "tutorial",
    "next-stop",
    "next-years",
    "intervals",
    "forecast",
    "results",
    "approving",
    "importing",
    "life-data",
    "editing",
    "diagram",
    "workbook",
    "studies",
    "models",
    "command-line-and-api",
    "validation",
    "performance",
    "installing",
)


def pages() -> dict[Path, str]:
    """Each page, with its first heading."""
    paths = sorted(docs_folder().glob("*.md"), key=lambda p: ((*_ORDER, p.stem).index(p.stem), p.stem))
    headings = {path: re.search(r"^# (.+)", path.read_text(encoding="utf-8"), re.MULTILINE) for path in paths}
    return {path: match[1].replace("`", "") if match else path.stem for path, match in headings.items()}


def _slug(heading: str) -> str:
    """A heading's anchor, as Markdown sites make it."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


class _PageView(QTextBrowser):
    """Qt lays Markdown out tightly, gives headings no anchors and shows pictures at full size."""

    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setAccessibleName("Manual page")
        self.setTabChangesFocus(True)
        self.path: Path | None = None

    def show_page(self, path: Path) -> None:
        self.path = path
        self.setSearchPaths([str(path.parent)])
        self.setMarkdown(path.read_text(encoding="utf-8"))
        self.document().setDocumentMargin(22)
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        for block in self._blocks():
            self._space(block)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                self._rule(table)
        cursor.endEditBlock()
        self._fit_pictures()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def _blocks(self) -> list[QTextBlock]:
        return [self.document().findBlockByNumber(n) for n in range(self.document().blockCount())]

    def _space(self, block: QTextBlock) -> None:
        cursor = QTextCursor(block)
        style = block.blockFormat()
        style.setLineHeight(115, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
        if "\ufffc" in block.text():  # a picture's line would grow by the same share
            style.setLineHeight(100, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
        elif style.headingLevel():
            style.setTopMargin(20 * (style.headingLevel() > 1))
            style.setBottomMargin(8)
        elif style.hasProperty(QTextFormat.Property.BlockCodeLanguage):
            style.setBackground(theme.colors().background)
            style.setNonBreakableLines(False)
        cursor.setBlockFormat(style)

    def _rule(self, table: QTextTable) -> None:
        style = table.format()
        style.setBorderCollapse(True)
        style.setBorder(1)
        style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
        style.setBorderBrush(theme.colors().grid)
        style.setCellPadding(5)
        style.setTopMargin(6)
        style.setBottomMargin(10)
        table.setFormat(style)

    def _fit_pictures(self) -> None:
        """The pictures are scaled here, because Qt would do it by dropping pixels, which garbles their text."""
        room = self.width() - 2 * self.document().documentMargin() - 24
        document = self.document()
        for block in self._blocks():
            for part in block.textFormats() if "\ufffc" in block.text() else ():
                if not (part.format.isImageFormat() and self.path):
                    continue
                picture = part.format.toImageFormat()
                if (image := QImage(str(self.path.parent / picture.name()))).isNull():
                    continue
                picture.setWidth(width := max(1, min(room, image.width())))
                pixels = round(width * self.devicePixelRatioF())
                image = image.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
                document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(picture.name()), image)
                cursor = QTextCursor(block)
                cursor.setPosition(block.position() + part.start)
                cursor.setPosition(cursor.position() + part.length, QTextCursor.MoveMode.KeepAnchor)
                cursor.setCharFormat(picture)

    def go_to_heading(self, anchor: str) -> None:
        for block in self._blocks():
            if block.blockFormat().headingLevel() and _slug(block.text()) == anchor:
                self.setTextCursor(QTextCursor(block))
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top) - 8)
                return

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()


class Manual(QMainWindow):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("SelMaint manual")
        self._pages = pages()
        self._behind: list[tuple[Path, int]] = []
        self.view = _PageView()
        self.list = named(QListWidget(), "Pages")
        self.list.setWordWrap(True)
        self.list.setProperty("role", "navigation")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.addItems(list(self._pages.values()))
        self.search = named(QLineEdit(placeholderText="Search the manual, then Enter"), "Search the manual")
        self.search.setMaximumWidth(280)
        self.back_action = make_action(self, "Back", self.back, QKeySequence.StandardKey.Back, theme.icon("back"))
        toolbar = self.addToolBar("Manual")
        toolbar.setObjectName("main")
        toolbar.setMovable(False)
        toolbar.addAction(self.back_action)
        toolbar.addWidget(self.search)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.addAction(make_action(self, "Search", self.search.setFocus, QKeySequence.StandardKey.Find))
        self.addAction(make_action(self, "Close", self.close, [QKeySequence.StandardKey.Close, "Esc"]))
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.list)
        splitter.addWidget(self.view)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([220, 780])
        self.setCentralWidget(splitter)
        size_within_screen(self, 1180, 800)

        self.list.currentRowChanged.connect(lambda row: self.open_page(list(self._pages)[row].name))
        self.view.anchorClicked.connect(self._follow_link)
        self.search.returnPressed.connect(self._find_next)
        self.search.textChanged.connect(lambda: set_role(self.search, ""))
        theme.notifier().changed.connect(self._restyle)
        self.open_page(next(iter(self._pages)).name)

    def open_page(self, name: str, anchor: str = "") -> None:
        if (path := (docs_folder() / name).resolve()).is_file():
            if self.view.path is not None:
                self._behind.append((self.view.path, self.view.verticalScrollBar().value()))
            self._show(path)
            self.view.go_to_heading(anchor)

    def back(self) -> None:
        if self._behind:
            self._show(*self._behind.pop())

    def _show(self, path: Path, position: int = 0) -> None:
        self.view.show_page(path)
        self.view.document().documentLayout().blockBoundingRect(self.view.document().lastBlock())  # lays it all out
        self.view.verticalScrollBar().setValue(position)
        self.back_action.setEnabled(bool(self._behind))
        with QSignalBlocker(self.list):
            self.list.setCurrentRow(list(self._pages).index(path) if path in self._pages else -1)

    def _restyle(self) -> None:
        if self.view.path is not None:
            self._show(self.view.path, self.view.verticalScrollBar().value())

    def _follow_link(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        elif self.view.path is not None and (not url.path() or url.path().endswith(".md")):
            self.open_page(str(self.view.path.parent / (url.path() or self.view.path.name)), url.fragment())

    def _find_next(self) -> None:
        """Goes on through this page, then through the pages after it, round to this one's start."""
        text = self.search.text().strip()
        paths = list(self._pages)
        if not text or self.view.find(text):
            return
        after = self.list.currentRow() + 1
        for path in paths[after:] + paths[:after]:
            page = QTextDocument()
            page.setMarkdown(path.read_text(encoding="utf-8"))
            if not page.find(text).isNull():
                self.open_page(path.name)
                self.view.find(text)
                return
        set_role(self.search, "bad")
