"""The rows that join a station's modes. Each mode is still a component of its own."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.thermal.stations import in_station, is_mode
from shuc.structure.blocks import PER_MW, Label, at_nodes, commitment_sizes
from shuc.structure.builder import Builder
from shuc.structure.tree import NO_NODE

SWITCHES = ("switched_in", "switched_out")
_BY_UNIT = Label(("unit",), PER_MW)


def add_stations(builder: Builder, instance: Instance) -> None:
    """Only a station that was off can start, so any other entry is by a transition."""
    system, tree = instance.system, instance.tree
    units, transitions = system.thermal, system.transitions
    if not (modes := is_mode(system)).any():
        return
    station = units.stations()
    largest = np.zeros(len(units))
    np.maximum.at(largest, station, commitment_sizes(units.p_max))
    size = largest[station]
    on, start = (builder.variables[name] for name in ("thermal_on", "start"))
    was_on = (tree.parent == NO_NODE)[:, None] * in_station(station, units.initial_hours > 0)
    leads = modes & (station == np.arange(len(units)))
    rows = builder.add_rows(
        "one_mode", on.shape, upper=size * (1 - was_on), where=leads, label=_BY_UNIT
    )
    for block in (start, at_nodes(on, tree.parent)):
        builder.add_terms(rows[:, station], size, block)

    cost = tree.probability[:, None] * transitions.cost
    taken = builder.add_variables("transition", cost.shape, upper=1, cost=cost, is_implied=True)
    for name, end in zip(SWITCHES, (transitions.to_unit, transitions.from_unit), strict=True):
        has_any = np.isin(np.arange(len(units)), end)
        own = size, builder.variables[name]
        rows = builder.add_rows(
            name, on.shape, own, lower=0, upper=0, where=has_any, label=_BY_UNIT
        )
        builder.add_terms(rows[:, end], -size[end], taken)
