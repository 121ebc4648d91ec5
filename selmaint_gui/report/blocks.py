"""What a report is made of. All of it is plain data and pictures, so any thread can lay it out."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtGui import QImage

from selmaint_gui.results.gantt import Chart


class Heading(NamedTuple):
    text: str
    size: float = 13


class Paragraph(NamedTuple):
    """`role` is a theme colour's name."""

    text: str
    role: str = ""
    bold: bool = False


class Figures(NamedTuple):
    """(label, value), side by side."""

    figures: Sequence[tuple[str, str]]


class Picture(NamedTuple):
    image: QImage


class Gantt(NamedTuple):
    chart: Chart


class Table(NamedTuple):
    """`widths` are shares of the page; a negative one is a column of figures, set to the right."""

    caption: str
    header: Sequence[str]
    widths: Sequence[float]
    rows: Sequence[Sequence[str]]


class Signature(NamedTuple):
    """Lines to write on, each with its label under it."""

    labels: Sequence[str]


class OnePage(NamedTuple):
    """Blocks that get a page to themselves, and are made smaller if they would not fit it."""

    blocks: Sequence[Heading | Paragraph | Table | Signature]


Block = Heading | Paragraph | Figures | Picture | Gantt | Table | Signature | OnePage


class Report(NamedTuple):
    title: str
    blocks: Sequence[Block]
