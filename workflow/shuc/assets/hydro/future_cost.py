"""What the water used within the horizon costs after it: cuts on each leaf's final stock."""

from typing import NamedTuple

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, VALUED_TWICE
from shuc.assets.hydro.reach import (
    outflow_limits,
    plants_and_groups,
    reachable_volumes,
    waterway_limits,
)
from shuc.assets.hydro.travel import routes_of
from shuc.assets.hydro.waterway_rows import waterway_flows
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.structure.blocks import Label
from shuc.structure.builder import Builder

PER_WATER = "currency s m-3 h-1"


def stock_cuts(instance: Instance) -> tuple[Floats, Floats]:
    """Each cut's value at the initial volumes, less the baseline's, and its slopes in stock.

    Their first axis is the node's where water's value varies, and else has one entry for all.
    """
    system = instance.system
    plants = instance.on_nodes(system.plants)
    constant = system.future_costs.constant
    slope = system.future_costs.slope[None]
    if len(constant) and plants.water_value.any():
        raise InputError(f"{system.name}: a plant has a water_value, but {VALUED_TWICE}")
    # One scenario's values may all be 0, but its rows must be shaped like the others'.
    if not len(constant) and (plants.water_value.any() or plants.water_value.ndim > 1):
        constant = np.zeros(1)
        slope = -np.atleast_2d(plants.water_value)[:, None]
    at_baseline = constant + slope @ instance.baseline_volumes()
    baseline = at_baseline.max(axis=1, keepdims=True, initial=-np.inf)
    return constant - baseline + slope @ plants.volume_initial, slope * HM3_PER_M3S_HOUR


def add_future_cost(builder: Builder, instance: Instance) -> None:
    """It counts in units of the dearest water, so that its multipliers are prices of water."""
    tree = instance.tree
    constant, slope = stock_cuts(instance)
    dearest = abs(slope).max(axis=(0, 2), initial=0)
    # A few cuts may hold a long-term model's penalties, many times any price.
    unit = float(np.median(dearest[dearest > 0])) if dearest.any() else 1.0
    constant = constant / unit
    slope = slope / unit
    shape = (len(tree), constant.shape[1])
    initial = instance.system.plants.volume_initial
    low, high = ((volume - initial) / HM3_PER_M3S_HOUR for volume in reachable_volumes(instance))
    transit = _in_transit(builder, instance)
    for each in transit:
        high[tree.leaves] += each.most

    def worth(stock: Floats, slopes: Floats) -> Floats:
        by_slopes = stock.reshape(len(slopes), len(tree) // len(slopes), len(initial))
        return (by_slopes @ slopes.mT).reshape(shape)

    earlier = sum((each.earlier for each in transit), np.zeros(len(initial)))
    constant = constant + slope @ earlier
    least, most = (
        (constant + worth(one, slope.clip(min=0)) + worth(other, slope.clip(max=0))).max(
            axis=1, keepdims=True, initial=-np.inf
        )
        for one, other in ((low, high), (high, low))
    )
    is_valued = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & (constant.size > 0)
    # A bound that could be reached would hide the value of water from the duals.
    cost = builder.add_variables(
        "future_cost",
        is_valued.shape,
        least - 1,
        most + 1,
        unit * tree.probability[:, None],
        where=is_valued,
    )
    label = Label(("future_cut",), PER_WATER)
    rows = builder.add_rows(
        "future_cost", shape, (1, cost), lower=constant, where=is_valued, label=label
    )
    stock = builder.variables["water_stock"]
    at_leaves = np.broadcast_to(slope, (*shape, len(initial)))[tree.leaves]
    builder.add_terms(rows[tree.leaves, :, None], -at_leaves, stock[tree.leaves, None])
    for each in transit:
        factors = at_leaves[:, :, each.destination] * each.hours
        builder.add_terms(rows[tree.leaves, :, None], -factors, each.flows[:, None])


class _Transit(NamedTuple):
    """Water that has not arrived as the horizon ends.

    Each term is so many `hours` of a flow, by (leaf, term), to a `destination`. By plant, they come
    to at `most` so much, and there is `earlier` water from before the horizon.
    """

    flows: Ints
    hours: Floats
    destination: Ints
    most: Floats
    earlier: Floats


def _in_transit(builder: Builder, instance: Instance) -> list[_Transit]:
    system = instance.system
    tree = instance.tree
    if not system.value_water_in_transit:
        return []
    paths = tree.paths()
    plants = len(system.plants)
    blocks = builder.variables["outflow"], waterway_flows(builder)
    limits = outflow_limits(*plants_and_groups(instance)), waterway_limits(instance)
    found = []
    for routes, block, limit in zip(routes_of(system, system.timing), blocks, limits, strict=True):
        hours, earlier = routes.under_way(tree)
        period, route = np.nonzero(hours * (routes.destination != NO_PLANT))
        most = (np.broadcast_to(limit, block.shape)[paths] * hours).sum(axis=1)
        terms = block[paths[:, period], route], hours[period, route], routes.destination[route]
        by_plant = (routes.by_destination(water, plants) for water in (most, earlier))
        found.append(_Transit(*terms, *by_plant))
    return found
