"""The user's earlier choices in the Import dialog, kept with the application's settings."""

import json
from collections.abc import Mapping
from typing import Any

from selmaint_gui.core.paths import settings

_MOST_REMEMBERED = 2_000


def recall(topic: str) -> dict[str, Any]:
    try:
        return dict(json.loads(str(settings().value(f"import/{topic}", "{}"))))
    except (ValueError, TypeError):
        return {}


def keep(topic: str, choices: Mapping[str, Any]) -> None:
    """Adds choices to a topic's. The oldest are forgotten first."""
    older = [item for item in recall(topic).items() if item[0] not in choices]
    settings().setValue(f"import/{topic}", json.dumps(dict([*older, *choices.items()][-_MOST_REMEMBERED:])))
