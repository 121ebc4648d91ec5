"""Tries every plan for the next break, as Khatab, Aghezzaf, Diallo and Djelloul did."""

import math

from selmaint_engine.model import InputError
from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.selection.break_table import BreakTable
from selmaint_engine.solvers.selection.option_search import enumerate_plans

MOST_PLANS = 20_000_000


def run(search: Search) -> None:
    table = BreakTable(search.description)
    selection = table.selection()
    if (size := selection.size) > MOST_PLANS:
        digits = math.log10(size)
        count = f"{size:,}" if digits < 15 else f"about {10 ** (digits % 1):.1f}e{math.floor(digits)}"
        raise InputError(
            f'Study "{search.model.study.name}" has {count} plans, and enumeration tries at most {MOST_PLANS:,}. '
            "Use auto, which proves the best plan without trying them all."
        )
    if table.has_no_plan:
        search.prove_impossible("", selection.coverage)
    enumerate_plans(search, selection)


warm_up = run
