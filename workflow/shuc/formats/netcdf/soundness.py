"""Whether a system or instance from a dataset is fit for the model. Messages name variables."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from shuc.assets.figures.laying import varied_faults
from shuc.assets.instance import Instance
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.base.limits import MAX_BUSES
from shuc.formats.netcdf.joint import joint_faults
from shuc.structure.tree import NO_NODE, Tree
from shuc.tables.columns import Breach, Items, columns_of, outside, range_remedy

_TOLERANCE = 1e-6


def system_faults(system: System) -> Iterator[str]:
    def message(table: Items, breach: Breach) -> str:
        name = getattr(table, "name", None)
        item = f" ({name[breach.index]})" if name is not None else ""
        value = getattr(table, breach.field)[breach.index]
        value = "wrong" if np.ndim(value) else value
        variable = columns_of(table)[breach.field].variable
        return f"{variable}[{breach.index}]{item} is {value}: {breach.remedy}"

    # The later rules follow indices and compare figures, so those must be sound first.
    for breaches in (_figure_breaches(system), _table_breaches(system)):
        if found := [message(*breach) for breach in breaches]:
            yield from found
            return
    yield from [*_series_faults(system)] or [*joint_faults(system)] or _varied_faults(system)


def _varied_faults(system: System) -> Iterator[str]:
    for figure, _, period, remedy in (
        varied_faults(vars(system)) if system.has_varied_figures() else ()
    ):
        yield f"with the {figure.name} of period {period + 1}, {remedy}"


def instance_faults(instance: Instance) -> Iterator[str]:
    yield from _tree_faults(instance.tree, instance.system.hours)
    for name, each in columns_of(Instance).items():
        values = getattr(instance, name)
        low = each.low
        is_unknown = ~np.isfinite(values) & (each.if_none is None)
        for at in np.argwhere(is_unknown | (values < low))[:1].tolist():
            sign = ", and not negative" if low == 0 else ""
            yield f"{name}{at} is {values[tuple(at)]}: it must be finite{sign}"
    for at in np.argwhere(instance.must_take > instance.available.clip(0))[:1].tolist():
        least, most = instance.must_take[tuple(at)], instance.available[tuple(at)]
        yield f"must_take{at} is {least}: it must not be above available, {most}"


def _tree_faults(tree: Tree, hours: int) -> Iterator[str]:
    nodes = np.arange(len(tree))
    parent = tree.parent
    probability = tree.probability
    misplaced = (parent < NO_NODE) | (parent >= nodes)
    is_root = parent == NO_NODE
    if not len(tree) or misplaced.any():
        where = f" at node {misplaced.argmax()}" if len(tree) else ""
        yield f"parent is not a tree{where}: it must be -1 at a root, and an earlier node elsewhere"
        return
    is_leaf = np.isin(nodes, tree.leaves)
    next_hour = np.append(tree.hour, 0)[parent] + 1
    children = np.bincount(parent[~is_root], probability[~is_root], len(tree))
    adds_up = np.isclose(children, probability, _TOLERANCE, 0) | is_leaf
    for name, wrong, remedy in (
        ("hour", tree.hour != next_hour, "be 1 at a root, and one more than the parent's"),
        ("hour", is_leaf & (tree.hour != hours), f"be {hours}, the last period, at every leaf"),
        ("probability", ~(probability > 0), "be positive"),
        (
            "probability",
            is_root & (abs(probability @ is_root - 1) > _TOLERANCE),
            "sum to 1 at the roots",
        ),
        ("probability", ~adds_up, "be the sum over the node's children"),
    ):
        for node in np.flatnonzero(wrong)[:1]:
            value = getattr(tree, name)[node]
            yield f"{name} is wrong at node {node}, where it is {value}: it must {remedy}"


def _figure_breaches(system: System) -> Iterator[tuple[Items, Breach]]:
    tables = system.tables()
    for table in tables.values():
        for name, each in columns_of(table).items():
            values = getattr(table, name)
            if each.indexes:
                low = each.if_none or 0
                high = len(tables[each.indexes]) - 1
                wrong = outside(values, low, high)
                remedy = range_remedy(low, high)
            elif each.type == Floats and not np.isnan(each.if_none or 0):
                wrong = np.isnan(values) if each.if_none else ~np.isfinite(values)
                remedy = "every figure must be a finite number"
            else:
                continue
            for index in np.unique(np.nonzero(wrong)[0]):
                yield table, Breach(index, name, remedy)


def _table_breaches(system: System) -> Iterator[tuple[Items, Breach]]:
    for dimension, table in system.tables().items():
        yield from (
            (table, breach) for breach in (*table.breaches(), *table.joint_breaches(system))
        )
        names = system.labels(dimension).tolist() if hasattr(table, "name") else []
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield table, Breach(names.index(name), "name", "a duplicate: names must differ")


def _series_faults(system: System) -> Iterator[str]:
    if not 1 <= len(system.buses) <= MAX_BUSES:
        yield f"it has {len(system.buses):,} buses: the limit is 1 to {MAX_BUSES:,}"
    for name, each in columns_of(system).items():
        low = each.low
        high = system.hours if name == "first_stage_hours" else each.high
        value = getattr(system, name)
        if each.type is str:
            if each.choices and value not in each.choices:
                yield f"the attribute {name} is {value!r}: it must be {' or '.join(each.choices)}"
        elif not (low <= value <= high and (np.isfinite(value) or value == each.if_none)):
            yield f"the attribute {name} is {value}: {range_remedy(low, high)}"
    for table in system.tables().values():
        for name, each in columns_of(table).items():
            values = getattr(table, name)
            variable = each.variable
            if name == "probability" and (any(values <= 0) or abs(values.sum() - 1) > _TOLERANCE):
                yield f"{variable} is {values}: all must be positive and sum to 1"
            if "period" in each.dims:
                if (values < each.low).any():
                    yield f"{variable} falls to {values.min()}: it must not be negative"
                first_stage = values[:, : system.first_stage_hours]
                if not np.array_equal(first_stage[1:], first_stage[:-1], equal_nan=True):
                    yield f"{variable} differs by realization in the first stage: it must agree"
