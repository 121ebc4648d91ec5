"""One piece's schedules as the paths of a layered graph, whose nodes are its states just after each stage's work.

Where there are too many states, like ages of a unit are merged into a *span*. A node is then a box of states, and has
figures that none of them undercuts. So the cheapest path is a lower bound on the cheapest schedule.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.sections.graphs.boxes import bound_boxes
from selmaint_engine.solvers.sections.graphs.pieces import Piece
from selmaint_engine.solvers.sections.problem import Problem
from selmaint_engine.studies.description.sections import States, multiplied

# An arc into a state that breaks an age limit has this target.
NOWHERE = -1
# Spans are narrow where a path is within about this share of a stage's value of being the best.
_NEAR_BEST = 0.02
_ENOUGH_SPANS = 300

# These are the columns of a span. The last is 1 for a unit that is left failed.
_YOUNGEST, _OLDEST, _LEAST_MULTIPLIER, _MOST_MULTIPLIER, _IS_FAILED = range(5)


class Layer(NamedTuple):
    """`targets` is by node of the layer before, and by place in `patterns`. The rest is about this layer's nodes.

    `span_of` has each node's place in each unit's `spans`.
    """

    patterns: Ints
    targets: np.ndarray
    figures: Floats
    most_losses: Floats
    spans: list[Floats]
    span_of: np.ndarray


class Graph(NamedTuple):
    """If it `is_exact`, every node is one state."""

    layers: list[Layer]
    is_exact: bool


# By stage and unit: some rising ages, and how far from the best the paths through them are, in stages' values.
Guide = list[list[tuple[Floats, Floats]]]


def guide_from(graph: Graph, reduced: list[Floats], value: float) -> Guide:
    """`reduced` has what each node adds to the best path, and `value` is that path's for one stage."""
    guide = []
    for layer, own in zip(graph.layers, reduced, strict=True):
        by_unit = []
        for spans, span_of in zip(layer.spans, layer.span_of, strict=True):
            ages, age_of = np.unique(spans[:, [_YOUNGEST, _OLDEST]], return_inverse=True)
            distances = np.full(len(ages), 100.0)
            for ends in age_of.reshape(-1, 2).T:
                np.minimum.at(distances, ends[span_of], own / value)
            by_unit.append((ages, np.maximum(distances, 0.0)))
        guide.append(by_unit)
    return guide


def build_graph(
    problem: Problem, piece: Piece, most_nodes: int, guide: Guide | None, going: Callable[[float], bool]
) -> Graph | None:
    """None if `going`, which is told of the work done, said no. A layer with no nodes ends a graph with no path."""
    scorer = piece.scorer
    description = problem.description
    units = description.units
    on_age, on_hazard, jobs = scorer.effects(piece.patterns.T)
    paces = scorer.paces()
    # The age of a unit that does not wear matters only if it has a limit.
    ageing = ~units.lifetimes.rate_is_constant[scorer.units] | np.isfinite(units.age_limits[scorer.units])
    starts = (units.ages, units.ages, units.multipliers, units.multipliers, units.failed)
    spans = list(np.column_stack([start[scorer.units] for start in starts])[:, None])
    span_of = np.zeros((len(spans), 1), dtype=np.int32)
    layers: list[Layer] = []
    is_exact = True
    # A unit's ages need not be told apart more finely than this, which leaves the room to the larger pieces.
    width = min(most_nodes, max(_ENOUGH_SPANS, int(4 * most_nodes**0.5)))
    for stage, length in enumerate(description.stages.lengths.tolist()):
        patterns = np.flatnonzero(problem.allowed[stage, scorer.items, piece.patterns].all(axis=1))
        effects = np.stack([on_age * ageing[:, None], on_hazard, on_age == 0, jobs > 0], axis=2)[:, patterns]
        candidates = [_after_work(own, effect) for own, effect in zip(spans, effects, strict=True)]
        measures = [
            _measure(own, length * max(pace, 0.1), guide[stage][unit] if guide else None)
            for unit, ((own, _), pace) in enumerate(zip(candidates, paces.tolist(), strict=True))
        ]
        while True:
            # The first stage has no more states than patterns, and is never merged.
            merged = [
                _merged(own, *measure, width if stage else len(own))
                for (own, _), measure in zip(candidates, measures, strict=True)
            ]
            leads_to = [
                into[by_pattern][before]
                for (_, into), (_, by_pattern), before in zip(merged, candidates, span_of, strict=True)
            ]
            firsts, targets = _distinct(leads_to, [len(own) for own, _ in merged])
            if len(firsts) <= most_nodes or not stage or width == 1:
                break
            widths = [len(own) for own, _ in merged]
            widest = sum(2 * own > max(widths) for own in widths)
            width = max(1, min(max(widths) - 1, int(max(widths) * (most_nodes / len(firsts)) ** (1 / widest))))
        spans = [own for own, _ in merged]
        span_of = np.array([own.ravel()[firsts] for own in leads_to], dtype=np.int32)
        boxes = np.array([own[places] for own, places in zip(spans, span_of, strict=True)]).transpose(2, 0, 1)
        stages = np.full(len(firsts), stage)
        low = States(stages, boxes[_YOUNGEST], boxes[_LEAST_MULTIPLIER], boxes[_IS_FAILED] > 0)
        high = States(stages, boxes[_OLDEST], boxes[_MOST_MULTIPLIER], low.left_failed)
        kept = np.flatnonzero(scorer.is_allowed(low))
        low, high, span_of = low.take(kept), high.take(kept), span_of[:, kept]
        is_exact &= bool((low.ages == high.ages).all() and (low.multipliers == high.multipliers).all())
        numbers = np.full(len(firsts), NOWHERE, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        figures, most_losses = bound_boxes(scorer, low, high)
        if piece.floor:
            figures += piece.floor.figures[stage]
            most_losses += piece.floor.most_losses[stage]
        layers.append(Layer(patterns, numbers[targets], figures, most_losses, spans, span_of))
        if not going(5 + len(kept) * scorer.effort / 2_000 + targets.size / 1_000):
            return None
        if not len(kept):
            break
        spans = [own + np.array([1, 1, 0, 0, 0]) * pace * length for own, pace in zip(spans, paces, strict=True)]
        spans, span_of = _in_use(spans, span_of)
    return Graph(layers, is_exact)


def _in_use(spans: list[Floats], span_of: np.ndarray) -> tuple[list[Floats], np.ndarray]:
    found = [np.unique(places, return_inverse=True) for places in span_of]
    return [own[used] for own, (used, _) in zip(spans, found, strict=True)], np.array([places for _, places in found])


def _after_work(spans: Floats, effects: Floats) -> tuple[Floats, Ints]:
    """One unit's distinct spans after the work, and the one that each span and pattern leads to.

    `effects` has for each pattern: the two factors, whether the age becomes 0, and whether the unit has a job.
    """
    distinct, effect_of = _distinct_rows(effects)
    on_age, on_hazard, is_renewed, has_job = distinct.T
    after = np.empty((len(spans), len(distinct), 5))
    for column in (_YOUNGEST, _OLDEST):
        after[..., column] = spans[:, column, None] * on_age
    for column in (_LEAST_MULTIPLIER, _MOST_MULTIPLIER):
        after[..., column] = multiplied(spans[:, column, None], 1 - is_renewed, on_hazard)
    after[..., _IS_FAILED] = spans[:, _IS_FAILED, None] * (1 - has_job)
    candidates, candidate_of = _distinct_rows(after.reshape(-1, 5))
    return candidates, candidate_of.reshape(after.shape[:2])[:, effect_of]


def _distinct_rows(rows: Floats) -> tuple[Floats, Ints]:
    """The same as NumPy's `unique` along an axis, in a fraction of its time."""
    order = np.lexsort(rows.T)
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))[: len(rows)]
    places = np.empty(len(rows), dtype=np.int64)
    places[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], places


def _measure(spans: Floats, step: float, guide: tuple[Floats, Floats] | None) -> tuple[Ints, Floats]:
    """The spans in order of wear, and how much it matters to keep each apart from the next."""
    wear = np.log(spans[:, [_YOUNGEST, _OLDEST]] + step / 2)
    multipliers = np.log(np.maximum(spans[:, [_LEAST_MULTIPLIER, _MOST_MULTIPLIER]], 1e-300))
    order = np.argsort((wear + multipliers).sum(axis=1), kind="stable")
    gaps = np.abs(np.diff(np.hstack([wear, multipliers])[order], axis=0)).sum(axis=1)
    if guide is not None:
        distances = np.interp(spans[order, _YOUNGEST], *guide)
        gaps /= _NEAR_BEST + np.minimum(distances[1:], distances[:-1])
    return order, gaps


def _merged(spans: Floats, order: Ints, gaps: Floats, most: int) -> tuple[Floats, Ints]:
    """At most `most` spans that cover the given ones in runs of about equal gaps, and the one that each lies in."""
    if len(spans) <= most:
        return spans, np.arange(len(spans))
    size = gaps.sum() / max(most - 1, 0.5) or 1.0
    # A gap that is larger than a run takes only one cut, which leaves more for the rest.
    for _ in range(12 if most > 1 else 0):
        size = np.minimum(gaps, size).sum() / (most - 1) or size
    runs = np.floor(np.append(0.0, np.cumsum(np.minimum(gaps, size))) / size + 1e-9)
    is_first = np.append(True, np.diff(runs) > 0)
    merged = np.minimum.reduceat(spans[order], np.flatnonzero(is_first))
    upper = [_OLDEST, _MOST_MULTIPLIER]
    merged[:, upper] = np.maximum.reduceat(spans[order][:, upper], np.flatnonzero(is_first))
    into = np.empty(len(spans), dtype=np.int64)
    into[order] = np.cumsum(is_first) - 1
    return merged, into


def _distinct(leads_to: list[Ints], counts: list[int]) -> tuple[Ints, Ints]:
    """From each unit's span by arc: one arc into each distinct node, and every arc's node."""
    keys = np.zeros(leads_to[0].shape, dtype=np.int64)
    size = 1
    for own, count in zip(leads_to, counts, strict=True):
        keys = keys * count + own
        size *= count
        if size > 4 * keys.size:
            used, places = np.unique(keys, return_inverse=True)
            keys, size = places.reshape(keys.shape), len(used)
    arcs = np.full(size, -1)
    arcs[keys.ravel()] = np.arange(keys.size)
    return arcs[arcs >= 0], (np.cumsum(arcs >= 0) - 1)[keys]
