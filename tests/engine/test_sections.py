"""The solver for repairs in service and assemblies, against the evaluator and against enumeration."""

import random
from dataclasses import replace

import numpy as np
import pytest

from selmaint_engine.solvers.sections.boxes import bound_boxes
from selmaint_engine.studies import compile_study
from selmaint_engine.studies.compiling import describe
from selmaint_engine.studies.description.figures import Figures
from selmaint_engine.studies.description.sections import States, sections_of
from tests.engine.service_plants import service_plant, service_study, with_actions


def random_model(seed):
    rng = random.Random(seed)
    project = with_actions(rng, service_plant(rng, 4, parts=(1, 2, 3), drawn=seed % 3 == 0))
    changes = [{}, {}, {"state": "failed"}, {"life_limit": 15.0}, {"distribution": "lognormal", "shape": 0.8}]
    project = replace(project, components=tuple(replace(c, **rng.choice(changes)) for c in project.components))
    settings = {"demand": rng.choice([None, 0.3, 0.6]), "required_availability": 0.5, "required_reliability": 0.5}
    study = service_study(rng, "missions" if seed % 2 else "next-break", **settings)
    return compile_study(project, replace(study, repairs="at breaks") if seed % 5 == 4 else study)


@pytest.mark.parametrize("seed", range(20))
def test_the_sections_figures_add_up_to_the_evaluators(seed):
    model = random_model(seed)
    description = describe(model)
    figures = Figures(description)
    sections = sections_of(description, figures)
    generator = np.random.default_rng(seed)
    for _ in range(3):
        cells = generator.integers(description.counts[:, None], size=(len(description.items), len(model.dates)))
        for number, item in enumerate(description.items[len(model.names) :], len(model.names)):
            cells[list(item.parts)] *= cells[number] == 0
        evaluation = model.evaluate(description.plan(cells))
        scores = [section.score(cells[None, section.items]) for section in sections]
        totals = sum(score.figures[0] for score in scores)
        cost = sum(score.costs[0] for score in scores) + figures.spending(totals) + figures.risk(totals)
        assert cost == (np.inf if "life_limit" in evaluation.broken else pytest.approx(evaluation.cost))
        assert figures.unreliability(totals) == pytest.approx([check.unreliability for check in evaluation.checks])
        assert (figures.shortfall(totals) > 0) == bool({"availability", "reliability"} & set(evaluation.broken))


@pytest.mark.parametrize("seed", range(20))
def test_no_state_in_a_box_beats_its_bounds(seed):
    description = describe(random_model(seed))
    generator = np.random.default_rng(seed)
    for section in sections_of(description):
        shape = (len(section.units), 200)
        ages = generator.choice([0.0, 1.0, 6.0, 30.0], shape)
        low = States(np.zeros(shape[1], int), ages, np.ones(shape), np.zeros(shape, bool))
        widths = generator.choice([0.0, 0.1, 3.0, 40.0], shape)
        high = low._replace(ages=ages + widths, multipliers=generator.choice([1.0, 1.0, 1.5], shape))
        bounds = bound_boxes(section, low, high)
        inside = low._replace(
            ages=ages + widths * generator.choice([0, 0.001, 0.4, 1], shape),
            multipliers=np.where(generator.random(shape) < 0.5, 1.0, high.multipliers),
        )
        figures = section.figures_of(inside)
        assert (bounds.figures <= figures * (1 + 1e-9)).all()
        assert (figures[:, section.figures.losses] <= bounds.most_losses * (1 + 1e-9)).all()
        narrow = bound_boxes(section, inside, inside._replace(multipliers=inside.multipliers * (1 + 1e-9)))
        assert narrow.figures == pytest.approx(figures, rel=1e-4)
