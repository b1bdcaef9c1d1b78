"""The known traps of the libraries under the NetCDF files."""

import fcntl
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import xarray as xr

import handmade
import shuc
from shuc.formats.netcdf.datasets import dataset_to_instance, instance_to_dataset
from shuc.formats.netcdf.files import read_dataset, write_dataset

# What the rules of any study folder call, in Snakemake's own process.
SIZING = "import sys, shuc.study.resources as sizing; sizing.instance_cells(sys.argv[1])"


@pytest.fixture
def file(tmp_path):
    write_dataset(instance_to_dataset(handmade.instance()), tmp_path / "a.nc")
    return tmp_path / "a.nc"


@pytest.mark.parametrize(
    ("chosen", "opens"), [({}, True), ({"HDF5_USE_FILE_LOCKING": "TRUE"}, False)]
)
def test_a_file_that_cannot_be_locked_opens_unless_the_user_asks_for_locks(file, chosen, opens):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("HDF5")}
    with file.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        command = [sys.executable, "-c", SIZING, file]
        done = subprocess.run(command, env=plain | chosen, capture_output=True, text=True)
    assert (done.returncode == 0) == opens, done.stderr


def test_names_stay_whole_after_a_read_a_concat_and_a_write(file, tmp_path):
    short = xr.Dataset(coords={"unit": ["a"]}, attrs=read_dataset(file).attrs)
    short.to_netcdf(tmp_path / "short.nc")
    long = xr.Dataset(coords={"unit": ["a much longer name"]})
    write_dataset(xr.concat([xr.load_dataset(tmp_path / "short.nc"), long], "unit"), file)
    assert xr.load_dataset(file).unit.values.tolist() == ["a", "a much longer name"]


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs Linux's list of open files")
def test_a_file_is_loaded_and_closed_at_once(file):
    dataset = read_dataset(file)
    assert file.resolve() not in [link.resolve() for link in Path("/proc/self/fd").iterdir()]
    file.write_bytes(b"")
    assert (dataset_to_instance(dataset).load == handmade.instance().load).all()


def test_only_the_calling_thread_writes_checkpoints(file, tmp_path, monkeypatch):
    writers = set()
    monkeypatch.setattr(
        "shuc.jobs.checkpoint.write_dataset", lambda *_: writers.add(threading.get_ident())
    )
    shuc.solve(file, strategy="extensive", threads=2, checkpoint=tmp_path / "saved.nc")
    assert writers == {threading.get_ident()}
