"""Whether a system or instance from outside the readers is fit for the model.

Each function yields messages that name NetCDF variables, which `label` spells.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import fields

import numpy as np

from shuc.data import rules
from shuc.data.instance import Instance
from shuc.data.limits import MAX_BUSES
from shuc.data.system import NO_PLANT, System
from shuc.data.tree import NO_NODE, Tree

# From a table of the system and one of its fields to the name of a variable.
Label = Callable[[str, str], str]

_UNLIMITED = ("ramp_up", "ramp_down", "limit")
_UNKNOWN_IF_GIVEN = ("fit_rms_error", "fit_max_error")
# (table, field): the table that it indexes.
_REFERENCES = {
    ("thermal", "bus"): "buses",
    ("startup_steps", "unit"): "thermal",
    ("plants", "bus"): "buses",
    ("plants", "downstream"): "plants",
    ("groups", "plant"): "plants",
    ("planes", "group"): "groups",
    ("lines", "from_bus"): "buses",
    ("lines", "to_bus"): "buses",
}
_TOLERANCE = 1e-6


def system_faults(system: System, label: Label) -> Iterator[str]:
    def message(table: str, breach: rules.Breach) -> str:
        record = getattr(system, table)
        name = getattr(record, "name", None)
        item = f" ({name[breach.index]})" if name is not None else ""
        value = getattr(record, breach.field)[breach.index]
        value = "wrong" if np.ndim(value) else value
        return f"{label(table, breach.field)}[{breach.index}]{item} is {value}: {breach.remedy}"

    # The later rules follow indices and compare figures, so those must be sound first.
    for breaches in (_figure_breaches(system), _table_breaches(system)):
        if found := [message(*breach) for breach in breaches]:
            yield from found
            return
    yield from _series_faults(system, label)


def instance_faults(instance: Instance) -> Iterator[str]:
    yield from _tree_faults(instance.tree, instance.system.hours)
    for name, low in (("load", 0), ("reserve", 0), ("inflow", -np.inf)):
        values = getattr(instance, name)
        for at in np.argwhere(~np.isfinite(values) | (values < low))[:1].tolist():
            sign = ", and not negative" * (low == 0)
            yield f"{name}{at} is {values[tuple(at)]}: it must be finite{sign}"


def _tree_faults(tree: Tree, hours: int) -> Iterator[str]:
    nodes, parent, chance = np.arange(len(tree)), tree.parent, tree.probability
    misplaced = np.where(nodes == 0, parent != NO_NODE, (parent < 0) | (parent >= nodes))
    if not len(tree) or misplaced.any():
        where = f" at node {misplaced.argmax()}" if len(tree) else ""
        yield f"parent is not a tree{where}: it must be -1 at node 0, and an earlier node elsewhere"
        return
    is_leaf = np.isin(nodes, tree.leaves)
    next_hour = np.append(tree.hour, 0)[parent] + 1
    children = np.bincount(parent[1:], chance[1:], len(tree))
    adds_up = np.isclose(children, chance, _TOLERANCE, 0) | is_leaf
    for name, wrong, remedy in (
        ("hour", tree.hour != next_hour, "be 1 at the root, and one more than the parent's"),
        ("hour", is_leaf & (tree.hour != hours), f"be {hours}, the last period, at every leaf"),
        ("probability", ~(chance > 0), "be positive"),
        ("probability", (nodes == 0) & (abs(chance - 1) > _TOLERANCE), "be 1 at the root"),
        ("probability", ~adds_up, "be the sum over the node's children"),
    ):
        for node in np.flatnonzero(wrong)[:1]:
            value = getattr(tree, name)[node]
            yield f"{name} is wrong at node {node}, where it is {value}: it must {remedy}"


def _figure_breaches(system: System) -> Iterator[tuple[str, rules.Breach]]:
    for table, record in vars(system).items():
        for field in fields(record) if hasattr(record, "__dataclass_fields__") else ():
            values = getattr(record, field.name)
            if target := _REFERENCES.get((table, field.name)):
                low, high = (
                    NO_PLANT * (field.name == "downstream"),
                    len(getattr(system, target)) - 1,
                )
                wrong, remedy = (values < low) | (values > high), rules.range_remedy(low, high)
            elif values.dtype.kind == "f" and field.name not in _UNKNOWN_IF_GIVEN:
                wrong = np.isnan(values) if field.name in _UNLIMITED else ~np.isfinite(values)
                remedy = "every figure must be a finite number"
            else:
                continue
            for index in np.unique(np.nonzero(wrong)[0]):
                yield table, rules.Breach(index, field.name, remedy)


def _table_breaches(system: System) -> Iterator[tuple[str, rules.Breach]]:
    unplaned = np.setdiff1d(np.arange(len(system.groups)), system.planes.group)
    by_table = (
        ("thermal", rules.thermal_breaches(system.thermal)),
        ("startup_steps", rules.startup_breaches(system.startup_steps, system.thermal)),
        ("plants", rules.plant_breaches(system.plants)),
        ("groups", rules.group_breaches(system.groups)),
        ("groups", (rules.Breach(group, "name", "it needs a plane") for group in unplaned)),
        ("buses", rules.bus_breaches(system.buses)),
        ("buses", rules.island_breaches(system.buses, system.lines)),
        ("lines", rules.line_breaches(system.lines)),
    )
    for table, breaches in by_table:
        yield from ((table, breach) for breach in breaches)
    for table in ("thermal", "plants", "groups", "buses", "lines", "loads", "inflows"):
        labels = system.group_labels() if table == "groups" else getattr(system, table).name
        names = labels.tolist()
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield table, rules.Breach(names.index(name), "name", "a duplicate: names must differ")


def _series_faults(system: System, label: Label) -> Iterator[str]:
    if not 1 <= len(system.buses) <= MAX_BUSES:
        yield f"it has {len(system.buses):,} buses: the limit is 1 to {MAX_BUSES:,}"
    for name, (low, high) in rules.SETTING_RANGES.items():
        high = system.hours if name == "first_stage_hours" else high
        if not (low <= (value := getattr(system, name, low)) <= high and np.isfinite(value)):
            yield f"the attribute {name} is {value}: {rules.range_remedy(low, high)}"
    for table in ("loads", "inflows"):
        probability = getattr(system, table).probability
        if (probability <= 0).any() or abs(probability.sum() - 1) > _TOLERANCE:
            variable = label(table, "probability")
            yield f"{variable} is {probability}: all must be positive and sum to 1"
    for table, field in (("loads", "power"), ("loads", "reserve_fraction"), ("inflows", "flow")):
        values = getattr(getattr(system, table), field)
        if table == "loads" and (values < 0).any():
            yield f"{label(table, field)} falls to {values.min()}: it must not be negative"
        first_stage = values[:, : system.first_stage_hours]
        if (first_stage != first_stage[:1]).any():
            yield f"{label(table, field)} differs by realization in the first stage: it must agree"
