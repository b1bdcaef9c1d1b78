"""Each group's power against its flow, at the heads and spills of one solution."""

import numpy as np

from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.model.builder import Model
from shuc.model.hydro import storage_planes

BLOCKS = 4
_NARROWEST_MW = 1e-3
_FLOW_SAMPLES = 32
_NEARLY_BEST = 0.995


def group_curves(system: System, model: Model, point: Floats) -> tuple[Floats, Floats]:
    """Flows across each group's range, and the power at each, both (node, group, sample)."""
    groups, planes = system.groups, system.planes
    flows = np.linspace(groups.flow_min, groups.flow_max, _FLOW_SAMPLES, axis=1)
    plant, (constant, slope) = groups.plant[planes.group], storage_planes(system)
    storage, spill, outflow = (
        model.values(name, point)[:, plant] for name in ("storage", "spill", "outflow")
    )
    others = outflow - model.values("group_flow", point)[:, planes.group]
    level = constant + slope * storage + planes.spill * spill + planes.outflow * others
    heights = level[..., None] + (planes.flow + planes.outflow)[:, None] * flows[planes.group]
    power = np.tile(groups.p_max[:, None], (len(level), 1, _FLOW_SAMPLES))
    np.minimum.at(power.swapaxes(0, 1), planes.group, heights.swapaxes(0, 1))
    return np.broadcast_to(flows, power.shape), power.clip(0)


def efficient_power(flows: Floats, power: Floats) -> Floats:
    """The least power at which each (node, group) runs at nearly its best efficiency."""
    efficiency = power / np.maximum(flows, 1e-9)
    first = (efficiency >= _NEARLY_BEST * efficiency.max(axis=2, keepdims=True)).argmax(axis=2)
    return np.maximum(np.take_along_axis(power, first[..., None], 2)[..., 0], 1e-3)


def power_blocks(flows: Floats, power: Floats) -> tuple[Floats, Floats]:
    """MW, and flow per MW, of (node, block × group).

    The blocks end at the least flow, the best efficiency, half-way on from there, and the top.
    """
    efficiency = power / np.maximum(flows, 1e-9)
    best = efficiency.argmax(axis=2)
    top = np.maximum(power.argmax(axis=2), best)
    corners = np.dstack([0 * best, best, (best + top) // 2, top])
    widths, water = (
        np.diff(np.take_along_axis(values, corners, 2), prepend=0) for values in (power, flows)
    )
    widths = widths.clip(_NARROWEST_MW)
    rate = water.clip(0) / widths
    # The second block can be had without the first, so it must not be better than the two.
    rate[..., 1] = water[..., :2].sum(axis=2) / widths[..., :2].sum(axis=2)
    return widths.swapaxes(1, 2).reshape(len(rate), -1), rate.swapaxes(1, 2).reshape(len(rate), -1)
