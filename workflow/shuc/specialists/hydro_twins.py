"""Like turbines of one plant. A relaxation gives each the same share, which says little."""

import numpy as np

from shuc.assets.hydro.count_rows import has_least_times
from shuc.assets.hydro.sets import turbine_sets
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints, totals
from shuc.model.problem import Formulation


def with_twins_stacked(problem: Formulation, point: Floats) -> Floats:
    """As many are on at each node, but the first ones wholly, so at most one has a fraction."""
    x = problem.model.variables
    point = point.copy()
    for twins in _like_sets(problem.instance):
        on = x["group_on"][:, twins]
        room = problem.model.program.upper[on]
        count = point[on].sum(axis=1, keepdims=True)
        point[on] = (count - (room.cumsum(axis=1) - room)).clip(0, room)
        for name in ("group_flow", "group_power"):
            total = point[x[name][:, twins]].sum(axis=1, keepdims=True)
            point[x[name][:, twins]] = total * point[on] / count.clip(1e-9)
    return point


def _like_sets(whole: Instance) -> list[Ints]:
    """Two or more each. Those that are on at first lead, as they need no start."""
    sets = turbine_sets(whole)
    instance = sets.instance
    system = instance.system
    groups, planes = instance.on_nodes(system.groups), system.planes
    limits = groups.startup_cost, groups.flow_min, groups.flow_max, groups.p_min, groups.p_max
    labels = system.group_labels()
    # One that something names by itself has no twin.
    is_named = system.rule_terms.name_any(labels) | np.isin(labels, system.reserve_offers.item)
    is_named |= ~np.isnan(instance.holds(system.groups)).all(axis=0)
    is_tied = np.logical_or(*has_least_times(whole)) | (sets.band_counts() * sets.most_on > 1)
    is_tied |= np.isin(np.arange(len(is_tied)), whole.system.waterways.excludes)
    own = (is_named | is_tied[sets.owner]) * (sets.owner + 1)
    curves = (totals(planes.group, each, len(groups)) for each in (planes.constant, planes.flow))
    figures = np.column_stack(
        [
            system.group_buses(),
            groups.plant,
            own,
            groups.provides_reserve,
            *(each.T for each in limits),
            *curves,
        ]
    )
    _, kind, counts = np.unique(figures, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(-groups.initial_on, kind="stable")
    return [order[kind[order] == each] for each in np.flatnonzero(counts > 1)]
