"""Unserved load, surplus and missing reserve: each is either priced or forbidden."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, at_most, flagged, node_hours


def _violations(instance: Instance, schedule: Schedule, held: Floats) -> Iterator[Violation]:
    """`held` is the reserve at each node."""
    system = instance.system
    names = system.buses.name
    nothing = np.zeros(len(system.buses))
    yield from at_most("surplus_range", names, nothing, schedule.surplus)
    if system.surplus_cost == np.inf:
        yield from at_most("surplus_range", names, schedule.surplus, nothing)
    if system.deficit_cost == np.inf:
        yield from at_most("unserved_load", names, schedule.deficit, nothing)
    if system.reserve_shortfall_cost == np.inf:
        yield from _missing_reserve(instance, held)


def _missing_reserve(instance: Instance, held: Floats) -> list[Violation]:
    return list(at_most("reserve", np.array(["system"]), instance.reserve[:, None], held[:, None]))


def _costs(instance: Instance, schedule: Schedule, held: Floats) -> dict[str, Floats]:
    system = instance.system
    missing = np.maximum(instance.reserve - held, 0)
    priced = {
        "penalty for unserved load": (system.deficit_cost, schedule.deficit.sum(axis=1)),
        "penalty for surplus": (system.surplus_cost, schedule.surplus.sum(axis=1)),
        "penalty for missing reserve": (system.reserve_shortfall_cost, missing),
    }
    length = node_hours(instance)[:, 0]
    return {
        name: length * price * power for name, (price, power) in priced.items() if price < np.inf
    }


def _misses(instance: Instance, schedule: Schedule, held: Floats) -> Iterator[Violation]:
    for rule, power in (("load", schedule.deficit), ("surplus", schedule.surplus)):
        yield from flagged(rule, instance.system.buses.name, power > ABSOLUTE_TOLERANCE, power)
    yield from _missing_reserve(instance, held)


def _power(instance: Instance, schedule: Schedule) -> Floats:
    return schedule.deficit - schedule.surplus


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings(
        [*_violations(instance, schedule, joint.reserve)],
        _costs(instance, schedule, joint.reserve),
        [*_misses(instance, schedule, joint.reserve)],
    )


CHECK = Check(_findings, _power)
