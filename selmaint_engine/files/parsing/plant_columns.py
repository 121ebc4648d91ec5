"""What a table of components says only with several cells together: mean lives, and the n of k-out-of-n."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from selmaint_engine.files.formats.raw import quoted
from selmaint_engine.files.parsing import doubts
from selmaint_engine.files.parsing.cells import size_stated
from selmaint_engine.files.parsing.choices import how_to_settle
from selmaint_engine.files.parsing.headers import MEAN_LIFE_HEADERS, read_header
from selmaint_engine.files.parsing.table_reader import Reading
from selmaint_engine.model import Component, Diagram, Voter
from selmaint_engine.model.columns import COMPONENTS
from selmaint_engine.model.text import counted, format_amount, format_names


def finish_components(
    reading: Reading, components: Sequence[Component], rows: dict[int, int], *, drawn: bool
) -> list[Component]:
    """The components with mean lives turned into scales. `rows` gives the row read for each one that was read."""
    components = _with_scales(reading, list(components), rows)
    read = [components[target] for target in rows]
    for field, header in reading.headers.items():
        if message := doubts.about_law(header, read, reading.headers):
            reading.report_header(reading.indexes[field], message, "warning")
    sizes = Counter(component.subsystem for component in components)
    for target, row in rows.items() if not drawn else ():
        subsystem = components[target].subsystem
        owner = f'the subsystem "{subsystem}" has' if subsystem else "with no subsystem there is"
        size = sizes[subsystem] if subsystem else 1
        remedy = "Give each unit a row, with one name under Subsystem, or correct this."
        _check_size(reading, row, size, f"{owner} {counted(size, 'component')}. {remedy}")
    return components


def states_in_words(components: Sequence[Component]) -> str:
    down = [component.name for component in components if component.failed]
    named = f": {format_names(down)}" if down else ""
    working = len(components) - len(down)
    return f"Of {counted(len(components), 'component')}, {working:,} working and {len(down):,} down{named}."


def check_voters(reading: Reading, voters: Sequence[Voter], diagram: Diagram) -> None:
    for row, voter in enumerate(voters):
        if size := len(diagram.inputs.get(voter.name, ())):
            _check_size(reading, row, size, f"the voter has {counted(size, 'input')}. Correct this, or the links.")


def _check_size(reading: Reading, row: int, size: int, finding: str) -> None:
    raw = reading.raws["needed"][row] if "needed" in reading.raws else None
    if (stated := size_stated(raw)) is not None and stated != size:
        reading.report_lasting(row, "needed", f"{quoted(raw)} speaks of {stated:,}, but {finding}")


def _scale_of_mean(component: Component, mean: float) -> float | None:
    """The scale at which the component's law has this mean, or None if its shape does not tell."""
    shape = component.shape
    if component.distribution == "exponential":
        return mean
    if shape is None or not 0.01 < shape < math.inf:
        return None
    if component.distribution == "lognormal":
        return mean * math.exp(-shape * shape / 2)
    return mean / (shape if component.distribution == "gamma" else math.gamma(1 + 1 / shape))


def _with_scales(reading: Reading, components: list[Component], rows: dict[int, int]) -> list[Component]:
    if (header := reading.headers.get("scale")) is None:
        return components
    is_mean = header.name in MEAN_LIFE_HEADERS
    aside = read_header(COMPONENTS, header.legend)
    says_both = aside.column is header.column and header.column and is_mean != (aside.name in MEAN_LIFE_HEADERS)
    if says_both and any(_scale_of_mean(components[target], 1) != 1 for target in rows):
        title = reading.sheet.cell(reading.mapping.header_row, index := reading.indexes["scale"])
        cause = "This header names both the scale and the mean life, which differ unless the law is exponential."
        reading.report_header(index, f"{cause} Head it Scale or MTBF, or say which {how_to_settle('MTBF', title)}.")
        return components
    if not is_mean:
        return components
    example = ""
    for target, row in rows.items():
        component = components[target]
        mean = reading.value(row, "scale")
        if mean is None or mean <= 0:
            continue
        if (scale := _scale_of_mean(component, mean)) is None:
            message = "With no shape, this mean life stands as the scale, which is right only for an exponential law."
            reading.report(row, "scale", message, "warning")
        elif scale != mean:
            components[target] = replace(component, scale=scale)
            example = example or f"for {component.name}, {format_amount(mean)} gives {format_amount(scale)}"
    if example:
        message = f"This was read as the mean life, and converted to each law's scale: {example}."
        reading.report_header(reading.indexes["scale"], f'{message} If these are scales, head them "Scale".', "warning")
    return components
