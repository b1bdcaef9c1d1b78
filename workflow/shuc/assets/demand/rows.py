"""The rows that all suppliers share: the reserve, and the balance, with their priced misses."""

import numpy as np

from shuc.assets.demand.columns import DemandSchedule
from shuc.assets.instance import Instance
from shuc.assets.supplier import LEAST_CONFLICT, Supply, expected_hours, first_and_others
from shuc.base.arrays import Floats, Ints
from shuc.structure.blocks import ABSENT, PER_MWH, Label, Slack
from shuc.structure.builder import Builder
from shuc.structure.model import Model

JOINT_ROWS = ("power_balance", "reserve")
_OF_THE_SYSTEM = Label((), PER_MWH)


def add_reserve(builder: Builder, instance: Instance, supplies: list[Supply]) -> None:
    needed = instance.reserve[:, None]
    price = instance.system.reserve_shortfall_cost
    missing = _add_miss(builder, instance, "reserve_shortfall", needed, price)
    rows = builder.add_rows(
        "reserve",
        needed.shape,
        (1, missing),
        lower=needed,
        where=needed > 0,
        label=_OF_THE_SYSTEM,
        keeps_price=True,
        slack=Slack((1,)),
    )
    for supply in supplies:
        for name, coefficient in supply.reserve.items():
            variables = builder.variables[name]
            builder.add_terms(rows, coefficient, variables.reshape(len(rows), variables[0].size))


def add_balance(builder: Builder, instance: Instance, supplies: list[Supply], by_bus: bool) -> Ints:
    system = instance.system
    load = instance.load
    _add_miss(builder, instance, "deficit", load, system.deficit_cost)
    # No schedule has more surplus than all that can be made, and an easy variable needs a limit.
    most = sum(supply.most_power for supply in supplies) - load.clip(max=0).sum(axis=1)
    most_surplus = np.broadcast_to(most[:, None], load.shape)
    _add_miss(builder, instance, "surplus", most_surplus, system.surplus_cost, has_open_top=True)
    demand = load if by_bus else load.sum(axis=1, keepdims=True)
    signs = (-1,) if system.deficit_cost < np.inf else (-1, 1)
    balance = builder.add_rows(
        "power_balance",
        demand.shape,
        lower=demand,
        upper=demand,
        label=Label(("bus",), PER_MWH) if by_bus else _OF_THE_SYSTEM,
        keeps_price=True,
        slack=Slack(signs, float(instance.tree.duration.max())),
    )
    sources, bus, share = injections(builder.variables, supplies)
    builder.add_terms(balance[:, bus] if by_bus else balance, share, sources)
    return balance


def _add_miss(
    builder: Builder,
    instance: Instance,
    name: str,
    most: Floats,
    price: float,
    has_open_top: bool = False,
) -> Ints:
    """At an infinite price, there is no such variable."""
    cost = expected_hours(instance) * price
    exists = (most > 0) & (price < np.inf)
    return builder.add_variables(
        name, most.shape, upper=most, cost=cost, where=exists, has_open_top=has_open_top
    )


def injections(variables: dict[str, Ints], supplies: list[Supply]) -> tuple[Ints, Ints, Floats]:
    """The (node, source) variables that feed the network, and each source's bus and coefficient.

    Where any coefficient varies, they all have a node axis.
    """
    every_bus = np.arange(variables["deficit"].shape[1])
    misses = [("deficit", every_bus, 1.0)]
    if (variables["surplus"] != ABSENT).any():
        misses.append(("surplus", every_bus, -1.0))
    names, buses, shares = zip(*(i for each in supplies for i in each.power), *misses, strict=True)
    sources = np.hstack([variables[name] for name in names])
    nodes = sources.shape[:1] if any(np.ndim(each) > 1 for each in shares) else ()
    by_source = (
        np.broadcast_to(each, (*nodes, len(bus))) for each, bus in zip(shares, buses, strict=True)
    )
    return sources, np.concatenate(buses), np.hstack([*by_source])


def decode(instance: Instance, model: Model, point: Floats, bus_duals: Floats) -> DemandSchedule:
    # More load can be left unserved, unless the bus has none to shed even then.
    most = np.where(instance.load >= 0, instance.system.deficit_cost, np.inf)
    price = np.minimum(bus_duals / expected_hours(instance), most)
    deficit = model.values("deficit", point)
    return DemandSchedule(deficit=deficit, price=price, surplus=model.values("surplus", point))


def load_conflicts(instance: Instance, supplies: list[Supply]) -> list[str]:
    if instance.system.deficit_cost < np.inf:
        return []
    load = instance.load.sum(axis=1)
    most = sum(supply.most_power for supply in supplies) + 0 * load
    is_required = instance.system.reserve_shortfall_cost == np.inf
    reserve = instance.reserve if is_required else np.zeros(len(load))
    is_short = load > most + LEAST_CONFLICT
    return [
        f"power_balance: {when}, all {load[node]:.6g} MW of load must be served, but at most "
        f"{most[node]:.6g} MW can run"
        for node, when in first_and_others(instance, is_short)
    ] + [
        f"reserve: {when}, {reserve[node]:.6g} MW is required, but serving all load leaves at "
        f"most {most[node] - load[node]:.6g} MW"
        for node, when in first_and_others(
            instance, ~is_short & (load + reserve > most + LEAST_CONFLICT)
        )
    ]


def reserve_conflicts(instance: Instance, supplies: list[Supply]) -> list[str]:
    if instance.system.reserve_shortfall_cost < np.inf:
        return []
    most = np.sum([supply.most_reserve for supply in supplies], axis=0)
    return [
        f"reserve: {when}, {instance.reserve[node]:.6g} MW is required, but the hydro groups "
        f"and the units that provide reserve can give at most {most[node]:.6g} MW"
        for node, when in first_and_others(instance, instance.reserve > most + LEAST_CONFLICT)
    ]
