"""Between the model's points and schedules."""

import numpy as np

from shuc.assets.grid.rows import LineLimits
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.model.lazy_lines import LINES, Prices
from shuc.numerics.builder import Model


def to_schedule(
    instance: Instance, model: Model, lines: LineLimits, point: Floats, prices: Prices
) -> Schedule:
    """`prices` are the duals at this commitment."""
    system, probability = instance.system, instance.tree.probability[:, None]
    point = point.clip(model.program.lower, model.program.upper)
    thermal_on, group_on = (
        model.values(name, point).round().astype(np.int64) for name in ("thermal_on", "group_on")
    )
    price = (prices["power_balance"] + prices[LINES] @ lines.bus_factors) / probability
    water_value = -prices["water_balance"] / probability / HM3_PER_M3S_HOUR
    return Schedule(
        thermal_on=thermal_on,
        thermal_power=thermal_on * model.values("thermal_power", point),
        group_on=group_on,
        group_power=group_on * model.values("group_power", point),
        group_flow=group_on * model.values("group_flow", point),
        volume=system.plants.volume_initial + HM3_PER_M3S_HOUR * model.values("storage", point),
        spill=model.values("spill", point),
        water_value=water_value,
        deficit=model.values("deficit", point),
        # More load can always be left unserved.
        price=np.minimum(price, system.deficit_cost),
        line_flow=lines.flows(point),
    )


def commitment_point(model: Model, schedule: Schedule) -> Floats:
    """A point that holds the schedule's commitment, and nothing else."""
    point = np.zeros(len(model.program.cost))
    point[model.variables["thermal_on"]] = schedule.thermal_on
    point[model.variables["group_on"]] = schedule.group_on
    return point
