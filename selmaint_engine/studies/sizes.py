"""Limits on the products of a study's sizes. Each size may be within its own limit, and their product fill the memory.

They are worked out from counts alone, so a study is refused before anything large is built.
"""

from collections import Counter

from selmaint_engine.model.limits import MAX_CELLS, MAX_CHOICES, MAX_OPTIONS
from selmaint_engine.model.rows import EVERY_COMPONENT
from selmaint_engine.studies.inputs import StudyInputs


def why_too_large_to_score(model: StudyInputs) -> str:
    """The cause and the remedy, or "" if the study's plans can be scored."""
    actions = model.project.actions
    components = len(model.names)
    for_all = sum(action.component == EVERY_COMPONENT for action in actions)
    if (options := components * for_all + len(actions) - for_all) <= MAX_OPTIONS:
        return ""
    return (
        f"{components:,} components with {for_all:,} actions for {EVERY_COMPONENT} make {options:,} possible jobs; "
        f"the limit is {MAX_OPTIONS:,}. Give each action only to the components that can get it, or split the plant."
    )


def why_too_large_to_search(model: StudyInputs) -> str:
    """The cause and the remedy, or "" if the study can be optimized.

    A solver's tables have room, for every component at every chance to work, for the longest list of actions.
    """
    components = len(model.names)
    chances = 1 if model.dates is None else len(model.dates)
    word, shorten = ("periods", "Plan fewer periods") if model.kind.has_missions else ("dates", "Lengthen the interval")
    counts = Counter(action.component for action in model.project.actions)
    most_actions = counts.pop(EVERY_COMPONENT, 0) + max(counts.values(), default=0)
    if (cells := components * chances) > MAX_CELLS:
        return (
            f"This is too large to optimize: {components:,} components × {chances:,} {word} is {cells:,}, "
            f"and the limit is {MAX_CELLS:,}. {shorten}, or split the plant."
        )
    if (choices := cells * most_actions) > MAX_CHOICES:
        over_time = f" × {chances:,} {word}" if chances > 1 else ""
        return (
            f"This is too large to optimize: {components:,} components × up to {most_actions:,} actions{over_time} is "
            f"{choices:,}, and the limit is {MAX_CHOICES:,}. "
            "Delete actions that are never worth doing, or split the plant."
        )
    return ""
