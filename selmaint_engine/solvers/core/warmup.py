"""Compiles a method's kernels by running it on sample studies. This is what a helper process runs."""

import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from selmaint_engine.model import Action, Component, Crew, InputError, Part, Plan, Project, Study
from selmaint_engine.solvers.core.methods import Method, every_method
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.cache import SIMULATOR, marker
from selmaint_engine.solvers.jit.helper_process import obey_parent
from selmaint_engine.studies import KINDS, StudyModel, compile_study
from selmaint_engine.studies.compiling import features_of
from selmaint_engine.studies.description import features

# The sample plants: one with the papers' rules alone, one with every cost and limit, and one with crews.
SAMPLES = ("plain", "priced", "crews")

# The simulator lies above the solvers, so like a method it is known here by name alone.
_SIMULATOR_MODULE = "selmaint_engine.analysis.simulation.play.simulator"

_MISSION = 2.0
# A tiny plant reaches a solver's exact phases. A larger one, with this many pairs, reaches its heuristics.
_PAIRS_IN_LARGER_PLANT = 8
_SECONDS_A_RUN = 0.25


def samples_for(model: StudyModel) -> list[str]:
    """The samples that use a study's rules. Solvers never see the confidence, so it needs none."""
    in_use = set(features_of(model).values()) - {"confidence"}
    wanted = {"plain": True, "priced": bool(in_use - {features.CREWS}), "crews": features.CREWS in in_use}
    return [sample for sample in SAMPLES if wanted[sample]]


def sample_study(
    kind: str, sample: str, pairs: int = 1, adapt: Callable[[Project, Study], tuple[Project, Study]] | None = None
) -> StudyModel:
    """A study of some pairs of redundant components in series, which needs some work and can be met."""
    units = tuple(
        Component(f"{side}{pair}", subsystem=f"S{pair}", shape=2.0, scale=10.0 + pair % 3, age=1.0 + pair % 2)
        for pair in range(pairs)
        for side in "AB"
    )
    replacement = Action("*", "Replace", age_factor=0.0, cost=1.0, duration=1.0)
    service = Action("*", "Service", age_factor=0.5, cost=0.6, duration=0.7)
    plant = Project(time_unit="days", components=units, actions=(replacement, service))
    floor = (0.9 if kind == "dated" else 0.997) ** pairs  # One job each cannot keep a high floor.
    study = replace(KINDS[kind].starter(_MISSION), name="Sample", kind=kind, required_reliability=floor)
    if sample == "priced":
        plant = replace(
            plant,
            components=tuple(replace(unit, life_limit=9.0, hazard_multiplier=1.1, repair_cost=1.0) for unit in units),
            actions=(replace(replacement, part="Spare"), service),
            parts=(Part("Spare", stock=2 * pairs - 1, lead_time=2 * _MISSION),),
        )
        study = replace(study, stop_cost=1.0, outage_cost=50.0, discount_rate=0.08, budget=100.0 * pairs)
        study = _with_breaks(study, budget=2.0 * pairs + 1)
    if sample == "crews":
        actions = (replace(replacement, crew="Fitters", people=2), replace(service, crew="Fitters"))
        plant = replace(plant, actions=actions, crews=(Crew("Fitters", people=3, hourly_rate=0.01),))
        study = _with_breaks(study, length=0.9 * pairs + 0.8)
    return compile_study(*(adapt(plant, study) if adapt else (plant, study)))


def _with_breaks(study: Study, *, length: float | None = None, budget: float | None = None) -> Study:
    return replace(study, missions=tuple(replace(each, break_before=length, budget=budget) for each in study.missions))


def _searches(kind: str, method: Method, sample: str) -> Iterator[Search]:
    """Short runs on a sample, or none if the method refuses its rules or the kind takes none of them."""
    for pairs in (1, _PAIRS_IN_LARGER_PLANT):
        model = sample_study(kind, sample, pairs, method.load().adapt_sample if method.takes_over else None)
        try:
            method.refuse_unknown_rules(model)
        except InputError:
            return
        if sample in samples_for(model):
            yield Search(model, time_limit=_SECONDS_A_RUN, parameters=method.settle({}))


def load_kernels(kind: str, method: Method, sample: str = "plain") -> None:
    """Calls the kernels that the method's own `warm_up` names."""
    if (search := next(_searches(kind, method, sample), None)) is not None:
        method.load().warm_up(replace(search, time_limit=None, iterations=1))


def warm_up(kind: str, method: Method, sample: str) -> None:
    """Compiles the kernels that the method names, and any others that it really runs."""
    load_kernels(kind, method, sample)
    for search in _searches(kind, method, sample):
        search.offer(Plan())
        try:
            method.load().run(search)
        except InputError:  # The larger plant is too large for this method.
            return


def _method_with_key(kind: str, key: str) -> Method:
    return next(method for method in every_method(kind) if method.key == key)


def main(arguments: Sequence[str]) -> int:
    """Takes `KIND METHOD SAMPLE...`, `--proofs KIND METHOD`, or `--kernel FILE` with the request for one kernel."""
    obey_parent()
    if arguments[0] == "--kernel":
        from selmaint_engine.solvers.jit.store import compile_request

        compile_request(Path(arguments[1]))
        return 0
    if arguments[0] == "--proofs":
        _, kind, method = arguments
        _method_with_key(kind, method).load().warm_up_proofs(Search(sample_study(kind, "plain"), None, iterations=1))
        return 0
    kind, method, *samples = arguments
    status = 0
    for sample in samples:
        try:
            if kind == SIMULATOR:
                import_module(_SIMULATOR_MODULE).warm_up(sample_study("missions", sample))
            else:
                warm_up(kind, _method_with_key(kind, method), sample)
        except Exception:  # The user's own study may not meet this fault. If it does, the search will report it.
            traceback.print_exc()
            status = 1
        marker(kind, method, sample).touch()
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
