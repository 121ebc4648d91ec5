"""Measures the proved gaps of campaigns and whole lives, and exits with 1 if one misses its target.

Run `python -m tests.benchmarks.bounds [WORD ...] [--file FILE ...] [--seconds S]`. Only the cases whose names hold
one of the words are run. `--file` runs each study of some workbooks or projects instead.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import selmaint_engine as sm
from selmaint_engine.model import Mission, Study
from tests.benchmarks import synthetic

EXAMPLES = Path(__file__).parents[2] / "resources" / "examples"
MARKS = (1, 3, 10)


def example(name, study):
    project = sm.load(EXAMPLES / f"{name}.selmaint")
    return replace(project, studies=(project.study(study),))


def changed(project, **settings):
    return replace(project, studies=(replace(project.study(), **settings),))


def voting_campaign():
    study = Study("Plan", "missions", missions=(Mission(20),) * 8)
    return synthetic.with_study(synthetic.plant(24, group=12, needed=(9,)), study)


# Each case has its plant, its seconds, and the gap that it should reach, if it has a target.
CASES = {
    "campaign, 8 x 3": (lambda: synthetic.campaign(8, 3, break_share=1), 10, 0.0),
    "campaign, 40 x 12, plain": (lambda: synthetic.campaign(40, 12), 30, 0.015),
    "campaign, 200 x 20": (lambda: synthetic.campaign(200, 20), 30, 0.025),
    "campaign, 1,000 x 12": (lambda: synthetic.campaign(1000, 12), 30, None),
    "campaign, 8 x 300": (lambda: synthetic.campaign(8, 300), 30, 0.05),
    "campaign, 14 x 10, wide prices": (lambda: synthetic.process_campaign(14, 10, seed=6), 10, None),
    "campaign, two groups of 9 out of 12": (voting_campaign, 30, 0.05),
    "campaign, 40 x 12, stop cost": (
        lambda: changed(synthetic.campaign(40, 12, break_share=2), stop_cost=200, required_reliability=0.85),
        30,
        0.015,
    ),
    "campaign, 40 x 12, outage cost": (
        lambda: changed(synthetic.campaign(40, 12), outage_cost=3000, required_reliability=None),
        10,
        None,
    ),
    "multi-mission": (lambda: example("multi-mission", "R95"), 30, 0.02),
    "multi-state, W0.8 R90": (lambda: example("multi-state", "W0.8 R90 standard"), 30, 0.15),
    "multi-state, W1.0 R90": (lambda: example("multi-state", "W1.0 R90 standard"), 30, 0.15),
    "multi-state, W0.8 R95": (lambda: example("multi-state", "W0.8 R95 standard"), 30, 0.15),
    "multi-state, W1.0 R95": (lambda: example("multi-state", "W1.0 R95 standard"), 30, 0.15),
    "whole life, 40": (lambda: synthetic.life(40), 30, 0.15),
}


def percent(cost, bound):
    return f"{100 * (cost - bound) / bound:7.2f} %" if cost and bound else f"{'-':>9}"


def measure(name, project, study, seconds, target):
    """Prints a case's row, and returns whether it met its target."""
    reports = []
    result = sm.solve(project, study, time_limit=seconds, on_progress=reports.append)
    gaps = []
    for mark in MARKS:
        last = [report for report in reports if report.fraction is not None and report.seconds <= mark][-1]
        gaps.append(percent(last.objective, last.bound))
    is_met = target is None or (result.gap is not None and result.gap <= target + 1e-6)
    verdict = "" if target is None else f"{'meets' if is_met else 'MISSES'} {100 * target:g} %"
    figures = f"{result.cost:11.6g} {result.bound or 0:11.6g} {result.run.seconds:6.1f} s {result.status:10}"
    print(f"{name:40}", *gaps, percent(result.cost, result.bound), figures, verdict, flush=True)
    return is_met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--file", nargs="+", default=[])
    parser.add_argument("--seconds", type=float)
    options = parser.parse_args()
    marks = (f"{f'at {mark} s':>9}" for mark in MARKS)
    print(f"{'Gap':40}", *marks, f"{'at last':>9} {'cost':>11} {'bound':>11} {'time':>8}")
    for path in options.file:
        project = sm.load(path)
        for study in project.studies:
            measure(f"{Path(path).stem}, {study.name}", project, study, options.seconds or 30, None)
    met = [
        measure(name, make(), None, options.seconds or seconds, target)
        for name, (make, seconds, target) in CASES.items()
        if not options.file and any(word in name for word in options.words)
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
