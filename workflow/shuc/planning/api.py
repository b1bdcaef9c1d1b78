"""The planner's three commands as Python calls."""

import os
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd
import xarray as xr

from shuc.base.errors import InputError
from shuc.base.files import Location, local_path
from shuc.formats import outputs
from shuc.formats.outputs import Outputs
from shuc.formats.sources import Source, load_checked, load_instance, load_system
from shuc.settings import parse_choices, parse_settings

if TYPE_CHECKING:
    from shuc.formats.case.edited import Tables
    from shuc.tables.measurements import Measurements

Table: TypeAlias = Location | pd.DataFrame


def scenarios(
    forecast: Source | pd.DataFrame,
    output: Location | None = None,
    *,
    past_forecasts: Table | Iterable[Table],
    outcomes: Table | Iterable[Table],
    **choices: Any,
) -> pd.DataFrame | xr.Dataset:
    """Draw scenarios round a forecast, with errors like those of its history.

    A series table gives a series table, and a case gives a system. `choices` are count, draws,
    seed, first_stage_hours, branches, start, hours, period_minutes, sites, minimum and maximum.
    """
    from shuc.planning import files
    from shuc.planning.scenarios.drawing import Records
    from shuc.planning.scenarios.request import Request
    from shuc.planning.scenarios.sources import case_scenarios, table_scenarios

    request = parse_choices(Request, choices)
    past, came = _listed(past_forecasts, "past_forecasts"), _listed(outcomes, "outcomes")
    is_table = files.is_one_table(forecast)
    content = outputs.TABLE if is_table else outputs.SYSTEM
    target = Outputs(forecast, *past, *came).optional(output, content)
    records = Records(_measured(past, "past_forecasts"), _measured(came, "outcomes"), request.sites)
    if isinstance(forecast, pd.DataFrame) or (is_table and not isinstance(forecast, xr.Dataset)):
        cells = table_scenarios(_measured([forecast], "forecast")[0], records, request)
        if target:
            target.write(partial(files.write_table, cells))
        return pd.DataFrame(cells)
    system = load_system(forecast, day_first=records.day_first)
    return files.written_case(case_scenarios(system, records, request), target)


def evaluate(
    result: Source,
    scenarios: Source | None = None,
    output: Location | None = None,
    *,
    load: Table | None = None,
    available: Table | None = None,
    must_take: Table | None = None,
    inflow: Table | None = None,
    profiles: Table | None = None,
    confidence: float = 0.95,
    schedules: Location | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Hold a result's first decisions, and cost them on other scenarios.

    Those are the series of the case `scenarios`, or tables that replace the result's own.
    `settings` are those of `solve`, for each scenario. The folder `schedules` gets their results.
    """
    from shuc.numerics.backend import release_solvers
    from shuc.planning import evaluation, files
    from shuc.planning.new_series import unseen_instance

    chosen = parse_settings(**settings)
    tables = _tables(load, available, must_take, inflow, profiles)
    if chosen.bound_only or chosen.strategy == "relaxation":
        raise InputError("each scenario needs a schedule: use neither bound_only nor relaxation")
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence!r}: it must be between 0 and 1, such as 0.95")
    if scenarios is None and not tables:
        raise InputError("no scenarios are given: name a case, or a table such as the load")
    gateway = Outputs(result, scenarios, *tables.values())
    target = gateway.optional(output, outputs.EVALUATION)
    folder = gateway.optional(schedules, outputs.RESULTS)
    planned, found, plan = load_checked(result)
    case = None if scenarios is None else load_instance(scenarios)
    try:
        unseen = unseen_instance(planned, case, tables)
        evaluated = evaluation.evaluate_plan(planned, plan, unseen, chosen)
    finally:
        release_solvers()
    dataset = evaluation.evaluation_to_dataset(evaluated, confidence)
    results = files.result_writes(evaluation.scenario_results(evaluated, found), folder)
    outputs.deliver(dataset, chain([(target, partial(files.write_evaluation, dataset))], results))
    return dataset


def roll(
    result: Source,
    output: Location | None = None,
    *,
    after: float | None = None,
    scenario: str | None = None,
    into: Source | None = None,
    trip: str | Iterable[str] | None = None,
    keep: float | None = None,
    load: Table | None = None,
    available: Table | None = None,
    must_take: Table | None = None,
    inflow: Table | None = None,
    profiles: Table | None = None,
) -> xr.Dataset:
    """The system that starts where a schedule is `after` that hour of that `scenario`.

    It is the case `into`, or else the result's own with its remaining hours. Tables replace series.
    Each `trip`, NAME or NAME:HOURS, is lost as it starts. The other units `keep` to the plan.
    """
    from shuc.planning import files
    from shuc.planning.keeping import kept_as_planned
    from shuc.planning.rolling import nodes_passed, roll_forward
    from shuc.planning.trips import after_trips, named_trip

    tables = _tables(load, available, must_take, inflow, profiles)
    target = Outputs(result, into, *tables.values()).optional(output, outputs.SYSTEM)
    instance, _, schedule = load_checked(result)
    path = nodes_passed(instance, after, scenario)
    rolled = roll_forward(instance, schedule, path, into, tables)
    trips = [named_trip(rolled, each) for each in ([trip] if isinstance(trip, str) else trip or ())]
    if keep is not None:
        rolled = kept_as_planned(rolled, instance, schedule, path, keep, trips)
    rolled = after_trips(rolled, trips)
    return files.written_case(rolled, target)


def _listed(tables: Table | Iterable[Table], name: str) -> list[Table]:
    listed = [tables] if isinstance(tables, str | os.PathLike | pd.DataFrame) else list(tables)
    if not listed:
        raise InputError(f"{name} is empty: give at least one table")
    return listed


def _measured(tables: list[Table], name: str) -> list["Measurements"]:
    from shuc.tables.faults import Faults
    from shuc.tables.measurements import read_measurements

    sources = [each if isinstance(each, pd.DataFrame) else local_path(each) for each in tables]
    return [read_measurements(source, name, Faults()) for source in sources]


def _tables(*given: Table | None) -> "Tables":
    tables: Tables = {}
    for name, table in zip(
        ("load", "available", "must_take", "inflow", "profiles"), given, strict=True
    ):
        if isinstance(table, pd.DataFrame):
            if isinstance(table.index, pd.DatetimeIndex):
                table = table.rename_axis("timestamp")
            table = table.reset_index(drop=not any(table.index.names)).astype(object)
            cells = table.where(table.notna(), None)
            tables[name] = {str(header): column.to_numpy() for header, column in cells.items()}
        elif table is not None:
            tables[name] = local_path(table)
    return tables
