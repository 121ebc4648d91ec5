"""Where bundled files lie, and where the user's settings go."""

import os
from pathlib import Path

from platformdirs import user_data_path
from PySide6.QtCore import QSettings

_PACKAGE = Path(__file__).resolve().parents[1]


def _bundled(name: str) -> Path:
    """An install holds the folder inside the package, and a checkout beside it."""
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def resource(*parts: str) -> Path:
    return _bundled("resources").joinpath(*parts)


def docs_folder() -> Path:
    return _bundled("docs")


def data_folder() -> Path:
    """Holds the settings, the log and autosaved projects. SELMAINT_DATA overrides it."""
    return Path(os.environ.get("SELMAINT_DATA") or user_data_path("SelMaint", appauthor=False))


def settings() -> QSettings:
    return QSettings(str(data_folder() / "settings.ini"), QSettings.Format.IniFormat)
