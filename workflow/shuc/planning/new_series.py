"""A system's assets under other series: those of another case, or of tables."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from shuc.assets.export import Cells
from shuc.assets.instance import Instance, build_instance
from shuc.assets.scenarios import scenario_count, selected, with_scenarios
from shuc.assets.system import SERIES, System
from shuc.assets.uncertainty import JOINT
from shuc.base.arrays import Ints
from shuc.base.errors import InputError
from shuc.formats.case.edited import Tables, edited_system, peek_at
from shuc.formats.case.export import case_contents
from shuc.tables.columns import columns_of
from shuc.tables.names import NameIndex

_log = logging.getLogger(__name__)


def figures_by_table(system: System) -> dict[str, list[np.ndarray]]:
    """What each series table holds, shaped (realization, period, …)."""
    loads = system.loads
    return {
        "load": [loads.power, loads.reserve_fraction, loads.reserve],
        "available": [loads.available],
        "must_take": [loads.must_take],
        "inflow": [system.inflows.flow],
    }


def with_tables(system: System, tables: Tables, usual_first_stage: int) -> System:
    """The tables set the first stage and the tree, if they show one. Other series stay."""
    peeked = [peek_at(system, name, table) for name, table in tables.items()]
    named = [table.filled("realization") for table in peeked]
    shared = max((int((~each).sum()) for each in named if each.any()), default=0)
    figures = figures_by_table(system)
    kept = {name: arrays for name, arrays in figures.items() if name not in tables}
    certain = [name for name in kept if all((each == each[:1]).all() for each in kept[name])]
    if len(certain) < len(kept):
        shared = system.first_stage_hours
    # As one stage, a certain series fits any first stage and any realizations.
    alone = with_scenarios(system, np.zeros(1, dtype=np.int64), np.ones(1))
    own = case_contents(replace(alone, first_stage_hours=system.hours))[1]
    settings: Cells = {"shared_commitment_hours": 0}
    settings["first_stage_hours"] = shared * system.period_hours
    if any(table.filled("parent").any() for table in peeked):
        settings["scenarios"] = JOINT
    new = edited_system(system, {name: own[name] for name in certain} | tables, **settings)
    if system.loads.reserve.any() and not new.loads.reserve.any():
        _log.warning("warning: the new load has no reserve_mw, which the one before it had")
    # Realizations may also repeat the first stage, each alike.
    alike = min(_periods_alike(new), usual_first_stage)
    return replace(
        new,
        first_stage_hours=shared or alike,
        shared_commitment_hours=min(system.shared_commitment_hours, new.hours),
    )


def _periods_alike(system: System) -> int:
    differs = np.zeros(system.hours, dtype=bool)
    for figures in (each for arrays in figures_by_table(system).values() for each in arrays):
        differs |= (figures != figures[:1]).any(axis=(0, *range(2, figures.ndim)))
    if len(system.branches) and scenario_count(system) > 1:
        differs[system.branches.end.min() - 1] = True
    return int(np.append(differs, True).argmax())


def under_series_of(system: System, other: Instance) -> Instance:
    """Buses, plants and renewables are matched by name."""
    require_same_periods(system, other.system)
    places = {dim: _places(system, other.system, dim) for dim in ("bus", "plant", "renewable")}
    series: dict[str, Any] = {
        name: selected(getattr(other.system, name), places) for name in SERIES
    }
    for name in ("branches", "scenarios", "first_stage_hours", "timestamps"):
        series[name] = getattr(other.system, name)
    on_nodes: dict[str, Any] = {
        name: getattr(other, name)[:, places[each.dims[1]]]
        for name, each in columns_of(Instance).items()
        if each.dims[1:]
    }
    return replace(other, system=replace(system, **series), **on_nodes)


def require_same_periods(system: System, other: System) -> None:
    if other.period_minutes != system.period_minutes:
        raise InputError(
            f"{other.name}: its period_minutes is {other.period_minutes}: it must be the "
            f"result's, {system.period_minutes}"
        )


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


def unseen_instance(system: System, case: Instance | None, tables: Tables) -> Instance:
    """`system` under the series of `case`, if one is given, and then under `tables`."""
    instance = under_series_of(system, case) if case else None
    if instance and not tables:
        return instance
    base = instance.system if instance else system
    return build_instance(with_tables(base, tables, system.first_stage_hours))
