"""Branch and bound on the whole model, by the MILP solver."""

from shuc.arrays import Floats
from shuc.clock import Clock
from shuc.gaps import relative_gap
from shuc.infeasibility import NoSchedule
from shuc.model import build_model
from shuc.model.decode import commitment_point
from shuc.recovery.dispatch import offer_commitment
from shuc.model.hydro import StorageRange
from shuc.solvers.program import Program
from shuc.run import Run
from shuc.solvers.interface import Outcome, Search

_WORTH_A_ROW = 1e-4


def search_whole_model(
    run: Run, clock: Clock, threads: int, keep_bounds: bool = True, limits: Program | None = None
) -> bool:
    """Start from the run's best schedule. True if the solver's own gap closed.

    `limits` may narrow the storage, to a range that holds that schedule and all better ones.
    """
    storage, gap = run.model.variables["storage"], run.settings.gap
    narrowed = limits and StorageRange(limits.lower[storage], limits.upper[storage])
    model = build_model(run.instance, run.tight, angles=True, storage=narrowed)
    start = None
    if run.schedule is not None:
        switches = model.columns("thermal_on", "group_on")
        fixed = model.program.fixed(switches, commitment_point(model, run.schedule)[switches])
        start = run.backend.load(fixed).solve(clock.share(0.2)).point

    def on_point(point: Floats) -> None:
        if not run.settings.bound_only:
            run.offer(point, "branching")

    def on_bound(bound: float) -> None:
        if keep_bounds and relative_gap(run.lower, bound) > _WORTH_A_ROW:
            run.record("branching", bound)

    # Solvers divide the gap by the upper bound, and this project by the lower.
    search = Search(gap / (1 + gap), gap, start, on_point=on_point, on_bound=on_bound)
    found = run.backend.load(model.program, threads).solve(clock, "interior", search)
    if found.outcome is Outcome.INFEASIBLE:
        raise NoSchedule
    if keep_bounds:
        run.record("branching", found.bound)
    if found.point is not None and not run.settings.bound_only:
        # The dispatch also mends a point that is whole only within the solver's tolerance.
        run.offer(found.point, "branching")
        if found.outcome is Outcome.OPTIMAL:
            offer_commitment(run, found.point, "dispatch")
    return found.outcome is Outcome.OPTIMAL
