"""Checks a whole schedule: each kind of asset by its own file, and what joins them here."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from shuc.base.arrays import Floats
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule
from shuc.verify.grid import grid_violations
from shuc.verify.hydro import hydro_violations
from shuc.verify.thermal import thermal_costs, thermal_violations
from shuc.verify.verdict import (
    ABSOLUTE_TOLERANCE,
    WATER_TOLERANCE,
    Verdict,
    Violation,
    at_most,
    by_owner,
    flagged,
    lacks,
)

_PRICES = ("price", "water_value")


def check_schedule(instance: Instance, schedule: Schedule) -> Verdict:
    """Every broken constraint, and the expected cost. The cost is NaN if values are malformed."""
    malformed = list(_malformed(instance, schedule))
    if malformed:
        return Verdict(malformed, np.nan, [], [])
    system, tree = instance.system, instance.tree
    violations = [
        *thermal_violations(instance, schedule),
        *hydro_violations(instance, schedule),
        *grid_violations(instance, schedule, _supply(instance, schedule)),
        *_reserve(instance, schedule),
    ]
    shortfall = np.zeros_like(schedule.volume, dtype=float)
    below_target = system.plants.volume_target - schedule.volume[tree.leaves]
    shortfall[tree.leaves] = np.maximum(below_target, 0)
    node_costs = {
        **thermal_costs(instance, schedule),
        "penalty for unserved load": system.deficit_cost * schedule.deficit.sum(axis=1),
        "penalty for missed targets": system.shortfall_cost * shortfall.sum(axis=1),
    }
    return Verdict(
        violations,
        float(tree.probability @ sum(node_costs.values())),
        lacks(system.buses.name, schedule.deficit, ABSOLUTE_TOLERANCE),
        lacks(system.plants.name, shortfall, WATER_TOLERANCE),
        node_costs,
    )


def _malformed(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    names = {
        "unit": system.thermal.name,
        "group": system.group_labels(),
        "plant": system.plants.name,
        "bus": system.buses.name,
        "line": system.lines.name,
    }
    for variable in fields(schedule):
        values, items = getattr(schedule, variable.name), names[variable.metadata["dims"][1]]
        if values.shape != (len(instance.tree), len(items)):
            yield Violation("shape", variable.name, 0, np.inf)
        elif variable.name.endswith("_on"):
            distance = np.minimum(abs(values - 0.0), abs(values - 1.0))
            yield from flagged("binary", items, distance != 0, distance)
        elif variable.name not in _PRICES:
            yield from flagged("finite", items, ~np.isfinite(values), abs(values))


def _supply(instance: Instance, schedule: Schedule) -> Floats:
    system, buses = instance.system, len(instance.system.buses)
    return (
        by_owner(schedule.thermal_power, system.thermal.bus, buses)
        + by_owner(schedule.group_power, system.plants.bus[system.groups.plant], buses)
        + schedule.deficit
    )


def reserve_held(instance: Instance, schedule: Schedule) -> Floats:
    """The spare capacity that counts as reserve at each node, in MW."""
    units, groups = instance.system.thermal, instance.system.groups
    thermal_spare = units.p_max * schedule.thermal_on - schedule.thermal_power
    hydro_spare = groups.p_max * schedule.group_on - schedule.group_power
    return thermal_spare @ units.provides_reserve + hydro_spare.sum(axis=1)


def _reserve(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    spare = reserve_held(instance, schedule)
    yield from at_most("reserve", np.array(["system"]), instance.reserve[:, None], spare[:, None])
