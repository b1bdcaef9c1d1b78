"""The next case, with the state that a schedule leaves in place of its own."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from shuc.assets.case import Amendment
from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.kinds import kinds_of
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Ints
from shuc.base.limits import MAX_WHOLE_NUMBER
from shuc.formats.case.edited import edited_system
from shuc.formats.sources import Source, load_system
from shuc.jobs.handover import state_after
from shuc.tables.columns import columns_of
from shuc.tables.faults import some
from shuc.tables.names import NameIndex, as_name
from shuc.tables.periods import HOUR, SECONDS, Timing, is_time
from shuc.tables.table import Table

_log = logging.getLogger(__name__)


def started_from(source: Source, instance: Instance, schedule: Schedule, path: Ints) -> System:
    """The case, with each item that has the same name as it is after the nodes of `path`."""
    system = instance.system
    state = state_after(instance, schedule, path)
    by_name = {name: state[name] for name in state if hasattr(getattr(system, name), "name")}
    amendment = _amendment(system, by_name)
    case = load_system(source, amendment=amendment)
    _warn_of_rounding(system, by_name, case.timing)
    _warn_of_unmatched(case, system, by_name)
    tables: dict[str, Any] = {}
    for kind in kinds_of(system):
        if kind.name in case.kind_names():
            tables |= kind.into(case, instance, schedule, path)
    if lost := (state.keys() & vars(case).keys()) - by_name.keys() - tables.keys():
        raise NotImplementedError(f"{min(lost)} has no names, so its kind's `into` must give it")
    # Only now has every item a row with its name: the source may be a dataset, or use a registry.
    return edited_system(replace(case, **tables), {}, amendment)


def _amendment(system: System, state: State) -> Amendment:
    """It writes the state into the cells, which may so be empty or hold anything."""
    by_file = {}
    for name, columns in state.items():
        items = getattr(system, name)
        declared = columns_of(items)
        by_file[items.FILE] = {c: each for c, each in columns.items() if not declared[c].is_setting}
    given = {file: tuple(columns) for file, columns in by_file.items()}
    return Amendment(given, partial(_write_state, system, by_file))


def _write_state(system: System, by_file: State, table: Table) -> None:
    if table.layout.name not in by_file:
        return
    items = next(each for each in system.tables().values() if table.layout.name == each.FILE)
    parts = zip(*map(table.column, table.layout.item), strict=True)
    labels = ["/".join(map(as_name, cells)) for cells in parts]
    places = NameIndex(items.DIMENSION, system.labels(items.DIMENSION)).places(labels)
    rows = np.flatnonzero(places >= 0)
    for column, carried in by_file[table.layout.name].items():
        declared = columns_of(items)[column]
        if is_time(declared):
            carried = _in_ticks_of(table.timing, carried, system.timing)
        cells = table.column(column)
        for row in rows:
            figure = float(table.timing.filed(carried[places[row]], declared))
            cells[row] = "" if np.isnan(figure) else figure
        table.cells[column] = cells
        table.carried |= {(column, row) for row in rows.tolist()}
        if len(rows) == len(table):
            table.titles[column] = f"the carried {declared.header}"


def _in_ticks_of(timing: Timing, ticks: Ints, own: Timing) -> Ints:
    """Rounded down, so that no minimum time is cut short."""
    whole = abs(ticks) * own.tick_seconds // timing.tick_seconds
    most = MAX_WHOLE_NUMBER * (HOUR * SECONDS if timing.lengths else 1)
    return np.sign(ticks) * whole.clip(1, most)


def _warn_of_rounding(system: System, state: State, timing: Timing) -> None:
    for name, columns in state.items():
        items = getattr(system, name)
        times = {c: each for c, each in columns_of(items).items() if c in columns and is_time(each)}
        for column, declared in times.items():
            seconds = columns[column] * system.timing.tick_seconds
            if (is_rounded := seconds % timing.tick_seconds != 0).any():
                _log.warning(
                    "warning: the %s of %s are rounded down to whole %s, and at least one",
                    declared.header,
                    some(system.labels(items.DIMENSION)[is_rounded]),
                    timing.words,
                )


def _warn_of_unmatched(case: System, system: System, state: State) -> None:
    """Of the items, and the whole kinds, that only one of the two has."""
    lacking = [name for name in case.kind_names() if name not in system.kind_names()]
    for dimension in (getattr(system, name).DIMENSION for name in state):
        carried = system.labels(dimension)
        names = case.labels(dimension) if dimension in case.tables() else carried[:0]
        places = NameIndex(dimension, carried).places(names)
        if (places < 0).any():
            lacking.append(f"{dimension} {', '.join(names[places < 0])}")
        if gone := np.delete(carried, places[places >= 0]).tolist():
            _log.warning("warning: %s has no %s %s", case.name, dimension, ", ".join(gone))
    for what in lacking:
        _log.warning("warning: the result has no %s, so each starts as %s says", what, case.name)
