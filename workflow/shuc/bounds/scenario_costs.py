"""Extra costs on the nodes that scenarios share, under which each can be solved alone.

Their expectation is zero at every node, so the scenarios' bounds add up to one for the tree. They
are chosen to lose little of a given solution's bound, and are SD's multipliers.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.sharing import sharings
from shuc.bounds.switches import Switches

_STEPS = 30


class Scenarios:
    def __init__(self, whole: Convexified) -> None:
        problem, tree = whole.problem, whole.problem.instance.tree
        self.whole, self.paths = whole, tree.paths()
        self.probability = tree.probability[self.paths[:, -1]]
        self.parts = [
            Convexified(problem.of(problem.instance.scenario(path))) for path in self.paths
        ]
        self.sharing, self.leaders = sharings(problem), Switches(problem).leaders[self.paths]

    def regions(self, region: Region, costs: dict[str, Floats]) -> list[Region]:
        regions = []
        for number, (part, path) in enumerate(zip(self.parts, self.paths, strict=True)):
            lower, upper, extra = (
                part.whole.lower.copy(),
                part.whole.upper.copy(),
                0 * part.whole.lower,
            )
            variables = part.problem.model.variables
            for name in ("thermal_power", "thermal_on", "storage", "group_on"):
                own, on_tree = variables[name], self.whole.problem.model.variables[name][path]
                lower[own], upper[own] = region.lower[on_tree], region.upper[on_tree]
            for name, cost in costs.items():
                extra[variables[name]] = cost[number]
            regions.append(Region(lower, upper, extra))
        return regions

    def separate(
        self, mixture: Mixture, region: Region, accuracy: float, clock: Clock
    ) -> tuple[dict[str, Floats], list[Mixture]]:
        """The extra costs, (scenario, hour, item) by variable, and each scenario's start."""
        whole, x = self.whole, self.whole.problem.model.variables
        reach = whole.problem.instance.tree.probability[:, None]
        prices, on_variables = whole.prices(mixture), whole.variable_prices(mixture)
        starts, lacks = [], {name: list[Floats]() for name in self.sharing}
        for part, path in zip(self.parts, self.paths, strict=True):
            whole.problem.clock.check()
            own = {name: values[path] / reach[path] for name, values in prices.items()}
            model = part.problem.model
            if model.variables["outflow"].size:
                # Water in transit is worth more to some scenarios. Move that on to the volumes.
                outflow, rows = model.variables["outflow"], model.rows["water_balance"]
                lack = (on_variables[x["outflow"]] / reach)[path] - part.variable_prices(
                    part.start_at(own)
                )[outflow]
                balance = model.program.matrix[rows.ravel()][:, outflow.ravel()]
                own["water_balance"] -= spsolve(sparse.csc_array(balance.T), lack.ravel()).reshape(
                    rows.shape
                )
            starts.append(part.start_at(own))
            seen = part.variable_prices(starts[-1])
            for name, found in lacks.items():
                on_tree = on_variables[x[name][path]] / reach[path]
                found.append(on_tree - seen[model.variables[name]])
        costs = {name: self.sharing[name].centred(np.array(lacks[name])) for name in lacks}
        units = self._unit_costs(on_variables, starts, costs["thermal_on"], accuracy, clock, region)
        return costs | units, starts

    def _unit_costs(
        self,
        on_variables: Floats,
        starts: list[Mixture],
        on_commitment: Floats,
        accuracy: float,
        clock: Clock,
        region: Region,
    ) -> dict[str, Floats]:
        """Polyak's steps on each unit alone, toward the cost of its best schedule on the tree."""
        problem, shape = (
            self.whole.problem,
            (*self.paths.shape, len(self.whole.problem.instance.system.thermal)),
        )
        oracle = ThermalOracle(problem.instance, problem.model).restricted(
            region.lower, region.upper
        )
        target = oracle.schedules(on_variables)[0]
        regions = self.regions(region, {})
        oracles = [
            ThermalOracle(part.problem.instance, part.problem.model).restricted(r.lower, r.upper)
            for part, r in zip(self.parts, regions, strict=True)
        ]
        base = [part.variable_prices(start) for part, start in zip(self.parts, starts, strict=True)]
        size = np.maximum(problem.instance.system.thermal.p_max, 1e-9)
        costs, best, best_value = (
            np.zeros((2, *shape)),
            np.zeros((2, *shape)),
            np.full(shape[2], -np.inf),
        )
        costs[0] = on_commitment
        of_on, of_power = self.sharing["thermal_on"], self.sharing["thermal_power"]
        for _ in range(_STEPS):
            least, on, power = np.zeros((shape[0], shape[2])), np.zeros(shape), np.zeros(shape)
            for number, part in enumerate(self.parts):
                prices, x = base[number].copy(), part.problem.model.variables
                prices[x["thermal_on"]] += costs[0, number]
                prices[x["thermal_power"]] += costs[1, number] / size
                least[number], hours, power[number] = oracles[number].schedules(prices)
                on[number] = hours > 0
            value = self.probability @ least
            best[..., value > best_value] = costs[..., value > best_value]
            best_value = np.maximum(best_value, value)
            if (target - best_value).sum() <= accuracy or clock.expired():
                break
            slope = np.array([of_on.centred(on), of_power.centred(power / size)])
            norm = np.einsum("kshu,s->u", slope**2, self.probability)
            costs += slope * (target - value).clip(0) / np.maximum(norm, 1e-6)
        return {
            "thermal_on": of_on.centred(best[0]),
            "thermal_power": of_power.centred(best[1] / size),
        }
