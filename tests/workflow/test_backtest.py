import json
import re

import pandas as pd
import pytest
import xarray as xr

from operators_day import two_units
from planning_cases import history
from shuc import InputError
from shuc.study import layout, resources
from shuc.study.backtest_jobs import prepare_day
from shuc.study.plan import make_plan
from studies import Study

SETTINGS = {"solver": "highs", "threads": 1, "strategy": "extensive", "gap": 0}
DAYS = {"system": "mine", "first_day": "2024-01-20", "days": 2, "count": 2, "draws": 20}
FILES = {"past_forecasts": "past.csv", "outcomes": "came.csv"}
PAST, CAME = (each / 5 for each in history(22, ["wind"]))
FORECAST = PAST["2024-01-19":].reset_index()
LOAD = FORECAST[["timestamp"]].assign(load_mw=95)


def backtest_study(folder, **settings):
    """Two days with a steady load of 95 MW, and the history of their wind."""
    config = {"settings": SETTINGS | settings, "backtests": {"jan": DAYS | FILES}}
    study = Study.create(folder, config)
    PAST.to_csv(folder / "raw_data/past.csv")
    CAME.to_csv(folder / "raw_data/came.csv")
    tables = {"renewables": "name\nwind", "available": FORECAST}
    case = two_units(folder / "raw_data/mine", [], {"shared_commitment_hours": 24}, **tables)
    LOAD.to_csv(case / "load.csv", index=False)
    return study


def prepare_first_day():
    backtest = make_plan({"backtests": {"jan": DAYS | FILES}}).backtests["jan"]
    prepare_day(**json.loads(backtest.cases_order(DAYS["first_day"])))


def test_each_day_starts_from_the_last_and_new_readings_rerun_only_from_their_day(tmp_path):
    study = backtest_study(tmp_path)
    study.snakemake()
    rows = pd.read_csv(tmp_path / "results/backtests/jan/summary.csv")
    # The base unit alone serves what the wind leaves, whatever was planned.
    for day, own in rows.groupby("day"):
        assert own.cost.tolist() == pytest.approx([10 * (95 - CAME.loc[day].wind).sum()] * 3)
    assert len(rows) == 6
    second = xr.load_dataset(tmp_path / "results/backtests/jan/2024-01-21/forecast/plan.nc")
    assert second.thermal_initial_power[0] == pytest.approx(95 - CAME.wind["2024-01-20 23:00"])
    assert second.available.values.ravel() == pytest.approx(PAST.loc["2024-01-21"].wind.to_numpy())

    corrected = CAME.copy()
    corrected.loc["2024-01-21 05:00":] += 1
    corrected.to_csv(tmp_path / "raw_data/came.csv")
    raised = LOAD.assign(load_mw=95 + (LOAD.timestamp >= "2024-01-22"))
    raised.to_csv(tmp_path / "raw_data/mine/load.csv", index=False)
    assert study.due() == {
        "prepare_day jan 2024-01-21",
        *(f"run_day jan 2024-01-21 {plan}" for plan in ("stochastic", "forecast", "hindsight")),
        "write_backtest jan",
    }


def test_a_day_starts_no_more_workers_than_its_cores_and_asks_for_their_memory(
    tmp_path, monkeypatch
):
    study = backtest_study(tmp_path, strategy="auto", workers=6)
    monkeypatch.chdir(tmp_path)
    prepare_first_day()
    keys = {"backtest": "jan", "day": DAYS["first_day"], "plan": "stochastic"}
    jobs = study.snakemake(layout.DAY_OUTCOME.format(**keys), "-n", "--printshellcmds")
    assert re.findall(r'"workers": ?(\d+)', jobs) == ["2"]
    cells = resources.instance_cells(layout.DAY_CASE.format(**keys))
    assert f"mem_mb={resources.memory_mb(cells, attempt=1, workers=2)}," in jobs


def test_a_history_that_lacks_a_column_is_named(tmp_path, monkeypatch):
    backtest_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    CAME.rename(columns={"wind": "sun"}).to_csv("raw_data/came.csv")
    with pytest.raises(InputError, match="the column 'wind' is missing"):
        prepare_first_day()


def test_a_study_takes_a_window_trips_a_unit_starts_from_its_plan_and_shows_the_change(tmp_path):
    today = {"name": "today", "systems": ["mine"], "start": "2025-03-03 01:00", "coarsen": "3:120"}
    runs = {"strategies": [{"strategy": "extensive", "name": "auto"}]}
    config = {
        "settings": SETTINGS,
        "references": [],
        "experiments": [today | runs, {"systems": ["lost"], "start_from": "today"} | runs],
        "rolls": {"lost": {"instance": "today", "after": 1, "trip": "base", "keep": 1}},
        "diffs": {"trip": {"before": "today", "after": "lost"}},
    }
    study = Study.create(tmp_path, config)
    two_units(tmp_path / "raw_data/mine", [80, 90, 60, 70, 100, 60])
    study.snakemake("results/diffs/trip.json")
    found = json.loads((tmp_path / "results/diffs/trip.json").read_text("utf-8-sig"))
    assert found["recommitted"] == ["base", "peak"]
    assert found["cost_after"] == pytest.approx(200 + 400 + 290 * 50)
    log = tmp_path / "results/logs/solve/lost_medium_all_full/auto.log"
    assert "start from" in log.read_text()
