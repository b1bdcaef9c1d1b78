"""Renewables: an output between two series, and no rows of their own."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.renewables.columns import RenewableSchedule
from shuc.assets.supplier import LEAST_CONFLICT, Supply, expected_hours, first_and_others
from shuc.base.arrays import Floats
from shuc.structure.blocks import Prices
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    least, most = instance.must_take, instance.available
    cost = expected_hours(instance) * instance.on_nodes(instance.system.renewables).cost
    power = builder.add_variables("renewable_power", most.shape, least, most, cost, where=most > 0)
    builder.quantities |= {
        ("renewable", "power"): Linear(Part(power)),
        ("renewable", "room_up"): Linear(Part(power, -1), constant=most),
        ("renewable", "room_down"): Linear(Part(power), constant=-least),
    }


def supply(instance: Instance) -> Supply:
    power = [("renewable_power", instance.system.renewables.bus, 1.0)]
    least, most = instance.must_take.sum(axis=1), instance.available.sum(axis=1)
    return Supply(power, {}, np.zeros(len(instance.tree)), most, -least)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> RenewableSchedule:
    return RenewableSchedule(renewable_power=model.values("renewable_power", point))


def conflicts(instance: Instance, room: Floats) -> list[str]:
    least = instance.must_take.sum(axis=1)
    return [
        f"power_balance: {when}, must_take is {least[node]:.6g} MW, but the system can take at "
        f"most {least[node] + room[node]:.6g} MW: lower it, or give a surplus_cost"
        for node, when in first_and_others(instance, (least > 0) & (room < -LEAST_CONFLICT))
    ]
