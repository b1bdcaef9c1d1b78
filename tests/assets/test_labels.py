"""Nodes carry their scenario's name, and their time."""

from dataclasses import replace

import numpy as np
import pytest

import shuc
from shuc.base.errors import InputError
from shuc.formats.netcdf.datasets import system_to_dataset
from shuc.formats.netcdf.files import read_dataset

STAMPS = (
    *("2025-10-26T01:00:00+02:00", "2025-10-26T02:00:00+02:00"),
    *("2025-10-26T02:00:00+01:00", "2025-10-26T03:00:00+01:00"),
)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, [f"inflow {i}, load {load}" for i in "12" for load in ("alta", "baixa")]),
        ({"inflows": 1}, ["alta", "baixa"]),
        ({"loads": 1}, ["1", "2"]),
        ({"inflows": 1, "loads": 1}, ["alta"]),
    ],
)
def test_a_scenario_is_named_by_what_is_uncertain(clean, options, names):
    instance = shuc.tree(system_to_dataset(clean), **options)
    assert instance["scenario"].to_numpy().tolist() == ["", "", *np.repeat(names, 2)]
    assert "time" not in instance.variables


def test_times_follow_the_hours_kept_into_the_result_file(clean, tmp_path):
    shuc.convert(system_to_dataset(replace(clean, timestamps=STAMPS)), tmp_path / "system.nc")
    options = {"inflows": 1, "hours": (1, 2), "strategy": "relaxation", "bound_only": True}
    shuc.solve(tmp_path / "system.nc", tmp_path / "result.nc", threads=1, **options)
    result = read_dataset(tmp_path / "result.nc")
    assert result["time"].dt.hour.to_numpy().tolist() == [1, 2, 3, 2, 3]
    assert result["timestamp"].to_numpy().tolist() == [STAMPS[0], *STAMPS[2:]]


def test_a_timestamp_that_is_no_time_is_refused(clean):
    with pytest.raises(InputError, match="timestamp holds 'noon'"):
        shuc.tree(system_to_dataset(replace(clean, timestamps=("noon",) * 4)))
