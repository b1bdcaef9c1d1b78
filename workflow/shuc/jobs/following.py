"""What a plan costs in one scenario, once its first decisions can no longer be changed."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, System, on_nodes, stacked
from shuc.assets.thermal.orders import orders_given
from shuc.assets.thermal.stations import starts_and_stops
from shuc.assets.trades.curves import BidCurve, bid_curves, under_bids
from shuc.base.arrays import Bools, Ints
from shuc.base.clock import Clock
from shuc.base.errors import InfeasibleError, SolverError
from shuc.base.workers import Workers
from shuc.jobs.apart import SolveInstance
from shuc.jobs.handover import StopLosses, stop_losses, system_after
from shuc.jobs.outcomes import Outcome
from shuc.jobs.stops import cheapest_stops
from shuc.settings import AUTO_TIME_LIMIT, Settings
from shuc.verify.schedule import check_schedule
from shuc.verify.verdict import Verdict

MOST_LIMITS = 2
"""`follow` ends within so many time limits: that of its search, and of a solve begun at its end."""


@dataclass(frozen=True)
class Held:
    """A plan's decisions that hold whatever comes."""

    first: Schedule
    """All that is done in the first periods. There may be none."""
    after: System
    """The state that those leave."""
    commitment: Ints
    """Shape (period, unit): who is on in the periods that follow them, as far as that is held."""
    losses: StopLosses | None = None
    """What stops would take from the last of the first periods, if there are any."""
    bids: list[BidCurve] = field(default_factory=list)
    orders_closed: int = 0
    """The ticks after the first periods in which no other starts can be ordered."""


def held_decisions(
    instance: Instance, plan: Schedule, whole: int, committed: int, ordered: int = 0
) -> Held:
    """Everything in the first `whole` periods, thermal commitment in the first `committed`, the
    starts that are ordered in those or in the first `ordered`, and the bid curves.
    """
    path = instance.tree.paths()[0]
    edges = instance.tree.edges()
    first = on_nodes(plan, path[:whole])
    commitment = plan.thermal_on[path[whole:committed]]
    after = instance.system
    losses = None
    if whole:
        after = system_after(instance, plan, path[:whole])
        losses = stop_losses(instance.scenario(path[:whole]), first, whole - 1)
    if ordered > whole:
        orders = orders_given(instance, plan.thermal_on, path[:ordered], whole)
        after = replace(after, ordered_starts=orders)
    closed = max(instance.orders_closed, edges[max(ordered, whole)]) - edges[whole]
    return Held(first, after, commitment, losses, bid_curves(instance, plan), int(closed))


def follow(
    solve: SolveInstance,
    held: Held,
    scenario: Instance,
    settings: Settings,
    stop: threading.Event | None = None,
    workers: Workers | None = None,
) -> Outcome:
    """The rest is chosen knowing the scenario, or on a tree as that unfolds.

    It changes nothing, so any process may run it.
    """

    def solve_rest(pledged: Held) -> Outcome:
        return follow_pledged(solve, pledged, scenario, settings, stop, workers)

    return with_best_stops(held, solve_rest, settings, stop)


def with_best_stops(
    held: Held,
    solve: Callable[[Held], Outcome],
    settings: Settings,
    stop: threading.Event | None = None,
) -> Outcome:
    """`solve` is as `follow_pledged`. The plan's pledges are only one way to keep its reserve."""
    losses = held.losses
    units = held.after.thermal
    if losses is None or not losses.lost.any():
        return solve(held)

    def keeping(kept: Bools) -> Outcome:
        pledged = replace(units, initial_reserve=kept * losses.room)
        return solve(replace(held, after=replace(held.after, thermal=pledged)))

    clock = Clock(stops=(stop,) if stop else ()).within(settings.time_limit or AUTO_TIME_LIMIT)
    return cheapest_stops(keeping, losses, units.initial_reserve > 0, settings.gap, clock)


def follow_pledged(
    solve: SolveInstance,
    held: Held,
    scenario: Instance,
    settings: Settings,
    stop: threading.Event | None = None,
    workers: Workers | None = None,
) -> Outcome:
    """One solve of the later periods, in which no unit that has pledged reserve stops at once.

    Its lower bound holds under those pledges, and leaves out what stops cost the held periods.
    """
    done = len(held.first.thermal_on)
    if done == len(scenario.tree):
        verdict = check_schedule(scenario, held.first)
        none = np.zeros(len(held.after.thermal), dtype=bool)
        return Outcome(
            verdict.cost, verdict.cost, held.first, stops=none, node_costs=verdict.node_costs
        )
    rest = under_bids(scenario, held.bids).on_tree(
        scenario.tree.after(done), lambda values: values[done:]
    )
    rest = replace(
        rest, system=held.after, held_on=tuple(held.commitment), orders_closed=held.orders_closed
    )
    try:
        result = solve(rest, settings, stop=stop, workers=workers)
    except InfeasibleError as error:
        offset = f"counting from period {done + 1}, " if done else ""
        return Outcome(math.inf, math.inf, reason=f"{offset}{error}")
    except SolverError as error:
        return Outcome(-math.inf, math.inf, reason=f"the solver failed: {error}")
    lower, upper = result.summary.lower_bound, result.summary.upper_bound
    if result.schedule is None or upper is None:
        return Outcome(-math.inf, math.inf, reason="no schedule was found in the time")
    whole = stacked([held.first, result.schedule])
    verdict = check_schedule(scenario, whole)
    stops = starts_and_stops(rest, result.schedule.thermal_on == 1)[1][rest.tree.hour == 1].any(
        axis=0
    )
    held_cost = verdict.cost - upper
    if held.losses and held.losses.price < math.inf:
        held_cost -= held.losses.cost(stops)
    least = -math.inf if lower is None else held_cost + lower
    return checked(Outcome(least, math.inf, whole, summary=result.summary, stops=stops), verdict)


def checked(outcome: Outcome, verdict: Verdict) -> Outcome:
    """With the cost of its schedule, or without that schedule if it fails the check."""
    if verdict.passed:
        return replace(outcome, upper=verdict.cost, node_costs=verdict.node_costs)
    broken = verdict.violations[0]
    reason = f"the schedule breaks {broken.constraint} of {broken.item} by {broken.size:.3g}"
    return Outcome(outcome.lower, math.inf, reason=reason, stops=outcome.stops)
