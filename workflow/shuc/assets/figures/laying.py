"""Lays a system's profiles and changes on the nodes of a tree."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from shuc.assets.figures.naming import ON, Figure, Figures, parted, usual_figures
from shuc.assets.items import Item, item_names
from shuc.base.arrays import Bools, Floats, Ints
from shuc.tables.columns import Items

Varied = dict[tuple[type[Items], str], Floats]
"""By table and column, the (node, item) figures that take the place of the table's own."""


def laid_figures(parts: Mapping[str, Any], hour: Ints, profile: Floats) -> Varied:
    """`parts` are the system's fields. `hour` and `profile` are by node."""
    profiles, changes = parts["profiles"], parts["changes"]
    varied: Varied = {}
    if not (len(profiles) or len(changes)):
        return varied
    figures = Figures(parts)

    def write(figure: Figure, nodes: Any, values: Floats) -> None:
        if figure.key not in varied:
            usual = usual_figures(figure.item.table, figure.field)
            varied[figure.key] = np.tile(usual.astype(float), (len(hour), 1))
        varied[figure.key][nodes, figure.item.place] = figure.filled(values)

    for name, values in zip(profiles.name.tolist(), profile.T, strict=True):
        write(figures.find(*parted(name)), slice(None), values)
    for at, name in enumerate(changes.item.tolist()):
        nodes = (changes.first_hour[at] <= hour) & (hour <= changes.last_hour[at])
        write(figures.find(name, changes.figure[at]), nodes, changes.value[at])
    return varied


def laid_on_realizations(parts: Mapping[str, Any], profile: Floats) -> Varied:
    """`profile` is shaped (realization, period, profile). Each of those periods is a node."""
    count, periods, width = profile.shape
    hour = np.tile(np.arange(periods) + 1, count)
    return laid_figures(parts, hour, profile.reshape(len(hour), width))


def with_figures(table: Any, varied: Varied) -> Any:
    """A table in which each column that varies is shaped (node, item)."""
    own = {name: each for (of, name), each in varied.items() if of is type(table) and name != ON}
    return replace(table, **own) if own else table


def varying_figures(parts: Mapping[str, Any], varied: Varied) -> Iterator[tuple[Figure, Bools]]:
    """Each that differs from its table's, and the nodes at which it does."""
    tables = {type(each): each for each in parts.values() if isinstance(each, Items)}
    for (kind, field), values in varied.items():
        table = tables[kind]
        names = item_names(parts, table)
        differs = ~np.isclose(
            values, usual_figures(table, field), rtol=1e-12, atol=0, equal_nan=True
        )
        for place in np.flatnonzero(differs.any(axis=0)).tolist():
            yield Figure(Item(table, place, str(names[place])), field), differs[:, place]


def varied_faults(parts: Mapping[str, Any]) -> Iterator[tuple[Figure, int, int, str]]:
    """Figures that cannot stand together: one that varies, the first realization and period in
    which they do not, and the remedy.
    """
    profile = parts["loads"].profile
    periods = profile.shape[1]
    varied = laid_on_realizations(parts, profile if profile.size else profile[:1])
    for table in (each for each in parts.values() if isinstance(each, Items)):
        for wrong, fields, remedy in with_figures(table, varied).varied_breaches():
            for place in np.flatnonzero(wrong.any(axis=0)).tolist() if wrong.ndim > 1 else ():
                node = int(wrong[:, place].argmax())
                item = Item(table, place, str(item_names(parts, table)[place]))
                figures = [Figure(item, name) for name in fields if (type(table), name) in varied]
                changed = [each for each in figures if varied[each.key][node, place] != each.usual]
                yield (changed or figures)[0], node // periods, node % periods, remedy
