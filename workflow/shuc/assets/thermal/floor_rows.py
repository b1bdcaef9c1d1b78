"""The least output with which a unit starts or stops, where that is above its minimum."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.limits import units_on_nodes
from shuc.structure.blocks import PER_MWH, Label, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.tree import NO_NODE

_BY_UNIT = Label(("unit",), PER_MWH)


def add_floors(builder: Builder, instance: Instance) -> None:
    """No unit's dynamic programme holds these rows, so a decomposition prices them."""
    units = units_on_nodes(instance)
    tree = instance.tree
    if not (units.startup_floor.any() or units.shutdown_floor.any()):
        return
    names = "thermal_on", "thermal_power", "start", "stop"
    on, power, start, stop = (builder.variables[name] for name in names)
    p_min = np.broadcast_to(units.p_min, on.shape)
    lift = units.startup_floor - p_min
    terms = (1, power), (-p_min, on), (-lift, start)
    builder.add_rows("startup_floor", on.shape, *terms, lower=0, where=lift > 0, label=_BY_UNIT)

    was_min = tree.before(p_min, np.zeros(len(units)))
    lift = units.shutdown_floor - was_min
    builder.add_rows(
        "shutdown_floor",
        on.shape,
        (1, at_nodes(power, tree.parent)),
        (-was_min, at_nodes(on, tree.parent)),
        (-lift, stop),
        lower=-units.initial_power * (tree.parent == NO_NODE)[:, None],
        where=lift > 0,
        label=_BY_UNIT,
    )
