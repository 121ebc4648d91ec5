"""One piece's schedules as the paths of a layered graph, whose nodes are its states just after each stage's work.

Where there are too many states, like ages of a unit are merged into a *span*. A node is then a box of states, and has
figures that none of them undercuts. So the cheapest path is a lower bound on the cheapest schedule.
"""

from collections.abc import Callable, Iterator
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
_ANY = 10**9
# Nodes are scored in parts of this many numbers, between which a request to stop is heard.
_EFFORT_AT_ONCE = 400_000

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
    outlines = []
    for outline in _outlines(problem, piece, most_nodes, guide):
        outlines.append(outline)
        if not going(2 + outline.targets.size / 1_000):
            return None
    # The nodes of all stages are scored together, since most graphs are small and each call takes a while.
    stages = np.repeat(np.arange(len(outlines)), [outline.span_of.shape[1] for outline in outlines])
    low, high = _extremes(stages, np.concatenate([_boxes(own.spans, own.span_of) for own in outlines], axis=2))
    figures = np.empty((len(stages), problem.figures.width))
    most_losses = np.empty(figures[:, problem.figures.losses].shape)
    step = max(1, _EFFORT_AT_ONCE // scorer.effort)
    for first in range(0, len(stages), step):
        part = np.arange(first, min(first + step, len(stages)))
        figures[part], most_losses[part] = bound_boxes(scorer, low.take(part), high.take(part))
        if not going(3 + len(part) * scorer.effort / 2_000):
            return None
    if piece.floor:
        figures += piece.floor.figures[stages]
        most_losses += piece.floor.most_losses[stages]
    ends = np.searchsorted(stages, np.arange(len(outlines) + 1))
    layers = [
        Layer(own.patterns, own.targets, figures[first:end], most_losses[first:end], own.spans, own.span_of)
        for own, first, end in zip(outlines, ends, ends[1:], strict=False)
    ]
    return Graph(layers, bool((low.ages == high.ages).all() and (low.multipliers == high.multipliers).all()))


class _Outline(NamedTuple):
    """A layer without its figures."""

    patterns: Ints
    targets: np.ndarray
    spans: list[Floats]
    span_of: np.ndarray


def _outlines(problem: Problem, piece: Piece, most_nodes: int, guide: Guide | None) -> Iterator[_Outline]:
    scorer = piece.scorer
    units = problem.description.units
    has_limit = np.isfinite(units.age_limits[scorer.units])
    on_age, on_hazard, jobs = scorer.effects(piece.patterns.T)
    # The age of a unit that does not wear matters only if it has a limit.
    is_ageing = ~units.lifetimes.rate_is_constant[scorer.units] | has_limit
    effects = np.stack([on_age * is_ageing[:, None], on_hazard, on_age == 0, jobs > 0], axis=2)
    distinct = [_distinct_rows(own) for own in effects]
    paces = scorer.paces().tolist()
    starts = (units.ages, units.ages, units.multipliers, units.multipliers, units.failed)
    spans = list(np.column_stack([start[scorer.units] for start in starts])[:, None])
    span_of = np.zeros((len(spans), 1), dtype=np.int32)
    # Spans that straddle an age limit give paths that cannot be carried out, and one unit's graph is cheap.
    if len(spans) == 1 and has_limit[0]:
        most_nodes = max(most_nodes, _ENOUGH_SPANS)
    # A unit's ages need not be told apart more finely than this, which leaves the room to the larger pieces.
    width = min(most_nodes, max(_ENOUGH_SPANS, int(4 * most_nodes**0.5)))
    for stage, length in enumerate(problem.description.stages.lengths.tolist()):
        patterns = np.flatnonzero(problem.allowed[stage, scorer.items, piece.patterns].all(axis=1))
        successors = []
        for unit, (own_effects, effect_of) in enumerate(distinct):
            candidates, by_effect = _after_work(spans[unit], own_effects)
            measure = _measure(candidates, length * max(paces[unit], 0.1), guide[stage][unit] if guide else None)
            successors.append(_Successors(candidates, by_effect[:, effect_of[patterns]], span_of[unit], *measure))
        # The first stage has no more states than patterns, and is never merged.
        spans, span_of, targets, narrowed = _nodes(successors, *((width, most_nodes) if stage else (_ANY, _ANY)))
        width = min(width, narrowed)
        if has_limit.any():
            kept = np.flatnonzero(
                scorer.is_allowed(_extremes(np.full(span_of.shape[1], stage), _boxes(spans, span_of))[0])
            )
            numbers = np.full(span_of.shape[1], NOWHERE)
            numbers[kept] = np.arange(len(kept))
            span_of, targets = span_of[:, kept], numbers[targets]
        yield _Outline(patterns, targets.astype(np.int32), spans, span_of)
        if not span_of.size:
            return
        spans = [own + np.array([1, 1, 0, 0, 0]) * pace * length for own, pace in zip(spans, paces, strict=True)]
        spans, span_of = _in_use(spans, span_of)


class _Successors(NamedTuple):
    """One unit's spans after the work, and the one that each earlier span and pattern `leads_to`.

    `span_of` has each earlier node's span. The last two fields are those of `_measure`.
    """

    spans: Floats
    leads_to: Ints
    span_of: Ints
    order: Ints
    gaps: Floats


def _nodes(units: list[_Successors], width: int, most_nodes: int) -> tuple[list[Floats], np.ndarray, Ints, int]:
    """Merges each unit's spans down to a width that gives few enough nodes.

    Returns the spans, each node's place in them by unit, every arc's node, and that width.
    """
    while True:
        merged = [_merged(unit.spans, unit.order, unit.gaps, width) for unit in units]
        by_arc = [into[unit.leads_to][unit.span_of] for (_, into), unit in zip(merged, units, strict=True)]
        widths = [len(own) for own, _ in merged]
        arcs, targets = _distinct(by_arc, widths)
        if len(arcs) <= most_nodes or width == 1:
            span_of = np.array([own.ravel()[arcs] for own in by_arc], dtype=np.int32)
            return [own for own, _ in merged], span_of, targets, width
        widest = sum(2 * own > max(widths) for own in widths)
        width = max(1, min(max(widths) - 1, int(max(widths) * (most_nodes / len(arcs)) ** (1 / widest))))


def _boxes(spans: list[Floats], span_of: np.ndarray) -> Floats:
    """By column of a span, unit and node."""
    return np.array([own[places] for own, places in zip(spans, span_of, strict=True)]).transpose(2, 0, 1)


def _extremes(stages: Ints, boxes: Floats) -> tuple[States, States]:
    low = States(stages, boxes[_YOUNGEST], boxes[_LEAST_MULTIPLIER], boxes[_IS_FAILED] > 0)
    return low, States(stages, boxes[_OLDEST], boxes[_MOST_MULTIPLIER], low.left_failed)


def _in_use(spans: list[Floats], span_of: np.ndarray) -> tuple[list[Floats], np.ndarray]:
    found = [np.unique(places, return_inverse=True) for places in span_of]
    return [own[used] for own, (used, _) in zip(spans, found, strict=True)], np.array([places for _, places in found])


def _after_work(spans: Floats, effects: Floats) -> tuple[Floats, Ints]:
    """One unit's distinct spans after the work, and the one that each span and effect leads to.

    An effect is the two factors, whether the age becomes 0, and whether the unit has a job.
    """
    on_age, on_hazard, is_renewed, has_job = effects.T
    after = np.empty((len(spans), len(effects), 5))
    for column in (_YOUNGEST, _OLDEST):
        after[..., column] = spans[:, column, None] * on_age
    for column in (_LEAST_MULTIPLIER, _MOST_MULTIPLIER):
        after[..., column] = multiplied(spans[:, column, None], 1 - is_renewed, on_hazard)
    after[..., _IS_FAILED] = spans[:, _IS_FAILED, None] * (1 - has_job)
    candidates, candidate_of = _distinct_rows(after.reshape(-1, 5))
    return candidates, candidate_of.reshape(after.shape[:2])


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
    for _ in range(6 if most > 1 else 0):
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
