"""Colours and icons for the light and the dark scheme."""

from dataclasses import dataclass
from functools import cache
from string import Template

from PySide6.QtCore import QObject, QPoint, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from selmaint_gui.core.paths import resource

SCHEMES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colors:
    """`background` lies behind panes, and `surface` behind tables, plots and fields.

    `series` is Okabe and Ito's colour-blind-safe palette, adjusted for contrast.
    """

    background: QColor
    surface: QColor
    text: QColor
    muted: QColor
    grid: QColor
    accent: QColor
    good: QColor
    bad: QColor
    warning: QColor
    series: tuple[QColor, ...]
    dark: bool = False


def _scheme(series: str, dark: bool, **named: str) -> Colors:
    return Colors(**{k: QColor(v) for k, v in named.items()}, series=tuple(map(QColor, series.split())), dark=dark)


LIGHT = _scheme(
    "#0072b2 #d98e00 #009e73 #cc79a7 #3fa2dc #d55e00 #8a7f00 #5c6673",
    False,
    background="#f3f5f8",
    surface="#ffffff",
    text="#1d2430",
    muted="#5c6673",
    grid="#d8dde5",
    accent="#0b6bb8",
    good="#00785a",
    bad="#c2361b",
    warning="#9a6200",
)
DARK = _scheme(
    "#56b4e9 #e69f00 #2fc49a #e093bf #7f9cff #f5803e #f0e442 #a7b0bd",
    True,
    background="#1b1f26",
    surface="#242a33",
    text="#e4e8ee",
    muted="#9da7b5",
    grid="#3a424f",
    accent="#5cb0f2",
    good="#45cba3",
    bad="#ff8a70",
    warning="#efb84a",
)


class _Notifier(QObject):
    changed = Signal()

    scheme = "system"

    def __init__(self) -> None:
        super().__init__()
        self.colors = LIGHT


@cache
def notifier() -> _Notifier:
    """Its `changed` signal follows each change of scheme."""
    return _Notifier()


def colors() -> Colors:
    return notifier().colors


def blend(under: QColor, over: QColor, share: float) -> QColor:
    """`under`, moved towards `over` by a share from 0 to 1."""
    parts = ((under.red(), over.red()), (under.green(), over.green()), (under.blue(), over.blue()))
    red, green, blue = (round(a + (b - a) * share) for a, b in parts)
    return QColor(red, green, blue)


def install(scheme: str = "system") -> None:
    """Styles the application, once, and follows the system's scheme from then on."""
    QApplication.setStyle("Fusion")
    QGuiApplication.styleHints().colorSchemeChanged.connect(lambda: _restyle())
    set_scheme(scheme)


def set_scheme(scheme: str) -> None:
    """Chooses one of SCHEMES."""
    notifier().scheme = scheme if scheme in SCHEMES else "system"
    wanted = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}.get(scheme, Qt.ColorScheme.Unknown)
    QGuiApplication.styleHints().setColorScheme(wanted)  # title bars and native dialogs follow where they can
    _restyle()


def _restyle() -> None:
    state = notifier()
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    state.colors = c = DARK if state.scheme == "dark" or (state.scheme == "system" and system_is_dark) else LIGHT
    shades = {name: value for name, value in vars(c).items() if isinstance(value, QColor)} | {
        "hover": blend(c.background, c.text, 0.08),
        "selected": blend(c.surface, c.accent, 0.22),
        "disabled": blend(c.background, c.muted, 0.6),
        "thumb": blend(c.background, c.muted, 0.5),
        "accent_hover": blend(c.accent, c.text, 0.2),
        "notice": blend(c.surface, c.warning, 0.14),
    }
    sheet = Template(resource("style.qss").read_text(encoding="utf-8"))
    application.setPalette(_palette(c))
    tick = resource("icons", "tick-dark.svg" if c.dark else "tick-light.svg").as_posix()
    names = {name: shade.name() for name, shade in shades.items()}
    application.setStyleSheet(sheet.substitute(names, tick=tick, more=resource("icons", "more.svg").as_posix()))
    state.changed.emit()


def _palette(c: Colors) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(c.surface, c.background)
    for color, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (c.surface, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (blend(c.surface, c.background, 0.6), (role.AlternateBase,)),
        (c.accent, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (c.muted, (role.PlaceholderText,)),
        (c.grid, (role.Mid,)),
    ):
        for each in roles:
            palette.setColor(each, color)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, blend(c.background, c.muted, 0.7))
    return palette


def icon(name: str, color: str = "text") -> QIcon:
    """resources/icons/NAME.svg, drawn in the field `color` of whichever scheme is current when it is painted."""
    _drawing(name)  # a misspelt name fails here, not in a paint event
    return QIcon(_IconEngine(name, color))


@cache
def _drawing(name: str) -> str:
    return resource("icons", f"{name}.svg").read_text(encoding="utf-8")


@cache
def _pixmap(name: str, color: str, side: int) -> QPixmap:
    pixmap = QPixmap(side, side)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(_drawing(name).replace("currentColor", color).encode()).render(painter, QRectF(0, 0, side, side))
    return pixmap


class _IconEngine(QIconEngine):
    def __init__(self, name: str, color: str) -> None:
        super().__init__()
        self._name = name
        self._color = color

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        c = colors()
        color = blend(c.background, c.muted, 0.5) if mode == QIcon.Mode.Disabled else getattr(c, self._color)
        return QPixmap(_pixmap(self._name, color.name(), max(1, min(size.width(), size.height()))))

    def scaledPixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State, scale: float) -> QPixmap:
        pixmap = self.pixmap(size * scale, mode, state)
        pixmap.setDevicePixelRatio(scale)
        return pixmap

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        side = min(rect.width(), rect.height())
        corner = rect.topLeft() + QPoint((rect.width() - side) // 2, (rect.height() - side) // 2)
        painter.drawPixmap(corner, self.scaledPixmap(rect.size(), mode, state, painter.device().devicePixelRatioF()))

    def clone(self) -> QIconEngine:
        return _IconEngine(self._name, self._color)
