"""Giving one fitted law to several components."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count, takewhile

from selmaint_engine.fitting.law import FittedLaw
from selmaint_engine.model import Component, Project


def with_law(project: Project, law: FittedLaw, names: Collection[str], part: str = "") -> Project:
    """The project with this law on the named components.

    One fit errs in the same way for all that have it, so they share a Type, which no other component has.
    """
    shared = shared_type(project, law, names, part)
    components = (
        replace(law.applied_to(component), type=shared) if _gets(law, component, names) else component
        for component in project.components
    )
    return replace(project, components=tuple(components))


def _gets(law: FittedLaw, component: Component, names: Collection[str]) -> bool:
    """Whether the component is named, or has had this very fit since earlier."""
    return component.name in names or (component.has_errors and law.applied_to(component) == component)


def shared_type(project: Project, law: FittedLaw, names: Collection[str], part: str = "") -> str:
    """A type that the components already have to themselves, or else a new one. A lone component needs none."""
    sharing = [component for component in project.components if _gets(law, component, names)]
    sharing_names = [component.name for component in sharing]
    others = set(project.component_rows).difference(sharing_names)
    taken = {component.type for component in project.components if component.name in others}
    own = list(dict.fromkeys(component.type for component in sharing if component.type))
    if len(own) == 1 and own[0] not in taken:
        return own[0]
    if len(sharing) < 2 and not own:
        return ""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*sharing_names, strict=False))
    common = "".join(letters[0] for letters in alike).rstrip("0123456789").strip(" -_#./")
    wanted = part or (own[0] if len(own) == 1 else common if len(common) > 2 else "Fit")
    candidates = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
    return next(name for name in candidates if name not in taken and name not in others)
