"""The rows that all suppliers share: the reserve, and the balance with its unserved load."""

import numpy as np

from shuc.assets.demand.columns import DemandSchedule
from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Supply, first_and_others
from shuc.base.arrays import Floats, Ints
from shuc.numerics.builder import Builder, Model

EASY_VARIABLES: tuple[str, ...] = ("deficit",)
EASY_ROWS: tuple[str, ...] = ()


def add_reserve(builder: Builder, instance: Instance, supplies: list[Supply]) -> None:
    needed = instance.reserve[:, None]
    rows = builder.add_rows("reserve", needed.shape, lower=needed, where=needed > 0)
    for supply in supplies:
        for name, coefficient in supply.reserve.items():
            builder.add_terms(rows, coefficient, builder.variables[name])


def add_balance(builder: Builder, instance: Instance, supplies: list[Supply], by_bus: bool) -> Ints:
    load, cost = instance.load, instance.tree.probability[:, None] * instance.system.deficit_cost
    builder.add_variables("deficit", load.shape, upper=load, cost=cost, where=load > 0)
    demand = load if by_bus else load.sum(axis=1, keepdims=True)
    balance = builder.add_rows("power_balance", demand.shape, lower=demand, upper=demand)
    sources, bus, share = injections(builder.variables, supplies)
    builder.add_terms(balance[:, bus] if by_bus else balance, share, sources)
    return balance


def injections(variables: dict[str, Ints], supplies: list[Supply]) -> tuple[Ints, Ints, Floats]:
    """The (node, source) variables that feed the network, and each source's bus and coefficient."""
    unserved = "deficit", np.arange(variables["deficit"].shape[1]), 1.0
    names, buses, shares = zip(*(i for each in supplies for i in each.power), unserved, strict=True)
    sources = np.hstack([variables[name] for name in names])
    return sources, np.concatenate(buses), np.repeat(shares, [len(each) for each in buses])


def decode(instance: Instance, model: Model, point: Floats, bus_duals: Floats) -> DemandSchedule:
    # More load can always be left unserved.
    price = np.minimum(bus_duals / instance.tree.probability[:, None], instance.system.deficit_cost)
    return DemandSchedule(deficit=model.values("deficit", point), price=price)


def reserve_conflicts(instance: Instance, supplies: list[Supply]) -> list[str]:
    most = np.sum([supply.most_reserve for supply in supplies], axis=0)
    return [
        f"reserve: {when}, {instance.reserve[node]:.6g} MW is required, but the hydro groups "
        f"and the units that provide reserve can give at most {most[node]:.6g} MW"
        for node, when in first_and_others(instance, instance.reserve > most + LEAST_CONFLICT)
    ]
