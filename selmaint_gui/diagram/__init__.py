"""The block diagram's canvas."""

from selmaint_gui.diagram.drawing.export import render_pages
from selmaint_gui.diagram.page import DiagramPage

__all__ = ["DiagramPage", "render_pages"]
