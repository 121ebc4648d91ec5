"""The search that stands in for `auto` until the compiled solvers can join."""

from selmaint_engine.solvers.core.search import Search
from selmaint_engine.solvers.interim.walk import offer_walks


def run(search: Search) -> None:
    kind = search.model.kind
    # These solvers are imported late, since some bring numba, and a first plan should not wait for that.
    if kind.name == "periodic":
        from selmaint_engine.solvers.free_dates import periodic

        periodic.first_plans(search)
    elif kind.name == "dated":
        from selmaint_engine.solvers.free_dates import dated

        dated.first_plans(search)
    elif search.description.repairs is None:
        offer_walks(search)
    if kind.has_missions and search.running():
        from selmaint_engine.solvers.sections import method as sections

        sections.run(search, may_anneal=False)
