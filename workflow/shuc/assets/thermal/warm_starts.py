"""A start pays the cold cost, less a saving if it is matched to a recent stop.

A unit that cools quickly has a variable for each pair of a stop and a start. One that stays warm
for long has a queue of stops for each step of its cost instead. The two have the same relaxation.
A queue needs nodes of one tick. On others, a step's starts are at most its window's stops.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import cold_start_costs, require_rising_start_costs, startup_costs
from shuc.assets.thermal.stations import has_transitions
from shuc.assets.windows import LONGEST_WINDOW, add_running_sums, hours_earlier
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.program import Program
from shuc.structure.blocks import ABSENT, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.model import Model

WARM_VARIABLES = ("warm_start", "queued_start", "queued_stops", "cooled_stops", "recently_queued")
WARM_ROWS = ("one_saving", "one_match", "queue", "queue_length", "recently_queued")
_VARIABLES_A_QUEUE = 4
"""At each node. A unit keeps its pairs as long as those are no more."""


class _Steps(NamedTuple):
    """Shape (unit, step): the times off, in the horizon, at which a start may save the same.

    Each step ends where the next begins. A unit's spare ones are empty, at the end of its last.
    """

    since: Ints
    until: Ints


def add_warm_starts(builder: Builder, instance: Instance) -> None:
    system = instance.system
    tree = instance.tree
    require_rising_start_costs(system, instance.on_nodes(system.thermal).startup_cost)
    steps = _warm_steps(instance)
    along = tree.paths()[0]
    soonest = tree.within(system.thermal.min_down)[along]
    latest = tree.within(steps.until.max(axis=1, initial=0))[along]
    pairs = (latest - soonest).max(axis=0, initial=0)
    step_count = (steps.since < steps.until).sum(axis=1)
    has_queues = pairs > np.maximum(LONGEST_WINDOW, _VARIABLES_A_QUEUE * step_count)
    has_queues &= ~has_transitions(system)[1]
    paired = _add_pairs(builder, instance, soonest, pairs * ~has_queues)
    width = step_count[has_queues].max(initial=0)
    queued = _add_queues(
        builder, instance, _Steps(*(each[:, :width] for each in steps)), has_queues
    )

    warm = np.dstack([paired, queued])
    start = builder.variables["start"]
    may_save = (warm != ABSENT).any(axis=2)
    rows = builder.add_rows("one_saving", start.shape, (-1, start), upper=0, where=may_save)
    builder.add_terms(rows[..., None], 1, warm)
    _match_stops_once(builder, paired, soonest, has_queues)


def _warm_steps(instance: Instance) -> _Steps:
    system = instance.system
    beyond = instance.tree.begins().max() + 1
    cheapest = np.atleast_2d(instance.on_nodes(system.thermal).startup_cost).min(axis=0)
    times = np.union1d(system.startup_steps.hours_off.clip(max=beyond), [0, beyond])
    hours_off = np.maximum(times[:, None], system.thermal.min_down)
    savings = cold_start_costs(system, cheapest) - startup_costs(system, hours_off, cheapest)
    savings = savings.clip(0) * (hours_off < beyond)
    is_edge = np.diff(savings, axis=0, prepend=0) != 0
    last = (is_edge * hours_off).max(axis=0)
    edges = np.sort(np.where(is_edge, hours_off, last), axis=0)
    edges = edges[: is_edge.sum(axis=0).max(initial=0)].T
    return _Steps(edges[:, :-1], edges[:, 1:])


def _savings(instance: Instance, hours_off: Ints) -> Floats:
    """Shape (node, unit, k): what a start saves after `hours_off`, which is (hour, unit, k)."""
    system = instance.system
    uncovered = instance.on_nodes(system.thermal).startup_cost
    by_step = startup_costs(system, hours_off.swapaxes(1, 2), np.full(len(system.thermal), np.nan))
    costs = by_step.swapaxes(1, 2).take(instance.tree.hour - 1, axis=0, mode="clip")
    costs = np.where(np.isnan(costs), uncovered[..., None], costs)
    return cold_start_costs(system, uncovered)[..., None] - costs


def _add_pairs(builder: Builder, instance: Instance, soonest: Ints, counts: Ints) -> Ints:
    """`[node, unit, k]` is a start whose stop was k nodes before the latest that allows it.

    That is `soonest[hour, unit]` nodes ago. The last k is for the stop before the horizon.
    """
    tree = instance.tree
    initial = instance.system.thermal.initial_hours[:, None]
    begins = tree.edges()[:-1, None, None]
    waits = np.arange(counts.max(initial=0))
    # These are shaped (hour, unit, k), as all scenarios keep the same time.
    stopped = (np.arange(len(begins))[:, None] - soonest)[..., None] - waits
    hours_off = np.dstack([begins - begins.take(stopped, mode="clip"), begins - initial])
    was_off = np.broadcast_to(initial < 0, (*soonest.shape, 1))
    exists = np.dstack([(stopped >= 0) & (waits < counts[:, None]), was_off])
    saving = exists[tree.hour - 1] * _savings(instance, hours_off)
    cost = -tree.probability[:, None, None] * saving
    return builder.add_variables(
        "warm_start", cost.shape, upper=1, cost=cost, where=saving > 0, is_implied=True
    )


def _match_stops_once(builder: Builder, paired: Ints, soonest: Ints, has_queues: Bools) -> None:
    """Along any one scenario. The rows are shaped (leaf, unit, hour of the stop)."""
    tree = builder.tree
    paths = tree.paths()
    units = np.flatnonzero((paired != ABSENT).any(axis=(0, 2)))
    hours = paths.shape[1]
    is_initial = np.arange(hours + 1) == hours
    shape = (len(paths), len(units), hours + 1)
    exists = is_initial | ~has_queues[units, None]
    rows = builder.add_rows("one_match", shape, upper=is_initial, where=exists, only_at=tree.leaves)

    def along_paths(block: Ints) -> Ints:
        return block[:, units][paths].transpose(0, 2, 1)

    for name in ("stop", "switched_out"):
        builder.add_terms(rows[..., :-1], -1, along_paths(builder.variables[name]))
    builder.add_terms(rows[..., -1:], 1, along_paths(paired[..., -1]))
    latest_stop = np.arange(hours) - soonest.T[units]
    for wait in range(paired.shape[2] - 1):
        # Few units tend to stay warm for the longer waits.
        has = np.flatnonzero((paired[:, units, wait] != ABSENT).any(axis=0))
        of_stop = rows[:, has[:, None], (latest_stop[has] - wait).clip(0)]
        builder.add_terms(of_stop, 1, paired[:, units[has], wait][paths].transpose(0, 2, 1))


def _add_queues(builder: Builder, instance: Instance, steps: _Steps, has_queues: Bools) -> Ints:
    """`[node, unit, step]` is a start that takes a stop from that step's queue.

    A stop joins the first queue after the minimum down time, and cools into each next one. A queue
    holds no more than joined it within its step's length, so none outstays that. Savings only fall,
    so to cool early gains nothing.
    """
    tree = instance.tree
    length = steps.until - steps.since
    exists = (length > 0) & has_queues[:, None]
    shape = (len(tree), *exists.shape)
    stop = builder.variables["stop"]
    cost = -tree.probability[:, None, None] * _savings(instance, steps.since[None])
    add = partial(builder.add_variables, shape=shape, is_implied=True)
    taken = add("queued_start", upper=1, cost=cost, where=exists)
    is_queue = exists & tree.has_single_ticks()
    held = add("queued_stops", upper=length, where=is_queue)
    cooled = add("cooled_stops", upper=1, where=is_queue)
    stopped = hours_earlier(tree, stop, instance.system.thermal.min_down)
    joined = np.dstack([stopped, at_nodes(cooled, tree.parent)])[..., :-1]
    balance = (1, held), (-1, at_nodes(held, tree.parent)), (-1, joined), (1, taken), (1, cooled)
    builder.add_rows("queue", shape, *balance, lower=0, upper=0, where=is_queue)
    add_sums = partial(add_running_sums, builder, "recently_queued", most=length, where=exists)
    if tree.has_single_ticks():
        limited = held
        recent = add_sums([joined], (0, length - 1))
    else:
        # Stops that join a queue together would have to leave it at different nodes.
        limited = taken
        recent = add_sums([np.broadcast_to(stop[..., None], shape)], steps)
    builder.add_rows("queue_length", shape, (1, limited), (-1, recent), upper=0, where=exists)
    return taken


def with_settled_queues(instance: Instance, model: Model, program: Program) -> Program:
    """`program` has its starts and stops fixed, so each start's step is known.

    Presolve cannot see that through a queue, and an LP with queues takes several times as long.
    """
    tree = instance.tree
    x = model.variables
    queued = x["queued_start"]
    if queued.size == 0:
        return program
    # The hour of the last stop, or 0.
    stopped = tree.accumulated(np.maximum, (program.lower[x["stop"]] > 0) * tree.hour[:, None])
    hours_off = (tree.begins()[:, None] - tree.edges()[stopped - 1])[..., None]
    since, until = (each[:, : queued.shape[2]] for each in _warm_steps(instance))
    is_restart = (program.lower[x["start"]] > 0) & (stopped > 0)
    taken = is_restart[..., None] & (since <= hours_off) & (hours_off < until)
    unused = model.columns("queued_stops", "cooled_stops", "recently_queued")
    program = program.fixed(unused, np.zeros(len(unused)))
    program = program.fixed(model.columns("queued_start"), 1.0 * taken[queued != ABSENT])
    return program.without_limits(model.row_indices("queue", "queue_length", "recently_queued"))
