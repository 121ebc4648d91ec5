"""A small plant with a study of each kind, and the gestures that the study page's tests share."""

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QMenu

from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, RandomDuration, Study
from selmaint_gui.core.document import Document
from selmaint_gui.core.worker import Runner
from selmaint_gui.studies import StudyPage
from selmaint_gui.studies.search_settings import search_settings

LEFT = Qt.MouseButton.LeftButton
VALVE = "<b>V&1</b>"

_RANDOM = Mission(RandomDuration("uniform", (50, 150)), RandomDuration("uniform", (6, 10)))
_USUAL = Plan("Usual", (PlanRow(1, "P1", "Replace"), PlanRow(2, "P1", "Service"), PlanRow(3, VALVE, "Replace")))
PLANT = Project(
    name="Pumps",
    time_unit="h",
    currency="€",
    components=(
        Component("P1", subsystem="Pumps", shape=2.5, scale=600, age=250, capacity=0.7, repair_cost=20),
        Component("P2", subsystem="Pumps", shape=2.0, scale=700, age=100, capacity=0.5, repair_cost=20),
        Component(VALVE, subsystem="Valve", shape=3.0, scale=900, age=200, capacity=1.5, repair_cost=5),
    ),
    actions=(
        Action("*", "Replace", age_factor=0, cost=100, duration=3),
        Action("*", "Service", age_factor=0.5, cost=30, duration=1),
    ),
    studies=(
        Study(
            "next-break",
            "next-break",
            required_reliability=0.98,
            service_level=0.8,
            work_time_scale=0.5,
            missions=(_RANDOM,),
        ),
        Study("missions", "missions", required_reliability=0.95, missions=(Mission(100, 5),) * 4, plans=(_USUAL,)),
        Study("lifetime", "lifetime", required_reliability=0.85, demand=0.6, horizon=500, interval=(50,)),
        Study("periodic", "periodic", required_reliability=0.8, horizon=800),
        Study("dated", "dated", required_reliability=0.85, horizon=400),
    ),
)


def open_page(qtbot, study, project=PLANT):
    document, runner = Document(project), Runner()
    for kind in {study.kind for study in project.studies}:
        search_settings(document, kind).iterations = 5_000
    page = StudyPage(document, runner)
    qtbot.addWidget(page, before_close_func=lambda _: runner.shutdown())
    page.resize(760, 600)
    page.show_item(study)
    page.show()
    settle(qtbot, page)
    return page


def settle(qtbot, page):
    """Waits for the worker, and for the page to be drawn."""
    qtbot.wait(5)
    qtbot.waitUntil(lambda: not page.context.runner.busy)
    qtbot.wait(5)
    qtbot.waitUntil(lambda: page.overview.drawn)
    page.grab()


def move_mouse(plot, position, buttons=Qt.MouseButton.NoButton):
    """QTest moves no pointer on the offscreen platform."""
    where, none = QPointF(position), Qt.MouseButton.NoButton
    event = QMouseEvent(
        QEvent.Type.MouseMove, where, plot.mapToGlobal(where), none, buttons, Qt.KeyboardModifier.NoModifier
    )
    QApplication.sendEvent(plot.viewport(), event)


def drag(qtbot, plot, start, end):
    qtbot.mousePress(plot.viewport(), LEFT, pos=plot.pixel(*start))
    move_mouse(plot, plot.pixel(*end), LEFT)
    qtbot.mouseRelease(plot.viewport(), LEFT, pos=plot.pixel(*end))


def choose(qtbot, text):
    """Clicks the entry of the open menu that starts with `text`."""
    menu = QApplication.activePopupWidget()
    assert isinstance(menu, QMenu)
    action = next(action for action in menu.actions() if action.iconText().startswith(text))
    qtbot.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
