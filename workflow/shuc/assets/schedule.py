"""What every unit, plant, bus and line does at every node."""

from dataclasses import dataclass

from shuc.base.arrays import Floats, Ints
from shuc.data.system import stored


@dataclass(frozen=True)
class Schedule:
    thermal_on: Ints = stored("whether the thermal unit is on", "1", ("node", "unit"))
    thermal_power: Floats = stored("output of the thermal unit", "MW", ("node", "unit"))
    group_on: Ints = stored("whether the turbine group is on", "1", ("node", "group"))
    group_power: Floats = stored("output of the turbine group", "MW", ("node", "group"))
    group_flow: Floats = stored("flow through the turbine group", "m3 s-1", ("node", "group"))
    volume: Floats = stored("volume at the hour's end", "hm3", ("node", "plant"))
    spill: Floats = stored("spill", "m3 s-1", ("node", "plant"))
    water_value: Floats = stored(
        "saving from more water, at this commitment", "currency hm-3", ("node", "plant")
    )
    deficit: Floats = stored("unserved load", "MW", ("node", "bus"))
    price: Floats = stored(
        "cost of more load, at this commitment", "currency MWh-1", ("node", "bus")
    )
    line_flow: Floats = stored("flow from the line's from-bus", "MW", ("node", "line"))
