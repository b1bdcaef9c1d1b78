"""Closes the gap from both sides: better schedules and higher bounds, on all threads."""

import math
import threading
from collections.abc import Callable

from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.base.threads import WAITING_PAUSE, Activity, side_by_side, take_turns
from shuc.base.workers import Workers
from shuc.bounds.convexified import Convexified, Mixture
from shuc.bounds.reweighting import LEAST_MEAN, at_fixed_weights
from shuc.bounds.tightening import Tightening
from shuc.run import Run
from shuc.schedules.dive_search import DiveSearch, suits_a_dive
from shuc.schedules.milp_search import WholeModel, suits_the_solver
from shuc.schedules.moves import Search
from shuc.schedules.search import ScheduleSearch
from shuc.strategies.steps.dual import solve_root

ROOT_TOLERANCE = 2e-3
_USEFUL_START_GAP = 0.03
_FEW_SWITCHES = 100
"""The solver closes such a case before the search for schedules has warmed up."""
_FIRST_STEPS = 2
_MEAN_IN_A_DIVE = 0.2
_MOST_THREADS = 8
"""More would mostly wait for the GIL."""

Root = tuple[Convexified, Mixture]


class _Bounds:
    """The best bound found here. Only a run that aims at its gap may call it its own."""

    def __init__(self, run: Run) -> None:
        self._run, self._best, self.ended = run, run.lower, threading.Event()

    def note(
        self, phase: str = "branching", bound: float = -math.inf, is_last: bool = False
    ) -> None:
        run, self._best = self._run, max(self._best, bound)
        is_closed = relative_gap(self._best, run.incumbent.cost) <= run.settings.gap
        is_news = is_last or is_closed or run.is_worth_a_row(self._best)
        if self._best == math.inf or (run.aim == "gap" and is_news and self._best > run.lower):
            run.record(phase, self._best)
        if is_closed:
            self.ended.set()

    def gap(self) -> float:
        return relative_gap(self._best, self._run.incumbent.cost)


def root_tolerance(run: Run) -> float:
    """Among many units the dual is nearly the optimum, so it pays to solve it well."""
    wanted = max(run.settings.gap, run.settings.tolerance)
    return min(ROOT_TOLERANCE, wanted / 4 if suits_a_dive(run.problem) else wanted)


def _without_risk(run: Run, root: Root, clock: Clock) -> Root:
    """A dive must see the cheap scenarios too, or it leaves them to become the dearest."""
    least_mean = _MEAN_IN_A_DIVE if suits_a_dive(run.problem) else LEAST_MEAN
    return at_fixed_weights(*root, clock.share(0.5), least_mean)


def _search(run: Run, relaxed: Convexified, bounds: Tightening) -> Search:
    if suits_a_dive(run.problem):
        return DiveSearch(relaxed, bounds, run.incumbent, run.settings.gap)
    return ScheduleSearch(relaxed, bounds, run.incumbent)


def close_gap(run: Run, root: Root, gives_up: bool = False) -> None:
    """Go on until the gap closes, time is up or, if it `gives_up`, schedules stop gaining."""
    (relaxed, mixture), bounds = root, _Bounds(run)
    clock, threads = (
        run.clock.until(run.closed).until(bounds.ended),
        min(run.settings.threads, _MOST_THREADS),
    )
    if mixture.point is None:
        return search_whole_model(run, clock, threads, bounds)
    switches = run.problem.model.columns("thermal_on", "group_on")
    if suits_the_solver(run.problem) and len(switches) <= _FEW_SWITCHES:
        search_whole_model(run, clock.share(0.25), threads, bounds)
    if clock.expired():
        return bounds.note(is_last=True)
    bounds.note(bound=mixture.bound)
    relaxed, mixture = _without_risk(run, root, clock)
    if mixture.point is None:
        return search_whole_model(run, clock, threads, bounds)
    tightening = Tightening(relaxed, mixture, lambda: run.incumbent.cost, bounds.note)
    search = _search(run, relaxed, tightening)

    def work(threads: int, clock: Clock, gives_up: bool) -> None:
        def is_done() -> bool:
            is_spent = gives_up and all(moves.is_spent() for moves in search.moves)
            return is_spent or bounds.gap() <= run.settings.gap

        activities: list[Activity] = [*search.moves, tightening]
        if run.workers:
            return _on_workers(activities, run.workers, clock, is_done)
        take_turns(activities, threads, clock, is_done)

    def prove() -> None:
        try:
            search_whole_model(run, clock, 1, bounds)
        finally:
            bounds.ended.set()

    if suits_the_solver(run.problem):
        # The solver gains from a good start, and then has one thread to itself.
        threads = 2 if run.workers else threads
        if threads == 1:
            work(1, clock.share(0.5), gives_up=True)
        else:
            search.moves[0].step(clock)
        jobs = [prove, lambda: work(threads - 1, clock, gives_up=False)]
        side_by_side(lambda job: job(), jobs[:threads], threads)
    else:
        work(threads, clock, gives_up)
        if run.incumbent.schedule is None:
            search_whole_model(run, clock, threads, bounds)
    bounds.note(is_last=True)


def _on_workers(
    activities: list[Activity], workers: Workers, clock: Clock, is_done: Callable[[], bool]
) -> None:
    """A thread for each slot, which mostly waits. They start again when more workers join."""
    threads = workers.slots()
    take_turns(
        activities, threads, clock, lambda: is_done() or workers.slots() > threads, WAITING_PAUSE
    )
    if workers.slots() > threads:
        _on_workers(activities, workers, clock, is_done)


def search_whole_model(run: Run, clock: Clock, threads: int, bounds: _Bounds | None = None) -> None:
    bounds = bounds or _Bounds(run)
    if not clock.expired() and bounds.gap() > run.settings.gap:
        whole = WholeModel(run.problem, run.incumbent, run.settings.gap, threads)
        # A poor start draws the solver's heuristics away from the relaxation, and does harm.
        is_warm = bounds.gap() < _USEFUL_START_GAP
        bound = whole.prove(clock, lambda found: bounds.note(bound=found), is_warm)
        bounds.note(bound=bound, is_last=True)
        whole.settle_light_scenarios(run.incumbent.clock.within(1 + run.seconds() / 10))


def find_a_schedule(run: Run, root: Root, clock: Clock) -> None:
    """One, soon. Its cost is a ceiling on any dual."""
    if run.incumbent.schedule is not None:
        return
    relaxed, mixture = _without_risk(run, root, clock)
    if mixture.point is not None:
        tightening = Tightening(relaxed, mixture, lambda: run.incumbent.cost, lambda *_: None)
        search = _search(run, relaxed, tightening)
        for _ in range(_FIRST_STEPS):
            if not (clock.expired() or run.dual_is_proved()):
                search.moves[0].step(clock)


def recover_schedule(run: Run, root: Root | None = None) -> None:
    """After a decomposition, whose lower bound stays its own. A schedule is a ceiling too."""
    is_wanted = not run.settings.bound_only or run.ceiling() == math.inf
    if is_wanted and not (run.gap_is_closed() or run.clock.expired()):
        run.limit_time_by_default()
        close_gap(
            run, root or solve_root(run, ROOT_TOLERANCE, run.clock.share(0.3), None), gives_up=True
        )
