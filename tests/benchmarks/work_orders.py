"""How long work orders take to import and fit, and to be refused beyond the limit.

    python -m tests.benchmarks.work_orders [--xlsx]

Times are CPU seconds for reading the file, importing it, and for the fit, then for the same export
once more. The garbage collector is off, as it is in the window's jobs.
"""

import argparse
import csv
import gc
import random
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import openpyxl

from selmaint_engine.files.formats import read_sheets
from selmaint_engine.files.formats.sheet import TooManyRows
from selmaint_engine.files.importing.recipe import Recipe
from selmaint_engine.files.importing.sheet_import import SheetImport
from selmaint_engine.fitting.history.fit import fit_history
from selmaint_engine.model import Project
from selmaint_engine.model.limits import MAX_EVENTS

RECIPE = Recipe(values=("PM01=failure", "PM02=Replace"))


def rows(count: int) -> Iterator[list[object]]:
    draw = random.Random(1)
    yield ["Order", "Order Type", "Equipment", "Object type", "Actual start", "Total act.costs", "System status"]
    for number in range(count):
        unit = draw.randrange(2_000)
        moment = datetime(2010, 1, 1) + timedelta(minutes=draw.randrange(7_000_000))
        kind = "PM02" if draw.random() < 0.3 else "PM01"
        yield [4_000_000 + number, kind, f"P-{unit}", f"Model {unit % 20}", moment, draw.randrange(10**6) / 100, "TECO"]


def write(path: Path, count: int) -> None:
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet("Orders")
        for row in rows(count):
            sheet.append(row)
        book.save(path)
        return
    with path.open("w", newline="", encoding="utf-8") as file:
        for row in rows(count):
            csv.writer(file).writerow(f"{cell:%d.%m.%Y %H:%M}" if isinstance(cell, datetime) else cell for cell in row)


def measure(path: Path) -> str:
    marks = [time.process_time()]
    try:
        [sheet] = read_sheets(path, row_limit=lambda name: MAX_EVENTS)
    except TooManyRows:
        return f"refused in {time.process_time() - marks[0]:.2f} s"
    marks.append(time.process_time())
    imported = SheetImport(sheet).run(Project(), RECIPE)
    assert imported.usable
    marks.append(time.process_time())
    fit_history(imported.project)
    marks.append(time.process_time())
    again = SheetImport(sheet).run(imported.project, RECIPE)
    file, rows, fit = (after - before for before, after in pairwise(marks))
    return (
        f"{marks[-1] - marks[0]:.2f} s (file {file:.2f}, import {rows:.2f}, fit {fit:.2f}) for "
        f"{len(imported.project.history):,} events; again {time.process_time() - marks[-1]:.2f} s: {again.changes}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xlsx", action="store_true", help="measure workbooks in the place of CSV files")
    parser.add_argument(
        "--rows", type=int, nargs="+", default=[25_000, 50_000, 100_000, MAX_EVENTS, MAX_EVENTS + 1_000]
    )
    options = parser.parse_args()
    gc.disable()
    with tempfile.TemporaryDirectory() as folder:
        for count in options.rows:
            write(path := Path(folder, "orders.xlsx" if options.xlsx else "orders.csv"), count)
            print(f"{count:>8,} rows: {measure(path)}", flush=True)


if __name__ == "__main__":
    main()
