"""The default: UD3, a first schedule, then better schedules and bounds side by side."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from shuc.decomposition.ascent import record_iteration
from shuc.decomposition.start import mean_scenario_prices, resumed_prices
from shuc.recovery.convexified import Convexified
from shuc.recovery.hydro import runs_for_free
from shuc.recovery.leads import Leads
from shuc.recovery.proof import bound_within_budget, raise_bound, suits_the_solver
from shuc.recovery.search import ScheduleSearch
from shuc.recovery.whole import search_whole_model
from shuc.run.state import Run
from shuc.strategies.ud3 import dual_variables

_FIRST_TOLERANCE = 2e-3
_PATIENCE = 4
_MOST_THREADS = 8
"""More would mostly wait for the GIL."""


def solve(run: Run) -> bool:
    run.limit_time_by_default()
    problem, proved = _solve_root(run), threading.Event()
    root, clock = problem.blend(), run.clock.until(run.closed).until(proved)
    if root is None:
        return search_whole_model(run, clock, run.settings.threads)
    leads = Leads(root)
    if run.settings.bound_only:
        return raise_bound(run, leads, problem, clock)

    def work(thread: int) -> None:
        """Thread 1 raises the bound before it joins the search, or thread 0 if it is alone."""
        own = Convexified(run, root.prices) if thread else problem
        search = ScheduleSearch(run, leads, own, seed=thread) if thread else first_search
        is_alone = run.settings.threads == 1
        if is_alone and not runs_for_free(run.instance.system).all():
            search.improve(clock.share(0.3), _PATIENCE)
        share = 0.6 if is_alone and not suits_the_solver(run) else 1.0
        if is_alone or thread == 1:
            cost = run.upper
            if raise_bound(run, leads, own, clock.share(share)):
                proved.set()
            search.improve(clock.share(0.6))
            if run.upper < cost:  # A cheaper schedule leaves a smaller budget.
                bound_within_budget(run, leads, own, clock)
        search.improve(clock)

    first_search = ScheduleSearch(run, leads, problem, seed=0)
    first_search.begin(clock)
    if not clock.expired():
        _side_by_side(work, min(run.settings.threads, _MOST_THREADS), proved)
    return proved.is_set() or run.gap_is_closed()


def _solve_root(run: Run) -> Convexified:
    run.dual_variables = dual_variables(run.instance)
    problem = Convexified(run, resumed_prices(run) or mean_scenario_prices(run))
    bundle, earlier, clock = problem.bundle, run.oracle_seconds, run.clock.share(0.3)
    start = bundle.sample(bundle.multipliers, clock)
    record_iteration(run, problem.split, bundle, start.bound, earlier)
    bundle.scatter(clock)
    # Where rounding alone may close the gap, it pays to round an accurate solution.
    tolerance = _FIRST_TOLERANCE / (10 if runs_for_free(run.instance.system).all() else 1)
    for bound in bundle.climb(tolerance, clock, prove=False):
        record_iteration(run, problem.split, bundle, bound, earlier)
    return problem


def _side_by_side(work: Callable[[int], None], threads: int, stop: threading.Event) -> None:
    """A thread that fails stops the others, and its error is raised."""

    def guarded(thread: int) -> None:
        try:
            work(thread)
        except BaseException:
            stop.set()
            raise

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(guarded, range(threads)))
