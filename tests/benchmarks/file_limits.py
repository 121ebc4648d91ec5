"""Files at and beyond the limits: python tests/benchmarks/file_limits.py

Each file beyond a limit must be refused by `selmaint-cli check` within 2 s, start-up included, under a 2 GB cap on
memory (where the system has such caps). Below the limits, ten times the rows must take about ten times as long.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import openpyxl

from selmaint_engine import files
from selmaint_engine.model import END, START, Action, Component, Diagram, Link, Mission, Project, Study

SECONDS, MEMORY, GROWTH = 2.0, 2 << 30, 15


def plant(count, actions_each=0):
    components = tuple(
        Component(f"C{n}", "", f"S{n // 3}", shape=2.5, scale=900.0 + n, age=n % 700) for n in range(count)
    )
    actions = tuple(
        Action(c.name, f"Level {k}", age_factor=k / 20, cost=c.scale / (k + 1), duration=1.5)
        for c in components
        for k in range(actions_each)
    )
    return Project(components=components, actions=actions)


def with_links(project, links):
    return replace(project, diagram=Diagram(tuple(project.component_rows), (), tuple(Link(*link) for link in links)))


def chain(count):
    names = list((project := plant(count)).component_rows)
    return with_links(project, zip([START, *names], [*names, END], strict=True))


def tangle(width=40, depth=8):
    chance = random.Random(1)
    names = list((project := plant(width * depth)).component_rows)
    layers = [names[n : n + width] for n in range(0, len(names), width)]
    links = [(START, name) for name in layers[0]] + [(name, END) for name in layers[-1]]
    for before, after in pairwise(layers):
        links += [(name, other) for n, name in enumerate(before) for other in {after[n], *chance.sample(after, 2)}]
    return with_links(project, sorted(links))


def write_rows(path, actions):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Components")
    for row in (["Component", "Shape", "Scale"], ["P", 2, 900]):
        sheet.append(row)
    sheet = book.create_sheet("Actions")
    sheet.append(["Component", "Action", "Age factor", "Cost", "Duration"])
    for n in range(actions):
        sheet.append(["P", f"Level {n}", 0.5, n, 1.5])
    book.save(path)


def write_padded(path):
    files.save(plant(3), path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive, archive.open("xl/padding.xml", "w") as part:
        for _ in range(201):
            part.write(b" " * 10**6)


def beyond_limits():
    """(title, file name, writer, what the message must say)."""

    def saved(project):
        return lambda path: files.save(project, path)

    def study(**settings):
        return saved(replace(plant(3), studies=(Study("S", required_reliability=0.9, **settings),)))

    def text(content):
        return lambda path: path.write_text(content)

    head = json.dumps({"format": "selmaint", "version": 1})[:-1] + ', "project": '
    yield "5,001 components", "a.xlsx", saved(plant(5_001)), "5,000"
    yield "5,001 components, project", "a.selmaint", saved(plant(5_001)), "5,000"
    yield "1,000,000 components, CSV", "components.csv", text("Tag,MTTF\n" + "Pump,900\n" * 10**6), "5,000"
    yield "50,001 actions", "a.xlsx", lambda path: write_rows(path, 50_001), "50,000"
    yield "200,000 actions", "a.xlsx", lambda path: write_rows(path, 200_000), "50,000"
    yield "50,001 actions, project", "a.selmaint", saved(plant(2_381, 21)), "50,000"
    for_all = tuple(Action("*", f"Level {n}", age_factor=0.5, cost=1.0 + n) for n in range(2_000))
    stop = Study("S", "next-break", required_reliability=0.9, missions=(Mission(5),))
    product = replace(plant(5_000), actions=for_all, studies=(stop,))
    yield "5,000 × 2,000 actions for *", "a.selmaint", saved(product), "possible jobs"
    yield "1,001 missions", "a.xlsx", study(kind="missions", missions=(Mission(5),) * 1_001), "1,000"
    yield "a billion dates", "a.xlsx", study(kind="lifetime", horizon=1e9, interval=(1,)), "10,000"
    yield "201 MB unpacked", "a.xlsx", write_padded, "200 MB"
    yield "JSON a million deep", "a.selmaint", text(head + "[" * 10**6), "nested"
    yield "JSON of 30 million lists", "a.selmaint", text(head + "[" + "[]," * 30_000_000), "values"
    yield "a tangled diagram", "a.xlsx", saved(tangle()), "C"


def cap_memory():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def refusals(folder):
    print(f"{'Beyond a limit':28}{'seconds':>9}{'CPU':>7}  message")
    for title, name, write, words in beyond_limits():
        write(path := folder / name)
        started, before = time.perf_counter(), os.times()
        done = subprocess.run(
            [sys.executable, "-m", "selmaint_engine.cli", "check", path],
            capture_output=True,
            text=True,
            preexec_fn=cap_memory if sys.platform == "linux" else None,
        )
        seconds, used = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
        holds = done.returncode == 2 and words in done.stderr and seconds <= SECONDS
        print(
            f"{title:28}{seconds:9.2f}{used:7.2f}  {'' if holds else 'MISSED '}{done.stderr.strip()[:110]}", flush=True
        )
        yield holds


def cpu_seconds(job, *arguments):
    started = time.process_time()
    job(*arguments)
    return time.process_time() - started


def growth(folder):
    print(f"\n{'CPU seconds, components':42}{'500':>7}{'5,000':>8}{'ratio':>7}")
    for title, make in (("10 actions each", lambda count: plant(count, 10)), ("one chain", chain)):
        for suffix in (".xlsx", ".selmaint"):
            path = folder / f"growth{suffix}"
            files.save(plant(3), path)
            times = []
            for count in (500, 5_000):
                # Fresh names each time, so that no cache of an earlier check helps.
                project = replace(make(count), name=suffix)
                project = replace(
                    project, components=tuple(replace(c, description=f"{path}{count}") for c in project.components)
                )
                times.append((cpu_seconds(files.save, project, path), cpu_seconds(files.read, path)))
            for step, small, large in zip(("save", "read and check"), *times, strict=True):
                holds = large <= GROWTH * small + 0.1  # The shortest steps are within the noise of the clock.
                label = f"{title}, {suffix} {step}"
                print(
                    f"{label:42}{small:7.2f}{large:8.2f}{large / small:7.1f}{'' if holds else '  MISSED'}", flush=True
                )
                yield holds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sys.exit(not all([*refusals(Path(name)), *growth(Path(name))]))
