"""The next case, with the state that a schedule leaves in place of its own."""

import logging
import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from shuc.assets.case import Amendment
from shuc.assets.hydro.columns import PastOutflows
from shuc.assets.instance import Instance
from shuc.assets.outages.columns import Outages
from shuc.assets.storage.columns import Storage
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints, Names
from shuc.base.limits import MAX_WHOLE_NUMBER
from shuc.formats.case.edited import edited_system
from shuc.formats.sources import Source, load_system
from shuc.jobs.handover import in_transit, on_nodes, released_before, system_after
from shuc.tables.columns import columns_of
from shuc.tables.faults import some
from shuc.tables.names import NameIndex, as_name
from shuc.tables.periods import as_filed, period_words
from shuc.tables.table import Table

_log = logging.getLogger(__name__)
_STATE = {
    "thermal": ("initial_hours", "initial_power", "initial_reserve"),
    "plants": ("volume_initial", "initial_outflow"),
    "groups": ("initial_on",),
    "storage": ("energy_initial",),
}
"""By table, the columns that say how its items start."""


def started_from(source: Source, instance: Instance, schedule: Schedule, path: Ints) -> System:
    """The case, with each item that has the same name as it is after the nodes of `path`."""
    state = system_after(instance, schedule, path)
    case = load_system(source, amendment=Amendment(_STATE, partial(_write_state, state)))
    _warn_of_rounding(state, case.period_minutes)
    parts: dict[str, Any] = {}
    for name in _STATE:
        table = getattr(case, name)
        own, given = _matches(case, state, table.DIMENSION)
        columns = {}
        for column, carried in _carried(state, name, case.period_minutes).items():
            columns[column] = getattr(table, column).copy()
            columns[column][own] = carried[given]
        parts[name] = replace(table, **columns)
    parts["storage"] = _with_final_energy(case, parts["storage"].energy_initial)
    parts["past_outflows"] = _past_outflows(case, instance.system, on_nodes(schedule, path))
    parts["outages"] = _outages(case, state)
    # Reading it again holds the state to the case's own limits.
    return edited_system(replace(case, **parts), {})


def _carried(state: System, table: str, minutes: int) -> dict[str, np.ndarray]:
    """The table's state, with times in periods of so many minutes."""
    columns = {name: getattr(getattr(state, table), name) for name in _STATE[table]}
    if "initial_hours" in columns:
        periods = columns["initial_hours"]
        # Rounded down, so that no minimum time is cut short.
        whole = abs(periods) * state.period_minutes // minutes
        columns["initial_hours"] = np.sign(periods) * whole.clip(1, MAX_WHOLE_NUMBER)
    return columns


def _warn_of_rounding(state: System, minutes: int) -> None:
    is_rounded = state.thermal.initial_hours * state.period_minutes % minutes != 0
    if is_rounded.any():
        _log.warning(
            "warning: the initial_hours of %s are rounded down to whole %s, and at least one",
            some(state.thermal.name[is_rounded]),
            period_words(minutes),
        )


def _write_state(state: System, table: Table) -> None:
    """Into a table as it is read, so that its own cells may be empty, or hold anything."""
    name = table.layout.name
    # A group's state is never needed, and its name alone does not say whose it is.
    if name not in _STATE or name == "groups":
        return
    items = getattr(state, name)
    places = _places(NameIndex(name, items.name), [*map(as_name, table.column("name"))])
    rows = np.flatnonzero(places >= 0)
    for column, carried in _carried(state, name, table.period_minutes).items():
        declared = columns_of(items)[column]
        cells = table.column(column)
        for row in rows:
            cells[row] = float(as_filed(carried[places[row]], declared, table.period_minutes))
        table.cells[column] = cells
        if len(rows) == len(table):
            table.titles[column] = f"the carried {declared.header}"


def _matches(case: System, state: System, dimension: str) -> tuple[Ints, Ints]:
    """The places of the items that both have, in each."""
    names = case.labels(dimension)
    places = _places(NameIndex(dimension, state.labels(dimension)), names)
    if (places < 0).any():
        _log.warning(
            "warning: the result has no %s %s, so each starts as %s says",
            dimension,
            ", ".join(names[places < 0]),
            case.name,
        )
    if gone := np.delete(state.labels(dimension), places[places >= 0]).tolist():
        _log.warning("warning: %s has no %s %s", case.name, dimension, ", ".join(gone))
    return np.flatnonzero(places >= 0), places[places >= 0]


def _places(known: NameIndex, names: Names | list[str]) -> Ints:
    return np.array([-1 if (at := known.find(name)) is None else at for name in names], int)


def _with_final_energy(case: System, energy: Floats) -> Storage:
    """The case's stores, starting with this energy. One with no final energy ends with it too."""
    stores = case.storage
    follows = stores.has_default_final()
    is_doubtful = ~follows & (stores.energy_final == stores.energy_initial)
    if (doubtful := stores.name[is_doubtful & (energy != stores.energy_initial)]).size:
        _log.warning(
            "warning: %s: the final energy of %s stays, though it equals the initial energy that "
            "is replaced. To end as it starts, convert the case with energy_final_mwh empty",
            case.name,
            some(doubtful),
        )
    final = np.where(follows, energy, stores.energy_final)
    return replace(stores, energy_initial=energy, energy_final=final)


def _past_outflows(case: System, system: System, done: Schedule) -> PastOutflows:
    """For as long as the case's own rivers take, and in its periods."""
    places = _places(NameIndex("plant", system.plants.name), case.plants.name)
    lags = case.plants.travel.max(initial=0)
    tick = math.gcd(case.period_minutes, system.period_minutes)
    ticks_then, ticks_now = system.period_minutes // tick, case.period_minutes // tick
    known = released_before(system, done, math.ceil(lags * ticks_now / ticks_then))
    by_tick = known.repeat(ticks_then, axis=0)[: lags * ticks_now]
    means = by_tick.reshape(lags, ticks_now, len(system.plants)).mean(axis=1)
    # The extra last column is what a plant that the result lacks, -1, indexes.
    given = in_transit(case.plants, np.pad(means, ((0, 0), (0, 1)))[:, places])
    own = case.past_outflows
    is_own, is_given = places[own.plant] < 0, places[given.plant] >= 0
    columns = zip(_arrays(own), _arrays(given), strict=True)
    return PastOutflows(*(np.append(one[is_own], other[is_given]) for one, other in columns))


def _outages(case: System, state: System) -> Outages:
    """The case's own, and those that have yet to end, in every period that they touch."""
    items = NameIndex("item", [*case.thermal.name, *case.group_labels()])
    left = state.outages
    first = (left.first_hour - 1) * state.period_minutes // case.period_minutes + 1
    last = -(-left.last_hour * state.period_minutes // case.period_minutes)
    rows = list(zip(*_arrays(case.outages), strict=True))
    for name, *window in zip(left.item, first, last, strict=True):
        if (at := items.find(name)) is not None:
            rows.append((items.names[at], *window))
    rows = list(dict.fromkeys(rows))
    return Outages(*map(np.array, zip(*rows, strict=True))) if rows else case.outages


def _arrays(table: Any) -> list[np.ndarray]:
    return list(vars(table).values())
