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


Block = Heading | Paragraph | Figures | Picture | Gantt | Table


class Report(NamedTuple):
    title: str
    blocks: Sequence[Block]
