"""Shares blocks of trials among threads, and hands them back in order."""

from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice

from selmaint_engine.analysis.simulation.play.simulator import Block, Simulator
from selmaint_engine.control import cores

# A block takes about as long as this many plain events, which is some 20 ms.
_WORK_A_BLOCK = 400_000
# Each thread may be this many blocks ahead of the one that is awaited.
_BLOCKS_AHEAD = 3


def blocks_of(
    simulators: Sequence[Simulator], trials: int, work: float, threads: int | None
) -> Generator[list[Block], None, None]:
    """Each simulator's block of the same trials. `work` is that of one trial of them all.

    The blocks and their order do not depend on the threads, so neither does anything that is summed from them.
    """
    size = max(int(_WORK_A_BLOCK / work), 2)

    def played(first: int) -> list[Block]:
        return [simulator.block(first, min(size, trials - first)) for simulator in simulators]

    firsts = iter(range(0, trials, size))
    threads = min(threads or cores(), cores())
    if threads == 1 or trials <= size:
        yield from map(played, firsts)
        return
    pool = ThreadPoolExecutor(threads, "forecast")
    try:
        coming: deque[Future[list[Block]]] = deque()
        coming += [pool.submit(played, first) for first in islice(firsts, _BLOCKS_AHEAD * threads)]
        while coming:
            done = coming.popleft().result()
            coming += [pool.submit(played, first) for first in islice(firsts, 1)]
            yield done
    finally:
        pool.shutdown(cancel_futures=True)
