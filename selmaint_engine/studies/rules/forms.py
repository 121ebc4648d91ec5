"""The usual forms of rule. One that is built from these is scored, planned for and proved with no further code."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from weakref import WeakKeyDictionary

from selmaint_engine.studies.description import Capacity, Description, Item, Period, features, items_of
from selmaint_engine.studies.evaluation import Evaluation, Work
from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.options import Job
from selmaint_engine.studies.rules.rule import WITH_STOPS, CostTerm, Limit


def cost_of_each_stop(
    *, name: str, title: str, in_use: Callable[[StudyInputs], bool], price: Callable[[StudyInputs, float], float]
) -> CostTerm:
    """A cost of `price(model, when)` for each break or date that has any work."""

    def write(model: StudyInputs, description: Description) -> None:
        description.stages.stop_prices += [price(model, when) for when in description.stages.whens.tolist()]

    return CostTerm(
        name=name,
        title=title,
        kinds=WITH_STOPS,
        in_use=in_use,
        payments=lambda model, consequences: [
            (when, price(model, when)) for when in {job.when for job in consequences.jobs}
        ],
        write=write,
        feature=features.STOP_PRICES,
    )


def linear_limit(
    *,
    name: str,
    title: str,
    in_use: Callable[[StudyInputs], bool],
    capacities: Callable[[StudyInputs, Sequence[Item]], Iterable[Capacity]],
    fault: Callable[[StudyInputs, Capacity, Period, float], str],
    kinds: tuple[str, ...] = WITH_STOPS,
    remedy: str = Limit.remedy,
) -> Limit:
    """A limit that some capacities state in full. `fault` gives the sentence for a period, and what is used in it."""
    known: WeakKeyDictionary[StudyInputs, list[Capacity]] = WeakKeyDictionary()

    def capacities_of(model: StudyInputs) -> list[Capacity]:
        if model not in known:
            known[model] = list(capacities(model, items_of(model)))
        return known[model]

    def faults(model: StudyInputs, evaluation: Evaluation, jobs: Sequence[Job]) -> Iterator[str]:
        doings: dict[tuple[str, str], list[Work]] = {}
        for job in evaluation.work:
            doings.setdefault((job.component, job.action), []).append(job)
        for capacity in capacities_of(model):
            work = [job for drawing in capacity.draws for job in doings.get(drawing, ())]
            for period in capacity.periods:
                if (used := capacity.used(period, work)) > period.limit + period.slack:
                    yield fault(model, capacity, period, used)

    return Limit(
        name=name,
        title=title,
        kinds=kinds,
        in_use=in_use,
        faults=faults,
        remedy=remedy,
        write=lambda model, description: description.capacities.extend(capacities_of(model)),
        feature=features.CAPACITIES,
    )
