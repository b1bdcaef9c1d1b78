"""What it is worth to plan for the uncertainty (VSS), and what foresight would be worth (EVPI).

Each is a difference of optima that are known only between bounds, so each is an interval.
"""

import math
from dataclasses import fields, replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InfeasibleError
from shuc.check import check_schedule
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule
from shuc.data.system import NO_PLANT
from shuc.run.settings import AUTO_TIME_LIMIT, Settings
from shuc.solving.launch import solve_instance


def stochastic_values(instance: Instance, settings: Settings) -> dict[str, tuple[float, float]]:
    """VSS is measured for the plan found for the mean scenario, with its whole first stage kept."""
    limit = settings.time_limit or AUTO_TIME_LIMIT
    settings = settings.model_copy(update={"strategy": "auto", "bound_only": False})
    briefly = settings.model_copy(update={"time_limit": limit / 2})
    paths = instance.tree.paths()
    weights = instance.tree.probability[paths[:, -1]]
    planned = _cost_range(instance, settings)
    foreseen = weights @ [_cost_range(instance.scenario(path), briefly) for path in paths]

    naive = np.array([-math.inf, math.inf])
    mean_plan = solve_instance(instance.mean_scenario(), settings).schedule
    if mean_plan is not None:
        shared = int((paths == paths[0]).all(axis=0).sum())
        naive = _cost_of_following(instance, mean_plan, shared, weights, briefly)
    return {"vss": _difference(naive, planned), "evpi": _difference(planned, foreseen)}


def _difference(larger: Floats, smaller: Floats) -> tuple[float, float]:
    return max(float(larger[0] - smaller[1]), 0.0), max(float(larger[1] - smaller[0]), 0.0)


def _cost_range(instance: Instance, settings: Settings) -> Floats:
    summary = solve_instance(instance, settings).summary
    lower = -math.inf if summary.lower_bound is None else summary.lower_bound
    return np.array([lower, math.inf if summary.upper_bound is None else summary.upper_bound])


def _cost_of_following(
    instance: Instance, plan: Schedule, shared: int, weights: Floats, settings: Settings
) -> Floats:
    paths = instance.tree.paths()
    first = Schedule(**{field.name: getattr(plan, field.name)[:shared] for field in fields(plan)})
    today = instance.scenario(paths[0, :shared])
    if shared == paths.shape[1]:
        return np.full(2, check_schedule(today, first).cost)
    spent = check_schedule(replace(today, system=replace(today.system, shortfall_cost=0.0)), first)
    try:
        later = [_cost_range(_after(instance, first, path[shared:]), settings) for path in paths]
    except InfeasibleError:
        return np.full(2, math.inf)
    return spent.cost + weights @ later


def _after(instance: Instance, first: Schedule, nodes: Ints) -> Instance:
    """One scenario's later hours, starting from the state in which `first` ends."""
    system, rest = instance.system, instance.scenario(nodes)
    units, plants, hours = system.thermal, system.plants, system.thermal.initial_hours
    for on in first.thermal_on:
        hours = np.where(on, np.maximum(hours, 0) + 1, np.minimum(hours, 0) - 1)
    power = (hours > 0) * first.thermal_power[-1].clip(units.p_min, units.p_max)

    # Water on its way arrives as inflow.
    inflow, outflow = rest.inflow.copy(), first.spill.copy()
    np.add.at(outflow.T, system.groups.plant, first.group_flow.T)
    for plant in np.flatnonzero(plants.downstream != NO_PLANT):
        earlier = np.full(plants.travel[plant], plants.initial_outflow[plant])
        arriving = np.append(earlier, outflow[:, plant])[len(outflow) :][: len(nodes)]
        inflow[: len(arriving), plants.downstream[plant]] += arriving
    volume = first.volume[-1].clip(plants.volume_min, plants.volume_max)
    later = replace(
        system,
        thermal=replace(units, initial_hours=hours, initial_power=power),
        plants=replace(plants, volume_initial=volume, initial_outflow=np.zeros(len(plants))),
    )
    return replace(rest, system=later, inflow=inflow)
