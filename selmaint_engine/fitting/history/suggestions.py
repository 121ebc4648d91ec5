"""What to do for a type whose failures are too few to show its shape, or whose repairs hide its wear."""

from dataclasses import replace

from selmaint_engine.fitting.history.estimation import SETTINGS
from selmaint_engine.fitting.history.fit import HistoryFit, HistoryFitter
from selmaint_engine.fitting.history.results import FitChoice
from selmaint_engine.fitting.law import FEW_FAILURES
from selmaint_engine.model.rows import FAILURE
from selmaint_engine.model.validation import rows_without_law

# This Weibull shape is the usual assumption for mechanical wear: the failure rate grows in step with the age.
WEAR_OUT = FitChoice(shape=2.0)


def first_choices(fitter: HistoryFitter) -> dict[str, FitChoice]:
    """A shape that was entered is worth more than one from a handful of failures, so only the scale is fitted then."""
    project = fitter.project
    low, high = SETTINGS.shapes
    choices = {}
    for name, pool in fitter.pools.items():
        components = [project.components[project.component_rows[component]] for component in pool.components]
        (distribution, shape, error), *others = {(c.distribution, c.shape, c.shape_error) for c in components}
        is_entered = not others and not error and distribution != "exponential" and low <= (shape or 0) <= high
        if is_entered and SETTINGS.least_failures <= fitter.replay_of(name).failures < FEW_FAILURES:
            choices[name] = FitChoice(distribution, shape)
    return choices


def awaiting_a_shape(fit: HistoryFit) -> list[str]:
    """The types that have no lifetime, and that the fit could give one if their shape were fixed."""
    lawless = {fit.source.components[row].name for row in rows_without_law(fit.source)}
    unfitted = (fitted for fitted in fit.types.values() if fitted.law is None and fitted.choice.shape is None)
    return [fitted.name for fitted in unfitted if fitted.replay.exposure and lawless.intersection(fitted.components)]


def estimating_repairs(fit: HistoryFit) -> dict[str, FitChoice]:
    """For each type whose wear is hidden, its choice with the age factor of the repair estimated too."""
    hiding = (fitted for fitted in fit.types.values() if fitted.hides_wear)
    return {fitted.name: replace(fitted.choice, estimate=(*fitted.choice.estimate, FAILURE)) for fitted in hiding}
