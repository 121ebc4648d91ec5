"""A diagram that can be changed in place, for the length of one edit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from selmaint_engine.model import END, START, Diagram, Link, Project, Voter
from selmaint_gui.core.names import numbered


class Draft:
    """The order of a node's outputs is the order of its branches on the canvas, so every change keeps it."""

    def __init__(self, project: Project) -> None:
        self.project = project
        diagram = project.structure
        self.blocks = dict.fromkeys(diagram.blocks)
        self.voters = {voter.name: voter for voter in diagram.voters}
        self.outputs = {node: list(targets) for node, targets in diagram.outputs.items()}
        self.inputs = {node: list(sources) for node, sources in diagram.inputs.items()}
        self.unlink(START, END)

    def __contains__(self, name: object) -> bool:
        """Whether a node, a component or an assembly has this name."""
        return name in self.outputs or name in self.project.component_rows or name in self.project.assemblies

    def counts_inputs(self, node: str) -> bool:
        """Whether the number of links into a node matters, and not only that one of them is live."""
        return node in self.voters and self.voters[node].needed != 1

    def add_block(self, name: str) -> str:
        self.blocks[name] = None
        self.outputs.setdefault(name, [])
        self.inputs.setdefault(name, [])
        return name

    def add_voter(self, needed: int | None = 1, name: str = "") -> str:
        if not name or name in self:
            name = numbered("Junction " if needed == 1 else "Voter ", self)
        self.voters[name] = Voter(name, needed)
        self.outputs[name] = []
        self.inputs[name] = []
        return name

    def link(self, source: str, target: str, beside: str | None = None) -> None:
        """Adds a link, as the branch after the one that leads to `beside`, or else as the last."""
        targets = self.outputs[source]
        if target not in targets:
            targets.insert(targets.index(beside) + 1 if beside in targets else len(targets), target)
            self.inputs[target].append(source)

    def unlink(self, source: str, target: str) -> None:
        if target in self.outputs.get(source, ()):
            self.outputs[source].remove(target)
            self.inputs[target].remove(source)

    def interpose(self, node: str, sources: Sequence[str], targets: Sequence[str]) -> None:
        """Leads the links from `sources` to `targets` through `node`."""
        sources = list(sources)
        targets = list(targets)
        for source in sources:
            self.link(source, node, beside=targets[0] if targets else None)
            for target in targets:
                self.unlink(source, target)
        for target in targets:
            self.link(node, target)

    def detach(self, node: str) -> None:
        """Takes a node's links away, and closes the gap where a path would end in it.

        No bridge is made where a parallel branch exists, since the bridge would short-circuit that branch.
        """
        sources = [source for source in self.inputs[node] if source != node]
        targets = [target for target in self.outputs[node] if target != node]
        junction = node in self.voters and not self.counts_inputs(node)
        bridges = [
            (source, target)
            for source in sources
            for target in reversed(targets)
            if junction or len(self.outputs[source]) == 1 or len(self.inputs[target]) == 1
        ]
        # Several links in the place of one would tangle, or count as several votes.
        crowded = len(sources) > 1 and (len(targets) > 1 or any(map(self.counts_inputs, targets)))
        if crowded and not junction and len(bridges) == len(sources) * len(targets):
            stand_in = self.add_voter()
            bridges = [(source, stand_in) for source in sources] + [(stand_in, target) for target in targets]
        for source, target in bridges:
            if source != target and (source, target) != (START, END):
                self.link(source, target, beside=node)
        for source in list(self.inputs[node]):
            self.unlink(source, node)
        for target in list(self.outputs[node]):
            self.unlink(node, target)

    def remove(self, nodes: Iterable[str]) -> None:
        """Deletes nodes and heals their paths. Voters and junctions left with nothing to do go with them."""
        doomed = dict.fromkeys(node for node in nodes if node in self.outputs and node not in (START, END))
        for name in self.voters:
            if self.inputs[name] and all(source in doomed for source in self.inputs[name]):
                doomed[name] = None
        touched: dict[str, None] = {}
        for node in doomed:
            touched |= dict.fromkeys(self.inputs[node] + self.outputs[node])
            self._drop(node)
        for node in touched:
            if self._is_idle_junction(node):
                self._drop(node)

    def _drop(self, node: str) -> None:
        self.detach(node)
        del self.outputs[node], self.inputs[node]
        self.blocks.pop(node, None)
        self.voters.pop(node, None)

    def _is_idle_junction(self, node: str) -> bool:
        if node not in self.voters or self.counts_inputs(node) or any(map(self.counts_inputs, self.outputs[node])):
            return False
        return len(self.inputs[node]) <= 1 or len(self.outputs[node]) <= 1

    def finish(self) -> Project:
        """The project with this diagram drawn in it."""
        project = self.project
        known = {(link.source, link.target): link for link in project.structure.links}
        links = tuple(
            known.get((source, target)) or Link(source, target)
            for source, targets in self.outputs.items()
            for target in targets
        )
        positions = tuple(position for position in project.positions if position.node in self.outputs)
        if not (self.blocks or self.voters or project.components):
            return replace(project, diagram=None, positions=())
        diagram = Diagram(tuple(self.blocks), tuple(self.voters.values()), links)
        return replace(project, diagram=diagram, positions=positions)
