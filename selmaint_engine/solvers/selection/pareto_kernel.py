"""Picks the rows of a table that no other row is at least as good as in every column."""

from selmaint_engine.reliability.arrays import Floats, Ints
from selmaint_engine.solvers.jit.decorators import kernel


@kernel
def keep_undominated(rows: Floats, kept: Ints, count: int, start: int, effort: int) -> tuple[int, int, int]:
    """Goes on from row `start`, with `count` rows kept so far, for about `effort` comparisons.

    A row must come after all that dominate it. Kept rows are moved to the top of `rows`, and their numbers noted in
    `kept`. Returns the next row, the count and the comparisons made.
    """
    row = start
    spent = 0
    width = rows.shape[1]
    while row < len(rows) and spent < effort:
        dominated = False
        for other in range(count - 1, -1, -1):
            column = width - 1
            while column >= 0 and rows[other, column] <= rows[row, column]:
                column -= 1
            spent += width - column
            if column < 0:
                dominated = True
                break
        if not dominated:
            for column in range(width):
                rows[count, column] = rows[row, column]
            kept[count] = row
            count += 1
        row += 1
    return row, count, spent
