"""The unit decompositions: thermal units apart, and hydro cut as finely as the strategy says."""

import numpy as np

from shuc.assets.hydro.oracle import HydroOracle, has_few_groups
from shuc.assets.hydro.rows import GROUP_VARIABLES, PLANT_VARIABLES, WATER_ROWS
from shuc.assets.instance import Instance
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.arrays import Ints
from shuc.bounds.split import Split
from shuc.model import EASY_ROWS, EASY_VARIABLES
from shuc.model.lazy_lines import LineLimits
from shuc.numerics.backend import Backend
from shuc.numerics.builder import Model, present
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.bundle.solver_oracles import MilpOracle

ALL_COUPLING = ("power_balance", "reserve", *WATER_ROWS, *EASY_ROWS)


def split_by_reservoirs(
    instance: Instance, model: Model, backend: Backend, relaxed: tuple[str, ...], sets: Ints
) -> Split:
    """Plants with the same number in `sets` form one MILP, over all nodes, with their water."""
    oracles, system, x = _thermal_oracles(instance, model), instance.system, model.variables
    held = {"missed_outflow", "outflow_min", "group_start"}
    valued = np.unique(sets[system.has_valued_water()])
    if len(valued) == 1:
        held.add("future_cost")
    relaxed = (*relaxed, *(name for name in EASY_ROWS if name not in held))
    for number in np.unique(sets):
        plants = np.flatnonzero(sets == number)
        blocks = [hydro_variables(instance, model, plants, "shortfall", "missed_outflow")]
        blocks.append(x["group_start"][:, sets[system.groups.plant] == number])
        blocks += [x["future_cost"]] * (valued.tolist() == [number])
        oracles.append(_milp_oracle(model, present(*blocks), relaxed, backend))
    easy = tuple(name for name in EASY_VARIABLES if name not in held)
    return Split(instance, model, relaxed, easy, oracles, LineLimits(instance, model))


def split_by_plant_and_node(instance: Instance, model: Model, backend: Backend) -> Split:
    oracles, system = _thermal_oracles(instance, model), instance.system
    is_small = has_few_groups(system)
    if is_small.any():
        oracles.append(HydroOracle(system, model, np.flatnonzero(is_small)))
    for plant in np.flatnonzero(~is_small):
        at_nodes = hydro_variables(instance, model, np.array([plant]))
        oracles += [_milp_oracle(model, columns, ALL_COUPLING, backend) for columns in at_nodes]
    easy = (*EASY_VARIABLES, "shortfall")
    return Split(instance, model, ALL_COUPLING, easy, oracles, LineLimits(instance, model))


def _thermal_oracles(instance: Instance, model: Model) -> list[Oracle]:
    return [ThermalOracle(instance, model)] if len(instance.system.thermal) else []


def hydro_variables(instance: Instance, model: Model, plants: Ints, *more: str) -> Ints:
    """Shape (node, variable): all variables of these plants and their groups."""
    groups = np.flatnonzero(np.isin(instance.system.groups.plant, plants))
    of_groups = [model.variables[name][:, groups] for name in GROUP_VARIABLES]
    of_plants = [model.variables[name][:, plants] for name in (*PLANT_VARIABLES, *more)]
    return np.hstack(of_groups + of_plants)


def _milp_oracle(model: Model, columns: Ints, relaxed: tuple[str, ...], backend: Backend) -> Oracle:
    rows = np.setdiff1d(model.program.rows_touching(columns), model.row_indices(*relaxed))
    return MilpOracle(model.program.part(columns, rows), columns, len(model.program.cost), backend)
