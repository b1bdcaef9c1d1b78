"""A schedule from what a decomposition leaves behind."""

from dataclasses import replace

from shuc.base.arrays import Floats
from shuc.bundle.method import Bundle
from shuc.decomposition.start import mean_scenario_prices, resumed_prices
from shuc.recovery.convexified import Convexified
from shuc.recovery.leads import Leads
from shuc.recovery.proof import suits_the_solver
from shuc.recovery.search import ScheduleSearch
from shuc.recovery.whole import search_whole_model
from shuc.run.state import Run

_TOLERANCE = 3e-3
_ITERATIONS = 30
_PATIENCE = 8


def recover(run: Run, bundle: Bundle, convexified: Floats | None) -> bool:
    """Return whether the dual converged. The lower bound stays the decomposition's own."""
    if not (run.settings.bound_only or run.gap_is_closed()):
        run.limit_time_by_default()
        _search(run, convexified)
    return bundle.gap() <= run.settings.tolerance


def _search(run: Run, convexified: Floats | None) -> None:
    # UD3's form serves every strategy. Prices that its multipliers lack come from a relaxation.
    prices = resumed_prices(run)
    if "water_balance" not in prices:
        prices = mean_scenario_prices(run) | prices
    problem = Convexified(run, prices)
    root = problem.solve(run.model.program, _TOLERANCE, _ITERATIONS, run.clock.share(0.25))
    if root is not None:
        if convexified is not None:
            point, on = root.point.copy(), run.model.variables["thermal_on"]
            point[on] = convexified[on]
            root = replace(root, point=point)
        search = ScheduleSearch(run, Leads(root), problem, seed=0)
        search.begin(run.clock)
        search.improve(run.clock, _PATIENCE)
    if run.schedule is None or (suits_the_solver(run) and not run.gap_is_closed()):
        clock = run.clock.until(run.closed)
        search_whole_model(run, clock, run.settings.threads, keep_bounds=False)
