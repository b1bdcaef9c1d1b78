"""Calls from several threads give what each gives alone."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import xarray as xr

import handmade
import shuc
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.netcdf.files import read_dataset, write_dataset


def test_files_are_read_and_written_side_by_side(tmp_path):
    def comes_back(number):
        attributes = {"kind": "system", "format_version": 2}
        dataset = xr.Dataset({"load": ("x", [number])}, {"x": ["a"]}, attributes)
        write_dataset(dataset, tmp_path / f"{number}.nc")
        return read_dataset(tmp_path / f"{number}.nc").identical(dataset)

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(comes_back, range(32)))


def test_one_solves_failure_does_not_stop_those_that_share_its_event():
    hopeless = instance_to_dataset(handmade.instance())
    hopeless["reserve"][1] = 1e4
    stop = threading.Event()
    with pytest.raises(shuc.InfeasibleError):
        shuc.solve(hopeless, strategy="extensive", stop=stop)
    assert not stop.is_set()
