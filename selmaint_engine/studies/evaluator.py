"""Scores a plan. Each kind of study says what its components are exposed to, and the rules do the rest."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

from selmaint_engine.model import Plan, PlanRow
from selmaint_engine.model.diagram import Unit
from selmaint_engine.model.text import format_names
from selmaint_engine.reliability.arrays import Floats
from selmaint_engine.studies.confidence.estimate import SampledModel, confidence_of
from selmaint_engine.studies.evaluation import Evaluation, Work
from selmaint_engine.studies.first_break import first_break_notes
from selmaint_engine.studies.guesses import guess_notes
from selmaint_engine.studies.options import Job, Option
from selmaint_engine.studies.planned_stops.layout import Layout, lay_out_stops
from selmaint_engine.studies.rules import CostTerm, Limit, Rule, notes_on_rules, rules_in_use
from selmaint_engine.studies.rules.breaks import lay_out_breaks
from selmaint_engine.studies.rules.costs import cost_of
from selmaint_engine.studies.rules.rule import Consequences, Payment


class StudyModel(SampledModel):
    """A study that is ready to score plans."""

    @abstractmethod
    def replace_everything(self) -> Plan:
        """The plan that replaces every component at every chance."""

    def _expected_failures(self, jobs: Sequence[Job]) -> tuple[Floats, Floats] | None:
        """In a kind that pays for repairs: the `when` of each period, and the failures by component and period."""
        return None

    def _with_own_figures(self, evaluation: Evaluation, jobs: Sequence[Job]) -> Evaluation:
        return evaluation

    def _own_faults(self, plan: Plan, jobs: Sequence[Job]) -> Iterator[str]:
        """A sentence for each of the kind's own conventions that a plan breaks."""
        yield from ()

    @property
    def _caveats(self) -> tuple[str, ...]:
        """The notes that follow from the kind and its settings."""
        if self.published:
            return ("The published convention is optimistic, as the paper is. Rely on the figure under standard.",)
        return ()

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """The cost terms, limits and other rules in use, by name."""
        return rules_in_use(self)

    @cached_property
    def standard(self) -> Self:
        """The same study under the standard convention."""
        return type(self)(self.project, replace(self.study, convention="standard")) if self.published else self

    @cached_property
    def nominal(self) -> Self:
        """The same study without its required confidence, which makes its plans much quicker to score."""
        if self.study.confidence is None:
            return self
        return type(self)(self.project, replace(self.study, confidence=None))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this study's figures must be told."""
        notes = [*self._caveats, *notes_on_rules(self)]
        failed = [component.name for component in self.project.components if component.failed]
        if failed and not self.kind.next_break_inputs:
            names = format_names(failed)
            notes.append(f"These figures ignore the failed state of {names}, and include no repair for it.")
        if "assembly_jobs" in self.rules and not self.kind.has_missions and not self.kind.is_programme:
            names = format_names([name for name, options in self.assembly_options.items() if options])
            notes.append(
                f"In this kind of study the search leaves out jobs on whole assemblies ({names}), and so proves "
                "nothing. They count in full in a plan that has them. A campaign plans them too."
            )
        notes += guess_notes(self)
        notes += first_break_notes(self.project, self.study, self.components)
        return tuple(notes)

    def evaluate(self, plan: Plan) -> Evaluation:
        jobs = self.jobs(plan)
        checks = self.checks(plan, jobs)
        repairs, repair_costs = self.repairs(jobs)
        breaks, all_jobs, starts, finishes = self._lay_out(plan, jobs)
        work = tuple(map(self._work, all_jobs, starts, finishes))
        consequences = Consequences(all_jobs, checks, repairs, breaks)
        terms = [rule for rule in self.rules.values() if isinstance(rule, CostTerm)]
        costs = tuple(cost_of(term, self, consequences, discounted="discounting" in self.rules) for term in terms)
        amounts = {cost.name: cost.amount for cost in costs}
        evaluation = Evaluation(
            plan=plan,
            action_cost=amounts["actions"],
            repair_cost=amounts.get("repairs", 0.0),
            checks=checks,
            work=work[: len(jobs)],
            work_jobs=work[len(jobs) :],
            violations=(),
            breaks=breaks,
            repair_costs=repair_costs,
            costs=costs,
            confidence=confidence_of(self, plan) if "confidence" in self.rules else None,
        )
        if self.published:
            lowest = min(check.reliability for check in self.standard.checks(plan, jobs))
            evaluation = replace(evaluation, standard_reliability=lowest)
        return self._judged(self._with_own_figures(evaluation, all_jobs), all_jobs)

    def _lay_out(self, plan: Plan, jobs: Sequence[Job]) -> Layout:
        if not self.kind.has_missions:
            return Layout((), jobs, [None] * len(jobs), [None] * len(jobs))
        if "stop_logic" in self.rules:
            return lay_out_stops(self, plan, jobs)
        breaks, starts = lay_out_breaks(self, jobs)
        finishes = [start + job.option.duration for job, start in zip(jobs, starts, strict=True)]
        return Layout(breaks, jobs, starts, finishes)

    def consequences(self, evaluation: Evaluation) -> Consequences:
        """What a plan that has been scored leads to, for those who want its payments one by one."""
        jobs = self.jobs(evaluation.plan)
        all_jobs = self._lay_out(evaluation.plan, jobs)[1]
        return Consequences(all_jobs, evaluation.checks, self.repairs(jobs)[0], evaluation.breaks)

    def repairs(self, jobs: Sequence[Job]) -> tuple[list[Payment], tuple[tuple[str, float], ...]]:
        """The payments for repairs, and each component's discounted share of them."""
        if (expected := self._expected_failures(jobs)) is None:
            return [], ()
        whens = expected[0].tolist()
        costs = expected[1] * self.repair_prices[:, None]
        payments = list(zip(whens, costs.sum(axis=0).tolist(), strict=True))
        if "discounting" in self.rules:
            costs *= [self.discount(when) for when in whens]
        return payments, tuple(zip(self.names, costs.sum(axis=1).tolist(), strict=True))

    def _work(self, job: Job, start: float | None, finish: float | None) -> Work:
        option = job.option
        return Work(
            when=job.when,
            time=job.time,
            component=self.subject(job),
            action=option.name,
            cost=option.cost,
            duration=option.duration,
            row=job.row,
            start=start,
            crew=option.crew,
            people=option.people,
            part=option.part,
            labour=option.labour,
            finish=finish,
            needs=option.needs,
        )

    def _judged(self, evaluation: Evaluation, jobs: Sequence[Job]) -> Evaluation:
        limits = [rule for rule in self.rules.values() if isinstance(rule, Limit)]
        faults = [(limit.name, fault) for limit in limits for fault in limit.faults(self, evaluation, jobs)]
        faults += [("convention", fault) for fault in self._own_faults(evaluation.plan, jobs)]
        if not faults:
            return evaluation
        broken, violations = zip(*faults, strict=True)
        return replace(evaluation, broken=broken, violations=violations)

    def _replacements_at(self, whens: Sequence[float], every: float | None = None) -> Plan:
        chosen = [pair for unit in self.project.units.values() for pair in self._renewal_of(unit)]
        rows = tuple(PlanRow(when, name, option.name, every) for when in whens for name, option in chosen)
        return Plan("Replace everything", rows)

    def _renewal_of(self, unit: Unit) -> list[tuple[str, Option]]:
        """The jobs that renew a unit: one on the whole assembly, unless those on its parts do as much for less."""
        by_parts = [(self.names[row], option) for row in unit.rows if (option := self.replacement(row))]
        wholes = [option for option in self.assembly_options.get(unit.name, {}).values() if option.is_replacement]
        if not wholes:
            return by_parts
        whole = min(wholes, key=lambda option: option.cost)
        parts_suffice = len(by_parts) == len(unit.rows) and sum(option.cost for _, option in by_parts) < whole.cost
        return by_parts if parts_suffice else [(unit.name, whole)]
