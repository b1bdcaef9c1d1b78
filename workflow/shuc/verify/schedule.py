"""Checks a whole schedule: each kind of asset by its own file, and what joins them here."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.assets.tree import NO_NODE
from shuc.base.arrays import Floats
from shuc.base.clock import ENDLESS, Clock
from shuc.base.gaps import scale_of
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE, WATER_TOLERANCE
from shuc.result import Result
from shuc.tables.columns import columns_of
from shuc.verify.demand import demand_costs, demand_violations, missing_reserve
from shuc.verify.grid import grid_violations
from shuc.verify.hydro import hydro_costs, hydro_violations, missed_water
from shuc.verify.outages import outage_violations
from shuc.verify.renewables import renewable_costs, renewable_violations
from shuc.verify.risk import cost_with_risk
from shuc.verify.storage import storage_violations
from shuc.verify.thermal import thermal_costs, thermal_reserve, thermal_violations
from shuc.verify.verdict import Verdict, Violation, by_owner, flagged

_PRICES = ("price", "water_value")


def check_schedule(instance: Instance, schedule: Schedule, clock: Clock = ENDLESS) -> Verdict:
    """Every broken constraint, and the cost, risk included. That is NaN if values are malformed.

    Only the line outages of a large grid take long enough to end with the `clock`.
    """
    malformed = list(_malformed(instance, schedule))
    if malformed:
        return Verdict(malformed, np.nan, [], [])
    system, tree, deficit = instance.system, instance.tree, schedule.deficit
    held, surplus = reserve_held(instance, schedule), schedule.surplus
    violations = [
        *thermal_violations(instance, schedule),
        *hydro_violations(instance, schedule),
        *outage_violations(instance, schedule),
        *renewable_violations(instance, schedule),
        *storage_violations(instance, schedule),
        *grid_violations(instance, schedule, _supply(instance, schedule), clock),
        *demand_violations(instance, schedule, held),
    ]
    shortfall, unreleased = missed_water(instance, schedule)
    node_costs = {
        **thermal_costs(instance, schedule),
        **renewable_costs(instance, schedule),
        **demand_costs(instance, schedule, held),
        **hydro_costs(instance, schedule),
    }
    at_nodes = np.sum([*node_costs.values()], axis=0)
    mean, whole = float(tree.probability @ at_nodes), at_nodes[tree.paths()].sum(axis=1)
    return Verdict(
        violations,
        cost_with_risk(instance, whole) if system.cvar_weight else mean,
        list(flagged("load", system.buses.name, deficit > ABSOLUTE_TOLERANCE, deficit)),
        list(flagged("target", system.plants.name, shortfall > WATER_TOLERANCE, shortfall)),
        node_costs,
        mean=mean,
        scenario_costs=whole,
        surplus=list(flagged("surplus", system.buses.name, surplus > ABSOLUTE_TOLERANCE, surplus)),
        missing_reserve=missing_reserve(instance, held),
        missed_outflows=list(
            flagged("outflow", system.plants.name, unreleased > WATER_TOLERANCE, unreleased)
        ),
    )


def _malformed(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    for name, each in columns_of(Schedule).items():
        values, items = getattr(schedule, name), instance.system.labels(each.dims[1])
        if values.shape != (len(instance.tree), len(items)):
            yield Violation("shape", name, 0, np.inf)
        elif name.endswith("_on"):
            distance = np.minimum(abs(values - 0.0), abs(values - 1.0))
            yield from flagged("binary", items, distance != 0, distance)
        elif name not in _PRICES:
            yield from flagged("finite", items, ~np.isfinite(values), abs(values))


def _supply(instance: Instance, schedule: Schedule) -> Floats:
    system, buses = instance.system, len(instance.system.buses)
    return (
        by_owner(schedule.thermal_power, system.thermal.bus, buses)
        + by_owner(schedule.group_power, system.plants.bus[system.groups.plant], buses)
        + by_owner(schedule.renewable_power, system.renewables.bus, buses)
        + by_owner(schedule.storage_discharge - schedule.storage_charge, system.storage.bus, buses)
        + schedule.deficit
        - schedule.surplus
    )


def reserve_held(instance: Instance, schedule: Schedule) -> Floats:
    """The spare capacity that counts as reserve at each node, in MW."""
    hydro_spare = instance.system.groups.p_max * schedule.group_on - schedule.group_power
    return thermal_reserve(instance, schedule) + hydro_spare.sum(axis=1)


def check_result(instance: Instance, result: Result) -> Verdict:
    """Its schedule, and the bounds that it states."""
    if result.schedule is None:
        return Verdict([Violation("no_schedule", "result", NO_NODE, math.nan)], math.nan, [], [])
    verdict = check_schedule(instance, result.schedule)
    if math.isnan(verdict.cost):
        return verdict
    lower, upper = result.summary.lower_bound, result.summary.upper_bound
    errors = {"upper_bound": math.inf if upper is None else abs(upper - verdict.cost)}
    if lower is not None and verdict.passed:
        errors["lower_bound"] = lower - verdict.cost
    tolerance = RELATIVE_TOLERANCE * scale_of(verdict.cost)
    wrong = [
        Violation(name, "result", NO_NODE, size)
        for name, size in errors.items()
        if size > tolerance
    ]
    return replace(verdict, violations=verdict.violations + wrong)
