"""Lower bounds, linear in the commitment, on the expected cost of some hours' dispatch.

Each is the Lagrangian of those hours at some prices, so it holds however poor the prices are.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.model.problem import Formulation
from shuc.specialists.benders.offers import Near, Offers
from shuc.structure.blocks import Prices, pick
from shuc.structure.model import Model

_DEAREST = 1000.0
"""In usual prices. Dearer misses would only make the master ill-conditioned."""
_SLACK_MW = 1e-6
"""A block that is needed by no more than an LP's rounding must not set the price."""
RAMPS = "ramp_up", "ramp_down"


@dataclass(frozen=True)
class Cuts:
    """`hours @ costs ≥ constant + slopes @ commitment`, where `costs` are those of each hour."""

    hours: sparse.csr_array
    constant: Floats
    slopes: sparse.csr_array

    def values(self, commitment: Floats) -> Floats:
        return self.constant + self.slopes @ commitment


class Cutter:
    """`chain` is the model of one scenario's commitment."""

    def __init__(self, problem: Formulation, chain: Model) -> None:
        self._instance = problem.instance
        self._model = problem.model
        self._chain = chain
        tree = problem.instance.tree
        self._usual = problem.usual_price
        self._offers = Offers(problem.instance.mean_scenario(), chain)
        self._hour = tree.hour - 1
        self._mean = sparse.csr_array((tree.probability, (self._hour, np.arange(len(tree)))))
        self._provides = problem.instance.system.thermal.provides_reserve
        self._load = problem.instance.load.sum(axis=1) - problem.instance.must_take.sum(axis=1)

    def of_each_hour(self, commitment: Floats) -> Cuts:
        """They touch the cost of dispatching each node on its own."""
        near = self._offers.near(commitment)
        return self._cuts(near, *self._merit_order_prices(near, commitment), np.zeros((2, 1, 1)))

    def of_tied_hours(self, commitment: Floats, prices: Prices) -> Iterator[Cuts]:
        """From the duals of a true dispatch: for each run of hours that dear ramps tie, and all."""
        reach = self._instance.tree.probability
        near = self._offers.near(commitment)
        power, reserve = (prices[name][:, 0] / reach for name in ("power_balance", "reserve"))
        ramps = np.array([prices[name] for name in RAMPS]).clip(max=0)
        dearest = np.zeros(self._mean.shape[0])
        np.maximum.at(dearest, self._hour, -ramps.min(axis=(0, 2)) / reach)
        firsts = np.union1d(np.flatnonzero(dearest <= self._usual), [0, len(dearest)])
        for first, end in {*pairwise(firsts.tolist()), (0, len(dearest))}:
            is_inside = (self._hour < end) & ((self._hour > first) | (first == 0))
            hours = (np.arange(len(dearest)) >= first) & (np.arange(len(dearest)) < end)
            yield self._of_run(
                near, hours[None].astype(float), power, reserve, ramps * is_inside[:, None]
            )

    def _of_run(
        self, near: Near, hours: Floats, power: Floats, reserve: Floats, ramps: Floats
    ) -> Cuts:
        model = self._model
        reach = self._instance.tree.probability[:, None]
        rows = np.array([model.rows[name] for name in RAMPS])[ramps < 0]
        duals = ramps[ramps < 0]
        charges = -(duals @ model.program.matrix[rows])
        on_commitment = np.zeros(len(self._chain.program.cost))
        for name in ("thermal_on", "start", "stop"):
            own = self._chain.variables[name][self._hour]
            np.add.at(on_commitment, own, charges[model.variables[name]])
        on_units = [pick(charges, model.variables[f"thermal_{of}"]) for of in ("power", "reserve")]
        each = self._cuts(near, power, reserve, np.array(on_units) / reach)
        constant = hours @ each.constant + duals @ model.program.row_upper[rows]
        return Cuts(
            sparse.csr_array(hours), constant, sparse.csr_array(hours @ each.slopes + on_commitment)
        )

    def _cuts(self, near: Near, power: Floats, reserve: Floats, charges: Floats) -> Cuts:
        """At each node's two prices, and with `charges` on each unit's output and reserve."""
        instance = self._instance
        system = self._instance.system
        offers = self._offers
        power = power.clip(-system.surplus_cost, system.deficit_cost)[:, None]
        reserve = reserve.clip(0, system.reserve_shortfall_cost)[:, None]
        paid = power - charges[0]
        for_room = self._provides * (reserve - charges[1]).clip(0)
        on_blocks = (offers.slope - (paid - for_room)[:, offers.unit]).clip(max=0)
        slopes = (
            _summed(self._mean @ on_blocks, near.widths)
            + _summed(offers.base_cost - offers.base * (self._mean @ paid), offers.on)
            - _summed(self._mean @ for_room, near.room)
        )
        cost = system.renewables.cost
        free = instance.available - instance.must_take
        renewables = cost * instance.must_take + (cost - power).clip(max=0) * free
        constant = power[:, 0] * self._load + reserve[:, 0] * instance.reserve
        constant = self._mean @ (constant + renewables.sum(axis=1))
        return Cuts(
            sparse.eye_array(len(constant), format="csr"), constant, sparse.csr_array(slopes)
        )

    def _merit_order_prices(self, near: Near, commitment: Floats) -> tuple[Floats, Floats]:
        """Each node's price of power and of reserve. Output that eats into reserve pays for it."""
        instance = self._instance
        system = self._instance.system
        offers = self._offers
        widths, on, room = (
            (matrix @ commitment).reshape(len(offers.base), -1)
            for matrix in (near.widths, offers.on, near.room)
        )
        misses = system.deficit_cost, system.surplus_cost, system.reserve_shortfall_cost
        deficit, surplus, shortfall = np.minimum(misses, _DEAREST * self._usual)
        order = np.argsort(offers.slope)
        widths = widths.clip(0)[:, order][self._hour]
        slope = offers.slope[order]
        taken = widths * self._provides[offers.unit[order]]
        spare = ((room @ self._provides)[self._hour] - instance.reserve + _SLACK_MW)[:, None]
        eaten = (taken.cumsum(axis=1) - spare).clip(0, taken)
        first_eaten = np.where(eaten > 0, slope, np.inf).min(axis=1, initial=np.inf)

        needed = self._load - (on * offers.base).sum(axis=1)[self._hour]
        blocks = np.hstack([widths - eaten, eaten, instance.available - instance.must_take])
        costs = np.concatenate([slope, slope + shortfall, system.renewables.cost])
        supplied = blocks[:, np.argsort(costs)].cumsum(axis=1)
        last: Ints = (supplied < needed[:, None] - _SLACK_MW).sum(axis=1)
        power = np.where(needed < -_SLACK_MW, -np.inf, np.append(np.sort(costs), np.inf)[last])
        power = power.clip(-surplus, deficit)
        return power, np.where(spare[:, 0] < 0, np.inf, power - first_eaten).clip(0, shortfall)


def _summed(weights: Floats, rows: sparse.csr_array) -> sparse.csr_array:
    """For each hour, the sum of its (hour, item) rows with these weights."""
    entries = weights.ravel(), np.arange(weights.size), np.arange(len(weights) + 1) * len(weights.T)
    return sparse.csr_array(entries, shape=(len(weights), weights.size)) @ rows
