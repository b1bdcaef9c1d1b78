"""The state in which a schedule leaves the reservoirs, the turbines and the rivers."""

import math

import numpy as np

from shuc.assets.hydro.columns import NO_PLANT, PastOutflows, Plants
from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items, outside
from shuc.tables.names import NameIndex


def plants_after(instance: Instance, schedule: Schedule, path: Ints) -> State:
    plants = instance.system.plants
    on_nodes = instance.on_nodes(plants)
    volume = schedule.volume.clip(on_nodes.volume_min, on_nodes.volume_max)[path[-1]]
    is_outside = outside(volume, plants.volume_min, plants.volume_max)
    released = _released(instance.system, schedule, path, plants.travel.max(initial=0))
    return {
        # The initial outflow is the same, and another case then need not give one.
        "plants": {
            "volume_initial": volume,
            "initial_outflow": plants.initial_outflow,
            "initial_outside": is_outside,
        },
        "groups": {"initial_on": schedule.group_on[path[-1]] == 1},
        "past_outflows": vars(_in_transit(plants, released)),
    }


def water_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """The outflows for as long as the case's own rivers take, and in its periods."""
    system = instance.system
    places = NameIndex("plant", system.plants.name).places(case.plants.name)
    lags = case.plants.travel.max(initial=0)
    tick = math.gcd(case.period_minutes, system.period_minutes)
    ticks_then = system.period_minutes // tick
    ticks_now = case.period_minutes // tick
    known = _released(system, schedule, path, math.ceil(lags * ticks_now / ticks_then))
    by_tick = known.repeat(ticks_then, axis=0)[: lags * ticks_now]
    means = by_tick.reshape(lags, ticks_now, len(system.plants)).mean(axis=1)
    # The extra last column is what a plant that the result lacks, -1, indexes.
    given = _in_transit(case.plants, np.pad(means, ((0, 0), (0, 1)))[:, places])
    own = case.past_outflows
    is_own = places[own.plant] < 0
    is_given = places[given.plant] >= 0
    columns = zip(vars(own).values(), vars(given).values(), strict=True)
    joined = (np.append(one[is_own], other[is_given]) for one, other in columns)
    return {"past_outflows": PastOutflows(*joined)}


def _released(system: System, schedule: Schedule, path: Ints, periods: int) -> Floats:
    """Shape (periods ago, plant): each outflow in so many last periods, on `path` or before it."""
    outflow = schedule.spill[path]
    np.add.at(outflow.T, system.groups.plant, schedule.group_flow[path].T)
    before = np.arange(periods)[:, None] + np.ones(len(system.plants), dtype=np.int64)
    return np.vstack([outflow[::-1].clip(0), system.earlier_outflow(before)])[:periods]


def _in_transit(plants: Plants, released: Floats) -> PastOutflows:
    """The part that has yet to reach the plant below. `released` is by (periods ago, plant)."""
    travel = np.where(plants.downstream == NO_PLANT, 0, plants.travel)
    plant, lag = np.nonzero(np.arange(len(released)) < travel[:, None])
    return PastOutflows(plant, lag + 1, released[lag, plant])
