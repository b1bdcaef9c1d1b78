"""What the water used within the horizon costs after it: cuts on each leaf's final storage."""

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.assets.hydro.reach import reachable_volumes
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.structure.blocks import Label
from shuc.structure.builder import Builder

PER_WATER = "currency s m-3 h-1"


def storage_cuts(instance: Instance) -> tuple[Floats, Floats]:
    """Each cut's value at the initial volumes, less the baseline's, and its slopes in storage."""
    plants, cuts = instance.system.plants, instance.system.future_costs
    constant, slope = cuts.constant, cuts.slope
    if plants.water_value.any():
        constant, slope = np.zeros(1), -plants.water_value[None]
    baseline = (constant + slope @ instance.baseline_volumes()).max(initial=-np.inf)
    return constant - baseline + slope @ plants.volume_initial, slope * HM3_PER_M3S_HOUR


def add_future_cost(builder: Builder, instance: Instance) -> None:
    """It counts in units of the dearest water, so that its multipliers are prices of water."""
    tree, (constant, slope) = instance.tree, storage_cuts(instance)
    unit = abs(slope).max(initial=0) or 1.0
    constant, slope = constant / unit, slope / unit
    initial = instance.system.plants.volume_initial
    low, high = ((volume - initial) / HM3_PER_M3S_HOUR for volume in reachable_volumes(instance))
    least, most = (
        (constant + one @ slope.clip(min=0).T + other @ slope.clip(max=0).T).max(
            axis=1, keepdims=True, initial=-np.inf
        )
        for one, other in ((low, high), (high, low))
    )
    is_valued = np.isin(np.arange(len(tree)), tree.leaves)[:, None] & (len(constant) > 0)
    # A bound that could be reached would hide the value of water from the duals.
    cost = builder.add_variables(
        "future_cost",
        is_valued.shape,
        least - 1,
        most + 1,
        unit * tree.probability[:, None],
        where=is_valued,
    )
    shape = (len(tree), len(constant))
    label = Label(("future_cut",), PER_WATER)
    rows = builder.add_rows(
        "future_cost", shape, (1, cost), lower=constant, where=is_valued, label=label
    )
    storage = builder.variables["storage"]
    builder.add_terms(rows[tree.leaves, :, None], -slope, storage[tree.leaves, None])
