"""Branch and bound on the whole model, with bus angles, by the MILP solver."""

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.model import build_model
from shuc.model.builder import Model
from shuc.model.decode import commitment_point
from shuc.model.hydro import StorageRange
from shuc.recovery.dispatch import offer_commitment
from shuc.run.infeasibility import NoSchedule
from shuc.run.state import Run
from shuc.solvers.interface import Outcome, Search
from shuc.solvers.program import Program

_WORTH_A_ROW = 1e-4
_ROUNDING = 1e-6
_SETTLED = 0.02
_USEFUL_START_GAP = 0.03


def search_whole_model(
    run: Run, clock: Clock, threads: int, keep_bounds: bool = True, limits: Program | None = None
) -> bool:
    """True if the solver closed the run's gap.

    `limits` may narrow the storage, to a range that holds the best schedule and all better ones.
    """
    storage, gap = run.model.variables["storage"], run.settings.gap
    narrowed = StorageRange(limits.lower[storage], limits.upper[storage]) if limits else None
    model = build_model(run.instance, run.tight, angles=True, storage=narrowed)
    # A poor start draws the solver's heuristics away from the relaxation, and does harm.
    is_near = relative_gap(run.lower, run.upper) < _USEFUL_START_GAP
    start = _best_point(run, model, clock.share(0.2)) if is_near else None

    def on_point(point: Floats) -> None:
        if not run.settings.bound_only:
            run.offer(point, "branching")

    def on_bound(bound: float) -> None:
        if keep_bounds and (run.lower == -np.inf or relative_gap(run.lower, bound) > _WORTH_A_ROW):
            run.record("branching", min(bound, run.upper))

    # Solvers divide the gap by the upper bound, and this project by the lower.
    search = Search(gap / (1 + gap), gap, start, on_point=on_point, on_bound=on_bound)
    found = run.backend.load(model.program, threads).solve(clock, "interior", search)
    if found.outcome is Outcome.INFEASIBLE:
        if run.schedule is None:
            raise NoSchedule
        return False
    if keep_bounds:
        run.record("branching", min(found.bound, run.upper))
    if found.point is not None and not run.settings.bound_only:
        on_point(found.point)
        if found.outcome is Outcome.OPTIMAL:
            # The dispatch also mends a point that is whole only within the solver's tolerance.
            offer_commitment(run, found.point, "dispatch")
    # The user's options may have given the solver a looser gap than the run's.
    is_closed = relative_gap(found.bound, found.objective) <= gap + _ROUNDING
    return found.outcome is Outcome.OPTIMAL and is_closed


def search_unsettled_units(run: Run, convexified: Floats, clock: Clock) -> None:
    """Keep the units that the best schedule commits as the convexified one does; search the rest.

    Where there are many units and hydro needs no commitment, this is small and nearly exact.
    """
    if run.schedule is None or run.gap_is_closed():
        return
    model, on = build_model(run.instance, run.tight, angles=True), run.schedule.thermal_on
    switches = model.variables["thermal_on"]
    settled = (abs(convexified[switches] - on) < _SETTLED).all(axis=0)
    program = model.program.fixed(switches[:, settled], on[:, settled])

    def on_point(point: Floats) -> None:
        run.offer(point, "recovery")

    search = Search(run.settings.gap / 4, start=_best_point(run, model, clock), on_point=on_point)
    found = run.backend.load(program).solve(clock.until(run.closed), search=search)
    if found.point is not None:
        on_point(found.point)


def _best_point(run: Run, model: Model, clock: Clock) -> Floats | None:
    if run.schedule is None:
        return None
    switches = model.columns("thermal_on", "group_on")
    fixed = model.program.fixed(switches, commitment_point(model, run.schedule)[switches])
    return run.backend.load(fixed).solve(clock).point
