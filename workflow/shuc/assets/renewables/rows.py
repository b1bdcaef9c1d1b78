"""Renewables: an output between two series, and no rows of their own."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.renewables.columns import RenewableSchedule
from shuc.assets.supplier import LEAST_CONFLICT, Supply, first_and_others, room_for_power
from shuc.base.arrays import Floats
from shuc.numerics.builder import Builder, Model, Prices

EASY_VARIABLES: tuple[str, ...] = ("renewable_power",)
EASY_ROWS: tuple[str, ...] = ()


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    least, most = instance.must_take, instance.available
    cost = instance.tree.probability[:, None] * instance.system.renewables.cost
    builder.add_variables("renewable_power", most.shape, least, most, cost, where=most > 0)


def add_cuts(builder: Builder, instance: Instance) -> None:
    """Nothing is committed, so there are no fractions to cut off."""


def supply(instance: Instance) -> Supply:
    power = [("renewable_power", instance.system.renewables.bus, 1.0)]
    return Supply(power, {}, np.zeros(len(instance.tree)), instance.available.sum(axis=1))


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> RenewableSchedule:
    return RenewableSchedule(renewable_power=model.values("renewable_power", point))


def conflicts(instance: Instance) -> list[str]:
    least, room = instance.must_take.sum(axis=1), room_for_power(instance)
    return [
        f"power_balance: {when}, must_take is {least[node]:.6g} MW, but the system can take at "
        f"most {least[node] + room[node]:.6g} MW: lower it, or give a surplus_cost"
        for node, when in first_and_others(instance, (least > 0) & (room < -LEAST_CONFLICT))
    ]
