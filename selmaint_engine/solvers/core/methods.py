"""Which methods solve which kind of study, and their parameters. A method's code is imported when it is first run."""

import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import ModuleType

from selmaint_engine.model import InputError
from selmaint_engine.model.problems import did_you_mean
from selmaint_engine.solvers.core.coverage import AT_BREAKS, BASIC, Coverage
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.compiling import features_of
from selmaint_engine.studies.description import features


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    default: float
    low: float
    high: float
    help: str
    integer: bool = True


@dataclass(frozen=True)
class Method:
    """`module` has `run(search)`, and `warm_up(search)`, which briefly calls each kernel on a sample study."""

    name: str
    title: str
    summary: str
    module: str
    parameters: tuple[Parameter, ...] = ()
    # A paper's method refuses a study that uses any other feature. None accepts all, and leaves them to the evaluator.
    models: Coverage | None = BASIC
    # Whether `module` also has `warm_up_proofs(search)`, with the kernels that `warm_up` comes to last.
    compiles_proofs_apart: bool = False
    # A specialist takes the place of `auto` in a study that uses any of these features. Its `module` also has
    # `adapt_sample(project, study)`, which gives them to a sample of the warm-up.
    takes_over: frozenset[str] = frozenset()
    # Such a method needs no description. Its `run` does everything, and returns the run's message.
    stands_alone: bool = False
    # A method without kernels is never warmed up.
    has_kernels: bool = True

    @property
    def key(self) -> str:
        """A name that no other method of the same kind of study has."""
        return self.module if self.takes_over else self.name

    def refuse_unknown_rules(self, model: StudyModel) -> None:
        """Raises InputError with the name of each rule in use that the method would not honour."""
        if self.models is None:
            return
        unknown = [name for name, feature in features_of(model).items() if feature not in self.models.models]
        if titles := [model.rules[name].title.lower() for name in unknown]:
            raise InputError(f"Method {self.name} cannot take account of: {', '.join(titles)}. Use auto.")

    def load(self) -> ModuleType:
        return importlib.import_module(f"selmaint_engine.solvers.{self.module}")

    def settle(self, given: Mapping[str, float]) -> dict[str, float]:
        """The given parameters, checked, with the defaults of the rest."""
        known = {parameter.name: parameter for parameter in self.parameters}
        for name, value in given.items():
            if (parameter := known.get(name)) is None:
                remedy = did_you_mean(name, known) or f"It takes: {', '.join(known) or 'none'}."
                raise InputError(f'Method {self.name} has no parameter "{name}". {remedy}')
            if not parameter.low <= value <= parameter.high or (parameter.integer and value != math.floor(value)):
                kind = "a whole number" if parameter.integer else "a number"
                raise InputError(f"{name} is {value:g}. Give {kind} from {parameter.low:g} to {parameter.high:g}.")
        return {name: float(given.get(name, parameter.default)) for name, parameter in known.items()}


def _auto(module: str) -> Method:
    summary = "The best plan in the time given, with a proof where one can be had."
    return Method("auto", "Automatic", summary, module, models=None)


def _population(default: int) -> Parameter:
    return Parameter("population", "Population", default, 4, 5_000, "Plans kept at a time.")


def _chance(name: str, label: str, default: float, help: str) -> Parameter:
    return Parameter(name, label, default, 0, 1, help, integer=False)


# A decoder of sequences charges each stop, and discounts. It acts only when reliability falls short, so it can neither
# weigh an outage cost nor keep a limit on ages, parts, crews or a break's budget.
_SEQUENCES = BASIC.modelling(features.STOP_PRICES, features.DISCOUNTS)

_COLONY = (
    Parameter("ants", "Ants", 10, 1, 200, "Sets of dates built in each round."),
    Parameter("dates", "Dates in a list", 50, 2, 200, "Candidate dates drawn for each component."),
    Parameter("rounds", "Rounds", 2_000, 1, 1e7, "The most rounds."),
    Parameter("patience", "Patience", 500, 1, 1e7, "Stop after this many rounds with no better plan."),
    _chance("greed", "Greed q0", 0.7, "The chance that an ant takes the most marked date."),
    _chance("evaporation", "Evaporation ρ", 0.1, "The share of pheromone renewed in each round."),
)

_STAGED = replace(_auto("staged.campaign"), compiles_proofs_apart=True)

_METHODS = {
    "next-break": (
        _auto("selection.next_break"),
        Method(
            "enumeration",
            "Enumeration",
            "Tries every plan, as Khatab et al. did.",
            "papers.enumeration",
            models=AT_BREAKS.relaxing(features.CREWS),
        ),
    ),
    "missions": (
        _STAGED,
        Method(
            "great-deluge",
            "Extended great deluge",
            "The method of Khatab, Ait-Kadi and Artiba.",
            "papers.great_deluge",
            (
                Parameter("step", "Level step ΔB", 0.01, 0, 1e12, "The level's fall per candidate.", integer=False),
                Parameter("length", "Sequence length Kmax", 15, 1, 50_000, "Lengthened if no such sequence works."),
                Parameter("evaluations", "Evaluations", 30_000, 1, 1e9, "The most candidates."),
            ),
            models=_SEQUENCES,
        ),
    ),
    "lifetime": (
        _STAGED,
        Method(
            "genitor",
            "GENITOR",
            "The genetic algorithm of Levitin and Lisnianski.",
            "papers.genitor",
            (
                _population(100),
                Parameter("offspring", "Offspring a cycle", 2_000, 1, 1e7, "Crossovers in each genetic cycle."),
                Parameter("cycles", "Cycles", 50, 1, 1e6, "Genetic cycles."),
                Parameter("length", "String length", 25, 2, 20_000, "Lengthened if plans need more actions."),
            ),
            models=_SEQUENCES,
        ),
    ),
    "periodic": (
        _auto("free_dates.periodic"),
        Method(
            "genetic",
            "Genetic algorithm",
            "The method of Maatouk et al., with first dates from Birnbaum importance.",
            "papers.genetic",
            (
                _population(100),
                Parameter("generations", "Generations", 2_000, 1, 1e7, "Rounds of breeding."),
                _chance("mutation", "Mutation", 0.05, "The chance that a gene is drawn anew."),
            ),
        ),
    ),
    "intervals": (replace(_auto("intervals.method"), stands_alone=True, has_kernels=False),),
    "dated": (
        _auto("free_dates.dated"),
        Method(
            "ant-colony",
            "Ant colony (ACS1)",
            "Samrout et al.: ants pick dates, and each component's actions are all tried.",
            "papers.ant_colony",
            _COLONY,
        ),
        Method(
            "ant-genetic",
            "Ant colony with genetic algorithm (HGACS)",
            "Samrout et al.: ants pick dates, and a genetic algorithm improves the best ant's actions.",
            "papers.ant_colony",
            (
                *_COLONY,
                _population(20),
                Parameter("generations", "Generations a round", 5, 1, 1_000, "Rounds of breeding for the best ant."),
                _chance("crossover", "Crossover", 0.9, "The chance that two parents are crossed."),
                _chance("mutation", "Mutation", 0.1, "The chance that a gene takes another action."),
            ),
        ),
    ),
}


_TURNAROUND = replace(_auto("stops.turnaround"), takes_over=frozenset({features.STOP_LOGIC}))
_SECTIONS = replace(
    _auto("sections.method"), takes_over=frozenset({features.IN_SERVICE, features.ASSEMBLIES}), has_kernels=False
)

# This stands in for any `auto` that is not compiled yet.
INTERIM = replace(_auto("interim.method"), has_kernels=False)

# By kind of study. The first specialist that takes over a feature in use gets the study.
_SPECIALISTS: dict[str, tuple[Method, ...]] = dict.fromkeys(("next-break", "missions"), (_TURNAROUND, _SECTIONS))


def every_method(kind: str) -> tuple[Method, ...]:
    """The methods of a kind of study, and its specialists, if they have kernels."""
    return tuple(method for method in (*methods_for(kind), *_SPECIALISTS.get(kind, ())) if method.has_kernels)


def method_for(model: StudyModel, name: str) -> Method:
    """The method of that name, where `auto` may be a specialist."""
    in_use = set(features_of(model).values()) if name == "auto" else set()
    specialists = (method for method in _SPECIALISTS.get(model.kind.name, ()) if method.takes_over & in_use)
    return next(specialists, None) or find_method(model.kind.name, name)


def methods_for(kind: str) -> tuple[Method, ...]:
    """The methods of a kind of study, `auto` first."""
    return _METHODS.get(kind, ())


def find_method(kind: str, name: str) -> Method:
    methods = {method.name: method for method in methods_for(kind)}
    if name not in methods:
        raise InputError(f'A {kind} study has no method "{name}". Choose one of: {", ".join(methods)}.')
    return methods[name]
