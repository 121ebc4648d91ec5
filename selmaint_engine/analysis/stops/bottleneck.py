"""What limits a stop, read from its critical path."""

from collections import defaultdict

from selmaint_engine.model.text import counted, format_amount, format_names
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.planned_stops.stop import Stop

# A sentence names at most this many causes.
_MOST_CAUSES = 4


def causes(model: StudyModel, stop: Stop) -> dict[str, float]:
    """Splits a stop's length by what its critical path spends it on, the largest part first."""
    logic = model.stop_logic
    resting = {crew.name for crew in model.project.crews if crew.shift or crew.days}
    parts: dict[str, float] = defaultdict(float)
    clock = 0.0
    path = stop.critical_path
    for (number, crew), following in zip(path, [*path[1:], (0, None)], strict=False):
        job = stop.jobs[number]
        finish = stop.finishes[number]
        queue = following[1] if crew is None else crew
        if queue is None:
            parts["jobs that must follow each other"] += job.duration
        else:
            parts[f"jobs that queue for {logic.crews[queue]}" if queue else "jobs with no crew, in turn"] += (
                job.duration
            )
        worked_by = stop.network.activities[number].calendar.worked_by
        late = worked_by(stop.starts[number]) - worked_by(clock)
        parts["a start that is later than it need be"] += late
        names = format_names([need.crew for need in job.needs if need.crew in resting], 3)
        parts[f"waiting for a shift of {names}"] += finish - clock - job.duration - late
        clock = finish
    slack = max(stop.network.slack, 1e-7 * stop.length)
    return {cause: time for cause, time in sorted(parts.items(), key=lambda pair: -pair[1]) if time > slack}


def what_limits(model: StudyModel, stop: Stop) -> str:
    """A sentence, or "" for a stop with no workable schedule."""
    if not (parts := list(causes(model, stop).items())):
        return ""
    unit = model.project.time_unit
    if len(parts) > _MOST_CAUSES:
        parts[_MOST_CAUSES - 1 :] = [("other causes", sum(time for _, time in parts[_MOST_CAUSES - 1 :]))]
    listing = "; ".join(f"{format_amount(time, unit)} of {cause}" for cause, time in parts)
    jobs = counted(len(stop.critical_path), "job")
    return f"The stop takes {format_amount(stop.length, unit)}. Its critical path of {jobs} has {listing}."
