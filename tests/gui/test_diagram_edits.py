"""Edits of the structure, judged by the truth table of the system that they leave."""

import itertools
import random
from dataclasses import replace

import pytest

from selmaint_engine.model import END, START, Action, Component, InputError, Plan, PlanRow, Project, Run, Study
from selmaint_engine.model.diagram import component_of
from selmaint_engine.model.diagram_checks import structure_problems
from selmaint_gui.diagram.editing import clipboard, edits, wiring
from selmaint_gui.diagram.editing.draft import Draft
from selmaint_gui.diagram.layout.placement import centres_of, unplaced_components, with_positions


def plant(*stages, drawn=True, needed=None):
    components = tuple(
        Component(name, subsystem=stage, needed=(needed or {}).get(name), shape=2.0, scale=100.0)
        for stage in stages
        for name in stage
    )
    project = Project(components=components)
    return replace(project, diagram=project.structure) if drawn else project


def works(project, up):
    diagram = project.structure
    needed = {voter.name: voter.needed for voter in diagram.voters}
    live = {START}
    for node in diagram.order:
        fed = sum(source in live for source in diagram.inputs[node]) >= needed.get(node, 1)
        if fed and (node == END or node in needed or component_of(node, project.component_rows) in up):
            live.add(node)
    return END in live


def assert_behaves_as(project, rule):
    assert not [problem for problem in structure_problems(project) if problem.is_error]
    names = list(project.component_rows)
    for states in itertools.product((False, True), repeat=len(names)):
        up = set(itertools.compress(names, states))
        assert works(project, up) == bool(rule(up)), up


def add(project, how, nodes):
    draft = Draft(project)
    new = wiring.new_block(draft)
    how(draft, [new] if how is wiring.add_in_parallel else new, nodes)
    return draft.finish(), new


def random_plant(rng, steps):
    project, _ = add(Project(), wiring.add_in_series, [])
    for _ in range(steps):
        block = rng.choice(project.structure.blocks)
        project, _ = add(project, rng.choice([wiring.add_in_series, wiring.add_in_parallel]), [block])
        if rng.random() < 0.3:
            draft = Draft(project)
            try:
                wiring.add_voter_over(draft, [block])
                project = draft.finish()
            except InputError:
                pass
    return project


@pytest.mark.parametrize("seed", range(25))
def test_series_is_and_parallel_is_or_and_deleting_either_restores_the_system(seed):
    rng = random.Random(seed)
    before = random_plant(rng, 6)
    block = rng.choice(before.structure.blocks)
    after, new = add(before, wiring.add_in_series, [block])
    assert_behaves_as(after, lambda up: works(before, up if new in up else up - {block}))
    assert_behaves_as(wiring.delete(after, [new]), lambda up: works(before, up))

    after, new = add(before, wiring.add_in_parallel, [block])
    if not any(map(Draft(before).counts_inputs, before.structure.outputs[block])):
        assert_behaves_as(after, lambda up: works(before, up | {block} if new in up else up))
    assert_behaves_as(wiring.delete(after, [new]), lambda up: works(before, up))


@pytest.mark.parametrize("seed", range(10))
def test_deleting_in_any_order_never_leaves_a_dangling_node(seed):
    rng = random.Random(seed)
    project = random_plant(rng, 12)
    while len(blocks := project.structure.blocks) > 2:
        project = wiring.delete(project, rng.sample(blocks, 2))
        assert all("live inputs" in problem.message for problem in structure_problems(project))
    assert wiring.delete(project, project.structure.nodes) == Project()


@pytest.mark.parametrize("drawn", [False, True])
@pytest.mark.parametrize(
    ("gone", "rule"),
    [
        ("C", lambda up: up & set("AB") and up & set("DE")),
        ("A", lambda up: {"B", "C"} <= up and up & set("DE")),
        ("AB", lambda up: "C" in up and up & set("DE")),
    ],
)
def test_removing_components_heals_their_paths(drawn, gone, rule):
    assert_behaves_as(edits.remove_components(plant("AB", "C", "DE", drawn=drawn), gone), rule)


@pytest.mark.parametrize("drawn", [False, True])
def test_a_vote_outlives_the_row_that_stated_it(drawn):
    project = edits.remove_components(plant("ABCD", drawn=drawn, needed={"A": 2}), ["A"])
    assert_behaves_as(project, lambda up: len(up) >= 2)


def test_two_parallel_groups_meet_in_a_junction():
    project, new = add(plant("AB", "C"), wiring.add_in_parallel, ["C"])
    assert [voter.needed for voter in project.structure.voters] == [1]
    assert_behaves_as(project, lambda up: up & set("AB") and up & {"C", new})


def test_a_group_takes_a_block_after_it_or_around_it():
    project, new = add(plant("AB", "C"), wiring.add_in_series, ["A", "B"])
    assert_behaves_as(project, lambda up: up & set("AB") and {new, "C"} <= up)
    project, new = add(plant("A", "B", "C"), wiring.add_in_parallel, ["A", "B"])
    assert_behaves_as(project, lambda up: (set("AB") <= up or new in up) and "C" in up)
    with pytest.raises(InputError, match="not one part"):
        add(plant("A", "B", "C"), wiring.add_in_parallel, ["A", "C"])


def test_a_block_added_after_a_voters_inputs_follows_the_voter():
    project, new = add(plant("ABC", needed={"A": 2}), wiring.add_in_series, list("ABC"))
    assert_behaves_as(project, lambda up: new in up and len(up) >= 3)


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("C", "A", "cycle: A already leads to C through B"),
        ("A", "A", "itself"),
        ("A", "B", "already feeds"),
        (END, "A", "other way round"),
        (START, END, "could not fail"),
    ],
)
def test_bad_links_are_refused_with_the_reason(source, target, reason):
    with pytest.raises(InputError, match=reason):
        wiring.link(plant("A", "B", "C"), source, target)


def planned():
    draft = Draft(plant("AB", "C"))
    wiring.insert(draft, [wiring.repeat_block(draft, "A")], [("C", END)])
    project = draft.finish()
    plan = Plan("Today", (PlanRow(1, "A", "Fix"), PlanRow(1, "B", "Fix")))
    actions = (Action("A", "Fix", age_factor=1 / 3, cost="auto"), Action("*", "Fix", age_factor=0.0, cost=1.0))
    project = with_positions(replace(project, actions=actions), centres_of(project))
    study = Study("S", "next-break", plans=(plan,))
    runs = tuple(Run(n, "auto", "feasible", plan, 1, 1, fingerprint=n) for n in (project.fingerprint(study), "stale"))
    return project.with_study(replace(study, runs=runs))


def test_renaming_carries_through_and_keeps_runs_fresh():
    before = planned()
    after = edits.rename_component(before, "A", "Pump")
    study = after.studies[0]
    assert after.structure.blocks == ("Pump", "B", "C", "Pump#2")
    assert centres_of(after)["Pump#2"] == centres_of(before)["A#2"]
    assert (
        after.actions[0].component == study.plans[0].rows[0].component == study.runs[0].plan.rows[0].component == "Pump"
    )
    assert [run.fingerprint for run in study.runs] == [after.fingerprint(study), "stale"]
    assert edits.rename_component(after, "Pump", "A") == before
    for name in ("B", "A#2", "END", "*", ""):
        with pytest.raises(InputError):
            edits.rename_component(before, "A", name)


def test_a_component_goes_only_with_its_last_block():
    project = wiring.delete(planned(), ["A"])
    assert "A" in project.component_rows
    project = wiring.delete(project, ["A#2"])
    assert [action.component for action in project.actions] == ["*"]
    assert [row.component for row in project.studies[0].plans[0].rows] == ["B"]
    assert_behaves_as(project, lambda up: set("BC") <= up)
    assert unplaced_components(wiring.delete(planned(), ["B"], keep_components=True)) == ["B"]


def test_a_component_added_to_a_drawn_diagram_stops_results_until_it_is_linked():
    before = plant("AB")
    after = edits.after_components_added(before, replace(before, components=(*before.components, Component("N"))))
    assert [(p.place.node, p.is_error) for p in structure_problems(after)] == [("N", True)]


def test_a_copy_pastes_into_another_project_exactly():
    source = planned()
    odd = replace(source.components[0], scale=1.234, age=0.1 + 0.2, description="=1+1", unparsed=(("rate", "?"),))
    source = replace(source, components=(odd, *source.components[1:]))
    draft = Draft(Project())
    nodes = clipboard.paste(draft, clipboard.copy(source, centres_of(source), source.structure.nodes))
    wiring.insert(draft, list(nodes), [(START, END)])
    copy = draft.finish()
    assert (copy.components, copy.actions) == (source.components, source.actions[:1])
    assert_behaves_as(copy, lambda up: works(source, up))


@pytest.mark.parametrize("data", [b"", b"\xff", b"[]", b"{}", b'{"components": [1]}', b"[" * 100_000], ids=len)
def test_a_damaged_clipboard_is_refused(data):
    with pytest.raises(InputError, match="clipboard"):
        clipboard.paste(Draft(Project()), data)
