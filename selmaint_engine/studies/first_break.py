"""The components as they are when a study begins, which may be months after the date of their ages."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from selmaint_engine.model import Component, Project, Study
from selmaint_engine.model.text import format_amount, format_date, format_names

OLD_RECORDS = "That is over a year. Are the records simply old? If so, import the newer ones, or enter today's ages."


def components_at_first_break(project: Project, study: Study) -> tuple[Component, ...]:
    """Each has run from the date of its age until the first break. One that is down does not age."""
    running = project.lead_in(study).running
    if not running:
        return project.components
    paces = project.paces if study.repairs == "in service" else [1.0] * len(project.components)
    return tuple(
        component if component.failed else replace(component, age=component.age + pace * running)
        for component, pace in zip(project.components, paces, strict=True)
    )


def first_break_notes(project: Project, study: Study, components: Sequence[Component]) -> Iterator[str]:
    """What a dated result must say of its ages and stocks. `components` are those at the first break."""
    lead_in = project.lead_in(study)
    if lead_in.begins is None:
        return
    stop = format_date(lead_in.begins)
    if lead_in.ages_date is None:
        figures = "ages and stocks" if project.parts else "ages"
        yield f"The project has no Today, so the {figures} are taken as those of {stop}."
    elif lead_in.running:
        running = format_amount(lead_in.running, project.time_unit)
        yield f"The ages include {running} of running from {format_date(lead_in.ages_date)} until the stop on {stop}."
        if lead_in.is_suspiciously_long:
            yield OLD_RECORDS
        pairs = zip(project.components, components, strict=True)
        if late := [now.name for now, then in pairs if now.life_limit and now.age <= now.life_limit < then.age]:
            yield f"The life limit of {format_names(late)} is passed before that stop. Plan an earlier one."
    elif lead_in.ages_date > lead_in.begins:
        yield (
            f"The ages are those of {format_date(lead_in.ages_date)}, but the study begins on {stop}. "
            "The running and any work in between count twice. Move the study's first date on."
        )
