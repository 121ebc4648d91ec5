"""A small plant with dates, whose figures can be worked out by hand, and the ways in which its plans are followed."""

from dataclasses import replace
from datetime import datetime

import selmaint_engine as sm
from selmaint_engine.analysis.close_out.form import form_for
from selmaint_engine.editing.stop import Stop
from selmaint_engine.model import Action, Component, Mission, Plan, PlanRow, Project, Study

START = datetime(2024, 1, 1)
SIGNED = datetime(2023, 12, 20)
PLAN = Plan("Mine", (PlanRow(1.0, "A", "Overhaul"), PlanRow(1.0, "B", "Replace"), PlanRow(3.0, "A", "Replace")))
PLANT = Project(
    "Plant",
    "days",
    "EUR",
    components=(
        Component("A", subsystem="1", shape=2.0, scale=500.0, age=400.0, repair_cost=1000.0),
        Component("B", subsystem="2", shape=3.0, scale=800.0, age=700.0, repair_cost=2000.0),
    ),
    actions=(
        Action("*", "Overhaul", age_factor=0.5, cost=300.0, duration=0.25),
        Action("*", "Replace", age_factor=0.0, cost=900.0, duration=0.5),
    ),
    studies=(
        Study("Years", "missions", missions=(Mission(200.0),) * 3, start_date=START, stop_cost=50.0, plans=(PLAN,)),
        Study("Next", "next-break", missions=(Mission(200.0),), start_date=START, plans=(Plan("Mine", PLAN.rows[:2]),)),
        Study("Tasks", "intervals", start_date=START, plans=(Plan("Mine", (PlanRow(None, "A", "Replace", 500.0),)),)),
    ),
    today=START,
)


def hazard(name, age, length):
    """The failures that a component of the plant is expected to have."""
    shape, scale = {"A": (2, 500), "B": (3, 800)}[name]
    return ((age + length) / scale) ** shape - (age / scale) ** shape


def with_settings(project, study, **settings):
    return project.with_study(replace(project.study(study), **settings))


def approved(study="Years", project=PLANT):
    return sm.approve(project, study, "Mine", by="The plant manager", date=SIGNED)


def recorded(project, study, date=START, skipped=(), length=None, **actuals):
    """Records the next stop through the form. `actuals` are by component, or by a Work job's name."""
    form = form_for(project, study)
    when = form.recorder.whens[-1]
    done = tuple(job for job in form.recorder.jobs(when) if job.component not in skipped)
    typed = {job: actuals[name] for job in done if (name := job.component or job.action) in actuals}
    running = form.recorder.running_time(when, date)
    return form.recorder.record(Stop(when, done, date, running, form.known | typed, length)).project
