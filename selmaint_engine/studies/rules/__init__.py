"""The list of cost terms, limits and other rules. Evaluators, headlines and exports loop over it."""

from selmaint_engine.studies.inputs import StudyInputs
from selmaint_engine.studies.rules import breaks, costs, due_work, parts, requirements, service, stop_logic
from selmaint_engine.studies.rules.rule import EVERY_KIND, CostTerm, Limit, Rule

__all__ = ["RULES", "CostTerm", "Limit", "Rule", "notes_on_rules", "rules_in_use"]

# Costs and violations are shown in this order.
RULES: list[Rule] = [
    costs.ACTIONS,
    costs.LABOUR,
    costs.STOP_COST,
    stop_logic.STOP_HOURS,
    costs.REPAIRS,
    costs.OUTAGE_COST,
    service.LOST_PRODUCTION,
    service.OWN_DOWNTIME,
    service.IN_SERVICE,
    costs.DISCOUNTING,
    requirements.HAZARD_MULTIPLIER,
    requirements.ASSEMBLY_JOBS,
    requirements.RELIABILITY,
    service.AVAILABILITY,
    requirements.BUDGET,
    requirements.BREAK_BUDGET,
    breaks.BREAK,
    breaks.CREWS,
    stop_logic.STOP_LOGIC,
    requirements.LIFE_LIMIT,
    parts.PARTS,
    due_work.DUE_WORK,
    requirements.CONFIDENCE,
]


def rules_in_use(model: StudyInputs) -> dict[str, Rule]:
    """The rules that bear on a study's figures, by name."""
    return {rule.name: rule for rule in RULES if model.kind.name in rule.kinds and rule.in_use(model)}


def notes_on_rules(model: StudyInputs) -> list[str]:
    """Says which of the rules that the plant uses this study does not take."""
    notes = []
    not_taken = [rule for rule in RULES if rule.noted_when_left_out and model.kind.name not in rule.kinds]
    titles = [rule.title.lower() for rule in not_taken if rule.name not in model.kind.own_rules and rule.in_use(model)]
    if not model.kind.is_programme and any(component.protects for component in model.project.components):
        titles.append("protections")
    if titles:
        notes.append(f"This kind of study takes no account of: {', '.join(titles)}.")
    if model.kind.name in EVERY_KIND and not model.in_service:
        notes += service.notes_at_breaks(model)
    if breaks.names_crews(model) and model.has_random_work:
        ignored = "the crews, and round the clock" if model.project.has_shifts else "the crews"
        notes.append(
            f"The stop or the work time is random, so all jobs are done one after another, whatever {ignored}."
        )
    return notes + list(due_work.due_work_notes(model))
