"""Random fault trees with shared events and gates, and two ways to draw one as a block diagram."""

import random
from itertools import count

from selmaint_engine.model import END, START, Component, Diagram, Link, Project, Voter


def random_tree(seed, events, sharing=0.25):
    """Gates as (inputs needed to work, inputs), inputs first and the top last. An input is an event's name or a gate's.

    Subsystems are built from neighbouring parts. A share of the inputs go to a part that another gate uses too, which
    is mostly near, as a local supply is, and sometimes anywhere, as the plant's power is.
    """
    rng = random.Random(seed)
    unused = [f"E{n}" for n in range(events)]
    gates = {}
    below = {name: [name] for name in unused}
    while len(unused) > 1:
        size = min(len(unused), rng.choice([2, 2, 2, 3, 3, 4]))
        at = rng.randrange(len(unused) - size + 1)
        inputs = unused[at : at + size]
        for _ in range(size):
            if rng.random() < sharing:
                near = unused if rng.random() < 0.15 else unused[max(0, at - 2) : at + size + 2]
                inputs.append(rng.choice(below[rng.choice(near)]))
        inputs = list(dict.fromkeys(inputs))
        name = f"G{len(gates)}"
        gates[name] = (rng.choice([1, 1, len(inputs), len(inputs), len(inputs), 2]), inputs)
        below[name] = [name, *(part for given in unused[at : at + size] for part in below[given])]
        unused[at : at + size] = [name]
    return gates


def _project(events, blocks, voters, links):
    components = tuple(Component(name, shape=2.0, scale=10.0) for name in events)
    return Project(components=components, diagram=Diagram(tuple(blocks), tuple(voters), tuple(Link(*p) for p in links)))


def _events(gates):
    return sorted({given for _, inputs in gates.values() for given in inputs} - set(gates))


def with_voters(gates):
    """Every event is a block fed by START, and every gate a voter."""
    events = _events(gates)
    links = [(START, name) for name in events]
    links += [(given, name) for name, (_, inputs) in gates.items() for given in inputs]
    voters = [Voter(name, needed) for name, (needed, _) in gates.items()]
    return _project(events, events, voters, [*links, (voters[-1].name, END)])


def with_repeated_blocks(gates):
    """Chains and branches, in which a shared event or gate is drawn again wherever it is used."""
    blocks, voters, links = [], [], []
    copies = {name: count(1) for name in [*_events(gates), *gates]}

    def draw(name, source):
        copy = next(copies[name])
        if name not in gates:
            blocks.append(name if copy == 1 else f"{name}#{copy}")
            links.append((source, blocks[-1]))
            return blocks[-1]
        needed, inputs = gates[name]
        if needed == len(inputs):
            for given in inputs:
                source = draw(given, source)
            return source
        ends = [draw(given, source) for given in inputs]
        voters.append(Voter(f"{name}.{copy}", needed))
        links.extend((end, voters[-1].name) for end in ends)
        return voters[-1].name

    links.append((draw(list(gates)[-1], START), END))
    return _project(_events(gates), blocks, voters, links)
