"""Unserved load, surplus and missing reserve: each is either priced or forbidden."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.verify.verdict import Violation, at_most, hours_a_period


def demand_violations(instance: Instance, schedule: Schedule, held: Floats) -> Iterator[Violation]:
    """`held` is the reserve at each node."""
    system = instance.system
    names, nothing = system.buses.name, np.zeros(len(system.buses))
    yield from at_most("surplus_range", names, nothing, schedule.surplus)
    if system.surplus_cost == np.inf:
        yield from at_most("surplus_range", names, schedule.surplus, nothing)
    if system.deficit_cost == np.inf:
        yield from at_most("unserved_load", names, schedule.deficit, nothing)
    if system.reserve_shortfall_cost == np.inf:
        yield from missing_reserve(instance, held)


def missing_reserve(instance: Instance, held: Floats) -> list[Violation]:
    return list(at_most("reserve", np.array(["system"]), instance.reserve[:, None], held[:, None]))


def demand_costs(instance: Instance, schedule: Schedule, held: Floats) -> dict[str, Floats]:
    system, missing = instance.system, np.maximum(instance.reserve - held, 0)
    priced = {
        "penalty for unserved load": (system.deficit_cost, schedule.deficit.sum(axis=1)),
        "penalty for surplus": (system.surplus_cost, schedule.surplus.sum(axis=1)),
        "penalty for missing reserve": (system.reserve_shortfall_cost, missing),
    }
    length = hours_a_period(instance)
    return {
        name: length * price * power for name, (price, power) in priced.items() if price < np.inf
    }
