"""Unequal periods, and figures that vary, drawn for a random instance."""

from dataclasses import replace

import numpy as np


def with_durations(instance, lengths):
    """`lengths` are those of the periods, in order."""
    tree = instance.tree
    return replace(instance, tree=replace(tree, ticks=np.array(lengths)[tree.hour - 1]))


def scaled(instance, table, rng, **spans):
    """Each of these columns varies, by factors that are drawn from its span."""
    shape = len(instance.tree), len(table)
    drawn = {name: getattr(table, name) * rng.uniform(*span, shape) for name, span in spans.items()}
    return instance.varying(table, **drawn)


def with_varied_water_and_grid(instance, seed):
    """Limits move both ways, so that the table's own are neither valid nor enough."""
    rng = np.random.default_rng([seed, 3])
    system = instance.system
    wide = (0.6, 1.4)
    volumes = dict.fromkeys(("volume_min", "volume_max", "volume_target"), (0.95, 1.05))
    of_plants = {"spill_max": wide, "outflow_min": (0, 2), **volumes}
    if system.plants.water_value.any():
        of_plants["water_value"] = wide
    for table, spans in (
        (system.plants, of_plants),
        (system.groups, dict.fromkeys(("flow_min", "flow_max", "p_min", "p_max"), wide)),
        (system.groups, {"startup_cost": (0, 2)}),
        (system.storage, dict.fromkeys(("charge_max", "discharge_max", "energy_min"), wide)),
        (system.storage, dict.fromkeys(("energy_max", "energy_final"), (0.8, 1.2))),
        (system.renewables, {"cost": (-5, 30)}),
        (system.lines, {"limit": wide}),
    ):
        instance = scaled(instance, table, rng, **spans)
    return instance
