"""A system's tables as the cells of a case."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.scenarios import nodes_of
from shuc.assets.spans import ENDLESS
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.tables.columns import Items, columns_of, is_left_out
from shuc.tables.lengths import LENGTH
from shuc.tables.names import header_key
from shuc.tables.periods import is_time
from shuc.tables.series import ALIASES

# By header.
Cells = dict[str, Any]


def item_cells(system: System, table: Items) -> Cells:
    """Names stand for indices. A column of figures that are all unknown is left out."""
    cells = {}
    for name, each in columns_of(table).items():
        values = getattr(table, name)
        if len(each.dims) > 1 or each.is_setting:  # The kind's own export gives these.
            continue
        if each.since > table.SINCE and is_left_out(each, values):
            continue
        if each.indexes:
            cells[each.header] = np.append(system.tables()[each.indexes].name, "")[values]
        elif is_time(each) and each.no_limit and each.default is not None:
            hours = system.timing.filed(values, each)
            cells[each.header] = np.where(values < ENDLESS, hours, np.nan)
        elif each.default is None or not (np.isnan(each.if_none or 0) and np.isnan(values).all()):
            filed = system.timing.filed(values, each)
            # A second stands for no minimum time.
            if each.rounds_up and system.period_lengths:
                filed = np.where(values > each.low, filed, 0.0)
            cells[each.header] = figure_cells(filed) if each.no_limit else filed
    return cells


def figure_cells(values: Floats) -> np.ndarray:
    """With a word for each that is infinite, where an empty cell would mean another thing."""
    if not np.isinf(values).any():
        return values
    return np.array(
        [str(each) if np.isinf(each) else each for each in values.tolist()], dtype=object
    )


def series_cells(system: System, series: Any, values: dict[str, Floats]) -> Cells:
    """`values` are shaped (realization, hour). What realizations share is written once."""
    nodes = nodes_of(system, series.name, series.probability)
    tree = nodes.tree
    period = tree.hour - 1
    # For each node, the one before its realization's first.
    before = tree.parent.copy()
    for level in tree.levels()[1:]:
        goes_on = level[nodes.label[level] == nodes.label[tree.parent[level]]]
        before[goes_on] = before[tree.parent[goes_on]]
    columns: Cells = {"realization": nodes.label}
    parents = np.append(nodes.label, "")[before]
    if (parents != "").any():
        columns[ALIASES["parent"][0] if "parent" in _item_headers(system) else "parent"] = parents
    header, hours = _hours(system)
    columns[header] = hours[period]
    if system.period_lengths and series is system.loads:
        columns[LENGTH] = np.array(system.period_lengths)[period]
    columns |= {header: figures[nodes.scenario, period] for header, figures in values.items()}
    if np.ptp(series.probability) > 0 or (parents != "").any():
        chance = tree.probability / np.append(tree.probability, 1.0)[before]
        # Products and quotients leave noise in the last digits.
        chance = np.where(parents == "", chance, np.char.mod("%.15g", chance).astype(float))
        columns["probability"] = np.where(nodes.label == "", np.nan, chance.clip(max=1))
    return columns


def _item_headers(system: System) -> set[str]:
    heading = [each.dims[1] for each in columns_of(Instance).values() if each.dims[1:]]
    return {header_key(name) for dim in heading for name in system.labels(dim)}


def _hours(system: System) -> tuple[str, np.ndarray]:
    """Timestamps, unless hours were cut from among them. A spreadsheet's dates hold no zone."""
    times = [datetime.fromisoformat(stamp) for stamp in system.timestamps]
    taken = _item_headers(system)
    headers = [header for header in ALIASES["time"] if header not in taken]
    zones = {bool(time.tzinfo) for time in times}
    steps = [(after - before) / timedelta(minutes=1) for before, after in pairwise(times)]
    if len(zones) == 1 and headers and steps == np.diff(system.timing.edges(len(steps))).tolist():
        return headers[0], np.array(system.timestamps if times[0].tzinfo else times)
    is_hourly = system.timing.is_hourly or "period" in taken
    return "hour" if is_hourly else "period", np.arange(system.hours) + 1
