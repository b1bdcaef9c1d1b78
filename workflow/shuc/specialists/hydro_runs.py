"""Where starts have a cost, groups are committed for runs of hours, a few groups at a time."""

from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, in_kernel_order
from shuc.specialists.hydro_kernel import Rivers, Turbines
from shuc.specialists.hydro_runs_kernel import Runs, anneal_runs

_AT_ONCE = 6
"""Each more doubles the states that a node may be dispatched in."""
_MOST_BATCHES = 4
"""A try must stay short. Later tries take other groups."""
_MOVES_A_SWITCH, _MOST_MOVES = 60, 200_000
"""Each free switch is tried many times as the heat falls, but a try must stay short."""
_RUNS_LITTLE = 0.05
"""Under this share, a guide's flow says nothing of what the group takes when on."""


def lengthen_runs(
    instance: Instance,
    tables: tuple[Turbines, Rivers],
    lps: tuple[Any, ...],
    shares: Floats,
    is_free: Bools,
    on: Bools,
    heat: float,
    rng: np.random.Generator,
) -> None:
    """Change `on` where it `is_free`. `shares` are the guide's, and `lps` each node's dispatch."""
    groups = instance.system.groups
    tree = instance.tree
    turbines = tables[0]
    typical = (tree.probability @ turbines.guide_flow) / (tree.probability @ shares).clip(1e-9)
    usual = np.where(shares > _RUNS_LITTLE, turbines.guide_flow / shares.clip(1e-9), typical)
    usual = usual.clip(groups.flow_min, groups.flow_max)
    children = np.argsort(tree.parent, kind="stable")
    first_child = np.searchsorted(tree.parent[children], np.arange(len(tree) + 1))
    on_tree = tree.probability, tree.paths(), first_child, children

    # The annealing takes all nodes to be equally long.
    start_cost = groups.startup_cost / np.average(tree.duration, weights=tree.probability)
    # Those that switch most come first, but any may have a turn.
    switches = tree.probability @ (on != tree.before(on, groups.initial_on))
    urgency = (switches + 1) * rng.random(len(groups)) * is_free.any(axis=0)
    order = np.argsort(-urgency)[: min(np.count_nonzero(urgency), _AT_ONCE * _MOST_BATCHES)]
    for at in range(0, len(order), _AT_ONCE):
        chosen = order[at : at + _AT_ONCE]
        own = chosen, groups.initial_on[chosen] > 0, start_cost[chosen], usual
        runs = Runs(*in_kernel_order(*own, *on_tree))
        moves = min(_MOVES_A_SWITCH * int(is_free[:, chosen].sum()), _MOST_MOVES)
        tableau, basis, cost, lower, upper = in_kernel_order(*lps)
        anneal_runs(
            *tables, runs, tableau, basis, cost, lower, upper, is_free, on, heat, moves, rng
        )
