"""The headings and the lines of a first page, which the PDF and the workbook share."""

from selmaint_engine.analysis.briefing.practice import NO_PLANNED_WORK
from selmaint_engine.model.approval import Assumption, Briefing, Year

DECISION = "The decision"
CASH = "Cash by year"
SURENESS = "How sure this is"
ASSUMPTIONS = "The assumptions that matter most"
APPROVAL = "Approval"
TO_SIGN = ("Name", "Signature", "Date")


def risk_avoided(briefing: Briefing) -> str:
    return f"Risk avoided, against {briefing.practice.lower()}"


def source_word(assumption: Assumption) -> str:
    """A figure that was entered may have been typed, or taken from the records."""
    return {"guess": "GUESS", "entered": "given"}.get(assumption.source, assumption.source)


def year_name(year: Year) -> str:
    return f"Year {year.number}" if year.number else "Whole study"


def year_lines(briefing: Briefing) -> dict[str, list[float]]:
    """Each line's amounts by year. Lines that would be empty, or repeat another, are left out."""
    years = briefing.years
    lines = {}
    if any(year.repairs for year in years):
        lines["Planned work"] = [year.work for year in years]
        lines["Expected repairs"] = [year.repairs for year in years]
    lines["Cash needed"] = [year.cash for year in years]
    if any(year.practice_cash for year in years) or briefing.practice != NO_PLANNED_WORK:
        lines[f"Cash, {briefing.practice.lower()}"] = [year.practice_cash for year in years]
    if any(year.risk for year in years):
        lines["Risk left (not cash)"] = [year.risk for year in years]
    return lines
