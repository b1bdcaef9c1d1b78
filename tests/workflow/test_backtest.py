import json

import pandas as pd
import pytest
import xarray as xr

from operators_day import two_units
from planning_cases import history
from studies import Study

SETTINGS = {"solver": "highs", "threads": 1, "strategy": "extensive", "gap": 0}
DAYS = {"system": "mine", "first_day": "2024-01-20", "days": 2, "count": 2, "draws": 20}
FILES = {"past_forecasts": "past.csv", "outcomes": "came.csv"}


def test_each_day_starts_from_the_last_and_new_readings_rerun_only_from_their_day(tmp_path):
    study = Study.create(tmp_path, {"settings": SETTINGS, "backtests": {"jan": DAYS | FILES}})
    past, came = (each / 5 for each in history(22, ["wind"]))
    past.to_csv(tmp_path / "raw_data/past.csv")
    came.to_csv(tmp_path / "raw_data/came.csv")
    days = past["2024-01-19":].reset_index()
    load = days[["timestamp"]].assign(load_mw=95)
    tables = {"renewables": "name\nwind", "available": days}
    case = two_units(tmp_path / "raw_data/mine", [], {"shared_commitment_hours": 24}, **tables)
    load.to_csv(case / "load.csv", index=False)
    study.snakemake()
    rows = pd.read_csv(tmp_path / "results/backtests/jan/summary.csv")
    # The base unit alone serves what the wind leaves, whatever was planned.
    for day, own in rows.groupby("day"):
        assert own.cost.tolist() == pytest.approx([10 * (95 - came.loc[day].wind).sum()] * 3)
    assert len(rows) == 6
    second = xr.load_dataset(tmp_path / "results/backtests/jan/2024-01-21/forecast/plan.nc")
    assert second.thermal_initial_power[0] == pytest.approx(95 - came.wind["2024-01-20 23:00"])
    assert second.available.values.ravel() == pytest.approx(past.loc["2024-01-21"].wind.to_numpy())

    came.loc["2024-01-21 05:00":] += 1
    came.to_csv(tmp_path / "raw_data/came.csv")
    load.assign(load_mw=95 + (load.timestamp >= "2024-01-22")).to_csv(
        case / "load.csv", index=False
    )
    assert study.due() == {
        "prepare_day jan 2024-01-21",
        *(f"run_day jan 2024-01-21 {plan}" for plan in ("stochastic", "forecast", "hindsight")),
        "write_backtest jan",
    }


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
    assert (
        "start from" in (tmp_path / "results/logs/solve/lost_medium_all_full/auto.log").read_text()
    )
