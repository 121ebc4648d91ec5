"""The SelMaint engine: plans selective and imperfect maintenance on reliability block diagrams.

    import selmaint_engine as sm

    project = sm.load("plant.xlsx")
    result = sm.solve(project, "Spring stop")
    sm.export(project, result, "plan.xlsx")

The names in `__all__` are the public API. The submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from selmaint_engine.analysis.forecast import Forecast, SparesAdvice
    from selmaint_engine.api import (
        Approval,
        Briefing,
        CloseOut,
        Imported,
        Recipe,
        advise_spares,
        approve,
        brief,
        check,
        close_out,
        evaluate,
        export,
        fit_history,
        forecast,
        import_file,
        load,
        save,
        solve,
    )
    from selmaint_engine.model import (
        Action,
        Component,
        Crew,
        Diagram,
        Event,
        InputError,
        Link,
        Mission,
        Part,
        Plan,
        PlanRow,
        Problem,
        Project,
        Protection,
        RandomDuration,
        Run,
        Study,
        Voter,
        WorkJob,
    )
    from selmaint_engine.solvers import Progress, Result
    from selmaint_engine.studies import Evaluation

__version__ = "1.0.0"

__all__ = [
    "Action",
    "Approval",
    "Briefing",
    "CloseOut",
    "Component",
    "Crew",
    "Diagram",
    "Evaluation",
    "Event",
    "Forecast",
    "Imported",
    "InputError",
    "Link",
    "Mission",
    "Part",
    "Plan",
    "PlanRow",
    "Problem",
    "Progress",
    "Project",
    "Protection",
    "RandomDuration",
    "Recipe",
    "Result",
    "Run",
    "SparesAdvice",
    "Study",
    "Voter",
    "WorkJob",
    "advise_spares",
    "approve",
    "brief",
    "check",
    "close_out",
    "evaluate",
    "export",
    "fit_history",
    "forecast",
    "import_file",
    "load",
    "save",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the window and the worker processes load only the parts that they need.
    if name in __all__:
        for part in ("model", "api", "studies", "solvers", "analysis.forecast"):
            if name in (module := import_module(f"{__name__}.{part}")).__all__:
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
