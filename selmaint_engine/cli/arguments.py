"""The commands and their options."""

from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from datetime import datetime

from selmaint_engine import __version__
from selmaint_engine.model.columns import DISTRIBUTIONS

_FILE = "a workbook or a .selmaint project"
_EXPORT = "the .xlsx, .csv, .ics (calendar) or .xml (Microsoft Project) to write"


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not NAME=NUMBER, such as population=200') from None


def _shape(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    with suppress(ValueError):
        if name.strip():
            return name.strip(), float(value)
    raise ArgumentTypeError(f'"{text}" is not TYPE=SHAPE, such as Pump=2.5')


def _share(text: str) -> float:
    with suppress(ValueError):
        if 0 < (share := float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) <= 1:
            return share
    raise ArgumentTypeError(f'"{text}" is not a share above 0 and up to 1, such as 0.3 or 30%')


def _date(text: str) -> datetime:
    with suppress(ValueError):
        if (date := datetime.fromisoformat(text)).tzinfo is None:
            return date
    raise ArgumentTypeError(f'"{text}" is not a date such as 2027-04-03, or 2027-04-03T06:00')


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        "selmaint-cli",
        description="Plan maintenance from the command line.",
        epilog="Exit status: 0 done, 1 no feasible plan found, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"SelMaint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        # Abbreviated options would stop working whenever a later release adds one.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    solve = command("solve", "Find a plan for a study. Ctrl-C stops the search and keeps the best plan so far.")
    _add_study(solve)
    _add_search(solve)
    solve.add_argument("--threads", type=int, metavar="N", help="threads to search on (default: every core)")
    solve.add_argument(
        "--wait-for-compiler", action="store_true", help="on first use, wait for the faster solvers before searching"
    )
    solve.add_argument("--start-from", metavar="PLAN", help="a plan to improve on; its locked rows are kept")
    solve.add_argument(
        "--set", type=_setting, action="append", default=[], metavar="NAME=VALUE", help="a parameter of the method"
    )
    solve.add_argument("--out", metavar="RESULT.xlsx", help=f"{_EXPORT}, or a .selmaint to keep the run in")
    _add_json(solve)

    evaluate = command("evaluate", "Show a plan's cost and reliability, and the limits that it misses.")
    _add_study(evaluate)
    evaluate.add_argument("--plan", required=True, help="the name of a plan or a run of the study")
    evaluate.add_argument("--out", metavar="RESULT.xlsx", help=_EXPORT)
    _add_json(evaluate)

    _add_forecast(command("forecast", "Simulate a plan in the plant as it runs. Ctrl-C keeps the trials so far."))

    _add_stop(command("stop", "Show what limits each stop of a plan, and its chance of ending on time."))

    _add_approve(command("approve", "Freeze a plan as its study's approved one, with its dated jobs and figures."))
    _add_close_out(command("close-out", "Set the approved plan against the history: its jobs, and the failures since."))

    check = command("check", "List every problem of a file, with its sheet and cell, and show how it was read.")
    check.add_argument("file", metavar="FILE", help=_FILE)
    _add_plant_columns(check)

    convert = command("convert", "Convert between a workbook and a project file.")
    convert.add_argument("file", metavar="IN", help=_FILE)
    convert.add_argument("out", metavar="OUT", help="the .selmaint or .xlsx to write")
    _add_plant_columns(convert)

    fit = command("fit", "Fit a lifetime law to failure and suspension times.")
    fit.add_argument("file", metavar="LIFE_DATA", help="a table with Time, and any of Failed, Count and Entry")
    _add_distribution(fit)
    fit.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help='read a column in this role, as in "Time=Running hours". The roles are Time, Failed, Censored, Count, '
        "Entry, Last inspected, Suspension time, Part and Ignore",
    )
    _add_json(fit)

    _add_import(command("import", "Import work orders or a register in any layout, and account for every row."))
    _add_history(command("history", "Fit each type's law to the project's history, and work out today's ages."))

    batch = command("batch", "Solve every study of many files into one summary workbook.")
    batch.add_argument("files", metavar="FILE", nargs="+", help="workbooks or .selmaint projects")
    batch.add_argument("--out", required=True, metavar="SUMMARY.xlsx", help="the workbook to write")
    _add_search(batch)
    batch.add_argument("--forecast", action="store_true", help="also forecast each plan that is found")
    batch.add_argument("--plan", help="solve nothing, and forecast the stored plan of this name in each study")
    _add_trials(batch)
    where = batch.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes on this computer (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")
    return parser


def _add_forecast(parser: ArgumentParser) -> None:
    _add_study(parser)
    parser.add_argument("--plan", required=True, help="the name of a plan or a run of the study")
    _add_trials(parser)
    parser.add_argument(
        "--precision",
        type=float,
        default=0.01,
        metavar="SHARE",
        help="with no --trials, stop when the 95 %% intervals are within this share of their means (default: 0.01)",
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core; the figures are the same")
    parser.add_argument("--against", metavar="PLAN", help="another plan to play on the same random numbers")
    parser.add_argument("--draw-laws", action="store_true", help="draw the laws from their errors in each trial")
    parser.add_argument("--spares", action="store_true", help="also advise on repair parts and repair crews")
    parser.add_argument(
        "--holding-cost", type=float, metavar="COST", help="of one spare for a year, where a part has none"
    )
    parser.add_argument("--out", metavar="RESULT.xlsx", help="the workbook to write, with the plan and its forecast")
    _add_json(parser)


def _add_trials(parser: ArgumentParser) -> None:
    parser.add_argument("--trials", type=int, metavar="N", help="of a forecast (default: until it is precise)")


def _add_import(parser: ArgumentParser) -> None:
    """Each flag after the files is the field of that name of a Recipe."""
    parser.add_argument("file", metavar="FILE", help="the export: a workbook, a text table or a web page")
    parser.add_argument("--into", metavar="PROJECT", help=f"{_FILE} to add to (default: a new project in hours)")
    parser.add_argument("--out", required=True, metavar="OUT", help="the .selmaint or .xlsx to write")
    parser.add_argument("--recipe", metavar="RECIPE.json", help="saved decisions, to which the other flags are added")
    parser.add_argument("--save-recipe", metavar="RECIPE.json", help="save the decisions, for the next export")
    for flag, field, metavar, summary in (
        ("--column", "columns", "ROLE=HEADER", 'read a column in this role, as in "Status=Progress" or "Ignore=Group"'),
        (
            "--value",
            "values",
            "CODE=EVENT",
            'what an order type or a status means, as in "PM01=failure" or "APPR=done"',
        ),
        ("--age-factor", "age_factors", "ACTION=FACTOR", "the age factor of an action that the file brings"),
    ):
        parser.add_argument(flag, dest=field, action="append", default=[], metavar=metavar, help=summary)
    for flag, field, metavar, summary in (
        (
            "--as",
            "holds",
            "orders|register|tasks",
            "what the file holds, which may also be a table such as work or crews",
        ),
        ("--sheet", "sheet", "NAME", "the sheet to read"),
        ("--date-order", "date_order", "dmy|mdy|ymd", "for dates that do not show it"),
        ("--decimal-mark", "decimal_mark", ".|,", "for numbers that do not show it"),
        ("--meter", "meter", "continued|as-read", "what to make of a reading that falls"),
        ("--time-unit", "time_unit", "UNIT", "for a project that has none"),
        ("--unknown", "unknown", "create|skip", "what to do with names that the project lacks (default: create)"),
        ("--study", "study", "NAME", "the study that gets the stops or the plans"),
    ):
        parser.add_argument(flag, dest=field, default="", metavar=metavar, help=summary)
    parser.add_argument("--header-row", type=int, metavar="N", help="the header's row, or 0 for none")
    parser.add_argument("--today", type=_date, metavar="DATE", help="the date up to which the records are complete")
    parser.add_argument(
        "--records-begin", type=_date, metavar="DATE", help="the date from which failures were recorded"
    )
    parser.add_argument("--one-a-day", action="store_true", help="count a unit's like orders of one day as one")
    parser.add_argument("--replace", action="store_true", help="replace the project's table, and do not merge by name")
    _add_json(parser)


def _add_history(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=f"{_FILE} with a History; its laws and ages may be blank")
    _add_plant_columns(parser)
    parser.add_argument(
        "--estimate",
        action="append",
        default=[],
        metavar="EVENT",
        help='also estimate the age factor of this action, or of "failure"',
    )
    _add_distribution(parser)
    parser.add_argument(
        "--shape",
        type=_shape,
        action="append",
        default=[],
        metavar="TYPE=SHAPE",
        help="fix this type's shape, and fit its scale alone",
    )
    parser.add_argument("--out", metavar="FILE", help="the .selmaint or .xlsx to write, with laws and ages filled in")
    parser.add_argument(
        "--recorded-costs", action="store_true", help="with --out, also write the mean recorded costs and durations"
    )
    parser.add_argument(
        "--disputed-ages", action="store_true", help="with --out, also replace entered ages far from the history's"
    )
    _add_json(parser)


def _add_distribution(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--distribution", type=str.lower, choices=DISTRIBUTIONS, default="weibull", help="default: weibull"
    )


def _add_plant_columns(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help='read the workbook\'s column HEADER as ROLE, as in "Age=Running hours" or "Ignore=Quantity"',
    )


def _add_stop(parser: ArgumentParser) -> None:
    _add_study(parser)
    parser.add_argument("--plan", required=True, help="the name of a plan or a run of the study")
    parser.add_argument(
        "--spread", type=_share, metavar="SHARE", help="by which a job may overrun (default: the study's, or 0.3)"
    )
    parser.add_argument("--savings", action="store_true", help="also try one more person or shift for each crew")
    _add_json(parser)


def _add_approve(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_plant_columns(parser)
    parser.add_argument("--study", help="the study's name; not needed when there is only one")
    parser.add_argument("--plan", required=True, help="the name of a plan or a run of the study")
    parser.add_argument("--by", required=True, metavar="NAME", help="who approves it")
    parser.add_argument("--note", default="", help="a remark to keep with the approval")
    parser.add_argument("--out", required=True, metavar="OUT", help="the .selmaint or .xlsx to write")


def _add_close_out(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_plant_columns(parser)
    parser.add_argument("--study", help="the study's name (default: that of the last approval)")
    parser.add_argument("--plan", help="a later plan or run, to show how it differs from the approved one and why")
    parser.add_argument("--out", metavar="RESULT.xlsx", help="the workbook to write, with the page that was signed")
    parser.add_argument(
        "--update", metavar="OUT", help="the .selmaint or .xlsx to write, with the durations, costs and laws updated"
    )
    _add_json(parser)


def _add_study(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_plant_columns(parser)
    parser.add_argument("--study", help="the study's name; not needed when there is only one")
    parser.add_argument("--start-date", type=_date, metavar="DATE", help="the study's start date, such as 2027-04-03")


def _add_search(parser: ArgumentParser) -> None:
    parser.add_argument("--method", default="auto", help="auto (the default), or the method of the study's paper")
    parser.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for each study (default: 10, or 60 for a paper's method)"
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument(
        "--iterations", type=int, metavar="N", help="stop after so many, for a run that repeats exactly"
    )


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
