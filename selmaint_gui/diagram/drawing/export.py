"""The diagram as a picture: a PNG or SVG file, or images for the report."""

import math
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QRectF, QSize
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from selmaint_engine.files.atomic import write_whole
from selmaint_engine.model import InputError, Project
from selmaint_gui.diagram.drawing.look import Look
from selmaint_gui.diagram.drawing.painting import MARGIN, Artist, font
from selmaint_gui.diagram.layout.automatic import automatic, shelve
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.diagram.layout.placement import centres_of, in_standby
from selmaint_gui.widgets import theme

_MOST_PIXELS = 60_000_000
_LONGEST_SIDE = 30_000  # QPainter's coordinates end at 32,767
# At this line length a block's name is about 6 points high across an A4 page.
_PRINTED_LINE = 1080
_SMALLEST_PRINTED_AREA = 900
_PAGE_SHAPE = 1.35
_MOST_PAGES = 12
_CAPTION_HEIGHT = 40


def _area(picture: Picture) -> QRectF:
    return picture.bounds.adjusted(-MARGIN, -MARGIN, MARGIN, MARGIN)


def _paint(painter: QPainter, picture: Picture, look: Look, area: QRectF, *, scale: float, caption: str) -> None:
    painter.scale(scale, scale)
    painter.translate(-area.topLeft())
    painter.fillRect(area, look.colors.surface)
    Artist(painter, picture, look).all_in(area)
    if caption:
        painter.setFont(font(12))
        painter.setPen(look.colors.muted)
        painter.drawText(area.adjusted(MARGIN, area.height() - _CAPTION_HEIGHT, -MARGIN, 0), 0, caption)


def _image(picture: Picture, look: Look, area: QRectF, scale: float, caption: str = "") -> QImage:
    width = area.width()
    height = area.height()
    scale = min(scale, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
    image = QImage(max(1, round(width * scale)), max(1, round(height * scale)), QImage.Format.Format_RGB32)
    image.fill(look.colors.surface)
    with QPainter(image) as painter:
        _paint(painter, picture, look, area, scale=scale, caption=caption)
    return image


def save(picture: Picture, look: Look, path: Path, caption: str = "") -> None:
    """Writes the whole diagram in the light scheme, which suits documents. Raises InputError on failure."""
    look = replace(look, colors=theme.LIGHT)
    area = _area(picture)
    area.adjust(0, 0, 0, _CAPTION_HEIGHT if caption else 0)
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".svg":
        generator = QSvgGenerator()
        generator.setOutputDevice(buffer)
        generator.setResolution(96)
        generator.setSize(QSize(math.ceil(area.width()), math.ceil(area.height())))
        generator.setViewBox(QRectF(0, 0, area.width(), area.height()))
        generator.setTitle("Reliability block diagram")
        with QPainter(generator) as painter:
            _paint(painter, picture, look, area, scale=1, caption=caption)
    elif path.suffix.lower() == ".png":
        _image(picture, look, area, 2, caption).save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        raise InputError(f"{path.name}: the diagram is saved as PNG or SVG. End the name in .png or .svg.")
    write_whole(path, bytes(buffer.data().data()))


def _in_lines(project: Project, picture: Picture, line: float) -> Picture:
    centres = automatic(picture.diagram, line, in_standby(project))
    shelve([node for node in picture.centres if node not in centres], centres)
    return Picture(picture.diagram, centres)


def _printed(project: Project) -> tuple[Picture, QRectF]:
    """Keeps the user's layout if it is legible at page width, and otherwise wraps the automatic layout.

    The lines grow longer, and so the print smaller, where the diagram would take too many pages.
    """
    picture = Picture(project.structure, centres_of(project))
    shape = _MOST_PAGES * _PAGE_SHAPE
    if picture.bounds.width() > 1.3 * _PRINTED_LINE:
        picture = _in_lines(project, picture, _PRINTED_LINE)
        if (bounds := picture.bounds).height() > shape * bounds.width():
            picture = _in_lines(project, picture, math.sqrt(bounds.width() * bounds.height() / shape))
    area = _area(picture)
    spare = max(0, _SMALLEST_PRINTED_AREA - area.width(), area.height() / shape - area.width()) / 2
    return picture, area.adjusted(-spare, 0, spare, 0)


def render_pages(project: Project, width: int) -> list[QImage]:
    """The diagram at a size that can be read, cut between its rows into images that each fit an upright page."""
    picture, area = _printed(project)
    look = Look(project, theme.LIGHT)
    cuts = []
    reach = area.top()
    for _, top, _, bottom in sorted(picture.frames.values(), key=lambda frame: frame[1]):
        if top > reach > area.top():
            cuts.append((top - reach, top - min(MARGIN, (top - reach) / 2)))
        reach = max(reach, bottom)
    pages = []
    top = area.top()
    while top < area.bottom():
        limit = top + _PAGE_SHAPE * area.width()
        # A page should end between two wrapped lines of the diagram rather than between parallel branches.
        late = [(min(gap, 3 * MARGIN), y) for gap, y in cuts if (top + limit) / 2 < y <= limit]
        bottom = area.bottom() if limit >= area.bottom() else max(late, default=(0, limit))[1]
        pages.append(_image(picture, look, QRectF(area.left(), top, area.width(), bottom - top), width / area.width()))
        top = bottom
    return pages
