"""The signs of standby: a frame round the group, and a switch before each unit."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from selmaint_engine.model.units import StandbyGroup
from selmaint_gui.diagram.layout.picture import Picture

# The frame lies this far outside its blocks. At the sides that takes in the switches.
_BESIDE = 36
_ABOVE = 7
# These are the distances of a switch's hinge and contact from its block, where the link is long enough.
_HINGE = 29
_CONTACT = 9


def frame_of(picture: Picture, group: StandbyGroup) -> QRectF:
    """It is empty unless at least two of the units are in the picture."""
    blocks = [unit.name for unit in group.units if unit.name in picture.frames]
    return picture.rect_of(blocks).adjusted(-_BESIDE, -_ABOVE, _BESIDE, _ABOVE) if len(blocks) > 1 else QRectF()


def caption_of(group: StandbyGroup) -> str:
    runs = "runs" if group.needed == 1 else "run"
    return f"{group.needed} of {len(group.units)} {runs} · {'rotating' if group.rotating else 'standby'}"


def paint_switch(painter: QPainter, picture: Picture, block: str, ink: QColor, paper: QColor, *, closed: bool) -> None:
    """Paints over the last stretch of the link into a block."""
    port = picture.port(block, False)
    routes = [picture.routes.get((source, block)) for source in picture.diagram.inputs.get(block, ())]
    room = min((port.x() - route[-2][0] for route in routes if route), default=0.0)
    scale = min(max((room - 5) / _HINGE, 0.5), 1.0)
    hinge = port - QPointF(_HINGE * scale, 0)
    contact = port - QPointF(_CONTACT * scale, 0)
    painter.fillRect(QRectF(hinge.x(), port.y() - 4.5, _HINGE * scale - 0.5, 9), paper)
    painter.setPen(QPen(ink, 1.8, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    painter.drawLine(QLineF(hinge, contact if closed else contact + QPointF(-2, -11 * scale)))
    painter.drawLine(QLineF(contact, port))
    painter.setBrush(ink)
    for end in (hinge, contact):
        painter.drawEllipse(end, 1.8, 1.8)
