"""Keeps a diagram's flow up to date as its blocks fail and return, and shares lost time out among them."""

import numpy as np

from selmaint_engine.analysis.simulation.play.queue_kernel import at
from selmaint_engine.analysis.simulation.play.records import (
    BLOCK,
    FIRST,
    LEAST,
    MESH,
    NONE,
    VOTE,
    Network,
    Record,
    Records,
)
from selmaint_engine.solvers.jit.decorators import helper, inlined, kernel, whole


@inlined
def _push_flow(pipes: Records, vertices: Records, source: int, sink: int, wanted: float) -> float:
    """Sends what it can along one shortest path that has room, and returns how much that is."""
    for number in range(source, sink + 1):
        vertices[number].came_by = NONE
    vertices[source].queued = source
    place = source
    end = source + 1
    while place < end and vertices[sink].came_by == NONE:
        pipe = vertices[vertices[place].queued].first_pipe
        place += 1
        while pipe != NONE:
            head = pipes[pipe].head
            if pipes[pipe].room > 0 and head != source and vertices[head].came_by == NONE:
                vertices[head].came_by = pipe
                vertices[end].queued = head
                end += 1
            pipe = pipes[pipe].following
    if vertices[sink].came_by == NONE:
        return 0.0
    pipe = vertices[sink].came_by
    while pipe != NONE:
        wanted = min(wanted, pipes[pipe].room)
        pipe = vertices[pipes[pipe ^ 1].head].came_by
    pipe = vertices[sink].came_by
    while pipe != NONE:
        pipes[pipe].room -= wanted
        pipes[pipe ^ 1].room += wanted
        pipe = vertices[pipes[pipe ^ 1].head].came_by
    return wanted


@inlined
def _is_live(network: Network, joint: Record) -> bool:
    return joint.fed >= joint.needed and at(network.gates, joint.gate).value > 0


@inlined
def _spread(network: Network, number: int) -> None:
    """Follows a change in one joint's gate downstream, through the joints that it wakes or cuts off."""
    joints = network.joints
    joint = at(joints, number)
    if _is_live(network, joint) == joint.is_live:
        return
    step = -1 if joint.is_live else 1
    joint.is_live += step
    joint.below = NONE
    while number != NONE:
        joint = at(joints, number)
        number = joint.below
        for place in range(joint.first, joint.end):
            output = at(joints, at(network.indices, place))
            output.fed += step
            if _is_live(network, output) != output.is_live:
                output.is_live += step
                output.below = number
                number = at(network.indices, place)


@helper
def _maximum_flow(network: Network, mesh: Record) -> float:
    """The flow through the live joints, up to the demand."""
    gates, _, joints, pipes, vertices = network
    last = joints[mesh.end - 1]
    for pipe in range(joints[mesh.first].pipe, last.pipe + 2):
        pipes[pipe].room = pipes[pipe].width
    for number in range(mesh.first, mesh.end):
        pipes[joints[number].pipe].room = gates[joints[number].gate].value * joints[number].is_live
    flow = 0.0
    while flow < 1:
        more = _push_flow(pipes, vertices, 2 * mesh.first, 2 * mesh.end - 1, 1 - flow)
        if more == 0:
            break
        flow += more
    return flow


@inlined
def _value_of(network: Network, gate: Record) -> float:
    if gate.kind == VOTE:
        return min(gate.total, gate.limit) if gate.live >= gate.needed else 0.0
    if gate.kind == LEAST:
        least = 1.0
        for place in range(gate.first, gate.end):
            least = min(least, at(network.gates, at(network.indices, place)).value)
        return least
    if gate.kind == FIRST:
        flow = 0.0
        running = 0
        for place in range(gate.first, gate.end):
            unit = network.gates[network.indices[place]]
            if unit.value > 0 and running < gate.needed:
                flow += unit.value
                running += 1
        return min(flow, 1.0) if running == gate.needed else 0.0
    if not network.joints[gate.end - 1].is_live:
        return 0.0
    return 1.0 if gate.kind == MESH else _maximum_flow(network, gate)


@inlined
def _pass_blame_down(network: Network, block: Record, time_down: float) -> float:
    """Settles every gate from the root to a block. Returns what the block gained."""
    blame = time_down
    gain = 0.0
    for place in range(block.first, block.end):
        gate = at(network.gates, at(network.indices, place))
        gain = (blame - gate.blame_seen) * (gate.nominal - gate.value)
        gate.blame_seen = blame
        if gain > 0 and gate.full > gate.total:
            gate.blame += gain / (gate.full - gate.total)
        blame = gate.blame
    return gain


@inlined
def settle_blame(network: Network, block: Record, time_down: float) -> float:
    """Returns the lost time that a block has caused since this was last called for it.

    A gate shares what it is blamed for among its children, by how far each is below its nominal value. Its `blame` is
    the sum so far for one unit of such a shortfall, so a child's part is known from the `blame` that it last saw. That
    needs only the gates above the block, however many others are down, and only its parent if that has no shortfall.
    """
    if block.parent != NONE:
        parent = at(network.gates, block.parent)
        if parent.value == parent.nominal:
            gain = (parent.blame - block.blame_seen) * (block.nominal - block.value)
            block.blame_seen = parent.blame
            return gain
    return _pass_blame_down(network, block, time_down)


@inlined
def set_block(network: Network, block: Record, works: bool, time_down: float) -> float:
    """Passes a settled block's change up as far as it matters. Returns the root's new value, or NONE if it has none."""
    gate = block
    value = block.limit if works else 0.0
    height = 0
    while value != gate.value:
        before = gate.value
        if height == 1 and before == gate.nominal:
            # The gates further up were left alone while this one had no shortfall.
            _pass_blame_down(network, block, time_down)
        gate.value = value
        if gate.parent == NONE:
            return value
        joint = gate.joint
        gate = at(network.gates, gate.parent)
        gate.total += value - before
        gate.live += (value > 0) - (before > 0)
        height += 1
        if gate.kind >= MESH:
            _spread(network, whole(joint))
            if gate.value == (1.0 if value > before else 0.0):
                break
        value = _value_of(network, gate)
    return float(NONE)


@helper
def evaluate_gates(network: Network) -> None:
    """Works out every gate from the blocks' values. Children come before their parents."""
    for gate in network.gates:
        gate.total = 0.0
        gate.live = 0
    for joint in network.joints:
        joint.fed = 0
    for gate in network.gates:
        if gate.kind >= MESH:
            for number in range(gate.first, gate.end):
                joint = network.joints[number]
                joint.is_live = _is_live(network, joint)
                for place in range(joint.first, joint.end):
                    network.joints[network.indices[place]].fed += joint.is_live
        if gate.kind != BLOCK:
            gate.value = _value_of(network, gate)
        if gate.parent != NONE:
            network.gates[gate.parent].total += gate.value
            network.gates[gate.parent].live += gate.value > 0


@kernel
def flows(network: Network, owners: np.ndarray, works: np.ndarray, found: np.ndarray) -> None:
    """The last gate's value in each case. `works` is by component and case, and `owners` has each gate's component."""
    gates = network.gates
    for case in range(len(found)):
        for number in range(len(gates)):
            if owners[number] != NONE:
                gates[number].value = gates[number].limit * works[owners[number], case]
        evaluate_gates(network)
        found[case] = gates[len(gates) - 1].value
