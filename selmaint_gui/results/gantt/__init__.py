"""A break's Gantt chart: what it holds, where that lies, how it is drawn, and the widgets that show and edit it."""

from selmaint_gui.results.gantt.chart import Chart, chart_of, charted_breaks
from selmaint_gui.results.gantt.layout import gantt_height
from selmaint_gui.results.gantt.painting import draw_gantt

__all__ = ["Chart", "chart_of", "charted_breaks", "draw_gantt", "gantt_height"]
