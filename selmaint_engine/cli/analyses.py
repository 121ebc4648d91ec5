"""The commands `fit` and `batch`."""

from argparse import Namespace
from glob import glob
from pathlib import Path
from typing import Any

from selmaint_engine.cli.console import ProgressBar, show, stop_on_interrupt, tell, tell_problems
from selmaint_engine.cli.fit_output import law_json, law_rows
from selmaint_engine.cli.output import as_json, in_columns
from selmaint_engine.files.formats import read_sheets
from selmaint_engine.files.life_data.choices import ColumnChoice
from selmaint_engine.files.life_data.reader import read_lives
from selmaint_engine.fitting.life_fit import Fit
from selmaint_engine.fitting.life_fit import fit as fit_law
from selmaint_engine.model import InputError, Place, Problem
from selmaint_engine.model.text import format_amount


def fit(options: Namespace) -> int:
    choices = [ColumnChoice.parse(text) for text in options.column]
    reading = read_lives(read_sheets(options.file), choices).require_sound()
    tell_problems(reading.problems)
    tell(reading.summary)
    fits: dict[str, Fit | InputError] = {}
    for part, data in reading.parts.items():
        try:
            fits[part] = fit_law(data, options.distribution)
        except InputError as error:
            fits[part] = error
    if not any(isinstance(found, Fit) for found in fits.values()):
        raise InputError(Problem(Place(label=part), str(error)) for part, error in fits.items())
    for part, found in fits.items():
        for warning in found.warnings if isinstance(found, Fit) else [str(found)]:
            tell_problems([Problem(Place(label=part), warning, "warning")])
    if options.json:
        groups = {part: _fit_json(found) for part, found in fits.items()}
        show(as_json((groups.popitem()[1] if len(groups) == 1 else {"groups": groups}) | {"reading": reading.summary}))
    else:
        show("\n\n".join(_fit_text(part, found) for part, found in fits.items()))
    return 0


def _fit_json(found: Fit | InputError) -> dict[str, Any]:
    if isinstance(found, InputError):
        return {"distribution": None, "shape": None, "scale": None, "warnings": [str(found)]}
    return law_json(found) | {"suspensions": found.suspensions, "warnings": found.warnings}


def _fit_text(part: str, found: Fit | InputError) -> str:
    rows = [("Part", part)] if part else []
    if isinstance(found, InputError):
        return in_columns([*rows, ("Distribution", "not fitted")])
    tally = [("Failures", format_amount(found.failures)), ("Suspensions", format_amount(found.suspensions))]
    return in_columns([*rows, *law_rows(found), *tally])


def batch(options: Namespace) -> int:
    from selmaint_engine.analysis.forecast.wording import rounded
    from selmaint_engine.batch import run_batch

    # Windows shells leave wildcards to the program.
    paths = [path for name in options.files for path in ([] if Path(name).exists() else sorted(glob(name))) or [name]]
    with stop_on_interrupt() as should_stop, ProgressBar() as bar:
        done = run_batch(
            paths,
            options.out,
            time_limit=options.time_limit,
            jobs=options.jobs,
            scheduler=options.scheduler,
            method=options.method,
            seed=options.seed,
            iterations=options.iterations,
            forecast=options.forecast,
            plan=options.plan,
            trials=options.trials,
            on_progress=bar.update,
            should_stop=should_stop,
        )
    for row in done.rows:
        name = ", ".join(filter(None, (row.source, row.study)))
        cost = f", cost {format_amount(row.result.cost)}" if row.result and row.feasible else ""
        if found := row.forecast:
            word = "forecast" if row.result else "mean"
            cost += f", {word} cost {rounded(found.cost.mean)} (P90 {rounded(found.cost.p90)})"
        show(f"{name}: {row.status}{cost}")
        for line in row.remarks.splitlines():
            tell(f"{name}: {line}")
    tell(f"Wrote {options.out}")
    return done.exit_status
