"""The signs of standby: a frame round the group, and a switch before each unit."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from selmaint_engine.model.units import StandbyGroup
from selmaint_gui.diagram.layout.picture import Picture

# The frame lies this far outside its blocks. At the sides that takes in the switches and the trunks of the links.
_BESIDE = 27
_ABOVE = 7
# These are the distances of a switch's hinge and contact from its block.
_HINGE = 16
_CONTACT = 3


def frame_of(picture: Picture, group: StandbyGroup) -> QRectF:
    """It is empty unless at least two of the units are in the picture."""
    blocks = [unit.name for unit in group.units if unit.name in picture.frames]
    return picture.rect_of(blocks).adjusted(-_BESIDE, -_ABOVE, _BESIDE, _ABOVE) if len(blocks) > 1 else QRectF()


def caption_of(group: StandbyGroup) -> str:
    runs = "runs" if group.needed == 1 else "run"
    return f"{group.needed} of {len(group.units)} {runs} · {'rotating' if group.rotating else 'standby'}"


def paint_switch(painter: QPainter, port: QPointF, ink: QColor, paper: QColor, *, closed: bool) -> None:
    """Paints over the last stretch of the link that ends at `port`."""
    hinge = port - QPointF(_HINGE, 0)
    contact = port - QPointF(_CONTACT, 0)
    painter.fillRect(QRectF(hinge.x(), port.y() - 4.5, _HINGE - 0.5, 9), paper)
    painter.setPen(QPen(ink, 1.6, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    painter.drawLine(QLineF(hinge, contact if closed else contact + QPointF(-2, -9)))
    painter.drawLine(QLineF(contact, port))
    painter.setBrush(ink)
    for end in (hinge, contact):
        painter.drawEllipse(end, 1.6, 1.6)
