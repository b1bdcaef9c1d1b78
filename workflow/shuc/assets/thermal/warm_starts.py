"""A start pays the cold cost, less a saving if it is matched to a recent stop.

A unit that cools quickly has a variable for each pair of a stop and a start. One that stays warm
for long has a queue of stops for each step of its cost instead. The two have the same relaxation.
"""

from functools import partial

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import cold_start_costs, startup_costs
from shuc.assets.windows import LONGEST_WINDOW, add_running_sums, hours_earlier
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.program import Program
from shuc.structure.blocks import ABSENT, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.model import Model

WARM_VARIABLES = ("warm_start", "queued_start", "queued_stops", "cooled_stops", "recently_queued")
WARM_ROWS = ("one_saving", "one_match", "queue", "queue_length", "recently_queued")
_VARIABLES_A_QUEUE = 4


def add_warm_starts(builder: Builder, instance: Instance) -> None:
    system, tree = instance.system, instance.tree
    lags = np.arange(tree.hour.max())[:, None]
    cold, hours_off = cold_start_costs(system), system.thermal.min_down + lags
    # Both are shaped (hour, unit). The first counts its hours from the minimum down time.
    savings = (hours_off < len(lags)) * (cold - startup_costs(system, hours_off))
    initial = system.thermal.initial_hours
    first_savings = (initial < 0) * (cold - startup_costs(system, lags - initial))

    is_new_step = (savings > 0) & (np.diff(savings, axis=0, prepend=0) != 0)
    most_pairs = np.maximum(LONGEST_WINDOW, _VARIABLES_A_QUEUE * is_new_step.sum(axis=0))
    has_queues = (savings > 0).sum(axis=0) > most_pairs
    paired = _add_pairs(builder, instance, savings * ~has_queues, first_savings)
    queued = _add_queues(builder, instance, savings * has_queues, is_new_step & has_queues)

    warm, start = np.dstack([paired, queued]), builder.variables["start"]
    may_save = (warm != ABSENT).any(axis=2)
    rows = builder.add_rows("one_saving", start.shape, (-1, start), upper=0, where=may_save)
    builder.add_terms(rows[..., None], 1, warm)
    _match_stops_once(builder, instance, paired, has_queues)


def _add_pairs(
    builder: Builder, instance: Instance, savings: Floats, first_savings: Floats
) -> Ints:
    """`[node, unit, k]` is a start k hours after the earliest that a stop allows.

    The last k is for the stop before the horizon.
    """
    tree, savings = instance.tree, savings[savings.any(axis=1)].T
    hours_off = instance.system.thermal.min_down[:, None] + np.arange(savings.shape[1])
    is_within = hours_off < tree.hour[:, None, None]
    saving = np.dstack([is_within * savings, first_savings[tree.hour - 1]])
    cost = -tree.probability[:, None, None] * saving
    return builder.add_variables(
        "warm_start", cost.shape, upper=1, cost=cost, where=saving > 0, is_implied=True
    )


def _match_stops_once(
    builder: Builder, instance: Instance, paired: Ints, has_queues: Bools
) -> None:
    """Along any one scenario. The rows are shaped (leaf, unit, hour of the stop)."""
    tree, paths = instance.tree, instance.tree.paths()
    units, hours = np.flatnonzero((paired != ABSENT).any(axis=(0, 2))), paths.shape[1]
    is_initial = np.arange(hours + 1) == hours
    shape, exists = (len(paths), len(units), hours + 1), is_initial | ~has_queues[units, None]
    rows = builder.add_rows("one_match", shape, upper=is_initial, where=exists, only_at=tree.leaves)

    def along_paths(block: Ints) -> Ints:
        return block[:, units][paths].transpose(0, 2, 1)

    builder.add_terms(rows[..., :-1], -1, along_paths(builder.variables["stop"]))
    builder.add_terms(rows[..., -1:], 1, along_paths(paired[..., -1]))
    latest_stop = np.arange(hours) - instance.system.thermal.min_down[units, None]
    for wait in range(paired.shape[2] - 1):
        of_stop = np.take_along_axis(rows, (latest_stop[None] - wait).clip(0), axis=2)
        builder.add_terms(of_stop, 1, along_paths(paired[..., wait]))


def _add_queues(builder: Builder, instance: Instance, savings: Floats, is_new_step: Bools) -> Ints:
    """`[node, unit, step]` is a start that takes a stop from that step's queue.

    A stop joins the first queue after the minimum down time, and cools into each next one. A queue
    holds no more than joined it within its step's length, so none outstays that. Savings only fall,
    so to cool early gains nothing.
    """
    tree, units = instance.tree, instance.system.thermal
    lag, unit = np.nonzero(savings > 0)
    step = is_new_step.cumsum(axis=0)[lag, unit] - 1
    saving = np.zeros((len(units), step.max(initial=-1) + 1))
    saving[unit, step] = savings[lag, unit]
    length = np.zeros(saving.shape, dtype=np.int64)
    np.add.at(length, (unit, step), 1)

    cost, exists = -tree.probability[:, None, None] * saving, length > 0
    add = partial(builder.add_variables, shape=cost.shape, where=exists, is_implied=True)
    taken = add("queued_start", upper=1, cost=cost)
    held = add("queued_stops", upper=length)
    cooled = add("cooled_stops", upper=1)
    stopped = hours_earlier(tree, builder.variables["stop"], units.min_down)
    joined = np.dstack([stopped, at_nodes(cooled, tree.parent)])[..., :-1]
    balance = (1, held), (-1, at_nodes(held, tree.parent)), (-1, joined), (1, taken), (1, cooled)
    builder.add_rows("queue", cost.shape, *balance, lower=0, upper=0, where=exists)
    recent = add_running_sums(builder, "recently_queued", tree, joined, length - 1, length, exists)
    builder.add_rows("queue_length", cost.shape, (1, held), (-1, recent), upper=0, where=exists)
    return taken


def with_settled_queues(instance: Instance, model: Model, program: Program) -> Program:
    """`program` has its starts and stops fixed, so each start's step is known.

    Presolve cannot see that through a queue, and an LP with queues takes several times as long.
    """
    tree, x = instance.tree, model.variables
    if x["queued_start"].size == 0:
        return program
    # The hour of the last stop, or 0. The extra row is what a root's parent indexes.
    stopped = np.zeros((len(tree) + 1, x["stop"].shape[1]))
    stopped[:-1] = program.lower[x["stop"]] * tree.hour[:, None]
    for nodes in tree.levels():
        stopped[nodes] = np.maximum(stopped[nodes], stopped[tree.parent[nodes]])
    wait = (tree.hour[:, None] - stopped[:-1] - instance.system.thermal.min_down)[..., None]
    length = model.values("queued_stops", program.upper)
    is_due = (length.cumsum(axis=2) - length <= wait) & (wait < length.cumsum(axis=2))
    taken = is_due & (program.lower[x["start"]] * stopped[:-1] > 0)[..., None]
    unused = model.columns("queued_stops", "cooled_stops", "recently_queued")
    program = program.fixed(unused, np.zeros(len(unused)))
    program = program.fixed(model.columns("queued_start"), 1.0 * taken[length > 0])
    return program.without_limits(model.row_indices("queue", "queue_length", "recently_queued"))
