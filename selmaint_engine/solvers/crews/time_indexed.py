"""Schedules a large crew whose jobs are of a few kinds, by counting how many of each kind start at each time.

The size of this integer program does not grow with the jobs, so it settles crews that are beyond an exact search.
"""

from collections import Counter
from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from selmaint_engine.studies.crew_schedule.grid import StartGrid, exact_points
from selmaint_engine.studies.crew_schedule.load import Workload

# These limits are of work, not of time. They keep a run to a few tenths of a second, during which Stop goes unheard.
_MOST_VARIABLES = 2_000
_MOST_NODES = 200


def counted_starts(workload: Workload) -> tuple[bool | None, Sequence[float]]:
    """Whether the tasks fit, and their starts if they do. None means that the program was too large or too hard."""
    tally = Counter(workload.tasks[index] for index in workload.free)
    kinds = sorted(tally)
    points = exact_points(kinds, workload.held, workload.deadline, _MOST_VARIABLES // len(kinds)) if kinds else None
    if points is None or not len(points):
        return None, []
    grid = StartGrid(kinds, workload.held, workload.size, workload.deadline, points)
    counts = np.array([float(tally[task]) for task in kinds])
    width = len(grid.kind)
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_max_nodes": _MOST_NODES}
    # These heuristics solve smaller integer programs, whose nodes are not counted.
    options |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addVars(width, np.zeros(width), counts[grid.kind])
    highs.changeColsIntegrality(width, np.arange(width, dtype=np.int32), np.ones(width, dtype=np.uint8))
    rows = sparse.csr_array(np.vstack([grid.kind == np.arange(len(kinds))[:, None], grid.usage]))
    lows = np.append(counts, np.full(len(grid.free), -np.inf))
    highs.addRows(len(lows), lows, np.append(counts, grid.free), rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return False if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else None, []
    starts = grid.starts(workload, highs.getSolution().col_value)
    return (True, starts) if workload.end(starts) <= workload.deadline else (None, [])
