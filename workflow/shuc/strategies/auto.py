"""The default: UD3, a first schedule, then better schedules and bounds side by side."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from shuc.clock import Clock
from shuc.decomposition.ascent import record_iteration
from shuc.decomposition.start import mean_scenario_prices, resumed_prices
from shuc.recovery import proof
from shuc.recovery.convexified import Convexified
from shuc.recovery.hydro import runs_for_free
from shuc.recovery.leads import Leads
from shuc.recovery.search import ScheduleSearch
from shuc.recovery.whole import search_whole_model
from shuc.run import Run

_FIRST_TOLERANCE = 2e-3
_PATIENCE = 4
_MOST_SEARCHES = 8


def solve(run: Run) -> bool:
    run.limit_time_by_default()
    problem, clock = _solve_root(run), run.clock.until(run.closed)
    root = problem.blend()
    if root is None:
        return search_whole_model(run, clock, run.settings.threads) or run.gap_is_closed()
    leads, proved = Leads(root), threading.Event()
    clock = clock.until(proved)
    search = ScheduleSearch(run, leads, problem, seed=0)

    def prove(own: Convexified, clock: Clock) -> None:
        limits = proof.bound_within_budget(run, leads, own, clock.share(0.4))
        if not proof.suits_the_solver(run):
            proof.bound_by_sketch(run, leads, own, limits, clock)
        elif not clock.expired() and search_whole_model(run, clock, 1, limits=limits):
            proved.set()

    def prove_then_search() -> None:
        own = Convexified(run, root.prices)
        prove(own, clock)
        ScheduleSearch(run, leads, own, seed=1).improve(clock)

    def only_search(seed: int) -> Callable[[], None]:
        return lambda: ScheduleSearch(run, leads, Convexified(run, root.prices), seed).improve(
            clock
        )

    if run.settings.bound_only:
        prove(problem, clock)
        return not run.clock.expired()
    search.begin(clock)
    if run.settings.threads == 1:
        if not runs_for_free(run.instance.system).all():
            search.improve(clock.share(0.3), _PATIENCE)
        prove(problem, clock if proof.suits_the_solver(run) else clock.share(0.6))
        search.improve(clock)
    elif not clock.expired():
        others = map(only_search, range(2, min(run.settings.threads, _MOST_SEARCHES)))
        _side_by_side([lambda: search.improve(clock), prove_then_search, *others], proved)
    return proved.is_set() or run.gap_is_closed()


def _solve_root(run: Run) -> Convexified:
    system = run.instance.system
    run.dual_variables = len(run.instance.tree) * (len(system.thermal) + 1 + 3 * len(system.plants))
    problem = Convexified(run, resumed_prices(run) or mean_scenario_prices(run))
    bundle, earlier, clock = problem.bundle, run.oracle_seconds, run.clock.share(0.3)
    record_iteration(
        run, problem.split, bundle, bundle.sample(bundle.multipliers, clock).bound, earlier
    )
    # Where rounding alone may close the gap, it pays to round an accurate solution.
    tolerance = _FIRST_TOLERANCE / (10 if runs_for_free(system).all() else 1)
    for bound in bundle.climb(tolerance, clock, prove=False):
        record_iteration(run, problem.split, bundle, bound, earlier)
    return problem


def _side_by_side(tasks: list[Callable[[], None]], stop: threading.Event) -> None:
    """A task that fails stops the others, and its error is raised."""

    def guarded(task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException:
            stop.set()
            raise

    with ThreadPoolExecutor(len(tasks)) as pool:
        list(pool.map(guarded, tasks))
