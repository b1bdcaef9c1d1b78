"""Between the model's points and schedules."""

import numpy as np

from shuc.assets.demand import rows as demand
from shuc.assets.grid.rows import ISLANDS
from shuc.assets.instance import Instance
from shuc.assets.joining import schedule_of
from shuc.assets.kinds import kinds_of
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.model.lazy_lines import LineLimits
from shuc.structure.blocks import ABSENT, Prices, put
from shuc.structure.model import Model


def to_schedule(
    instance: Instance, model: Model, lines: LineLimits, point: Floats, prices: Prices
) -> Schedule:
    """`prices` are the duals at this commitment."""
    point = point.clip(model.program.lower, model.program.upper)
    bus_duals = prices["power_balance"] + lines.bus_prices(prices)
    # Where an island has nothing at all, more load could only go unserved.
    is_dead = np.pad(model.rows[ISLANDS] == ABSENT, ((0, 0), (1, 0)))[:, lines.network.island]
    bus_duals[is_dead & (instance.system.deficit_cost < np.inf)] = np.inf
    variables = vars(demand.decode(instance, model, point, bus_duals))
    for kind in kinds_of(instance):
        variables |= vars(kind.decode(instance, model, point, prices))
    return schedule_of(instance.system, variables | {"line_flow": lines.flows(point)})


def commitment_point(instance: Instance, model: Model, schedule: Schedule) -> Floats:
    """A point that holds the schedule's commitment, and nothing else."""
    point = np.zeros(len(model.program.cost))
    decisions = vars(schedule).copy()
    for kind in kinds_of(instance):
        decisions |= kind.commitment(instance, schedule)
    for name in model.decisions:
        put(point, model.variables[name], decisions[name])
    return point
