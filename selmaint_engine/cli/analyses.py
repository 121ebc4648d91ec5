"""The commands `fit` and `batch`."""

from argparse import Namespace
from glob import glob
from pathlib import Path

from selmaint_engine.cli import output
from selmaint_engine.cli.console import ProgressBar, show, stop_on_interrupt, tell, tell_problems
from selmaint_engine.files.life_data.reader import read_life_data
from selmaint_engine.fitting.life_fit import fit as fit_law
from selmaint_engine.model.text import format_amount


def fit(options: Namespace) -> int:
    result = fit_law(read_life_data(options.file, lambda problem: tell_problems([problem])), options.distribution)
    for warning in result.warnings:
        tell(f"warning: {warning}")
    show(output.fit_json(result) if options.json else output.fit_text(result))
    return 0


def batch(options: Namespace) -> int:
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
            on_progress=bar.update,
            should_stop=should_stop,
        )
    for row in done.rows:
        name = ", ".join(filter(None, (row.source, row.study)))
        cost = f", cost {format_amount(row.result.cost)}" if row.result and row.feasible else ""
        show(f"{name}: {row.status}{cost}")
        for line in row.remarks.splitlines():
            tell(f"{name}: {line}")
    tell(f"Wrote {options.out}")
    return done.exit_status
