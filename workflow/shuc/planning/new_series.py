"""A system's assets under other series: those of another case, or of tables."""

import logging
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from shuc.assets.export import Cells, series_cells
from shuc.assets.instance import Instance, build_instance
from shuc.assets.scenarios import differs, periods_alike, selected, with_scenarios
from shuc.assets.system import SERIES, System
from shuc.assets.uncertainty import JOINT
from shuc.base.arrays import Ints
from shuc.base.errors import InputError
from shuc.formats.case.edited import Tables, edited_system, series_table
from shuc.formats.case.export import case_contents, csv_text
from shuc.formats.netcdf.derived import SOURCES, own_variables
from shuc.planning.aligning import Aligned, Periods, aligned
from shuc.planning.completing import (
    expected_profiles,
    figures_by_table,
    with_buses_and_reserve,
    with_later_periods,
    with_must_take,
    with_other_profiles,
)
from shuc.tables.calendar import shown_time
from shuc.tables.columns import columns_of
from shuc.tables.faults import Faults
from shuc.tables.lengths import LENGTH, read_lengths
from shuc.tables.names import NameIndex
from shuc.tables.periods import HOUR, Timing
from shuc.tables.table import Cell, Table
from shuc.tables.times.clock import same_time

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Unseen:
    instance: Instance
    given: int
    """The first periods, for which every new series has figures of its own."""


def start_of(system: System) -> datetime | None:
    """None if it has no dates, or if hours were cut from among them."""
    if not system.timestamps:
        return None
    first, last = (datetime.fromisoformat(system.timestamps[end]) for end in (0, -1))
    skipped = last - first - timedelta(minutes=system.timing.minutes_at(system.hours - 1))
    clock_change = timedelta(hours=0 if first.tzinfo else 1)
    return first if abs(skipped) <= clock_change else None


def with_tables(
    system: System,
    tables: Tables,
    periods: Periods,
    usual_first_stage: int,
    is_later: bool = False,
    counted: Timing | None = None,
) -> tuple[System, int]:
    """The system with these series, and the number of periods for which all of them had figures.

    The tables set the first stage and the tree, if they show one. Other series stay, unless the
    tables are for later hours. Rows that are only counted last a period, or as `counted` says.
    """
    faults = Faults()
    series: dict[str, Aligned] = {}
    read = {name: series_table(system, name, source, faults) for name, source in tables.items()}
    if periods.count is None and (lengths := _lengths_in(read)):
        periods = replace(periods, timing=Timing(HOUR, lengths))
    for name, table in read.items():
        table.timing = counted or periods.timing
        series[name] = aligned(table, periods)
    _require_one_start(list(series.values()), faults)
    given = min(each.length() or system.hours for each in series.values())
    if periods.count:
        series = {name: with_later_periods(system, each) for name, each in series.items()}
    ready = {name: each.table for name, each in series.items()}
    if "load" in series:
        ready["load"] = with_buses_and_reserve(system, series["load"], is_later)
    if "profiles" in series and not is_later:
        ready["profiles"] = with_other_profiles(system, series["profiles"])
    if periods.timing.lengths and "load" in series:
        ready["load"] = _with_lengths(ready["load"], series["load"].period)
    faults.raise_any()
    follows_weather = "available" in tables and "must_take" not in tables
    dropped = [name for name in figures_by_table(system) if name not in tables and is_later]
    dropped += ["must_take"] if follows_weather else []
    new = _read_with(system, ready, dropped, usual_first_stage, periods.timing)
    if follows_weather and system.loads.must_take.any():
        _require_horizon(new, system.hours)
        new = replace(new, loads=with_must_take(system, new.loads))
    if system.loads.reserve.any() and not new.loads.reserve.any():
        _log.warning("warning: the new load has no reserve_mw, which the one before it had")
    stamps = [new.timestamps, *(each.stamps(new.hours) for each in series.values())]
    starts_alike = all(each.start in (None, periods.start) for each in series.values())
    if starts_alike and new.hours == system.hours and not is_later:
        stamps.insert(1, system.timestamps)
    return replace(new, timestamps=next(filter(None, stamps), ())), given


def _lengths_in(tables: dict[str, Table]) -> tuple[int, ...]:
    """A load that sets the horizon may set its periods too."""
    return read_lengths(tables["load"]) if "load" in tables else ()


def _with_lengths(load: Table, period: Ints) -> Table:
    lengths = load.timing.lengths
    if period.max(initial=0) >= len(lengths):
        load.faults.add(
            f"{load.source}: it has more than the {len(lengths)} unequal periods that are known: "
            f"give each one's length, in a column {LENGTH}"
        )
    cells: list[Cell] = np.take(lengths, period, mode="clip").astype(float).tolist()
    return replace(load, cells=load.cells | {LENGTH: cells})


def _require_one_start(series: list[Aligned], faults: Faults) -> None:
    """Reading the case would not see it of a table that was averaged, which has lost its dates."""
    dated = [(each.table.source, each.start) for each in series if each.start]
    for (source, start), (other, its_start) in pairwise(dated):
        if not same_time(start, its_start):
            faults.add(
                f"{other}: it starts at {shown_time(its_start)}, and {source} at "
                f"{shown_time(start)}: both must start alike"
            )


def _read_with(
    system: System,
    tables: dict[str, Table],
    dropped: list[str],
    usual_first_stage: int,
    timing: Timing,
) -> System:
    named = [table.filled("realization") for table in tables.values()]
    shared = max((int((~each).sum()) for each in named if each.any()), default=0)
    figures = figures_by_table(system)
    kept = {name: figures[name] for name in figures if name not in (*tables, *dropped)}
    certain = [name for name in kept if not any(differs(each).any() for each in kept[name])]
    if len(certain) < len(kept):
        shared = system.first_stage_hours
    # As one stage, a certain series fits any first stage and any realizations.
    alone = with_scenarios(system, np.zeros(1, dtype=np.int64), np.ones(1))
    own = case_contents(replace(alone, first_stage_hours=system.hours))[1]
    settings: Cells = {"shared_commitment_hours": 0}
    settings["first_stage_hours"] = float(timing.hours_at(shared))
    settings["period_minutes"] = timing.minutes
    if any(table.filled("parent").any() for table in tables.values()):
        settings["scenarios"] = JOINT
    others: Tables = {name: own[name] if name in certain else {} for name in (*certain, *dropped)}
    new = edited_system(system, {**others, **tables}, **settings)
    # Realizations may also repeat the first stage, each alike.
    alike = min(periods_alike(new), usual_first_stage)
    return replace(
        new,
        first_stage_hours=shared or alike,
        shared_commitment_hours=min(system.shared_commitment_hours, new.hours),
    )


def _require_horizon(new: System, periods: int) -> None:
    if new.hours != periods:
        raise InputError(
            f"the scenarios have {new.hours} periods, and the result {periods}: give them its "
            "horizon, or give both dates"
        )


def under_series_of(system: System, other: Instance) -> Instance:
    """Buses, plants and renewables are matched by name. It has the other's profiles."""
    places = _all_places(system, other.system)
    series: dict[str, Any] = {
        name: selected(getattr(other.system, name), places) for name in SERIES
    }
    for name in ("branches", "scenarios", "first_stage_hours", "timestamps", "profiles"):
        series[name] = getattr(other.system, name)
    on_nodes: dict[str, Any] = {
        name: getattr(other, name)[:, places[each.dims[1]]]
        for name, each in columns_of(Instance).items()
        if each.dims[-1] in places
    }
    new = replace(system, **series)
    if faults := [
        f"{other.system.name}: its profile {new.profiles.name[each.index]} does not suit the "
        f"result: {each.remedy}"
        for each in new.profiles.joint_breaches(new)
    ]:
        raise InputError(*faults)
    return replace(other, system=new, **on_nodes).with_laid_figures()


def _all_places(system: System, other: System) -> dict[str, Ints]:
    return {dim: _places(system, other, dim) for dim in ("bus", "plant", "renewable")}


def _places(system: System, other: System, dimension: str) -> Ints:
    wanted, given = (NameIndex(dimension, each.labels(dimension)) for each in (system, other))
    faults = [
        f"{other.name}: it has no {dimension} {name!r}, as the result has"
        for name in wanted.names
        if given.find(name) is None
    ] + [
        f"{other.name}: its {dimension} {name!r} is not in the result"
        for name in given.names
        if wanted.find(name) is None
    ]
    if faults:
        raise InputError(*faults)
    return np.array([given.find(name) for name in wanted.names], dtype=np.int64)


def unseen_instance(planned: Instance, case: Instance | None, tables: Tables) -> Unseen:
    """The plan's system under the series of `case`, if one is given, and then under `tables`."""
    system = planned.system
    periods = Periods(system.timing, start_of(system), system.hours)
    unseen = _under_case(system, case, periods) if case else None
    if unseen and not tables:
        return unseen
    kept = unseen.instance if unseen else planned
    for edited in (name for name in own_variables(kept) if name not in tables):
        _log.warning("warning: the edits to %s are not kept: edit %s", edited, SOURCES[edited])
    base = kept.system
    periods = replace(periods, start=start_of(base) or periods.start)
    new, given = with_tables(base, tables, periods, system.first_stage_hours)
    _require_horizon(new, system.hours)
    return Unseen(build_instance(new), min(given, unseen.given) if unseen else given)


def _under_case(system: System, case: Instance, periods: Periods) -> Unseen:
    other = case.system
    start = start_of(case.system)
    is_dated = bool(start and periods.start)
    _warn_of_other_changes(system, other)
    has_all_profiles = np.isin(system.profiles.name, other.profiles.name).all()
    is_on_its_periods = other.timing == system.timing and (
        other.hours == system.hours or not is_dated
    )
    if is_on_its_periods and has_all_profiles:
        _require_horizon(other, system.hours)
        if start and periods.start and not same_time(start, periods.start):
            _log.warning(
                "warning: %s starts at %s, and the result at %s: it is taken for the same hours",
                other.name,
                shown_time(start),
                shown_time(periods.start),
            )
        return Unseen(under_series_of(system, case), system.hours)
    for edited in own_variables(case)[:1]:
        raise InputError(
            f"{other.name}: its {edited} was edited, and cannot be put on the result's periods: "
            f"edit {SOURCES[edited]} instead"
        )
    _all_places(system, other)  # Refuses a case with other buses, plants or renewables.
    if len(system.profiles) and not len(other.profiles):
        _log.warning("warning: %s has no profiles: the result's are kept as expected", other.name)
        expected = np.broadcast_to(expected_profiles(system), system.loads.profile.shape)
        system = replace(system, loads=replace(system.loads, profile=expected))
    new, given = with_tables(
        replace(system, scenarios=JOINT) if other.scenarios == JOINT else system,
        _series_cells(other),
        periods,
        int(system.timing.periods_at(other.timing.hours_at(other.first_stage_hours))),
        counted=other.timing,
    )
    _require_horizon(new, system.hours)
    return Unseen(build_instance(new), given)


def _warn_of_other_changes(system: System, other: System) -> None:
    own, its = (
        case_contents(each)[1].get("changes", {}) if len(other.changes) else {}
        for each in (system, other)
    )
    if csv_text(own) != csv_text(its):
        _log.warning(
            "warning: only the series of %s are used: the changes stay the result's", other.name
        )


def _series_cells(system: System) -> Tables:
    """The tables of its series, with every bus's load and the reserve written out."""
    tables = case_contents(system)[1]
    loads = system.loads
    headers = system.buses.name.tolist() if len(system.buses) > 1 else ["load_mw"]
    load = dict(zip(headers, np.moveaxis(loads.power, 2, 0), strict=True))
    load["reserve_mw"] = loads.reserve + loads.reserve_fraction * loads.power.sum(axis=2).clip(0)
    tables["load"] = series_cells(system, loads, load)
    if len(system.renewables):
        least = zip(system.renewables.name, np.moveaxis(loads.must_take, 2, 0), strict=True)
        tables["must_take"] = series_cells(system, loads, dict(least))
    return {
        name: tables[name] for name, arrays in figures_by_table(system).items() if arrays[0].size
    }
