"""The layout must be tidy, and above all must not draw a connection that the diagram lacks."""

import itertools
import random
from dataclasses import replace

import pytest

from selmaint_engine.model import END, START, Component, Diagram, Link, Position, Project
from selmaint_gui.diagram import render_pages
from selmaint_gui.diagram.editing import wiring
from selmaint_gui.diagram.editing.draft import Draft
from selmaint_gui.diagram.layout.picture import Picture
from selmaint_gui.diagram.layout.placement import centres_of, with_positions


def linked(pairs):
    blocks = tuple(dict.fromkeys(node for pair in pairs for node in pair if node not in (START, END)))
    diagram = Diagram(blocks, (), tuple(Link(*pair) for pair in pairs))
    return Project(components=tuple(map(Component, blocks)), diagram=diagram)


def staged(sizes):
    stages = enumerate(sizes)
    return Project(components=tuple(Component(f"U{s}.{n}", subsystem=f"S{s}") for s, k in stages for n in range(k)))


def network(rng, size):
    nodes = [START, *(f"N{n}" for n in range(size)), END]
    pairs = []
    for n in range(1, size + 1):
        pairs += [(rng.choice(nodes[max(0, n - 4) : n]), nodes[n]), (nodes[n], rng.choice(nodes[n + 1 : n + 5]))]
    return linked(pairs)


def picture_of(project):
    return Picture(project.structure, centres_of(project))


def meet(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def pieces(corners):
    return [
        (min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1])) for a, b in itertools.pairwise(corners)
    ]


def run_together(a, b):
    width, height = min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])
    return (width > 0 and height == 0) or (height > 0 and width == 0)


def assert_tidy(picture):
    frames, routes = picture.frames, picture.routes
    assert set(routes) == {(link.source, link.target) for link in picture.diagram.links}
    assert not [(a, b) for a, b in itertools.combinations(frames, 2) if meet(frames[a], frames[b])]
    for (source, target), corners in routes.items():
        assert corners[0] == picture.port(source, True).toTuple()
        assert corners[-1] == picture.port(target, False).toTuple()
        for piece in pieces(corners):
            assert piece[0] == piece[2] or piece[1] == piece[3]
            assert not [node for node, frame in frames.items() if meet(piece, frame)], (source, target)
    for (a, b), (c, d) in itertools.combinations(routes, 2):
        if not ((a, d) in routes and (c, b) in routes):  # a shared wire would suggest these two links
            shared = itertools.product(pieces(routes[a, b]), pieces(routes[c, d]))
            assert not any(run_together(*pair) for pair in shared), (a, b, c, d)


@pytest.mark.parametrize("seed", range(40))
def test_random_networks_are_drawn_truthfully(seed):
    rng = random.Random(seed)
    assert_tidy(picture_of(network(rng, rng.randint(3, 14))))


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_a_plant_stays_tidy_as_it_grows(seed, by_hand):
    rng = random.Random(seed)
    project = staged([2, 1, 3])
    for _ in range(14):
        if by_hand:
            project = with_positions(project, centres_of(project))
        draft = Draft(project)
        block = rng.choice(list(draft.blocks))
        new = wiring.new_block(draft)
        add, added = rng.choice([(wiring.add_in_series, new), (wiring.add_in_parallel, [new])])
        add(draft, added, [block])
        project = draft.finish()
    assert_tidy(picture_of(project))


def test_a_long_plant_wraps_into_the_shape_of_a_window():
    picture = picture_of(staged([3, 1, 4, 2] * 10))
    assert 0.8 < picture.bounds.width() / picture.bounds.height() < 3
    assert_tidy(picture)


def test_every_block_of_one_group_feeding_every_block_of_the_next_shares_one_trunk():
    project = linked([(START, "A"), (START, "B"), *itertools.product("AB", "CDE"), *((n, END) for n in "CDE")])
    picture = picture_of(project)
    assert len({picture.routes[edge][1][0] for edge in itertools.product("AB", "CDE")}) == 1
    assert_tidy(picture)


def test_nodes_placed_by_hand_stay_until_a_newcomer_needs_their_room():
    project = staged([1, 1, 1])
    centres = centres_of(project) | {"U0.0": (136.0, -80.0)}
    project = with_positions(project, centres)
    assert centres_of(project) == centres
    draft = Draft(project)
    wiring.add_in_series(draft, new := wiring.new_block(draft), ["U1.0"])
    after = centres_of(draft.finish())
    assert {node for node in centres if after[node] != centres[node]} == {"U2.0", END}
    assert after["U1.0"][0] < after[new][0] < after["U2.0"][0]


@pytest.mark.parametrize(
    "pairs",
    [
        [(START, "A"), ("A", "B"), ("B", "A"), ("B", END)],
        [("A", "A"), (END, "A"), ("B", START)],
        [(START, "A"), ("B", "C")],
        [],
    ],
)
def test_a_broken_diagram_is_still_drawn(pairs):
    project = replace(linked(pairs), positions=(Position("A", float("nan"), 0), Position("Gone", 1, 1)))
    picture = picture_of(project)
    assert set(picture.routes) == set(pairs)
    assert not [pair for pair in itertools.combinations(picture.frames.values(), 2) if meet(*pair)]


def test_long_chains_and_deep_nesting_meet_no_recursion_limit():
    chain = picture_of(staged([1] * 5000))
    assert len(set(chain.centres.values())) == 5002
    rails = [START, *(f"R{n}" for n in range(1200)), END]
    rungs = [pair for rail in rails[:-2] for pair in ((rail, f"{rail} spare"), (f"{rail} spare", END))]
    assert len(set(centres_of(linked([*itertools.pairwise(rails), *rungs])).values())) == 2402


def test_the_report_prints_a_long_plant_at_the_scale_of_a_short_one(qapp):
    assert [page.width() for page in render_pages(staged([2, 1]), 900)] == [900]
    project = staged([4] * 40)
    assert len(render_pages(staged([1500]), 100)) <= 13
    pages = render_pages(project, 600)
    assert len(pages) > 1
    assert all(page.width() == 600 and page.height() <= 810 for page in pages)
    for page in pages:  # a cut through a block would leave its text or its border on the edge
        inked = [x for x in range(600) if page.pixelColor(x, page.height() - 1).lightness() < 250]
        assert len(inked) < 6
