"""Compiles tangled diagrams, beside relibmss where it is installed. Exits with 1 if any takes over 2 s.

    python -m tests.benchmarks.diagrams [PROJECT OR WORKBOOK ...]

relibmss gets the variables in depth-first order, and a process of its own so that it can be given up on.
"""

import importlib.util
import math
import multiprocessing
import sys
import time
from pathlib import Path

import numpy as np

from selmaint_engine import files
from selmaint_engine.model import END, START, InputError
from selmaint_engine.model.diagram import component_of
from selmaint_engine.reliability import compiler
from tests.engine.fault_trees import random_tree, with_repeated_blocks, with_voters

TARGET_SECONDS = 2.0
PATIENCE_SECONDS = 10.0
WORKING = 0.9


def cases(paths):
    if paths:
        yield from ((Path(path).name, files.read(Path(path))[0]) for path in paths)
        return
    yield "200 events, repeated blocks", with_repeated_blocks(random_tree(2, 200, 0.3))
    for seed, events, sharing in ((3, 300, 0.25), (9, 400, 0.5), (6, 500, 0.3), (7, 800, 0.25), (10, 5000, 0.3)):
        yield f"{events:,} events, {sharing:.0%} shared", with_voters(random_tree(seed, events, sharing))


def depth_first(project):
    order, seen, waiting = {}, set(), [END]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            order[component_of(node, project.component_rows)] = None
            waiting += reversed(project.structure.inputs[node])
    return [name for name in order if name is not None]


def with_relibmss(project):
    import relibmss

    began = time.process_time()
    diagram, context = project.structure, relibmss.BDD()
    works = {name: context.defvar(name) for name in depth_first(project)}
    needed = {voter.name: voter.needed or 1 for voter in diagram.voters}
    live = {START: context.const(True)}
    for node in diagram.order[1:]:
        fed = context.kofn(needed.get(node, 1), [live[source] for source in diagram.inputs[node]])
        live[node] = fed if node in needed or node == END else fed & works[component_of(node, works)]
    seconds = time.process_time() - began
    return seconds, live[END].size()[0], live[END].prob(dict.fromkeys(works, WORKING), [True])


def reference(project, reliability):
    if not importlib.util.find_spec("relibmss"):
        return "not installed"
    with multiprocessing.Pool(1) as pool:
        try:
            seconds, nodes, theirs = pool.apply_async(with_relibmss, [project]).get(PATIENCE_SECONDS)
        except multiprocessing.TimeoutError:
            return f"unfinished after {PATIENCE_SECONDS:g} s"
    assert reliability is None or math.isclose(reliability, theirs, rel_tol=1e-9)
    return f"{nodes:,} nodes in {seconds:.2f} s"


def main(paths):
    slowest = 0.0
    for name, project in cases(paths):
        compiler._compile.cache_clear()
        began = time.process_time()
        try:
            structure = compiler.compile_structure(project)
        except InputError:
            structure = None
        seconds = time.process_time() - began
        slowest = max(slowest, seconds)
        outcome, reliability = "refused", None
        if structure is not None:
            outcome = f"{len(structure.flat.low) - 2:,} nodes"
            reliability = structure.reliability(np.full((structure.size, 1), -math.log(WORKING)))[0][0]
        print(f"{name}: {outcome} in {seconds:.2f} s; relibmss: {reference(project, reliability)}", flush=True)
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
