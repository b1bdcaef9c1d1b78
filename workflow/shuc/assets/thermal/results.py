"""What reports and figures show of thermal units."""

from shuc.assets.instance import Instance
from shuc.assets.report import Fleet
from shuc.assets.system import Schedule

FIRST_STAGE = {"thermal": {"on": "thermal_on", "power_mw": "thermal_power"}}


def thermal_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    units = instance.system.thermal
    supply = units.name, units.p_max, schedule.thermal_power, schedule.thermal_on
    return Fleet("Thermal", "thermal units", "#B07A3C", "#8C510A", *supply, units.initial_hours > 0)
