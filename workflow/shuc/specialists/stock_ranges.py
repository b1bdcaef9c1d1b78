"""The stock ranges of schedules that cost no more than a known one.

A schedule costs a Lagrangian bound plus the reduced costs of all that it does. So one that is to
beat the incumbent has only the gap to spend on missing targets, leaving water over, spilling or
running turbines badly. That limits stock far more than turbines and spillways do, and narrow
ranges leave a mixture little high head to mix with low.
"""

from dataclasses import replace

import numpy as np

from shuc.assets.hydro.family import PLANTS, served_plants
from shuc.assets.hydro.oracle import HydroOracle
from shuc.assets.hydro.reach import diverted, outflow_limits, plants_and_groups, waterway_limits
from shuc.assets.hydro.reservoir_rows import to_stock
from shuc.assets.hydro.travel import arrivals, routes_of
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.model.problem import Formulation

_ROUNDING = 1e-6
"""Room for the solvers' tolerances, so that the incumbent itself stays within its budget."""
_REWARDS = 2.0 ** np.arange(-13, 4)
"""Prices on outflow, in usual prices. Any gives a valid limit, and the best one is taken."""


def within_budget(
    relaxed: Convexified[Formulation], region: Region, root: Mixture, cost: Floats | float
) -> Region:
    """The region, with stock kept to what its schedules of at most this `cost` can reach.

    `cost` may be by plant, less what the rest is known to spend beyond the root's bound.
    `root` must have been solved over all those schedules. All else in the model only has reduced
    costs of its own, which are not negative, and the water's rows take no other kind's terms.
    """
    instance = relaxed.problem.instance
    model = relaxed.problem.model
    spare = np.zeros(len(instance.system.plants)) + cost - root.bound
    spare += _ROUNDING * scale_of(root.bound)
    if len(spare) == 0 or not 0 < spare.min() < np.inf:
        return region
    paths = instance.tree.paths()
    stock = model.variables["water_stock"]
    low, high = region.lower[stock], region.upper[stock]

    prices = relaxed.variable_prices(root) + region.extra_cost
    leaves = paths[:, -1]
    worth = relaxed.prices(root)["target"]
    wanted = instance.on_nodes(instance.system.plants).volume_target
    target = np.broadcast_to(to_stock(instance.system, wanted), stock.shape)[leaves]
    penalty = model.values("shortfall", model.program.cost + prices)
    with np.errstate(divide="ignore"):
        low[leaves] = np.maximum(low[leaves], target - spare / penalty[leaves].clip(0))
        high[leaves] = np.minimum(high[leaves], target + spare / abs(worth[leaves]))
    releases = _affordable_releases(relaxed, region, prices, spare, paths)
    low, high = _reachable(instance, paths, low, high, *releases)

    lower, upper = region.lower.copy(), region.upper.copy()
    upper[stock] = np.minimum(upper[stock], high + _ROUNDING).clip(lower[stock])
    lower[stock] = np.maximum(lower[stock], low - _ROUNDING).clip(max=upper[stock])
    return replace(region, lower=lower, upper=upper)


def plant_oracle(relaxed: Convexified[Formulation], region: Region) -> tuple[Ints, HydroOracle]:
    """The plants whose part of the bound it gives, and that oracle."""
    instance, model = relaxed.problem.instance, relaxed.problem.model
    plants = served_plants(relaxed.split.served[PLANTS], len(instance.tree))
    oracle = HydroOracle(instance, model.program, model.variables, plants)
    return plants, oracle.restricted(region.lower, region.upper)


def _affordable_releases(
    relaxed: Convexified[Formulation], region: Region, prices: Floats, spare: Floats, paths: Ints
) -> tuple[Floats, Floats]:
    """The least and the most that plants release, (until or after, scenario, hour, plant).

    With a reward r on outflow, r × release ≤ spare + the most that the plant gains by the reward.
    """
    instance = relaxed.problem.instance
    model = relaxed.problem.model
    outflow = model.variables["outflow"]
    hours = instance.tree.duration[:, None]
    most = _until_and_after((hours * outflow_limits(*plants_and_groups(instance)))[paths])
    least = np.zeros(most.shape)
    plants, oracle = plant_oracle(relaxed, region)
    usual = oracle.cheapest(prices)[0]
    for sign, limit, tighter in ((1, most, np.minimum), (-1, least, np.maximum)):
        for reward in sign * relaxed.problem.usual_price * _REWARDS:
            rewarded = prices.copy()
            rewarded[outflow] -= reward * hours
            gain = _until_and_after((usual - oracle.cheapest(rewarded)[0])[paths])
            limit[..., plants] = tighter(limit[..., plants], (spare[plants] + gain) / reward)
    return least, most


def _until_and_after(hourly: Floats) -> Floats:
    until = hourly.cumsum(axis=1)
    return np.array([until, until[:, -1:] - until])


def _reachable(
    instance: Instance, paths: Ints, low: Floats, high: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """Pass the limits on stock and on releases down each river."""
    plants = instance.system.plants
    tree, system = instance.tree, instance.system
    edges = tree.edges()
    routes = routes_of(system, system.timing)
    moved = waterway_limits(instance)
    taken = tree.duration[:, None] * diverted(system, moved)
    # The least and most that has come to each (scenario, hour, plant), counted from the start.
    dry = (arrivals(routes, tree, instance.inflow) - taken)[paths].cumsum(axis=1)
    wet = arrivals(routes, tree, instance.inflow, (None, moved))[paths].cumsum(axis=1)
    for plant in plants.upstream_first():
        least_until, least_after = least[..., plant]
        most_until, most_after = most[..., plant]
        floor = np.maximum(least_until, dry[..., plant] - high[paths, plant])
        cap = np.minimum(most_until, wet[..., plant] - low[paths, plant])
        floor = np.maximum.accumulate(np.maximum(floor, floor[:, -1:] - most_after), axis=1)
        floor = _shared(np.maximum, floor, paths)
        cap = _shared(np.minimum, np.minimum(cap, cap[:, -1:] - least_after), paths)
        cap = np.minimum.accumulate(cap[:, ::-1], axis=1)[:, ::-1]
        np.maximum.at(low[:, plant], paths, dry[..., plant] - cap)
        np.minimum.at(high[:, plant], paths, wet[..., plant] - floor)
        if (below := plants.downstream[plant]) >= 0:
            dry[..., below] += _delayed(floor, edges, plants.travel[plant])
            wet[..., below] += _delayed(cap, edges, plants.travel[plant])
    return low, high


def _delayed(until: Floats, edges: Ints, travel: int) -> Floats:
    """A total so long before each (scenario, period) ends. It grows steadily within a period."""
    return np.array([np.interp(edges[1:] - travel, edges, np.append(0, each)) for each in until])


def _shared(combine: np.ufunc, values: Floats, paths: Ints) -> Floats:
    """At a node that scenarios share, every scenario's limit holds."""
    at_nodes = np.empty(paths.max() + 1)
    at_nodes[paths] = values
    combine.at(at_nodes, paths, values)
    return at_nodes[paths]
