"""What the solver benchmark measures against: the plain two-phase method, RePyability and relibmss."""

import importlib.util
import itertools
import math
import time

import numba
import numpy as np
from scipy import optimize, sparse

from selmaint_engine.model import END, START
from selmaint_engine.reliability.compiler import compile_structure
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.jit.numerics_kernel import node_values, system_loss
from selmaint_engine.solvers.selection.combiner import Combiner
from selmaint_engine.solvers.selection.exact import module_patterns
from selmaint_engine.solvers.selection.next_break import selection_of
from selmaint_engine.solvers.selection.option_table import losses
from selmaint_engine.studies import compile_study


def two_phase_cost(project):
    """The least cost of a next break, with every undominated pattern put straight into HiGHS."""
    search = Search(compile_study(project))
    selection = selection_of(search)
    combiner = Combiner(search, selection, module_patterns(selection, search), lambda choice: True)
    loss_limit = selection.choices.goal.loss_limit
    usable = (loss := losses(combiner.failing[:, 0])) <= loss_limit
    groups = combiner.groups[usable]
    one_each = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    limits = np.vstack([combiner.times / search.model.mission.break_before, loss / loss_limit])[:, usable] * 1e4
    return optimize.milp(
        combiner.costs[usable],
        integrality=np.ones(len(groups)),
        bounds=optimize.Bounds(0, 1),
        constraints=[optimize.LinearConstraint(one_each, 1, 1), optimize.LinearConstraint(limits, ub=1e4)],
        options={"mip_rel_gap": 1e-6},
    ).fun


@numba.njit
def _one_at_a_time(flat, cases, values, count):
    total = 0.0
    for n in range(count):
        total += math.exp(-system_loss(flat, cases[n % len(cases)], values))
    return total / count


def evaluations_a_second(project):
    """Whole-system evaluations, each with other component reliabilities, made as each library's search would."""
    names, diagram = [c.name for c in project.components], project.structure
    failing = np.random.default_rng(1).uniform(0.01, 0.2, (100, len(names)))
    cases = [dict(zip(names, (1 - row).tolist(), strict=True)) for row in failing]
    needed = {voter.name: voter.needed for voter in diagram.voters}
    flat = compile_structure(project).flat
    arguments = flat, failing[..., None].copy(), node_values(flat, 1)
    mean = _one_at_a_time(*arguments, 100)
    began = time.perf_counter()
    _one_at_a_time(*arguments, 2_000_000)
    rates = {"SelMaint": 2_000_000 / (time.perf_counter() - began)}

    others = {}
    if importlib.util.find_spec("relibmss"):
        import relibmss

        context = relibmss.BSS()
        live = {START: context.const(True)}
        for node in diagram.order[1:]:
            fed = context.kofn(needed.get(node, 1), [live[source] for source in diagram.inputs[node]])
            live[node] = fed & context.defvar(node) if node in names else fed
        bdd = context.getbdd(live[END])
        others["relibmss"] = lambda case: bdd.prob(case, [True])
    if importlib.util.find_spec("repyability"):
        from repyability.rbd.rbd import RBD

        rbd, sure = RBD([(link.source, link.target) for link in diagram.links], k=needed), dict.fromkeys(needed, 1.0)
        others["RePyability"] = lambda case: float(np.squeeze(rbd.system_probability(case | sure)))
    for name, evaluate in others.items():
        assert math.isclose(sum(map(evaluate, cases)) / 100, mean, rel_tol=1e-9), name
        began, count = time.perf_counter(), 0
        for case in itertools.takewhile(lambda _, began=began: time.perf_counter() < began + 1, itertools.cycle(cases)):
            evaluate(case)
            count += 1
        rates[name] = count / (time.perf_counter() - began)
    return rates
