"""Better extra costs for the scenarios, from what is known of rivers and of thermal units."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from shuc.assets.thermal.family import UNITS
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.bounds.scenario_costs import Costs, Scenarios
from shuc.model.problem import Formulation
from shuc.structure.blocks import Prices

_STEPS = 30
"""Each prices every unit in every scenario. The search that follows makes up for what is left."""
_OF_UNITS = "thermal_on", "thermal_power"


class TunedScenarios(Scenarios[Formulation]):
    def start_prices(self, scenario: int, own: Prices, on_variables: Floats) -> Prices:
        """Water in transit is worth more to some scenarios. Move that on to the volumes."""
        part, path = self.parts[scenario], self.paths[scenario]
        model = part.problem.model
        outflow, rows = model.variables["outflow"], model.rows["water_balance"]
        if outflow.size == 0:
            return own
        whole = self.whole.problem
        on_tree = on_variables[whole.model.variables["outflow"][path]]
        seen = part.variable_prices(part.start_at(own))[outflow]
        lack = on_tree / whole.tree.probability[path, None] - seen
        balance = model.program.matrix[rows.ravel()][:, outflow.ravel()]
        moved = spsolve(sparse.csc_array(balance.T), lack.ravel()).reshape(rows.shape)
        return own | {"water_balance": own["water_balance"] - moved}

    def tuned(
        self,
        costs: Costs,
        on_variables: Floats,
        starts: list[Mixture],
        region: Region,
        accuracy: float,
        clock: Clock,
    ) -> Costs:
        """Polyak's steps on each unit alone, toward the cost of its best schedule on the tree."""
        if not all(name in costs for name in _OF_UNITS):
            return costs
        # The programme of a unit that it does not serve may have no schedule, and so no target.
        if not self.whole.split.served[UNITS].all():
            return costs
        target = _oracle(self.whole, region).schedules(on_variables)[0]
        oracles = list(map(_oracle, self.parts, self.regions(region, {})))
        base = [part.variable_prices(start) for part, start in zip(self.parts, starts, strict=True)]
        size = np.maximum(self.whole.problem.instance.system.thermal.p_max, 1e-9)
        of_on, of_power = (self.links[name].sharing for name in _OF_UNITS)
        shape = costs["thermal_on"].shape
        trial = np.array([costs["thermal_on"], np.zeros(shape)])
        best = np.zeros(trial.shape)
        best_value = np.full(len(size), -np.inf)
        for _ in range(_STEPS):
            least = np.zeros((len(self.parts), len(size)))
            on = np.zeros(shape)
            power = np.zeros(shape)
            for number, part in enumerate(self.parts):
                x = part.problem.model.variables
                prices = base[number].copy()
                prices[x["thermal_on"]] += trial[0, number]
                prices[x["thermal_power"]] += trial[1, number] / size
                least[number], hours, power[number], _ = oracles[number].schedules(prices)
                on[number] = hours > 0
            value = self.probability @ least
            best[..., value > best_value] = trial[..., value > best_value]
            best_value = np.maximum(best_value, value)
            if (target - best_value).sum() <= accuracy or clock.expired():
                break
            slope = np.array([of_on.centred(on), of_power.centred(power / size)])
            norm = np.einsum("kshu,s->u", slope**2, self.probability)
            trial += slope * (target - value).clip(0) / np.maximum(norm, 1e-6)
        return costs | {"thermal_on": best[0], "thermal_power": best[1] / size}


def _oracle(relaxed: Convexified[Formulation], region: Region) -> ThermalOracle:
    model = relaxed.problem.model
    oracle = ThermalOracle(relaxed.problem.instance, model.program, model.variables)
    return oracle.restricted(region.lower, region.upper)
