"""Compiles a method's kernels, or loads them from the cache, by running them on a tiny study."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from selmaint_engine.model import Action, Component, Project
from selmaint_engine.solvers.core.methods import find_method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.cache import marker
from selmaint_engine.studies import KINDS, compile_study


def warm_up(kind: str, method: str) -> None:
    plant = Project(
        components=tuple(Component(name, subsystem="S", shape=2.0, scale=10.0, age=1.0) for name in "AB"),
        actions=(Action("*", "Replace", age_factor=0.0, cost=1.0),),
    )
    study = replace(KINDS[kind].starter(2.0), name="Sample", kind=kind, required_reliability=0.997)
    chosen = find_method(kind, method)
    chosen.load().warm_up(Search(compile_study(plant, study), iterations=1, parameters=chosen.settle({})))
    marker(kind, method).touch()


def main(arguments: Sequence[str]) -> int:
    warm_up(*arguments)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
