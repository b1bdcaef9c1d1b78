"""How the inputs of two instances differ, by name and by time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from shuc.assets.figures.laying import varying_figures
from shuc.assets.figures.naming import Figure, usual_figures
from shuc.assets.instance import Instance
from shuc.assets.matching import UNMATCHED, matched_items
from shuc.assets.system import SERIES, System
from shuc.base.arrays import Bools, Floats, Ints
from shuc.tables.columns import Column, columns_of

Change = dict[str, Any]
_LAID_ON_NODES = (*SERIES, "profiles", "changes", "branches")


def input_changes(before: Instance, after: Instance, nodes: Ints) -> list[Change]:
    """`nodes` are the earlier instance's, for each of the later one's. Series give their means."""
    found = [*_settings(before, after)]
    for name, table in after.system.tables_by_field().items():
        if name not in _LAID_ON_NODES and hasattr(before.system, name):
            own = _named if "name" in columns_of(table) else _unnamed
            found += own(before.system, after.system, name)
    return [*found, *_series(before, after, nodes), *_varied(before, after, nodes)]


def _change(table: str, name: str, column: str, before: Any, after: Any) -> Change:
    return {"table": table, "name": name, "column": column, "before": before, "after": after}


def _differs(one: Any, other: Any) -> Any:
    if np.asarray(one).dtype.kind != "f":
        return np.asarray(one != other)
    return ~np.isclose(one, other, rtol=1e-9, atol=1e-9, equal_nan=True)


def _settings(*instances: Instance) -> Iterator[Change]:
    def settings(instance: Instance) -> dict[str, Any]:
        system = instance.system
        keys = {
            k: system.timing.filed(getattr(system, k), c) for k, c in columns_of(system).items()
        }
        keys["start"] = system.timestamps[0] if system.timestamps else None
        keys["hours"] = system.timing.hours_at(system.hours)
        keys["periods"] = system.hours
        keys["scenario count"] = len(instance.tree.leaves)
        return keys

    before, after = map(settings, instances)
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            yield _change("case", "", key, before.get(key), after.get(key))
    chances = [dict(zip(e.scenario_names(), _chances(e), strict=True)) for e in instances]
    for name in (name for name in chances[1] if name in chances[0]):
        if _differs(chances[0][name], chances[1][name]):
            yield _change("scenarios", name, "probability", chances[0][name], chances[1][name])


def _chances(instance: Instance) -> Floats:
    return instance.tree.probability[instance.tree.leaves]


def _cells(system: System, table: Any, name: str, column: Column) -> np.ndarray:
    """As a file has them: with names for indices, and hours for times."""
    values = getattr(table, name)
    if column.indexes:
        return np.append(system.labels(column.indexes), "")[values]
    return np.asarray(system.timing.filed(values, column))


def _named(before: System, after: System, field: str) -> Iterator[Change]:
    old, new = getattr(before, field), getattr(after, field)
    dimension = new.DIMENSION
    labels = after.labels(dimension)
    places = matched_items(after, before, dimension)
    both = np.flatnonzero(places != UNMATCHED)
    for label in np.delete(before.labels(dimension), places[both]):
        yield _change(new.FILE, label, "", "present", None)
    for label in labels[places == UNMATCHED]:
        yield _change(new.FILE, label, "", None, "present")
    for name, column in columns_of(new).items():
        # What the reader works out would only repeat the figures that it is from.
        if name != "name" and (column.type == Bools or not column.is_setting):
            was = _cells(before, old, name, column)[places[both]]
            now = _cells(after, new, name, column)[both]
            for at in np.flatnonzero(_differs(was, now)):
                yield _change(new.FILE, labels[both[at]], column.header, was[at], now[at])


def _unnamed(before: System, after: System, field: str) -> Iterator[Change]:
    """Its rows that only one has, under the item that they start with."""

    def rows(system: System) -> dict[str, list[str]]:
        table = getattr(system, field)
        columns = [_cells(system, table, *each) for each in columns_of(table).items()]
        by_item: dict[str, list[str]] = {}
        for first, *others in zip(*columns, strict=True):
            by_item.setdefault(str(first), []).append(", ".join(map(_written, others)))
        return by_item

    old, new = rows(before), rows(after)
    for item in {**old, **new}:
        was, now = set(old.get(item, ())), set(new.get(item, ()))
        if was != now:
            gone, come = ("; ".join(sorted(each)) or None for each in (was - now, now - was))
            yield _change(getattr(after, field).FILE, item, "rows", gone, come)


def _written(cell: Any) -> str:
    return str(cell) if isinstance(cell, str) else " ".join(f"{x:.9g}" for x in np.ravel(cell))


def _series(before: Instance, after: Instance, nodes: Ints) -> Iterator[Change]:
    for name, column in columns_of(Instance).items():
        if name == "profile":
            continue
        was, now = getattr(before, name), getattr(after, name)
        if was.ndim == 1:
            yield from _on_nodes(after, nodes, (name, "", ""), was, now)
            continue
        dimension = column.dims[1]
        places = matched_items(after.system, before.system, dimension)
        labels = after.system.labels(dimension)
        for at in np.flatnonzero(places != UNMATCHED):
            yield from _on_nodes(
                after, nodes, (name, labels[at], ""), was[:, places[at]], now[:, at]
            )


def _varied(before: Instance, after: Instance, nodes: Ints) -> Iterator[Change]:
    figures = {
        (figure.key, figure.item.name): figure
        for each in (before, after)
        for figure, _ in varying_figures(vars(each.system), each.varied)
    }
    for figure in figures.values():
        was, now = (_laid(each, figure) for each in (before, after))
        if was is not None and now is not None:
            what = figure.item.table.FILE, figure.item.name, figure.column.header
            yield from _on_nodes(after, nodes, what, was, now)


def _laid(instance: Instance, figure: Figure) -> Floats | None:
    dimension = figure.item.table.DIMENSION
    table = instance.system.tables().get(dimension)
    if table is None:
        return None
    labels = instance.system.labels(dimension).tolist()
    if figure.item.name not in labels:
        return None
    usual = np.broadcast_to(usual_figures(table, figure.field), (len(instance.tree), len(table)))
    return instance.varied.get(figure.key, usual)[:, labels.index(figure.item.name)]


def _on_nodes(
    after: Instance, nodes: Ints, what: tuple[str, str, str], was: Floats, now: Floats
) -> Iterator[Change]:
    """Means over the nodes at which it differs."""
    changed = np.flatnonzero((nodes != UNMATCHED) & _differs(was[nodes], now))
    if len(changed):
        weights = (after.tree.probability * after.real_hours())[changed]
        means = (np.average(each, weights=weights) for each in (was[nodes[changed]], now[changed]))
        yield _change(*what, *means) | {"periods": len(np.unique(after.tree.hour[changed]))}
