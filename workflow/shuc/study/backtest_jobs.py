"""The jobs of a back-test: a day's three cases, each plan's day, and the table of all."""

import json
import threading
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shuc.assets.instance import Instance, build_instance
from shuc.assets.scenarios import scenario_count
from shuc.assets.system import Schedule, System
from shuc.assets.time_window import period_edges
from shuc.base.errors import InputError
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.sources import load_checked, load_instance
from shuc.jobs.supervision import supervised_solve
from shuc.planning.api import roll
from shuc.planning.evaluation import evaluate_plan, scenario_results
from shuc.planning.new_series import unseen_instance
from shuc.planning.scenarios.drawing import Records
from shuc.planning.scenarios.request import Request
from shuc.planning.scenarios.sources import case_outcome, case_scenarios
from shuc.reporting.backtest import backtest_table
from shuc.reporting.text import write_csv, write_text
from shuc.result import Observer
from shuc.settings import Settings, parse_settings
from shuc.study import layout
from shuc.study.backtests import DAY, HINDSIGHT, PLANS
from shuc.study.cases import RAW_DATA
from shuc.study.resources import granted_threads
from shuc.tables.faults import Faults
from shuc.tables.measurements import read_measurements
from shuc.verify.schedule import check_schedule


def prepare_day(
    keys: dict[str, str],
    source: str,
    window: dict[str, Any],
    history: dict[str, list[str]],
    request: dict[str, Any],
) -> None:
    asked = Request(**request)
    if asked.first_stage_hours is not None:
        window["set"] = [*window["set"], f"first_stage_hours={asked.first_stage_hours}"]
    forecast = load_instance(source, **window).system
    _require_a_forecast(forecast)
    past, came = (
        [read_measurements(RAW_DATA / file, name, Faults()) for file in files]
        for name, files in history.items()
    )
    records = Records(past, came, asked.sites)
    drawn = case_scenarios(forecast, records, asked)
    real = case_outcome(forecast, records, period_edges(forecast)[_periods_of_the_day(forecast)])
    cases = drawn, forecast, real
    for plan, case in zip(PLANS, cases, strict=True):
        dataset = instance_to_dataset(build_instance(case))
        write_dataset(dataset, Path(layout.DAY_CASE.format(**keys, plan=plan)))


def _require_a_forecast(system: System) -> None:
    if scenario_count(system) > 1:
        raise InputError(
            f"{system.name}: a back-test draws its own scenarios: keep one realization"
        )
    if system.first_stage_hours >= system.hours:
        raise InputError(
            f"{system.name}: its first stage takes the whole horizon, so no scenarios can part: "
            "give the back-test a shorter first_stage_hours"
        )


def _periods_of_the_day(system: System) -> int:
    """By the clock on the wall, so that a day may have 23 or 25 hours."""
    edges = [edge.replace(tzinfo=None) for edge in period_edges(system)]
    if edges[0] + DAY not in edges:
        raise InputError(f"{system.name}: a day from its start must fall between two periods")
    return edges.index(edges[0] + DAY)


def run_day(keys: dict[str, str], yesterday: list[str], settings: dict[str, Any]) -> None:
    """Start where yesterday really ended, plan, and follow that plan through what came."""
    chosen = parse_settings(**settings, threads=granted_threads())
    case: Any = layout.DAY_CASE.format(**keys)
    for done in yesterday:
        system = load_instance(done).system
        case = roll(done, after=system.timing.hours_at(_periods_of_the_day(system)), into=case)
    planned = supervised_solve(load_instance(case), chosen, Observer(), threading.Event())
    write_dataset(planned, Path(layout.DAY_PLAN.format(**keys)))
    real = layout.DAY_CASE.format(**keys | {"plan": HINDSIGHT})
    followed = planned if keys["plan"] == HINDSIGHT else _followed(planned, real, chosen)
    write_dataset(followed, Path(layout.DAY_DONE.format(**keys)))
    instance, _, schedule = load_checked(followed)
    figures = _realised(instance, schedule) | {"gap": load_checked(planned)[1].summary.gap}
    row = {"day": keys["day"], "plan": keys["plan"]} | figures
    write_text(json.dumps(row), Path(layout.DAY_OUTCOME.format(**keys)))


def _followed(planned: xr.Dataset, real: str, settings: Settings) -> xr.Dataset:
    instance, result, plan = load_checked(planned)
    unseen = unseen_instance(instance, load_instance(real), {})
    evaluation = evaluate_plan(instance, plan, unseen, settings)
    for _, followed in scenario_results(evaluation, result):
        return followed
    raise InputError(
        f"the plan cannot be followed through what came: {evaluation.outcomes[0].reason}. "
        "Give deficit_cost, surplus_cost and reserve_shortfall_cost, so that it has a price"
    )


def _realised(instance: Instance, schedule: Schedule) -> dict[str, float]:
    day = slice(_periods_of_the_day(instance.system))
    costs = np.sum([*check_schedule(instance, schedule).node_costs.values()], axis=0)
    unserved = instance.real_hours() * schedule.deficit.sum(axis=1)
    return {"cost": float(costs[day].sum()), "unserved_mwh": float(unserved[day].sum())}


def write_backtest(backtest: str, outcomes: list[str]) -> None:
    rows = pd.DataFrame([json.loads(Path(file).read_text("utf-8")) for file in outcomes])
    write_csv(rows, Path(layout.BACKTEST.format(backtest=backtest, form="csv")))
    write_text(backtest_table(rows), Path(layout.BACKTEST.format(backtest=backtest, form="md")))
