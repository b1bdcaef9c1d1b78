"""Lower bounds above UD3's, for `auto`."""

import numpy as np

from shuc.arrays import Floats
from shuc.clock import Clock
from shuc.gaps import relative_gap
from shuc.recovery.budget import within_budget
from shuc.recovery.convexified import Convexified
from shuc.recovery.hydro import runs_for_free
from shuc.recovery.search import Leads
from shuc.recovery.sketch import build_sketch, sketch_point
from shuc.run import Run
from shuc.solvers.interface import Search
from shuc.solvers.program import Program

_ITERATIONS = 60
_FEW_GROUP_HOURS = 200
_WORTH_A_ROW = 1e-4
_NEAR_LIMIT = 0.95


def suits_the_solver(run: Run) -> bool:
    """Whether the whole MILP is worth a try. Hydro commitment is what makes it hard."""
    committed = np.count_nonzero(~runs_for_free(run.instance.system))
    return committed * len(run.instance.tree) <= _FEW_GROUP_HOURS


def bound_within_budget(run: Run, leads: Leads, problem: Convexified, clock: Clock) -> Program:
    """UD3's bound on the schedules that beat the best one. Return the limits that those keep."""
    upper = run.upper
    limits = within_budget(run.instance, run.model, leads.root, upper)
    problem.start_from(leads.root.prices)
    tolerance = min(run.settings.tolerance, max(run.settings.gap, 1e-4)) / 3
    blend = problem.solve(limits, tolerance, _ITERATIONS, clock, upper)
    if blend is not None:
        run.record("budget", min(blend.bound, upper))
        if leads.root.bound < blend.bound < upper:
            leads.root = blend
    return limits


def bound_by_sketch(run: Run, leads: Leads, problem: Convexified, limits: Program, clock: Clock) -> None:
    """Branch and cut on the thermal commitment. Its solutions go to the searches as well."""
    root, best = leads.root, leads.blend or leads.root
    if problem.bundle.dual.is_slow or relative_gap(root.bound, best.bound) < run.settings.gap / 5 * bool(leads.blend):
        return
    loading = np.maximum(run.lines.loading(root.point), run.lines.loading(best.point))
    sketch = build_sketch(problem, limits, root, np.flatnonzero(loading > _NEAR_LIMIT))
    start = None if leads.on is None else sketch_point(run, sketch, leads.on, clock)

    def on_point(point: Floats) -> None:
        with leads.lock:
            leads.suggestions.append(sketch.model.values("thermal_on", point).round().astype(np.int64))

    def on_bound(bound: float) -> None:
        # `limits` only hold for schedules that beat one already found.
        if relative_gap(run.lower, bound) > _WORTH_A_ROW:
            run.record("branching", min(bound, run.upper))

    search = Search(run.settings.gap / 5, start=start, on_point=on_point, on_bound=on_bound)
    found = run.backend.load(sketch.program).solve(clock, search=search)
    if found.point is not None:
        on_bound(found.bound)
