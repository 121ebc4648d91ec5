"""The command `history`."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from selmaint_engine import files
from selmaint_engine.cli.console import INTERRUPTED, ProgressBar, show, stop_on_interrupt, tell, tell_problems
from selmaint_engine.cli.conversion import refuse_own_input
from selmaint_engine.cli.fit_output import law_json, law_rows
from selmaint_engine.cli.output import as_json, in_columns
from selmaint_engine.files.history_project import stops_a_fit, without_blanks_to_fit
from selmaint_engine.fitting.history.changes import dispute_warnings
from selmaint_engine.fitting.history.estimation import HistoryLaw
from selmaint_engine.fitting.history.fit import HistoryFit, fit_history
from selmaint_engine.fitting.history.recorded import Recorded
from selmaint_engine.fitting.history.results import TypeFit
from selmaint_engine.model import InputError, Project
from selmaint_engine.model.history.checks import CHANGED
from selmaint_engine.model.text import format_amount, format_date


def history(options: Namespace) -> int:
    if options.out:
        refuse_own_input(options)
    with stop_on_interrupt() as should_stop, ProgressBar() as bar:
        project, problems = files.read(options.file, lambda share: bar.update(share / 2, "Reading"), options.column)
        problems = [problem for problem in without_blanks_to_fit(project, problems) if problem.message != CHANGED]
        if any(map(stops_a_fit, problems)):
            files.refuse_errors([problem for problem in problems if stops_a_fit(problem) or not problem.is_error])
        found = fit_history(
            project,
            estimate=options.estimate,
            distribution=options.distribution,
            shapes=dict(options.shape),
            on_progress=lambda share, message: bar.update((1 + (share or 0)) / 2, message),
            should_stop=should_stop,
        )
        if should_stop():
            return INTERRUPTED
    # The file's own warnings name their cells, and the fit's copies of them do not.
    told = {problem.message for problem in problems}
    tell_problems(replace(problem, severity="warning") for problem in problems)
    tell_problems(problem for problem in found.warnings if problem.message not in told)
    _tell_notes(found)
    show(as_json(_history_json(found)) if options.json else _history_text(found))
    if options.out:
        applied = found.applied(recorded_costs=options.recorded_costs, disputed_ages=options.disputed_ages)
        files.save(applied, options.out)
        if not options.disputed_ages and dispute_warnings(found):
            tell("warning: The entered ages that are in doubt were kept. To use the history's, add --disputed-ages.")
        tell(f"Wrote {options.out}")
    return 0


def _tell_notes(found: HistoryFit) -> None:
    for name, fitted in found.types.items():
        for note in fitted.notes:
            tell(f"warning: {name}: {note}")
        if fitted.law is None and fitted.replay.exposure and fitted.choice.shape is None:
            tell(f'warning: {name}: To fix its shape, add --shape "{name}=2", with a shape that suits it.')
    if not found.ages:
        raise InputError('Nothing could be fitted. Give each component an "installed" row or a replacement.')


def _history_json(found: HistoryFit) -> dict[str, Any]:
    multipliers = (item for fitted in found.types.values() for item in fitted.hazard_multipliers.items())
    return {
        "types": {name: _type_json(fitted) for name, fitted in found.types.items()},
        "ages": found.ages,
        "hazard_multipliers": {name: multiplier for name, multiplier in multipliers if multiplier != 1},
        "today": found.today and format_date(found.today),
    }


def _type_json(fitted: TypeFit) -> dict[str, Any]:
    result: dict[str, Any] = {"distribution": None, "shape": None, "scale": None, "failures": fitted.failures}
    if law := fitted.law:
        result |= law_json(law)
        result["age_factor_intervals"] = dict(law.age_factor_intervals)
    return result | {
        "age_factors": dict(fitted.age_factors),
        "wears_out": fitted.wears_out,
        "aic_by_law": {name: law.aic for name, law in fitted.laws.items() if isinstance(law, HistoryLaw)},
        "recorded": {event: _recorded_json(recorded) for event, recorded in fitted.recorded.items()},
        "warnings": fitted.notes,
    }


def _recorded_json(recorded: Recorded) -> dict[str, Any]:
    return vars(recorded) | {"outliers": [event.cost for event in recorded.outliers]}


def _history_text(found: HistoryFit) -> str:
    project = found.source
    heading = f"Age on {format_date(found.today)}" if found.today else "Age"
    ages = [(name, format_amount(age, project.time_unit)) for name, age in found.ages.items()]
    types = [in_columns(_type_rows(fitted, project)) for fitted in found.types.values()]
    return "\n\n".join([*types, in_columns([("Component", heading), *ages])])


def _type_rows(fitted: TypeFit, project: Project) -> list[tuple[str, str]]:
    service = format_amount(fitted.replay.exposure, project.time_unit)
    rows = [("Type", fitted.name), ("Failures", f"{fitted.failures:,} in {service} of service")]
    if (law := fitted.law) is None:
        rows.append(("Distribution", "not fitted"))
    else:
        rows += law_rows(law)
        others = [(name, other) for name, other in fitted.laws.items() if other is not law]
        rows += [(f"AIC of {name}", f"{other.aic:.4f}") for name, other in others if isinstance(other, HistoryLaw)]
        for event, (low, high) in law.age_factor_intervals.items():
            text = f"{law.age_factors[event]:.3f} (95 % interval {low:.3f} to {high:.3f})"
            rows.append((f"Age factor of {event}", text))
    for event, recorded in fitted.recorded.items():
        if recorded.cost is not None:
            aside = f". {recorded.about_outliers(project.currency)}" * bool(recorded.outliers)
            rows.append((f"Mean cost of {event}", f"{format_amount(recorded.cost, project.currency)}{aside}"))
        if recorded.duration is not None:
            rows.append((f"Mean duration of {event}", format_amount(recorded.duration, project.time_unit)))
    return rows
