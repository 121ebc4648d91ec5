"""Gets the simulator's kernel ready for a window, which must never compile in its own process."""

from selmaint_engine.analysis.simulation.play.simulator import warm_up
from selmaint_engine.control import OnProgress, ShouldStop
from selmaint_engine.solvers.core.background import SIMULATOR_KERNELS, background
from selmaint_engine.solvers.core.warmup import sample_study
from selmaint_engine.solvers.jit.waiting import callers

_COMPILING = "Compiling the simulator for this computer. This happens once, and takes some seconds."


def load_simulator(on_progress: OnProgress, should_stop: ShouldStop) -> bool:
    """Waits for the helper process that compiles it, if one is needed. Returns False if it was stopped first."""

    def going() -> bool:
        on_progress(None, _COMPILING)
        return not should_stop()

    background.wait_for(SIMULATOR_KERNELS, ["plain"], going)
    with callers.watching(going):
        warm_up(sample_study("missions", "plain"))
        return True
    return False
