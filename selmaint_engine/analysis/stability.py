"""How often each job stays in the best plan for a next break as the laws are drawn from their errors."""

from collections import Counter
from dataclasses import dataclass, replace

from selmaint_engine import solvers
from selmaint_engine.control import OnProgress, ShouldStop, never, quiet
from selmaint_engine.model import InputError, Plan
from selmaint_engine.model.text import counted
from selmaint_engine.solvers.core.result import Progress
from selmaint_engine.studies import StudyModel
from selmaint_engine.studies.confidence import drawn_projects

DEFAULT_DRAWS = 100
# A job that is in at least this share of the best plans is called sure.
SURE = 0.9


@dataclass(frozen=True)
class JobShare:
    """`share` of the best plans have this job, and `any_action` of them have some job on its component."""

    component: str
    action: str
    share: float
    any_action: float
    in_plan: bool
    locked: bool = False


@dataclass(frozen=True)
class Stability:
    """The jobs of the plan and of every draw's best plan, the most frequent first.

    Of the `draws`, `planned` had a feasible plan, and the shares are of those. For `proved` of them it was proved best.
    """

    jobs: tuple[JobShare, ...]
    draws: int
    planned: int
    proved: int
    seed: int

    @property
    def summary(self) -> str:
        draws = f"{counted(self.draws, 'draw')} of the laws"
        if not self.planned:
            return f"No feasible plan was found for any of {draws}."
        own = [job for job in self.jobs if job.in_plan]
        sure = sum(job.share >= SURE for job in own)
        text = f"Over {draws}, " + (
            f"{sure:,} of this plan's {counted(len(own), 'job')} stayed in {SURE * 100:g} % of the best plans or more."
            if own
            else "these jobs came into the best plans."
        )
        if self.planned < self.draws:
            text += f" With no feasible plan, and so not counted: {counted(self.draws - self.planned, 'draw')}."
        if self.proved < self.planned:
            text += f" Not proved best, only the best found: {counted(self.planned - self.proved, 'plan')}."
        return text


def obstacle(model: StudyModel) -> str:
    """Why this study's jobs cannot be tried against other laws, or ""."""
    if model.kind.mission_count != "one":
        return "Only a next stop can be planned again for each draw of the laws."
    if not model.law_errors.groups:
        return "No component says how sure its law is. Fit the laws, or enter their errors."
    return ""


def job_stability(
    model: StudyModel,
    plan: Plan,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = 1,
    time_limit: float | None = 2.0,
    iterations: int | None = None,
    on_progress: OnProgress = quiet,
    should_stop: ShouldStop = never,
) -> Stability:
    """Optimizes the study for each draw, for `time_limit` seconds at most, as if its laws were the true ones.

    Each search starts from `plan`, so its locked rows are kept. A stop keeps the draws that were finished.
    """
    if reason := obstacle(model):
        raise InputError(reason)
    if draws < 1 or seed < 0:
        raise InputError("This needs 1 draw at least, and a seed of 0 or more.")
    study = replace(model.study, confidence=None, plans=(), runs=())
    counts: Counter[tuple[str, str]] = Counter()
    statuses: Counter[str] = Counter()

    def report(progress: Progress) -> None:
        done = statuses.total()
        if progress.fraction is None:
            on_progress(None, progress.message)
        else:
            on_progress(done / draws, f"Planning for draw {done + 1:,} of {draws:,}")

    for project in drawn_projects(model.project, draws, seed):
        result = solvers.solve(
            project,
            study,
            time_limit=time_limit,
            iterations=iterations,
            start_from=plan,
            on_progress=report,
            should_stop=should_stop,
        )
        if should_stop():
            break
        statuses[result.status] += 1
        if result.feasible:
            counts.update((row.component, row.action) for row in result.plan.rows if row.component)
    planned = statuses["optimal"] + statuses["feasible"]
    shares = _shares(model, plan, counts, planned) if planned else ()
    return Stability(shares, statuses.total(), planned, statuses["optimal"], seed)


def _shares(model: StudyModel, plan: Plan, counts: Counter[tuple[str, str]], plans: int) -> tuple[JobShare, ...]:
    own = {(row.component, row.action): row.locked for row in plan.rows if row.component}
    worked: Counter[str] = Counter()
    for (component, _), count in counts.items():
        worked[component] += count
    shares = [
        JobShare(*job, counts[job] / plans, worked[job[0]] / plans, job in own, own.get(job, False))
        for job in own.keys() | counts.keys()
    ]
    rows_of = model.project.rows_of
    return tuple(sorted(shares, key=lambda job: (-job.share, rows_of(job.component), job.action)))
