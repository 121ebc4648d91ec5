"""Turns paths and schedules into columns with true figures, and remembers what has been scored."""

import numpy as np
from scipy import sparse

from selmaint_engine.reliability.arrays import Bools, Floats, Ints
from selmaint_engine.solvers.sections.graphs.network import Network, Paths
from selmaint_engine.solvers.sections.problem import Columns, Problem

# Scores are forgotten once they hold this many numbers.
_MOST_REMEMBERED = 10_000_000


class Pool:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # By section and schedule: its figures, or None if it cannot be carried out.
        self._known: dict[tuple[int, bytes], Floats | None] = {}

    def scores(self, number: int, cells: Ints) -> tuple[Floats, Bools]:
        """The figures of some schedules of a section, and whether each can be carried out."""
        problem = self._problem
        section = problem.sections[number]
        if len(self._known) * problem.figure_part.stop > _MOST_REMEMBERED:
            self._known.clear()
        keys = [(number, schedule.tobytes()) for schedule in cells]
        if new := [place for place, key in enumerate(keys) if key not in self._known]:
            scores = section.score(cells[new])
            for place, cost, figures in zip(new, scores.costs.tolist(), scores.figures, strict=True):
                self._known[keys[place]] = figures if cost < np.inf else None
            problem.going(5 + len(new) * problem.stages * section.effort / 2_000)
        found = [self._known[key] for key in keys]
        blank = np.zeros((problem.stages, problem.figures.width))
        return np.array([blank if own is None else own for own in found]), np.array([own is not None for own in found])

    def of_schedules(self, schedules: dict[int, Ints]) -> Columns:
        """From some schedules of each of some sections, those that can be carried out."""
        problem = self._problem
        groups = [np.zeros(0, dtype=np.int64)]
        figures = [np.zeros((0, problem.stages, problem.figures.width))]
        jobs = [sparse.csr_array((0, problem.allowed.size))]
        for number, cells in schedules.items():
            own, is_sound = self.scores(number, cells)
            groups.append(np.full(is_sound.sum(), number))
            figures.append(own[is_sound])
            jobs.append(problem.job_rows(problem.sections[number].items, cells[is_sound]))
        return Columns(np.concatenate(groups), problem.vectors(np.concatenate(figures), sparse.vstack(jobs, "csr")))

    def true_paths(self, network: Network, paths: Paths) -> tuple[Paths, Floats]:
        """The paths that are whole schedules and can be carried out, with their true figures."""
        catalogue = network.catalogue
        paths = paths.take(np.flatnonzero(catalogue.is_whole[catalogue.section_of[paths.pieces]]))
        figures = network.figures_of(paths)
        is_sound = np.ones(len(figures), dtype=bool)
        for piece in np.unique(paths.pieces[~network.is_exact[paths.pieces]]).tolist():
            own = np.flatnonzero(paths.pieces == piece)
            figures[own], is_sound[own] = self.scores(catalogue.section_of[piece], network.cells_of(paths.take(own)))
        return paths.take(np.flatnonzero(is_sound)), figures[is_sound]

    def of_paths(self, network: Network, paths: Paths) -> Columns:
        paths, figures = self.true_paths(network, paths)
        return Columns(
            network.catalogue.section_of[paths.pieces], self._problem.vectors(figures, network.jobs_of(paths))
        )
