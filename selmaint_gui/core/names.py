"""Names for new things, and finding a study by its name."""

import re
from collections.abc import Container, Iterable

from selmaint_engine.model import Component, Project, Study


def numbered(stem: str, taken: Container[str], first: int = 1) -> str:
    """The stem with the first free number from `first` on."""
    while f"{stem}{first}" in taken:
        first += 1
    return f"{stem}{first}"


def next_name(name: str, taken: Container[str]) -> str:
    """A free name for a copy: P-08 gives P-09, P-101A gives P-101B, and Pump gives Pump 2."""
    if name not in taken:
        return name
    if re.search(r"[0-9 ][A-Y]\Z", name):
        lettered = (name[:-1] + chr(code) for code in range(ord(name[-1]) + 1, ord("Z") + 1))
        if free := next((other for other in lettered if other not in taken), ""):
            return free
    match = re.fullmatch(r"(.*?)([0-9]{1,9})", name, re.DOTALL)
    stem, digits = match.groups() if match else (name + " ", "1")
    number = int(digits)
    while (name := f"{stem}{(number := number + 1):0{len(digits)}}") in taken:
        pass
    return name


def names_for_copies(components: Iterable[Component], taken: Iterable[str]) -> dict[str, str]:
    """A free name for the copy of each component, and of its assembly. The seal of a copy of K1 is "K2 seal"."""
    used = set(taken)
    names: dict[str, str] = {}

    def take(old: str, wanted: str) -> None:
        if old not in names:
            names[old] = next_name(wanted, used)
            used.add(names[old])

    for component in components:
        whole = component.part_of
        if whole:
            take(whole, whole)
        is_named_after_it = whole and component.name.startswith(whole)
        take(component.name, names[whole] + component.name[len(whole) :] if is_named_after_it else component.name)
    return names


def find_study(project: Project, name: str | None) -> Study | None:
    """A view may still hold the name of a study that has gone, for which `Project.study` would raise."""
    return next((study for study in project.studies if study.name == name), None)
