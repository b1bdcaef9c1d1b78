"""What else limits a rounding of turbine sets: pumps, bands and minimum times."""

import numpy as np

from shuc.assets.hydro.count_rows import has_least_times
from shuc.assets.hydro.sets import TurbineSets
from shuc.assets.instance import Instance
from shuc.assets.thermal.tables import least_nodes
from shuc.base.arrays import Bools, Floats, Ints, in_kernel_order
from shuc.model.problem import Formulation
from shuc.specialists.hydro_counts_kernel import Counts
from shuc.structure.model import Model
from shuc.structure.tree import NO_NODE, Tree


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


def allowed_sets(problem: Formulation, sets: TurbineSets, point: Floats) -> Bools:
    """Where each (node, set) may run: the model lets it, and no pump that bars it is on."""
    model = problem.model
    is_allowed = model.program.upper[model.variables["group_on"]] > 0
    for waterway, group in enumerate(problem.instance.system.waterways.excludes):
        is_pumping = point[model.variables["waterway_on"][:, [waterway]]] > 0.5
        is_allowed &= ~(is_pumping & (sets.owner == group))
    return is_allowed


def count_limits(
    instance: Instance, sets: TurbineSets, can_run: Bools, may_change: Bools
) -> Counts:
    """Of the groups that have bands or minimum times."""
    tree, groups, past = instance.tree, instance.system.groups, instance.system.past_switches
    own = np.flatnonzero(np.logical_or(*has_least_times(instance)) | (sets.band_counts() > 1))
    held = instance.holds(groups)
    most = np.where(np.isnan(held), np.minimum(sets.by_group(1 * can_run), sets.most_on), held)
    lasting = _least_ahead(tree, most[:, own], least_nodes(tree, groups.min_up[own]))
    times = (groups.min_up, 1), (groups.min_down, -1)
    windows = (tree.within(least[own]) for least, _ in times)
    earlier = (past.binding(least, sign, tree.begins())[:, own] for least, sign in times)
    limits = np.dstack([np.nan_to_num(held[:, own]), most[:, own], lasting, *windows, *earlier])
    owner = np.where(np.isin(sets.owner, own), np.searchsorted(own, sets.owner), -1)
    by_group = sets.most_on[own], groups.initial_on[own].astype(np.int64), limits.astype(np.int64)
    return Counts(*in_kernel_order(owner, *by_group, may_change))


def _least_ahead(tree: Tree, values: Floats, nodes: Ints) -> Floats:
    """The least of each (node, item)'s value and all that follow it within so many nodes."""
    found = reach = values
    has_parent = tree.parent != NO_NODE
    for step in range(1, nodes.max(initial=0)):
        later, reach = reach, values.copy()
        np.minimum.at(reach, tree.parent[has_parent], later[has_parent])
        found = np.where(step < nodes, reach, found)
    return found
