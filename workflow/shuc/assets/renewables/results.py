"""What reports and figures show of renewables."""

from shuc.assets.instance import Instance
from shuc.assets.report import Fleet
from shuc.assets.system import Schedule

FIRST_STAGE = {"renewable": {"power_mw": "renewable_power"}}
_GREEN = "#009E73"


def renewable_fleet(instance: Instance, schedule: Schedule) -> Fleet:
    names, most = instance.system.renewables.name, instance.available
    supply = names, most.max(axis=0), schedule.renewable_power
    return Fleet("Renewable", "renewables", _GREEN, _GREEN, *supply)
