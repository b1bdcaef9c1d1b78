"""How many of a group's turbines run: in which order, and how that may change."""

import numpy as np

from shuc.assets.hydro.sets import TurbineSets
from shuc.assets.instance import Instance
from shuc.assets.windows import add_window_terms
from shuc.base.arrays import Bools
from shuc.structure.blocks import PER_MW, Label, at_nodes, commitment_sizes
from shuc.structure.builder import Builder
from shuc.structure.tree import NO_NODE

COUNT_VARIABLES = ("group_start", "group_stop", "recent_group_starts", "recent_group_stops")
_BY_GROUP = Label(("group",), PER_MW)


def has_least_times(instance: Instance) -> tuple[Bools, Bools]:
    """For each group, whether its minimum time on outlasts some period, and that off."""
    groups = instance.system.groups
    shortest = instance.tree.ticks.min()
    has_past = np.isin(np.arange(len(groups)), instance.system.past_switches.group)
    return (groups.min_up > shortest) | has_past, (groups.min_down > shortest) | has_past


def add_counts(builder: Builder, instance: Instance, sets: TurbineSets) -> None:
    if sets.are_groups:
        return
    on = builder.variables["group_on"]
    order = (1, on), (-1, np.roll(on, 1, axis=1))
    builder.add_rows("turbine_order", on.shape, *order, upper=0, where=sets.rank > 0)
    held = instance.holds(instance.system.groups)
    has_bands = sets.band_counts() > 1
    size = commitment_sizes(instance.system.groups.p_max / sets.most_on)
    rows = builder.add_rows("turbine_count", held.shape, upper=sets.most_on, where=has_bands)
    builder.add_terms(rows[:, sets.owner], 1, on)
    rows = builder.add_rows(
        "held_turbines",
        held.shape,
        lower=size * held,
        upper=size * held,
        where=has_bands & (held > 0),
    )
    builder.add_terms(rows[:, sets.owner], size[sets.owner], on)


def add_changes(builder: Builder, instance: Instance, sets: TurbineSets) -> None:
    """Like turbines can keep their minimum times if the counts of recent starts and stops do."""
    table = instance.system.groups
    tree = instance.tree
    on = builder.variables["group_on"]
    shape = (len(tree), len(table))
    cost = tree.probability[:, None] * instance.on_nodes(table).startup_cost
    size = commitment_sizes(table.p_max / sets.most_on)
    was_on = (tree.parent == NO_NODE)[:, None] * table.initial_on
    stays_on, stays_off = has_least_times(instance)

    def add_event(name: str, sign: int, is_counted: Bools, price: np.ndarray | float) -> None:
        event = builder.add_variables(name, shape, upper=sets.most_on, cost=price, where=is_counted)
        rows = builder.add_rows(
            name,
            shape,
            (size, event),
            lower=-sign * size * was_on,
            where=is_counted,
            label=_BY_GROUP,
        )
        for factor, block in ((-sign, on), (sign, at_nodes(on, tree.parent))):
            builder.add_terms(rows[:, sets.owner], factor * size[sets.owner], block)

    add_event("group_start", 1, (cost > 0) | stays_on, cost)
    if not (stays_on | stays_off).any():
        return
    add_event("group_stop", -1, stays_off, 0.0)
    for name, event, least, is_timed, sign, limit in (
        ("group_min_up", "start", table.min_up, stays_on, -1, 0),
        ("group_min_down", "stop", table.min_down, stays_off, 1, sets.most_on),
    ):
        room = limit - instance.system.past_switches.binding(least, -sign, tree.begins())
        rows = builder.add_rows(name, shape, upper=size * room, where=is_timed, label=_BY_GROUP)
        builder.add_terms(rows[:, sets.owner], sign * size[sets.owner], on)
        events = [builder.variables[f"group_{event}"]]
        add_window_terms(builder, rows, f"recent_group_{event}s", events, least, sets.most_on, size)
