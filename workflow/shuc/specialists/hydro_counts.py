"""What a rounding of turbine sets, node by node, cannot see: pumps, bands and minimum times."""

import numpy as np

from shuc.assets.hydro.count_rows import has_least_times
from shuc.assets.hydro.sets import TurbineSets
from shuc.assets.instance import Instance
from shuc.assets.thermal.tables import least_nodes
from shuc.base.arrays import Bools, Floats, Ints
from shuc.model.problem import Formulation
from shuc.structure.model import Model
from shuc.structure.tree import NO_NODE, Tree

_DOUBT = 1.2
"""Of the noise on a band's share. Just over 1, so that a whole guide's bands change at times."""


def minor_columns(model: Model) -> Ints:
    return model.columns(*(name for name in ("group_on", "waterway_on") if name in model.decisions))


def with_whole_waterways(problem: Formulation, point: Floats, threshold: float) -> Floats:
    """Each is on once it owes that share of a node, so it moves about as much water as before."""
    model, tree = problem.model, problem.tree
    if "waterway_on" not in model.variables:
        return point
    columns, flows = (model.variables[name] for name in ("waterway_on", "waterway_flow"))
    waterways = problem.instance.on_nodes(problem.instance.system.waterways)
    least, most = model.program.lower[columns], model.program.upper[columns]
    # One that may run at any flow need not wait until it owes much.
    share = np.where(
        waterways.flow_min > 0, point[flows] / waterways.flow_min.clip(1e-9), point[flows] > 1e-6
    )
    share = np.where(point[columns] % 1 == 0, point[columns], share.clip(0, 1))
    on, owed = np.zeros((2, len(tree) + 1, columns.shape[1]))
    for nodes in tree.levels():
        hours = tree.duration[nodes[0]]
        due = owed[tree.parent[nodes]] / hours + share[nodes]
        is_on = np.where(share[nodes] % 1 == 0, share[nodes], due >= threshold)
        on[nodes] = is_on.clip(least[nodes], most[nodes])
        owed[nodes] = hours * (due - on[nodes])
    point = point.copy()
    point[columns] = on[:-1]
    point[flows] = on[:-1] * np.maximum(point[flows], waterways.flow_min)
    return point


def allowed_sets(
    problem: Formulation, sets: TurbineSets, point: Floats, rng: np.random.Generator
) -> Bools:
    """Of a group with bands, one set for each turbine, by the guide. None while a pump bars it."""
    model = problem.model
    is_allowed = model.program.upper[model.variables["group_on"]] > 0
    for waterway, group in enumerate(problem.instance.system.waterways.excludes):
        is_pumping = point[model.variables["waterway_on"][:, [waterway]]] > 0.5
        is_allowed &= ~(is_pumping & (sets.owner == group))
    for group in np.flatnonzero(sets.band_counts() > 1):
        own = np.flatnonzero(sets.owner == group)
        noise = _DOUBT * rng.random() * rng.random((len(is_allowed), len(own)))
        wish = np.where(is_allowed[:, own], model.values("group_on", point)[:, own] + noise, -1)
        is_allowed[:, own] &= _places(wish) < sets.most_on[group]
    return is_allowed


def _places(wish: Floats) -> Ints:
    """Each one's in its row, from 0 for the greatest."""
    return np.argsort(np.argsort(-wish, axis=1, kind="stable"), axis=1)


def with_counts_kept(
    problem: Formulation, sets: TurbineSets, on: Bools, is_allowed: Bools
) -> Floats:
    """Sets that are on in order, as many as are held, and for their minimum times."""
    instance = problem.instance
    groups = instance.system.groups
    held = instance.holds(groups)
    counts = np.where(np.isnan(held), sets.by_group(1.0 * on), held)
    most = np.where(np.isnan(held), sets.by_group(1.0 * is_allowed), held)
    on = on.copy()
    is_timed = np.logical_or(*has_least_times(instance))
    for group in np.flatnonzero(is_timed | (sets.band_counts() > 1)).tolist():
        if is_timed[group]:
            limits = np.nan_to_num(held[:, group]), most[:, group]
            counts[:, group] = _timed(instance, group, counts[:, group], *limits)
        own = sets.owner == group
        on[:, own] = _places(2.0 * on[:, own] + is_allowed[:, own]) < counts[:, [group]]
    return sets.stacked(on)


def _timed(instance: Instance, group: int, wanted: Floats, least: Floats, most: Floats) -> Floats:
    """Short rests are filled and short runs drawn out. No start is made that could not last."""
    tree, groups = instance.tree, instance.system.groups
    min_up, min_down = groups.min_up[[group]], groups.min_down[[group]]
    turbines = groups.most_on()[group]
    up, down = (least_nodes(tree, each)[:, 0].clip(1) for each in (min_up, min_down))
    lasting, needed = (
        _ahead(tree, np.minimum, most, up),
        _ahead(tree, np.maximum, np.maximum(wanted, least), down),
    )
    since_start, since_stop = (tree.within(each)[:, 0] for each in (min_up, min_down))
    past = instance.system.past_switches
    still_on, still_off = (
        past.binding(each, sign, tree.begins())[:, group]
        for each, sign in ((groups.min_up, 1), (groups.min_down, -1))
    )
    counts = np.append(wanted, groups.initial_on[group])
    rises: list[list[float]] = [[] for _ in counts]
    for node, parent in enumerate(tree.parent):
        before, earlier = counts[parent], rises[parent]
        floor = still_on[node] + sum(
            max(each, 0) for each in earlier[: max(since_start[node] - 1, 0)]
        )
        cap = (
            turbines
            - still_off[node]
            - sum(max(-each, 0) for each in earlier[: max(since_stop[node] - 1, 0)])
        )
        count = max(wanted[node], min(before, needed[node], most[node]))
        count = min(count, max(before, lasting[node]))
        counts[node] = min(max(count, floor), cap)
        rises[node] = [counts[node] - before, *earlier[: max(since_start.max(), since_stop.max())]]
    return counts[:-1]


def _ahead(tree: Tree, combine: np.ufunc, values: Floats, nodes: Ints) -> Floats:
    """Each node's value joined with all that follow it within so many nodes."""
    found, reach = values.copy(), values
    has_parent = tree.parent != NO_NODE
    for step in range(1, nodes.max()):
        later, reach = reach, values.copy()
        combine.at(reach, tree.parent[has_parent], later[has_parent])
        found = np.where(step < nodes, reach, found)
    return found
