"""Each paper's method honours the rules that it claims, and refuses every other by name."""

import random
from dataclasses import replace

import pytest

from selmaint_engine.model import InputError, Plan
from selmaint_engine.solvers import methods_for, solve
from selmaint_engine.solvers.core.methods import find_method
from selmaint_engine.solvers.core.search import Search, aimed_loss
from selmaint_engine.solvers.core.warmup import sample_study
from selmaint_engine.studies import KINDS, compile_study
from selmaint_engine.studies.compiling import features_of
from tests.engine.plants import random_study
from tests.engine.worn_plants import worn_plant

_BEYOND_SEQUENCES = ["outage_cost", "break_budget", "crews", "life_limit", "parts"]
REFUSED = {"enumeration": ["crews"], "great-deluge": _BEYOND_SEQUENCES, "genitor": _BEYOND_SEQUENCES}
PAPERS = [(kind, method.name) for kind in KINDS for method in methods_for(kind)[1:]]
SEARCHES = [(kind, name) for kind, name in PAPERS if name != "enumeration"]


def claimed_study(seed, kind):
    """A random study with every rule that the kind's methods claim, and a floor that takes some work."""
    rng = random.Random(seed)
    # In a campaign, paid work names a crew, which the method refuses.
    project = worn_plant(rng, rng.randint(2, 4), 3, paid=kind != "missions")
    study = replace(random_study(rng, kind), demand=None, corrective_effect=False)
    if kind in ("missions", "lifetime") and seed % 4:
        study = replace(study, stop_cost=rng.choice([0, 6]), discount_rate=rng.choice([0, 0.3, 0.3]))
        study = replace(
            study, missions=tuple(replace(each, stop_cost=rng.choice([None, 2])) for each in study.missions)
        )
    model = compile_study(project, study)
    idle, best = (model.evaluate(plan).reliability for plan in (Plan(), model.replace_everything()))
    return compile_study(project, replace(study, required_reliability=min((2 * idle + best) / 3, 0.9999)))


@pytest.mark.parametrize(("kind", "name"), SEARCHES)
def test_a_kernels_score_is_the_evaluators(kind, name, monkeypatch):
    method = find_method(kind, name)
    module = method.load()
    used = set()
    feasible = []

    def compare(search, total, step, score, best_plan):
        for count in (1, 10, 200):
            step(count)
            if score.best_cost == float("inf"):
                continue
            evaluation = search.model.evaluate(best_plan())
            assert score.best_cost == pytest.approx(evaluation.cost, rel=1e-8)
            assert (score.best_violation == 0) == evaluation.feasible
            if score.best_violation and search.model.dates is None:
                loss = (1 + score.best_violation) * aimed_loss(search.model.required(0))
                assert loss == pytest.approx(aimed_loss(evaluation.reliability), rel=1e-5)
            feasible.append(evaluation.feasible and bool(evaluation.work))

    monkeypatch.setattr(module, "watch", compare)
    for seed in range(25):
        model = claimed_study(seed, kind)
        method.refuse_unknown_rules(model)
        used |= set(features_of(model).values())
        module.run(Search(model, seed=seed, parameters=method.settle({})))
    assert sum(feasible) > 10
    assert used == method.models.models


@pytest.mark.parametrize(("kind", "name"), PAPERS)
@pytest.mark.parametrize("sample", ["priced", "crews"])
def test_a_rule_is_honoured_or_refused_by_name(kind, name, sample):
    model = sample_study(kind, sample)
    unknown = [model.rules[rule] for rule in REFUSED.get(name, []) if rule in model.rules]
    if not unknown:
        assert solve(model.project, model.study, method=name, iterations=2_000).feasible
        return
    with pytest.raises(InputError, match="Use auto") as refusal:
        solve(model.project, model.study, method=name)
    assert all(rule.title.lower() in str(refusal.value) for rule in unknown)
