"""The case that starts where a schedule leaves off."""

import logging
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.rules.state import with_budgets_left
from shuc.assets.scenarios import nodes_of, scenarios_of, selected, with_scenarios
from shuc.assets.system import SERIES, Schedule, System
from shuc.assets.time_window import period_edges
from shuc.base.arrays import Ints
from shuc.base.errors import InputError
from shuc.formats.case.edited import Tables
from shuc.formats.netcdf.derived import SOURCES, own_variables
from shuc.formats.sources import Source
from shuc.jobs.handover import system_after
from shuc.planning.aligning import Periods
from shuc.planning.completing import figures_by_table
from shuc.planning.new_series import start_of, with_tables
from shuc.planning.next_case import started_from
from shuc.tables.names import NameIndex
from shuc.tables.periods import HOUR
from shuc.tables.times.clock import same_time

_log = logging.getLogger(__name__)
_DAY_MINUTES = 24 * HOUR
_MOST_LISTED = 20


def roll_forward(
    instance: Instance,
    schedule: Schedule,
    path: Ints,
    into: Source | None,
    tables: Tables,
) -> System:
    """Its series are those of the case `into`, or those that remain, with `tables` in place."""
    system = instance.system
    is_over = into is None and len(path) == system.hours
    if into is not None:
        rolled = system = started_from(into, instance, schedule, path)
    elif is_over:
        rolled = system_after(instance, schedule, path)
    else:
        rolled = _remaining(instance, system_after(instance, schedule, path), path)
    figures = figures_by_table(rolled)
    needed = [name for name, arrays in figures.items() if name == "load" or arrays[0].any()]
    kept = [name for name in needed if name not in tables]
    if is_over and kept:
        raise InputError(
            "no hour is left of the result's series: give an earlier hour to roll after, or "
            f"the next case to roll into, or new tables for {', '.join(kept)}"
        )
    due = _time_after(instance.system, len(path))
    if tables:
        periods = Periods(rolled.timing, due, None)
        if kept:
            periods = Periods(rolled.timing, start_of(rolled) or due, rolled.hours)
        rolled = replace(rolled, shared_commitment_hours=system.shared_commitment_hours)
        rolled, _ = with_tables(rolled, tables, periods, system.first_stage_hours, is_over)
    if due and (start := start_of(rolled)) and not same_time(due, start):
        _log.warning("warning: the schedule ends at %s, but the series start at %s", due, start)
    elif into is not None and not (due and start_of(rolled)):
        _warn_if_out_of_step(instance.system, len(path), rolled)
    return with_budgets_left(rolled)


def _warn_if_out_of_step(system: System, passed: int, case: System) -> None:
    """With no dates, a case follows on after whole days, at the end, or as the hours left."""
    done, whole = (system.timing.minutes_at(periods) for periods in (passed, system.hours))
    if done % _DAY_MINUTES and whole - done not in (0, case.timing.minutes_at(case.hours)):
        _log.warning(
            "warning: the schedule is rolled after %g of its %g hours, and with no dates %s is "
            "taken to start then: if it starts at another time, give that with --after",
            done / HOUR,
            whole / HOUR,
            case.name,
        )


def nodes_passed(instance: Instance, after: float | None, scenario: str | None) -> Ints:
    """The nodes up to that hour, in that scenario."""
    system = instance.system
    paths = instance.tree.paths()
    periods = max(system.first_stage_hours, system.shared_commitment_hours) or system.hours
    periods = min(periods, paths.shape[1])
    asked = periods if after is None else float(system.timing.periods_at(after))
    if asked not in range(1, paths.shape[1] + 1):
        edges = system.timing.hours_at(np.arange(paths.shape[1]) + 1)
        remedy = f"be whole {system.timing.words}, from {edges[0]:g} to {edges[-1]:g} hours"
        if system.period_lengths:
            remedy = f"end a period, as {edges[abs(edges - after).argmin()]:g} does"
        raise InputError(f"after is {after:g}: it must {remedy}")
    paths = paths[:, : int(asked)]
    names = instance.scenario_names()
    if scenario is not None:
        # A realization that others continue names them all.
        labels = instance.scenario_labels()[paths[:, -1]]
        choices = NameIndex("scenario", [*names, *labels[labels != ""]])
        if (found := choices.find(str(scenario))) is None:
            raise InputError(f"scenario is {scenario!r}: {choices.unknown(str(scenario))}")
        paths = paths[(names == choices.names[found]) | (labels == choices.names[found])]
    if (paths != paths[0]).any():
        listed = ", ".join(names[:_MOST_LISTED]) + (", …" if len(names) > _MOST_LISTED else "")
        raise InputError(f"by then the scenarios have parted: name one of {listed}")
    return paths[0]


def _remaining(instance: Instance, state: System, path: Ints) -> System:
    """With the later periods of the scenarios that pass along `path`, given that they do."""
    for edited in own_variables(instance)[:1]:
        raise InputError(
            f"the result's {edited} was edited, and a case cannot hold that: edit "
            f"{SOURCES[edited]} instead, or give the next case to roll into"
        )
    done = len(path)
    first = max(state.first_stage_hours, len(path))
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
    state = replace(state, period_lengths=state.period_lengths[done:])
    return replace(
        state, first_stage_hours=first - done, branches=branches, timestamps=stamps, **series
    )


def _time_after(system: System, periods: int) -> datetime | None:
    if not system.timestamps:
        return None
    return period_edges(system)[periods]
