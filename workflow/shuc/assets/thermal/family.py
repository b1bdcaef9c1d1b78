"""Each thermal unit is a component, which its dynamic programme serves."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.awards import AWARD_ROWS, AWARD_VARIABLES
from shuc.assets.thermal.limits import units_on_nodes
from shuc.assets.thermal.rows import add_units
from shuc.assets.thermal.station_rows import SWITCHES, listed_transitions
from shuc.assets.thermal.trajectory_rows import TRAJECTORY_POWER
from shuc.assets.thermal.warm_starts import WARM_ROWS, WARM_VARIABLES
from shuc.base.arrays import Bools, Ints
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.program import Program
from shuc.structure.blocks import pick
from shuc.structure.builder import Builder
from shuc.structure.families import Family, Indices

UNITS = "thermal units"
_TOTAL_COST = "thermal_cost"
_UNCOSTED = ("thermal_on", "thermal_power", "thermal_reserve", *SWITCHES)
THERMAL_VARIABLES = (
    *_UNCOSTED,
    *("start", "stop", "fuel", "recent_starts", "recent_stops", _TOTAL_COST),
    *WARM_VARIABLES,
    *AWARD_VARIABLES,
)
"""The second axis of each of these blocks is the unit."""


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    add_units(builder, instance)
    owners = dict.fromkeys(THERMAL_VARIABLES, np.arange(len(instance.system.thermal)))
    plants = _plants(builder, instance)
    builder.add_family(
        Family(UNITS, owners, _Programmes(instance), total_cost=_TOTAL_COST, clusters=plants)
    )


def _plants(builder: Builder, instance: Instance) -> Family | None:
    """Units that share a station or a plant. None if no two do."""
    system = instance.system
    plant = system.thermal.plants()
    if (plant == np.arange(len(plant))).all():
        return None
    names = (*THERMAL_VARIABLES, TRAJECTORY_POWER, "order", "switches")
    owners = {name: plant for name in names if name in builder.variables or name == _TOTAL_COST}
    if "transition" in builder.variables:
        owners["transition"] = plant[system.transitions.to_unit[listed_transitions(system)]]
    return Family("thermal plants", owners)


@dataclass(frozen=True)
class _Programmes:
    instance: Instance

    holds = (
        *("switch", "min_up", "min_down", "recent_starts", "recent_stops"),
        *("thermal_min", "startup_limit", "shutdown_limit", "ramp_up", "ramp_down"),
        *("after_start", "before_stop", "fuel_cut", _TOTAL_COST),
        *WARM_ROWS,
        *AWARD_ROWS,
    )
    exposes = (*_UNCOSTED, "start", "stop", _TOTAL_COST, *AWARD_VARIABLES)
    scope = "units with the bounds and costs of their figures"

    def serves(self, program: Program, variables: Indices) -> Bools:
        """The programme knows every figure by node, and any bounds on being on."""
        is_unknown = program.upper[variables["thermal_power"]] < units_on_nodes(self.instance).p_max
        for name in _UNCOSTED:
            is_unknown |= pick(program.cost, variables[name]) != 0
        for name in ("thermal_power", "thermal_reserve", "start", "stop", *SWITCHES):
            is_unknown |= pick(program.lower, variables[name]) > 0
        return np.asarray(~is_unknown.any(axis=0))

    def oracle(
        self, program: Program, variables: Indices, components: Ints, is_touched: Bools
    ) -> Oracle:
        # It loads numba, which building a model must not.
        from shuc.assets.thermal.oracle import ThermalOracle

        whole = ThermalOracle(self.instance, program, variables)
        return whole.with_events(is_touched).of_units(components)
