"""The files opened last, and the bundled examples."""

import json
from dataclasses import dataclass
from pathlib import Path

from selmaint_gui.core.paths import resource, settings

_MOST = 8


@dataclass(frozen=True)
class Example:
    path: Path
    title: str
    summary: str


def examples() -> list[Example]:
    entries = json.loads(resource("examples", "index.json").read_text(encoding="utf-8"))
    return [Example(resource("examples", entry["file"]), entry["title"], entry["summary"]) for entry in entries]


def is_example(path: Path) -> bool:
    return path.resolve().is_relative_to(resource("examples"))


def recent_files() -> list[Path]:
    """Lists them newest first, without checking that they exist: a sleeping network drive would delay the start."""
    stored = settings().value("recent") or []
    return [Path(str(name)) for name in (stored if isinstance(stored, list) else [stored])]


def remember(path: Path) -> None:
    _store([path, *(other for other in recent_files() if other != path)])


def forget(path: Path) -> None:
    _store([other for other in recent_files() if other != path])


def _store(paths: list[Path]) -> None:
    settings().setValue("recent", [str(path) for path in paths[:_MOST]])
