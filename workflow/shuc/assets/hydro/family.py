"""How hydro falls into components: each plant at each node, or whole reservoirs together."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.hydro.count_rows import COUNT_VARIABLES, has_least_times
from shuc.assets.hydro.plane_rows import GROUP_VARIABLES
from shuc.assets.hydro.rows import PLANT_VARIABLES, add_plants
from shuc.assets.hydro.sets import turbine_sets
from shuc.assets.hydro.waterway_rows import WATERWAY_VARIABLES
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Ints
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.program import Program
from shuc.structure.builder import Builder
from shuc.structure.families import Family, Indices

PLANTS = "plants' periods"
MOST_PATTERNS = 256
"""Those of eight groups. A plant that can run in more ways has too many to try them all."""


def has_few_patterns(instance: Instance) -> Bools:
    sets = turbine_sets(instance)
    plant = instance.system.groups.plant
    counts = (
        sets.pattern_count(np.flatnonzero(plant == each))
        for each in range(len(instance.system.plants))
    )
    return np.array([count <= MOST_PATTERNS for count in counts], dtype=bool)


def _plant_of_sets(instance: Instance) -> Ints:
    return turbine_sets(instance).instance.system.groups.plant


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    add_plants(builder, instance, tight)
    system = instance.system
    nodes = len(instance.tree)
    components = np.arange(len(system.plants)) * nodes + np.arange(nodes)[:, None]
    owners = dict.fromkeys(PLANT_VARIABLES, components)
    owners |= dict.fromkeys(GROUP_VARIABLES, components[:, _plant_of_sets(instance)])
    builder.add_family(Family(PLANTS, owners, _Vertices(instance), relaxes=("water_balance",)))


def reservoirs(instance: Instance, sets: Ints) -> Family:
    """Plants with the same number in `sets` form one MILP, over all nodes, with their water."""
    system = instance.system
    owners = dict.fromkeys((*PLANT_VARIABLES, "shortfall", "missed_outflow"), sets)
    owners |= dict.fromkeys(GROUP_VARIABLES, sets[_plant_of_sets(instance)])
    counts = COUNT_VARIABLES if np.any(has_least_times(instance)) else ("group_start",)
    owners |= dict.fromkeys(counts, sets[system.groups.plant])
    if len(system.waterways):
        owners |= dict.fromkeys(WATERWAY_VARIABLES, sets[system.waterways.from_plant])
    valued = np.unique(sets[system.has_valued_water()])
    if len(valued) == 1:
        owners["future_cost"] = valued
    return Family("sets of reservoirs", owners)


def served_plants(served: Bools, nodes: int) -> Ints:
    """Those that the special oracle has at every node, from its components."""
    return np.flatnonzero(served.reshape(-1, nodes).all(axis=1))


@dataclass(frozen=True)
class _Vertices:
    instance: Instance

    holds = (
        *("flow_min", "flow_max", "power_min", "power_max", "outflow", "production_plane"),
        *("turbine_order", "turbine_count"),
        *(f"perspective_{name}" for name in ("plane", "water_stock", "tailrace", "both")),
    )
    exposes = (*PLANT_VARIABLES, *GROUP_VARIABLES)
    scope = (
        f"plants that can run in up to {MOST_PATTERNS} ways, with no flow or power held above zero"
    )

    def serves(self, program: Program, variables: Indices) -> Bools:
        """It takes every cost and bound from the programme, but for a least flow or power."""

        def has_least(name: str) -> Bools:
            return program.lower[variables[name]].max(axis=0) > 0

        is_served = has_few_patterns(self.instance) & ~has_least("outflow")
        is_held = has_least("group_flow") | has_least("group_power")
        is_served[_plant_of_sets(self.instance)[is_held]] = False
        return is_served.repeat(len(self.instance.tree))

    def oracle(
        self, program: Program, variables: Indices, components: Ints, is_touched: Bools
    ) -> Oracle:
        """It exposes all its variables, so `components` are of whole plants."""
        # It loads numba, which building a model must not.
        from shuc.assets.hydro.oracle import HydroOracle

        plants = np.unique(components // len(self.instance.tree))
        return HydroOracle(self.instance, program, variables, plants)
