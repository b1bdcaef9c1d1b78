"""A quick estimate of what a thermal commitment costs.

Water has a fixed price, each plant is a few blocks of power, and ramps count only after starts and
before stops. So each node is dispatched alone, in microseconds.
"""

import numpy as np

from shuc.assets.hydro.family import has_few_patterns
from shuc.assets.hydro.oracle import HydroOracle
from shuc.assets.hydro.reservoir_rows import WATER_ROWS
from shuc.assets.rules.rows import RULE_ROWS
from shuc.assets.supplier import expected_hours
from shuc.assets.thermal.costs import fuel_cuts
from shuc.assets.thermal.limits import units_on_nodes, widest_range
from shuc.base.arrays import Floats, in_kernel_order, totals
from shuc.bounds.convexified import Convexified
from shuc.model.problem import Formulation
from shuc.specialists.estimate_kernel import NodePrograms
from shuc.specialists.node_dispatch import node_rows
from shuc.structure.blocks import Prices

_FUEL_BLOCKS = 3
"""Enough to follow a quadratic cost. Each more widens every node's LP by all the units."""
_OFFERS = (0.0, 0.9, 1.1, 1.5, 1e3)
"""A plant's blocks end where it would run for these multiples of the price of power."""
_REMEMBERED = 1 << 16
"""Nodes' costs, by a hash of their units' limits. Most moves leave most nodes as they were."""


class Estimate:
    """The nodes' LPs at these prices, and at a guide's heads and use of stores.

    Their columns are units' blocks, then plants', then those of `NodeRows`.
    """

    def __init__(
        self, relaxed: Convexified[Formulation], guide: Floats, prices: Prices, loading: Floats
    ) -> None:
        instance = relaxed.problem.instance
        system = instance.system
        units = units_on_nodes(instance)
        nodes = len(instance.tree)
        least, most = widest_range(units)
        corners = np.linspace(least, most, _FUEL_BLOCKS + 1, axis=1).copy()
        constant, slope, _ = fuel_cuts(system, units)
        fuel = (constant[..., None, :] + slope[..., None, :] * corners[..., None]).max(axis=-1)
        fuel = fuel + _other_prices(relaxed, prices, corners)
        slopes = np.diff(fuel) / np.diff(corners).clip(1e-9)
        fuel = np.dstack([fuel[..., 0], slopes]).reshape(nodes, -1)
        output = np.column_stack([least, np.ones((len(units), _FUEL_BLOCKS))])
        spare = np.column_stack([most, np.zeros((len(units), _FUEL_BLOCKS))]) - output

        stock = relaxed.problem.model.values("water_stock", guide)
        widths, water = _plant_blocks(relaxed, stock, prices)
        output = np.append(output, np.ones(widths.shape[1]))
        spare = np.append(spare * units.provides_reserve[:, None], -np.ones(widths.shape[1]))
        bus = np.append(
            units.bus.repeat(_FUEL_BLOCKS + 1), np.tile(system.plants.bus, len(_OFFERS))
        )

        reserve = instance.reserve - instance.on_nodes(system.groups).p_max.sum(axis=-1)
        self._rows = node_rows(relaxed.problem, guide, output, spare, bus, reserve, loading)
        upper = np.hstack([np.zeros(fuel.shape), widths])
        self.corners = corners
        self._bounds = self._rows.bounds(0 * upper, upper)
        self._costs = np.hstack([fuel, water])

    def programs(self, miss: Floats | float) -> NodePrograms:
        """At this price of a MW by which a row is missed. The kernels write to what they get."""
        costs = self._rows.costs(self._costs, miss)
        own = self._rows.tableau(costs), self._rows.basis(), costs, *self._bounds
        memory = np.zeros(_REMEMBERED, dtype=np.int64), np.zeros((_REMEMBERED, _FUEL_BLOCKS + 2))
        return NodePrograms(*in_kernel_order(self.corners, *own, *memory))


def _other_prices(relaxed: Convexified[Formulation], prices: Prices, corners: Floats) -> Floats:
    """What the rules charge each (node, unit) for being on at each corner."""
    model = relaxed.problem.model
    of_rules = {name: each for name, each in prices.items() if name == RULE_ROWS}
    charges = relaxed.variable_prices(relaxed.start_at(of_rules))
    on, power = (model.values(name, charges)[..., None] for name in ("thermal_on", "thermal_power"))
    return (on + power * corners) / expected_hours(relaxed.problem.instance)[..., None]


def _plant_blocks(
    relaxed: Convexified[Formulation], stock: Floats, prices: Prices
) -> tuple[Floats, Floats]:
    """The MW of each (node, block × plant), and what its water costs for one."""
    instance, model = relaxed.problem.instance, relaxed.problem.model
    system = instance.system
    reach = expected_hours(instance)
    of_water = {
        name: prices[name] for name in (*WATER_ROWS, "outflow_min", RULE_ROWS) if name in prices
    }
    water = relaxed.variable_prices(relaxed.start_at(of_water))
    is_served = has_few_patterns(instance)
    plants = np.flatnonzero(is_served)
    usual = relaxed.problem.usual_price * reach
    region = relaxed.whole.fixed(model.variables["water_stock"], stock)
    oracle = HydroOracle(instance, model.program, model.variables, plants).restricted(
        region.lower, region.upper
    )
    worth = (prices["power_balance"] - prices["reserve"]).clip(usual / 100, 3 * usual)
    costs, power = np.zeros((2, len(_OFFERS) + 1, *instance.inflow.shape))
    for block, multiple in enumerate(_OFFERS, 1):
        paid = water.copy()
        paid[model.variables["group_power"]] -= multiple * worth
        least, power[block][:, plants] = oracle.cheapest(paid)
        costs[block][:, plants] = least + multiple * worth * power[block][:, plants]
    # A plant that has no oracle of this kind is taken to be marginal.
    others = ~is_served
    power[-1][:, others] = totals(system.groups.plant, system.groups.p_max, len(others))[others]
    costs[-1][:, others] = worth * power[-1][:, others]
    costs[0] = costs[1]
    widths = np.diff(power, axis=0).clip(0)
    rates = np.where(widths > 1e-6, np.diff(costs, axis=0) / widths.clip(1e-6), 0.0) / reach
    return np.hstack(list(widths)), np.hstack(list(rates))
