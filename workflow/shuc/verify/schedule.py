"""Checks a whole schedule: each kind of asset by its own file, and what joins them here."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.clock import ENDLESS, Clock
from shuc.base.gaps import scale_of
from shuc.base.tolerances import RELATIVE_TOLERANCE
from shuc.result import Result
from shuc.structure.tree import NO_NODE
from shuc.tables.columns import Column, columns_of
from shuc.verify import (
    demand,
    figures,
    fuels,
    grid,
    hydro,
    outages,
    renewables,
    reserves,
    rules,
    storage,
    thermal,
    trades,
    turbines,
)
from shuc.verify.check import Check, Joint
from shuc.verify.risk import cost_with_risk
from shuc.verify.verdict import Verdict, Violation, flagged

_CHECKS = {
    "thermal": thermal.CHECK,
    "outages": outages.CHECK,
    "renewables": renewables.CHECK,
    "storage": storage.CHECK,
    "trades": trades.CHECK,
    "fuels": fuels.CHECK,
    "reserves": reserves.CHECK,
    "rules": rules.CHECK,
    "figures": figures.CHECK,
    "grid": grid.CHECK,
    "demand": demand.CHECK,
    "hydro": hydro.CHECK,
}
"""By the kind's name, in the order in which reports list the parts of the cost."""


def check_schedule(instance: Instance, schedule: Schedule, clock: Clock = ENDLESS) -> Verdict:
    """Every broken constraint, and the cost, risk included. That is NaN if values are malformed.

    Only the line outages of a large grid take long enough to end with the `clock`.
    """
    checks = _checks_of(instance.system)
    if malformed := list(_malformed(instance, schedule)):
        return Verdict(malformed, np.nan)
    power = np.sum([check.power(instance, schedule) for check in checks if check.power], axis=0)

    @cache
    def quantities() -> dict[tuple[str, str], Floats]:
        own = (check.quantities(instance, schedule) for check in checks if check.quantities)
        return {key: values for each in own for key, values in each.items()}

    joint = Joint(power, reserve_held(instance, schedule), clock, lambda *key: quantities()[key])
    found = [check.findings(instance, schedule, joint) for check in checks]
    node_costs: dict[str, Floats] = {}
    for name, costs in (part for each in found for part in each.costs.items()):
        node_costs[name] = node_costs.get(name, 0) + costs
    at_nodes = np.sum([*node_costs.values()], axis=0)
    mean = float(instance.tree.probability @ at_nodes)
    whole = at_nodes[instance.tree.paths()].sum(axis=1)
    return Verdict(
        [violation for each in found for violation in each.violations],
        cost_with_risk(instance, whole) if instance.system.cvar_weight else mean,
        [miss for each in found for miss in each.misses],
        node_costs,
        mean,
        whole,
    )


def reserve_held(instance: Instance, schedule: Schedule) -> Floats:
    """The spare capacity that counts as reserve at each node, in MW."""
    checks = _checks_of(instance.system)
    return np.sum([check.reserve(instance, schedule) for check in checks if check.reserve], axis=0)


def _checks_of(system: System) -> list[Check]:
    checks = _CHECKS | {kind.name: kind.check for kind in system.added_kinds if kind.check}
    names = system.kind_names()
    if unchecked := [name for name in names if name not in checks]:
        raise NotImplementedError(f"the kind {unchecked[0]} has no check, so no schedule can pass")
    return [check for name, check in checks.items() if name in names]


def _malformed(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    records = [Schedule, *(kind.schedule for kind in system.added_kinds if kind.schedule)]
    for name, each in (column for record in records for column in columns_of(record).items()):
        values = getattr(schedule, name, np.zeros(0))
        items = system.labels(each.dims[1])
        if values.shape != (len(instance.tree), len(items)):
            yield Violation("shape", name, 0, np.inf)
        elif each.type in (Ints, Bools):
            most = turbines.counts(instance) if name == "group_on" else each.high
            yield from _not_whole(each, items, values, most)
        elif each.if_none is None:
            yield from flagged("finite", items, ~np.isfinite(values), abs(values))


def _not_whole(
    column: Column, items: Names, values: Floats, most: Ints | float
) -> Iterator[Violation]:
    """A value's size is its distance from the nearest whole number in its range."""
    limits = (0, 1) if column.type == Bools else (column.low, most)
    values = values.astype(float)
    distance = abs(values - np.nan_to_num(values).round().clip(*limits))
    is_binary = limits[0] == 0 and np.all(limits[1] == 1)
    return flagged("binary" if is_binary else "whole", items, distance != 0, distance)


def check_result(instance: Instance, result: Result) -> Verdict:
    """Its schedule, and the bounds that it states."""
    if result.schedule is None:
        return Verdict([Violation("no_schedule", "result", NO_NODE, math.nan)], math.nan)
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
