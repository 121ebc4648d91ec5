"""A forecast in plain sentences, the same in the window, the reports and the command line."""

import math
from collections.abc import Iterator
from decimal import Decimal

from selmaint_engine.analysis.forecast.figures import PHASES, Z95, Forecast, Mean
from selmaint_engine.analysis.simulation.play.layout import repairs_in_service
from selmaint_engine.analysis.simulation.play.records import AWAITS_PART, AWAITS_PERSON
from selmaint_engine.analysis.simulation.play.simulator import Simulator
from selmaint_engine.model.text import format_amount, format_names, format_reliability
from selmaint_engine.studies import StudyModel


def rounded(value: float, unit: str = "", digits: int = 3) -> str:
    """So many significant digits, or all those before the point. A simulated figure has no more that mean anything."""
    if value and abs(value) < 1e-4:
        text = f"{value:.{digits - 1}e}"
    else:
        decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
        text = f"{value:,.{decimals}f}"
    return f"{text.replace('-', '−')} {unit}".strip()


def margin(figure: Mean) -> str:
    """How far the 95 % interval reaches to each side, to two digits."""
    return rounded(float(f"{Z95 * figure.error:.2g}"), digits=2) if figure.error else ""


def percent(share: float) -> str:
    if abs(share) >= 0.095 or not share:
        return f"{100 * share:.0f} %"
    return f"{Decimal(f'{100 * share:.2g}'):f} %"


def summary(found: Forecast) -> str:
    """How many trials there were, why no more, and how precise that makes the means."""
    trials = f"{found.trials:,} trials with seed {found.seed}"
    if found.laws_drawn:
        trials += ", each with the laws drawn from their errors"
    known = f"The means are known to ±{percent(found.precision)}."
    if math.isinf(found.precision):
        known = "Some figure stayed 0 in all of them, so its cause is rarer than these trials can show."
    return {
        "running": f"{trials} so far. {known}",
        "stopped": f"Stopped after {trials}. {known}",
        "limit": f"{trials}, which is the most unless you ask for more. {known}",
    }.get(found.ending, f"{trials}. {known}")


def span(model: StudyModel, found: Forecast) -> str:
    return f"The sums are over {format_amount(found.horizon, model.project.time_unit)} of running."


def differences(model: StudyModel, found: Forecast) -> Iterator[str]:
    """Nothing, unless the planning model misses a main figure by more than the noise."""
    figures: dict[str, Mean] = {
        "lost time": found.lost_time,
        f"{found.outage_word}s": found.outages,
        "cost": found.cost,
    }
    figures |= {f"PFD of {name}": pfd for name, pfd in found.pfd}
    gaps = [f"{name} {_gap(figure)}" for name, figure in figures.items() if figure.differs]
    if not gaps and (weakest := found.availability).differs:
        gaps = [
            f"availability {format_reliability(weakest.mean)} instead of {format_reliability(weakest.planned or 0)}"
        ]
    if gaps:
        yield f"The forecast differs from the plan's figures by more than chance: {format_names(gaps)}."
        yield from _reasons(model, found)


def _gap(figure: Mean) -> str:
    if not figure.planned:
        return f"{rounded(figure.mean)} instead of 0"
    ratio = figure.mean / figure.planned
    if ratio >= 2:
        return f"{ratio:,.1f} times as high"
    return f"{percent(abs(ratio - 1))} {'higher' if ratio > 1 else 'lower'}"


def _reasons(model: StudyModel, found: Forecast) -> Iterator[str]:
    components = model.project.components
    lost = found.lost_by_phase
    waits = [(PHASES[phase].lower(), lost.get(PHASES[phase], 0.0)) for phase in (AWAITS_PART, AWAITS_PERSON)]
    shares = [f"{percent(time / found.lost_time.mean)} is spent {phase}" for phase, time in waits if time > 0]
    if shares:
        yield f"Plans assume no waiting, but of the lost time {' and '.join(shares)}."
    elif model.in_service and any(unit.repair_crew or unit.repair_part for unit in components):
        yield "Plans assume that no repair waits for a part or a person."
    if found.laws_drawn:
        yield "The plan's figures take the laws as exact."
    if not model.kind.has_missions:
        yield "The plan's figures are long-run means, while the forecast starts from today's ages and has an end."
        return
    if any(unit.repair_age_factor != 1 for unit in components):
        yield "Plans assume that a repair leaves the age as it was, and here it takes some back."
    if model.in_service:
        if not shares:
            yield "In the plan, components age even while they are down, and each period is in a steady state."
        return
    yield "Here a failed component stays down until the next stop, so it ages less and is repaired at most once."
    if model.project.standby_groups or any(unit.running_share != 1 for unit in components):
        yield "The plan counts every unit as running all the time."
    if model.study.downtime_cost or any(unit.downtime_cost for unit in components):
        yield "The plan's cost leaves out downtime."


def notes(simulator: Simulator) -> Iterator[str]:
    """What a reader of this plant's forecast must be told."""
    model = simulator.model
    project = model.project
    laws_drawn = simulator.draws_laws
    if simulator.as_fleet:
        yield "The availability is the machines' mean, and the lost time is the sum of their times down."
    if model.law_errors.groups and not laws_drawn:
        yield "The laws are taken as exact. Draw them from their errors to see how much that hides."
    if laws_drawn and not model.law_errors.groups:
        yield "No law has errors, so there was nothing to draw."
    repairers = {component.repair_crew for component in project.components}
    if part_time := [crew.name for crew in project.crews if crew.name in repairers and (crew.shift or crew.days)]:
        yield f"Repairs go on round the clock here, whatever the Shift and Days of {format_names(part_time)}."
    yield from about_empty_shelves(model)
    if not model.kind.has_missions and not model.study.horizon:
        yield "The study has no Horizon, so ten years are played."


def about_empty_shelves(model: StudyModel) -> Iterator[str]:
    """A part is ordered only when one is taken. A reader would expect a wait of one Lead time, so this is said."""
    used = {component.repair_part for component in model.project.components}
    empty = [part.name for part in model.project.parts if part.name in used and not part.stock]
    if empty and repairs_in_service(model):
        until = "the next stop" if model.kind.has_missions else "the end"
        yield (
            f"A Stock of 0 is never refilled, so a repair that needs {format_names(empty)} waits until {until}. "
            "If you order it on a failure, that overstates the loss: add its Lead time to the Repair time instead, "
            "and clear the Repair part."
        )


def saving_sentence(model: StudyModel, found: Forecast) -> str:
    """The comparison with the other plan, or "" if there is none."""
    if (saving := found.saving) is None:
        return ""
    other = f'"{saving.other.plan}"'
    cost = _against(saving.cost, model.project.currency, "costs")
    time = _against(saving.lost_time, model.project.time_unit, "loses")
    return (
        f"On the same random numbers as {other}, this plan {cost}, and {time}. "
        f"It is the cheaper in {percent(saving.chance_cheaper)} of the trials."
    )


def _against(saved: Mean, unit: str, verb: str) -> str:
    low, high = saved.interval
    if low == high == 0:
        return f"{verb} the same"
    if low <= 0 <= high:
        return f"{verb} the same within chance (a saving of {rounded(low)} to {rounded(high, unit)})"
    low, high = sorted((abs(low), abs(high)))
    way = "less" if saved.mean > 0 else "more"
    return f"{verb} {rounded(abs(saved.mean), unit)} {way} (95 % interval {rounded(low)} to {rounded(high)})"
