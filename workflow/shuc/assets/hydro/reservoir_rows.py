"""Reservoirs: their ranges, water balances, targets and least outflows.

Water is counted in hours of 1 m³/s, and `stock` is the gain since the start, so that the
coefficients of flows and volumes are of one size.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT
from shuc.assets.hydro.future_cost import PER_WATER, stock_cuts
from shuc.assets.hydro.reach import reachable_volumes
from shuc.assets.hydro.travel import arrivals, deliveries, routes_of
from shuc.assets.hydro.waterway_rows import waterway_flows
from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.structure.blocks import Agreement, Label, Slack, at_nodes
from shuc.structure.builder import Builder

WATER_ROWS = ("water_balance", "target")
BY_PLANT = Label(("plant",), PER_WATER)
_ROUNDING = 1e-6
"""A range of stock that is empty by less is a single point, but for the arithmetic."""


@dataclass(frozen=True)
class StockRange:
    """The least and most stock of each (node, plant)."""

    low: Floats
    high: Floats


def to_stock(system: System, volume: Floats) -> Floats:
    return (volume - system.plants.volume_initial) / HM3_PER_M3S_HOUR


def stock_range(instance: Instance, tight: bool) -> StockRange:
    plants = instance.on_nodes(instance.system.plants)
    low, high = (
        to_stock(instance.system, np.broadcast_to(volume, instance.inflow.shape))
        for volume in (
            reachable_volumes(instance) if tight else (plants.volume_min, plants.volume_max)
        )
    )
    return StockRange(np.where(low - high < _ROUNDING, np.minimum(low, high), low), high)


def add_reservoirs(
    builder: Builder, instance: Instance, limits: StockRange, most_outflow: Floats
) -> None:
    system = instance.system
    tree = instance.tree
    plants = instance.on_nodes(system.plants)
    shape = (len(tree), len(plants))
    same = Agreement("same_volume", BY_PLANT)
    stock = builder.add_variables("water_stock", shape, limits.low, limits.high, agreement=same)
    outflow = builder.add_variables("outflow", shape, upper=most_outflow, is_implied=True)
    routes = routes_of(system, system.timing)
    gain = arrivals(routes, tree, instance.inflow)
    terms = (1, stock), (-1, at_nodes(stock, tree.parent)), (tree.duration[:, None], outflow)
    add_rows = partial(builder.add_rows, label=BY_PLANT, keeps_price=True)
    balance = add_rows(
        "water_balance", shape, *terms, lower=gain, upper=gain, slack=_made_water(instance)
    )
    moved = waterway_flows(builder)
    builder.add_terms(balance[:, system.waterways.from_plant], tree.duration[:, None], moved)
    for own, flow in zip(routes, (outflow, moved), strict=True):
        leads_on = np.flatnonzero(own.destination != NO_PLANT)
        for released_at, hours in deliveries(tree, own.travel[leads_on]):
            builder.add_terms(
                balance[:, own.destination[leads_on]], -hours, flow[released_at, leads_on]
            )

    target = to_stock(system, plants.volume_target)
    at_risk = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & (target > limits.low)
    cost = _shortfall_cost(instance)
    shortfall = builder.add_variables(
        "shortfall", shape, upper=target - limits.low, cost=cost, where=at_risk, has_open_top=True
    )
    add_rows("target", shape, (1, stock), (1, shortfall), lower=target, where=at_risk)
    # Reachable volumes and outflows know only these ways for water to move.
    builder.close(*WATER_ROWS)


def add_least_outflows(builder: Builder, instance: Instance) -> None:
    least = instance.on_nodes(instance.system.plants).outflow_min
    outflow = builder.variables["outflow"]
    cost = _shortfall_cost(instance) * instance.tree.duration[:, None]
    missed = builder.add_variables(
        "missed_outflow", outflow.shape, upper=least, cost=cost, where=least > 0
    )
    terms = (1, outflow), (1, missed)
    builder.add_rows(
        "outflow_min", outflow.shape, *terms, lower=least, where=least > 0, label=BY_PLANT
    )


def _shortfall_cost(instance: Instance) -> Floats:
    return instance.tree.probability[:, None] * instance.system.shortfall_cost * HM3_PER_M3S_HOUR


def _made_water(instance: Instance) -> Slack:
    """It can spare a missed target and a future cost, and run the best turbine."""
    system = instance.system
    efficiency = (system.groups.p_max / system.groups.flow_max.clip(1e-9)).max(initial=1)
    future = abs(stock_cuts(instance)[1]).max(initial=0)
    return Slack((-1,), efficiency, system.shortfall_cost * HM3_PER_M3S_HOUR + future)
