"""Lower bounds above UD3's, for `auto`."""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.recovery.budget import within_budget
from shuc.recovery.convexified import Convexified
from shuc.recovery.hydro import runs_for_free
from shuc.recovery.leads import Leads
from shuc.recovery.paths import PathProblem, path_problems
from shuc.recovery.sketch import build_sketch, sketch_point
from shuc.recovery.whole import search_whole_model
from shuc.run.state import Run
from shuc.solvers.interface import Search
from shuc.solvers.program import Program

_ITERATIONS = 60
_FEW_GROUP_HOURS, _MOST_GROUP_HOURS = 200, 700
_INCUMBENT_WEIGHTS = (0.0, 0.4)
_MOST_LEADERS = 3
_LP_GAP, _LOOSEST_GAP = 1e-7, 1e-3
_NEAR_LIMIT = 0.95


def suits_the_solver(run: Run) -> bool:
    """Whether the whole MILP is the best way to a proof. Hydro commitment is what makes it hard."""
    return _group_hours(run) <= _FEW_GROUP_HOURS


def _group_hours(run: Run) -> int:
    return int((~runs_for_free(run.instance.system)).sum()) * len(run.instance.tree)


def raise_bound(run: Run, leads: Leads, problem: Convexified, clock: Clock) -> bool:
    """Try each bound that suits the size, weakest first. True if the solver closed the gap."""
    limits = bound_within_budget(run, leads, problem, clock.share(0.4))
    if _group_hours(run) > _MOST_GROUP_HOURS:
        _bound_by_sketch(run, leads, problem, limits, clock)
        return False
    if not suits_the_solver(run):
        _bound_by_sketch(run, leads, problem, limits, clock.share(0.4))
    return not clock.expired() and search_whole_model(run, clock, 1, limits=limits)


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


def _bound_by_sketch(
    run: Run, leads: Leads, problem: Convexified, limits: Program, clock: Clock
) -> None:
    """Branch on the thermal commitment. Its solutions go to the searches as well."""
    root = leads.root
    if problem.bundle.dual.is_slow or len(run.instance.system.thermal) == 0:
        return
    if relative_gap(root.bound, leads.value) < run.settings.gap / 5:
        return
    # Water prices nearer the best commitment's give other solutions, and at times a better bound.
    for weight in _INCUMBENT_WEIGHTS:
        best = leads.blend
        prices = {
            name: (1 - weight) * at_root + weight * best.prices[name]
            for name, at_root in root.prices.items()
        }
        loading = np.maximum(run.lines.loading(root.point), run.lines.loading(best.point))
        keys = np.flatnonzero(loading > _NEAR_LIMIT)
        sketch = build_sketch(problem, limits, replace(root, prices=prices), keys)
        relaxed = run.backend.solve_lp(sketch.program.relaxed(), _LP_GAP, clock)
        if relaxed.point is None:
            return
        paths = path_problems(sketch, run.instance.tree, relaxed.duals)
        start = sketch_point(run, sketch, leads.best[0], clock) if leads.best else None
        plans = _bound_paths(run, paths, start, clock.share(0.8))
        if not run.settings.bound_only:
            _suggest(run, leads, paths, plans, clock)


def _bound_paths(
    run: Run, paths: list[PathProblem], start: Floats | None, clock: Clock
) -> list[Ints | None]:
    """Record the bound as each scenario lifts it, and return each one's best commitment."""
    bounds, plans = np.array([path.relaxed_bound for path in paths]), []
    for index, path in enumerate(paths):
        own_start = None if start is None else start[path.columns]
        search = Search(_accuracy(run), start=own_start, is_mostly_proof=start is not None)
        own_clock = clock.share(1 / (len(paths) - index))
        found = run.backend.load(path.program).solve(own_clock, search=search)
        plans.append(None if found.point is None else found.point[path.on].round().astype(np.int64))
        if np.isfinite(found.bound):
            bounds[index] = max(bounds[index], found.bound)
        # The sketch holds only for schedules that beat one already found.
        run.record("branching", min(bounds.sum(), run.upper))
    return plans


def _suggest(
    run: Run, leads: Leads, paths: list[PathProblem], plans: list[Ints | None], clock: Clock
) -> None:
    """Let each scenario lead in turn: the others keep the nodes that are already decided."""
    tried: set[bytes] = set()
    for leader, plan in zip(paths, plans, strict=True):
        is_shared = np.isin(leader.nodes, paths[0].nodes) & np.isin(leader.nodes, paths[-1].nodes)
        if plan is None or plan[is_shared].tobytes() in tried or len(tried) == _MOST_LEADERS:
            continue
        tried.add(plan[is_shared].tobytes())
        on = np.full(run.model.variables["thermal_on"].shape, -1)
        on[leader.nodes] = plan
        for path, own in zip(paths, plans, strict=True):
            decided = on[path.nodes] >= 0
            if own is None or (own != on[path.nodes])[decided].any():
                program = path.program.fixed(path.on[decided], on[path.nodes][decided])
                solver = run.backend.load(program)
                found = solver.solve(clock.share(1 / len(paths)), search=Search(_accuracy(run)))
                if found.point is None:
                    break
                own = found.point[path.on].round().astype(np.int64)
            on[path.nodes] = own
        else:
            leads.suggest(on)


def _accuracy(run: Run) -> float:
    return min(run.settings.gap / 5, _LOOSEST_GAP)
