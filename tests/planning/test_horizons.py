"""--start, --end and --coarsen."""

import numpy as np
import pandas as pd
import pytest

import shuc
from drawn_cases import drawn_folder, seeds
from operators_day import two_units
from planning_cases import EXACT, every_kind
from shuc import InputError

LOAD = [60, 70, 80, 90, 130, 150, 100, 60]


def test_a_window_is_the_case_cut_by_hand_from_a_folder_or_a_file(tmp_path):
    outage = "name,first_hour,last_hour\npeak,6,6"
    case = two_units(tmp_path / "long", LOAD, outages=outage)
    for source in (case, shuc.convert(case), shuc.tree(case)):
        result = shuc.solve(source, start="2025-03-03 03:00", end="2025-03-03T06:00", **EXACT)
        assert result["load"].sum("bus").values.tolist() == [90, 130, 150]
        assert result.timestamp[0] == "2025-03-03T03:00:00"
        assert result.upper_bound == pytest.approx(2900 + (200 + 100 + 1500) + 50 * 1000)


def test_series_that_start_apart_need_only_cover_the_window(tmp_path):
    wind = pd.DataFrame({"timestamp": pd.date_range("2025-03-03 02:00", periods=9, freq="h")})
    tables = {"renewables": "name\nwind", "available": wind.assign(wind=range(9))}
    case = two_units(tmp_path, LOAD, **tables)
    taken = shuc.tree(case, start="2025-03-03 04:00", end="2025-03-03 06:00")
    assert taken.available.values.ravel().tolist() == [2, 3]
    assert taken["load"].values.ravel().tolist() == [130, 150]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"start": "soon"}, "start is 'soon': write a date"),
        ({"start": "2025-03-03 01:20"}, "between two periods, as 2025-03-03 01:00 does"),
        ({"end": "2025-03-05"}, "the series run from 2025-03-03 00:00 to 2025-03-03 08:00"),
        ({"start": "2025-03-03 04:00", "end": "2025-03-03 04:00"}, "must end after it starts"),
        ({"coarsen": "4"}, "write HOUR:MINUTES"),
        ({"coarsen": "2:90"}, "3.5 hours from the start lies within one of its hours"),
        ({"coarsen": ["2:120", "2:180"]}, "two lengths"),
    ],
)
def test_a_faulty_horizon_is_named(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        shuc.tree(two_units(tmp_path, LOAD), **options)


def test_a_window_needs_dates(tmp_path):
    with pytest.raises(InputError, match="no dates"):
        shuc.tree(two_units(tmp_path, LOAD, dated=False), start="2025-03-03")


def test_coarse_periods_have_the_means_and_a_shorter_remainder(tmp_path):
    changes = "name,column,first_hour,last_hour,value\nbase,cost_linear,3,3,20"
    case = two_units(tmp_path, LOAD, changes=changes)
    result = shuc.solve(case, coarsen=["2:120", "4:180"], **EXACT)
    assert result.period_length.values.tolist() == [60, 60, 120, 180, 60]
    assert result["load"].values.ravel() == pytest.approx([60, 70, 85, 380 / 3, 60])
    peak = 200 + 3 * 100 + 80 * 50
    assert result.upper_bound == pytest.approx(1300 + 170 * 15 + 3000 + 600 + peak)


def test_a_stage_ends_between_two_coarse_periods(tmp_path):
    coarse = shuc.tree(two_units(tmp_path, LOAD, {"first_stage_hours": 3}), coarsen={0: 240})
    assert coarse.period_length.values.tolist() == [180, 60, 240]
    assert coarse.first_stage_hours == 3


def test_coarsening_keeps_energy_water_and_lengths_of_time(tmp_path):
    case = every_kind(tmp_path / "case")
    fine, coarse = shuc.tree(case), shuc.tree(case, coarsen="2:180")
    hours = coarse.period_length.values / 60
    for name in ("load", "reserve", "inflow", "available", "must_take"):
        assert hours @ coarse[name].values == pytest.approx(fine[name].values.sum(axis=0))
    for name in ("thermal_min_up", "thermal_initial_hours", "plant_travel", "startup_hours_off"):
        assert coarse[name].values.tolist() == fine[name].values.tolist()
    assert shuc.check(shuc.solve(coarse, **EXACT)).passed


@pytest.mark.parametrize("seed", seeds(12))
def test_any_coarse_case_can_be_exported_and_read_again(tmp_path, seed):
    fine = shuc.tree(drawn_folder(seed))
    minutes = 2 * fine.period_minutes
    coarse = shuc.tree(fine, coarsen={0: minutes})
    shuc.export(coarse, tmp_path / "again")
    again = shuc.tree(tmp_path / "again")
    assert coarse.sizes["period"] <= fine.sizes["period"]
    for name in ("load", "reserve", "probability", "thermal_min_down"):
        assert np.allclose(again[name], coarse[name])
