"""The case that starts where a schedule leaves off."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from shuc.assets.hydro.columns import PastOutflows
from shuc.assets.instance import Instance
from shuc.assets.outages.columns import Outages
from shuc.assets.scenarios import nodes_of, scenarios_of, selected, with_scenarios
from shuc.assets.system import SERIES, Schedule, System
from shuc.base.arrays import Ints, Names
from shuc.base.errors import InputError
from shuc.formats.case.edited import Tables, edited_system
from shuc.formats.netcdf.derived import SOURCES, own_variables
from shuc.jobs.handover import system_after
from shuc.planning.new_series import figures_by_table, require_same_periods, with_tables
from shuc.tables.hours import same_time
from shuc.tables.names import NameIndex
from shuc.tables.periods import in_periods, period_words

_log = logging.getLogger(__name__)
# By table, its dimension and the columns that say how its items start.
_STATE = {
    "thermal": ("unit", ("initial_hours", "initial_power", "initial_reserve")),
    "plants": ("plant", ("volume_initial",)),
    "groups": ("group", ("initial_on",)),
    "storage": ("storage", ("energy_initial",)),
}


def roll_forward(
    instance: Instance,
    schedule: Schedule,
    after: float | None,
    scenario: str | None,
    next_case: System | None,
    tables: Tables,
) -> System:
    """Its series are those of `next_case`, or else those that remain, with `tables` in place."""
    path = _passed(instance, after, scenario)
    state = system_after(instance, schedule, path)
    if next_case:
        rolled = _started_from(next_case, state)
    elif len(path) < state.hours:
        rolled = _remaining(instance, state, path)
    else:
        figures = figures_by_table(state)
        needed = [name for name, arrays in figures.items() if name == "load" or arrays[0].any()]
        if absent := [name for name in needed if name not in tables]:
            raise InputError(
                "no hour is left of the result's series: give an earlier hour to roll after, or "
                f"the next case to roll into, or new tables for {', '.join(absent)}"
            )
        tables = {name: {} for name in figures} | tables
        rolled = state
    if tables:
        stages = next_case or instance.system
        rolled = replace(rolled, shared_commitment_hours=stages.shared_commitment_hours)
        rolled = with_tables(rolled, tables, stages.first_stage_hours)
    _check_time(instance, len(path), rolled)
    return rolled


def _passed(instance: Instance, after: float | None, scenario: str | None) -> Ints:
    """The nodes up to that hour, in that scenario."""
    system, paths = instance.system, instance.tree.paths()
    periods = max(system.first_stage_hours, system.shared_commitment_hours) or system.hours
    periods = min(periods, paths.shape[1])
    asked = periods if after is None else float(in_periods(after, system.period_minutes))
    if asked not in range(1, paths.shape[1] + 1):
        raise InputError(
            f"after is {after:g}: it must be whole {period_words(system.period_minutes)}, from "
            f"{system.period_hours:g} to {paths.shape[1] * system.period_hours:g} hours"
        )
    paths, names = paths[:, : int(asked)], instance.scenario_names()
    if scenario is not None:
        # A realization that others continue names them all.
        labels = instance.scenario_labels()[paths[:, -1]]
        choices = NameIndex("scenario", [*names, *labels[labels != ""]])
        if (found := choices.find(str(scenario))) is None:
            raise InputError(f"scenario is {scenario!r}: {choices.unknown(str(scenario))}")
        paths = paths[(names == choices.names[found]) | (labels == choices.names[found])]
    if (paths != paths[0]).any():
        listed = ", ".join(names[:20]) + ", …" * (len(names) > 20)
        raise InputError(f"by then the scenarios have parted: name one of {listed}")
    return paths[0]


def _remaining(instance: Instance, state: System, path: Ints) -> System:
    """With the later periods of the scenarios that pass along `path`, given that they do."""
    for edited in own_variables(instance)[:1]:
        raise InputError(
            f"the result's {edited} was edited, and a case cannot hold that: edit "
            f"{SOURCES[edited]} instead, or give the next case to roll into"
        )
    done, first = len(path), max(state.first_stage_hours, len(path))
    if done > state.first_stage_hours:
        scenarios = scenarios_of(state)
        paths = nodes_of(state, scenarios.name, scenarios.probability).paths
        kept = np.flatnonzero(paths[:, done - 1] == path[-1])
        chances = scenarios.probability[kept]
        state = with_scenarios(state, kept, chances / chances.sum())
        if len(kept) > 1:
            first = int((paths[kept] == paths[kept[0]]).all(axis=0).sum())
    branches = state.branches.taken(np.flatnonzero(state.branches.end > first))
    branches = replace(branches, end=branches.end - done).leading_to(scenarios_of(state).name)
    later = {"period": np.arange(done, state.hours)}
    series: dict[str, Any] = {name: selected(getattr(state, name), later) for name in SERIES}
    stamps = state.timestamps[done:]
    return replace(
        state, first_stage_hours=first - done, branches=branches, timestamps=stamps, **series
    )


def _check_time(instance: Instance, done: int, rolled: System) -> None:
    if instance.system.timestamps and rolled.timestamps:
        period = timedelta(minutes=instance.system.period_minutes)
        due = datetime.fromisoformat(instance.system.timestamps[done - 1]) + period
        if not same_time(due, start := datetime.fromisoformat(rolled.timestamps[0])):
            _log.warning("warning: the schedule ends at %s, but the series start at %s", due, start)


def _started_from(case: System, state: System) -> System:
    """`case`, with the state of each item that has the same name in `state`."""
    require_same_periods(state, case)
    parts: dict[str, Any] = {}
    for table, (dimension, columns) in _STATE.items():
        own, given = _matches(case, state, dimension)
        values = {name: getattr(getattr(case, table), name).copy() for name in columns}
        for name in columns:
            values[name][own] = getattr(getattr(state, table), name)[given]
        parts[table] = replace(getattr(case, table), **values)
    started = replace(
        case, past_outflows=_in_transit(case, state), outages=_outages(case, state), **parts
    )
    # Reading it again holds the state to the case's own limits.
    return edited_system(started, {})


def _matches(case: System, state: System, dimension: str) -> tuple[Ints, Ints]:
    """The places of the items that both have, in each."""
    names, known = case.labels(dimension), NameIndex(dimension, state.labels(dimension))
    places = _places(known, names)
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


def _places(known: NameIndex, names: Names) -> Ints:
    return np.array([-1 if (at := known.find(name)) is None else at for name in names], int)


def _in_transit(case: System, state: System) -> PastOutflows:
    place = _places(NameIndex("plant", case.plants.name), state.plants.name)
    own, given = case.past_outflows, state.past_outflows
    given = replace(given, plant=place[given.plant])
    is_new, is_kept = ~np.isin(own.plant, place), given.plant >= 0
    columns = zip(_arrays(own), _arrays(given), strict=True)
    return PastOutflows(*(np.append(one[is_new], other[is_kept]) for one, other in columns))


def _outages(case: System, state: System) -> Outages:
    """The case's own, and those that have yet to end."""
    items = NameIndex("item", [*case.thermal.name, *case.group_labels()])
    own, given = (list(zip(*_arrays(each.outages), strict=True)) for each in (case, state))
    carried = [(items.names[at], *rest) for n, *rest in given if (at := items.find(n)) is not None]
    rows = list(dict.fromkeys([*own, *carried]))
    return Outages(*map(np.array, zip(*rows, strict=True))) if rows else case.outages


def _arrays(table: Any) -> list[np.ndarray]:
    return list(vars(table).values())
