"""A user's own rules, from each kind's quantities."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Floats
from shuc.base.tolerances import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import flagged, places


def _sums(instance: Instance, joint: Joint) -> tuple[Floats, Floats]:
    """Each (node, rule)'s sum of terms, and by how much its rounding may move that."""
    system = instance.system
    terms = system.rule_terms
    rule = places(terms.rule, system.rules.name)
    sums, sizes, largest = np.zeros((3, len(system.rules), len(instance.tree)))
    for dimension in (name for name, table in system.tables().items() if table.QUANTITIES):
        item = places(terms.item, system.labels(dimension))
        for quantity in set(terms.quantity[item >= 0].tolist()):
            own = np.flatnonzero((item >= 0) & (terms.quantity == quantity))
            parts = (joint.quantity(dimension, quantity)[:, item[own]] * terms.coefficient[own]).T
            np.add.at(sums, rule[own], parts)
            np.add.at(sizes, rule[own], abs(parts))
    np.maximum.at(largest, rule, abs(terms.coefficient)[:, None])
    return sums.T, (ABSOLUTE_TOLERANCE * largest + RELATIVE_TOLERANCE * sizes).T


def _values(instance: Instance, sums: Floats, initial: Floats, sign: int) -> Floats:
    """What each rule limits. A change takes its parent's sum with that `sign`."""
    rules = instance.system.rules
    tree = instance.tree
    hours = instance.real_hours()
    # The added last row is what a root's parent indexes.
    totals = np.vstack([sums, np.nan_to_num(initial)])
    counted = _in_window(instance) * hours[:, None] * sums
    for nodes in tree.levels():
        totals[nodes] = totals[tree.parent[nodes]] + counted[nodes]
    changes = sums + sign * np.vstack([sums, initial])[tree.parent]
    return np.where(
        rules.over == "total", totals[:-1], np.where(rules.over == "change", changes, sums)
    )


def _in_window(instance: Instance) -> Bools:
    rules = instance.system.rules
    hour = instance.tree.hour[:, None]
    return (rules.first_hour <= hour) & (hour <= rules.last_hour)


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    rules = instance.on_nodes(instance.system.rules)
    if not len(rules):
        return Findings([])
    sums, rounding = _sums(instance, joint)
    value = _values(instance, sums, rules.initial, -1)
    tolerance = _values(
        instance, rounding, RELATIVE_TOLERANCE * abs(np.nan_to_num(rules.initial)), 1
    )
    hour = instance.tree.hour[:, None]
    hours = instance.real_hours()[:, None]
    goes_on = (rules.over == "total") & (hour < rules.last_hour) & (hour < hour.max())
    counts = _in_window(instance) & ~goes_on & ~np.isnan(value)
    span = np.where(rules.over == "change", hours, 1.0)
    beyond = np.where(
        counts, np.maximum(span * rules.min - value, value - span * rules.max), 0
    ).clip(0)

    is_priced = rules.penalty < np.inf
    violations = [*flagged("rule", rules.name, (beyond > tolerance) & ~is_priced, beyond)]
    for name, own, allowed in (
        ("sum", sums, rounding),
        ("value", value, tolerance),
        ("violation", beyond, tolerance),
    ):
        error = abs(getattr(schedule, f"rule_{name}") - own)
        violations += flagged(f"rule_{name}", rules.name, error > allowed, error)
    paid = is_priced * beyond * np.where(rules.over == "period", hours, 1.0)
    penalties = (paid * np.where(is_priced, rules.penalty, 0)).sum(axis=1)
    costs = {"penalty for missed rules": penalties} if is_priced.any() else {}
    misses = flagged("rule", rules.name, (beyond > tolerance) & is_priced, paid)
    return Findings(violations, costs, [*misses])


CHECK = Check(_findings)
