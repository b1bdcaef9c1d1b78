"""Files that an earlier release wrote still open whole, pass their check and solve."""

import logging
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import handmade
import shuc
from case_files import assert_same_system
from shuc.formats.netcdf.datasets import instance_to_dataset, system_to_dataset
from shuc.formats.netcdf.files import FORMAT_VERSION
from shuc.formats.netcdf.results import result_to_dataset
from shuc.formats.sources import load_instance, load_result, load_system

FOLDER = Path(__file__).parent / "format-1"
READ_BACK = {
    "system": lambda path: system_to_dataset(load_system(path)),
    "instance": lambda path: instance_to_dataset(load_instance(path)),
    "result": lambda path: result_to_dataset(*load_result(path)),
    "bound-only": lambda path: result_to_dataset(*load_result(path)),
}
# Format 4 is that of kinds from outside the package, whose files are their makers' to keep.
FORMATS = [version for version in range(1, FORMAT_VERSION + 1) if version != 4]
PROVENANCE = {"settings", "versions", "input_digest", "code_digest"}


def folder_of(version):
    return FOLDER.with_name(f"format-{version}")


def test_every_format_so_far_has_its_files():
    for version in FORMATS:
        stored = {file.stem for file in folder_of(version).iterdir()}
        assert stored >= set(READ_BACK)


@pytest.mark.parametrize("version", FORMATS)
@pytest.mark.parametrize("name", READ_BACK)
def test_nothing_that_a_file_holds_is_lost_or_renamed(name, version):
    path = folder_of(version) / f"{name}.nc"
    today = READ_BACK[name](path)
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        for key, stored in file.variables.items():
            assert (today[key].dims, today[key].units) == (stored.dimensions, stored.units), key
            np.testing.assert_array_equal(today[key], stored[:], key)
        for key in set(file.ncattrs()) - PROVENANCE - {"format_version"}:
            np.testing.assert_equal(today.attrs[key], file.getncattr(key), key)


@pytest.mark.parametrize("name", READ_BACK)
def test_what_later_formats_brought_is_as_if_left_out(name):
    assert_same_system(load_system(FOLDER / f"{name}.nc"), handmade.system())


@pytest.mark.parametrize("version", [2, 5, 6])
def test_a_format_still_means_the_same_problem(version):
    folder = folder_of(version)
    stored = load_result(folder / "result.nc")[1].summary
    assert shuc.check(folder / "result.nc").passed
    again = shuc.solve(folder / "system.nc", strategy="extensive", gap=0, threads=1)
    assert again.upper_bound == pytest.approx(stored.upper_bound)


@pytest.mark.parametrize("name", ["system", "instance"])
def test_a_system_and_an_instance_solve(name):
    result = shuc.solve(FOLDER / f"{name}.nc", strategy="extensive", gap=0, threads=1)
    assert result["parent"].to_numpy().tolist() == [-1, 0, 1, 1]
    assert result["load"].sum("bus").to_numpy().tolist() == [100, 140, 120, 175]
    assert result.upper_bound == pytest.approx(handmade.OPTIMUM)


def test_a_result_has_its_schedule_and_multipliers_and_passes_its_check():
    result = load_result(FOLDER / "result.nc")[1]
    summary = result.summary
    assert summary.lower_bound < summary.upper_bound == pytest.approx(handmade.OPTIMUM)
    assert result.schedule.thermal_power[:, 0] == pytest.approx([50, 52.5, 50, 72.5])
    # A missed target costs 1000 a hm³, or 3.6 for an hour of 1 m³/s.
    assert result.multipliers["target"].values[3, 0] == pytest.approx(0.75 * 3.6, rel=1e-3)
    command = [sys.executable, "-m", "shuc", "check", FOLDER / "result.nc"]
    assert "PASSED" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_bound_only_result_has_its_bound_and_no_schedule():
    result = load_result(FOLDER / "bound-only.nc")[1]
    assert (result.schedule, result.summary.upper_bound, result.summary.gap) == (None, None, None)
    assert result.history[-1].lower_bound == result.summary.lower_bound <= handmade.OPTIMUM
    assert result.multipliers["same_power"].values.shape == (2 * 3, 2)
    assert shuc.check(FOLDER / "bound-only.nc")["constraint"].item() == "no_schedule"


@pytest.mark.parametrize("version", [5, 6])
def test_a_later_bound_only_result_has_no_schedule(version):
    assert load_result(folder_of(version) / "bound-only.nc")[1].schedule is None


def test_an_old_checkpoint_is_recognised_and_set_aside(tmp_path, caplog):
    saved = shutil.copy(FOLDER / "result.nc", tmp_path)
    with caplog.at_level(logging.WARNING):
        result = shuc.solve(FOLDER / "instance.nc", strategy="relaxation", checkpoint=saved)
    assert "it is from other settings" in caplog.text
    assert not result.resumed
