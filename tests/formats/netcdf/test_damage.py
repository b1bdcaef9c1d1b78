"""Damaged and altered results and checkpoints: a message, and never a hang, a crash or a figure."""

import math
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import handmade
import reported
import shuc
from shuc.formats.netcdf import files, trial
from shuc.formats.netcdf.results import dataset_to_result
from shuc.formats.netcdf.seal import Seal, add_seal, seal_of
from shuc.formats.outputs import Outputs
from shuc.jobs.checkpoint import Checkpoint, checkpoint_output

ORIGIN = {"settings": '{"gap": 0}', "input_digest": "data", "code_digest": "code"}


@pytest.fixture(scope="module")
def result():
    return reported.dataset().assign_attrs(ORIGIN)


@pytest.fixture(scope="module")
def written(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("written") / "plan.nc"
    files.write_dataset(result, path)
    return path


@pytest.fixture
def file(written, tmp_path):
    return Path(shutil.copy(written, tmp_path))


def resumed_from(path):
    output = checkpoint_output(path, Outputs(), None)
    return output and Checkpoint(output, handmade.instance(), ORIGIN).load()


def test_a_file_as_it_was_written_is_read_with_no_trial(file, monkeypatch):
    monkeypatch.delattr(files, "trial_fault")
    assert resumed_from(file).summary.upper_bound == handmade.COST


def test_a_changed_figure_is_noticed_though_hdf5_keeps_no_checksum_of_it(file, result):
    load = result["load"].to_numpy().tobytes()
    file.write_bytes(file.read_bytes().replace(load, bytes(len(load))))
    with pytest.raises(shuc.InputError, match=r"plan\.nc: .*checksum does not match"):
        shuc.check(file)


def test_an_edit_in_place_is_no_damage_but_its_bound_is_not_resumed_from(file, caplog):
    with netCDF4.Dataset(file, "a") as opened:
        opened.lower_bound = handmade.COST
    assert seal_of(file) is Seal.ABSENT
    summary = resumed_from(file).summary
    assert (summary.lower_bound, summary.upper_bound) == (None, handmade.COST)
    assert "plan.nc: it was edited" in caplog.text


def test_a_file_with_no_seal_on_which_the_library_spins_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "CPU_SECONDS", 0.3)
    path = tmp_path / "old.nc"
    xr.Dataset({"name": ("x", ["text"] * 100)}).to_netcdf(path)
    content = bytearray(path.read_bytes())
    start = content.index(b"GCOL") + 512  # within the heap of texts
    content[start : start + 512] = bytes(512)
    path.write_bytes(content)
    with pytest.raises(shuc.InputError, match=r"old\.nc: not a whole NetCDF file"):
        shuc.check(path)


def test_a_file_is_not_blamed_where_no_trial_can_start(file, monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/python")
    assert trial.trial_fault(file, 0) == ""


def test_a_crash_of_the_library_is_a_message(file, tmp_path, monkeypatch):
    (tmp_path / "netCDF4.py").write_text("import os; os.abort()")
    monkeypatch.syspath_prepend(tmp_path)
    assert "crashes" in trial.trial_fault(file, 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("seconds", math.nan),
        ("seconds", -1.0),
        ("cpu_seconds", math.inf),
        ("iterations", math.inf),
        ("iterations", 1.5),
        ("lower_bound", math.inf),
        ("upper_bound", "cheap"),
        ("gap", np.array([1.0, 2.0])),
        ("easy", "no"),
        ("status", 3),
        ("solver", None),
    ],
)
def test_an_altered_attribute_is_named(result, name, value):
    with pytest.raises(shuc.InputError, match=f"the attribute {name} is "):
        dataset_to_result(result.assign_attrs({name: value}))


@pytest.mark.parametrize("values", [("step", ["a", "b"]), ("step", [1, math.inf]), ((), 1.0)])
def test_an_altered_history_is_named(result, values):
    with pytest.raises(shuc.InputError, match="history_seconds must"):
        dataset_to_result(result.assign(history_seconds=values))


@pytest.mark.parametrize(("name", "value"), [("settings", '{"gap'), ("seconds", math.nan)])
def test_a_checkpoint_with_a_bad_attribute_is_ignored(file, caplog, name, value):
    with netCDF4.Dataset(file, "a") as opened:
        opened.setncattr(name, value)
    add_seal(file)  # which spares the trial
    assert resumed_from(file) is None
    assert "plan.nc: checkpoint ignored: it is damaged" in caplog.text


@pytest.mark.parametrize("kind", ["text", "system"])
def test_a_checkpoint_never_replaces_what_is_no_result(tmp_path, caplog, kind):
    path = tmp_path / "mine.nc"
    if kind == "text":
        path.write_text("notes")
    else:
        files.write_dataset(xr.Dataset(attrs={"kind": kind}), path)
    assert checkpoint_output(path, Outputs(), None) is None
    assert "mine.nc: checkpoint ignored: it is no result" in caplog.text


def test_an_evaluation_is_called_one(tmp_path):
    evaluation = xr.Dataset(attrs={"expected_cost": 1.0, "held_hours": 2.0})
    files.write_dataset(evaluation, tmp_path / "real.nc")
    for source in (evaluation, tmp_path / "real.nc"):
        with pytest.raises(shuc.InputError, match=r"it is an evaluation.*--schedules"):
            shuc.roll(source)


@pytest.mark.parametrize("value", [math.inf, 0.5])
def test_a_malformed_schedule_is_not_drawn(result, value):
    with pytest.raises(shuc.InputError, match="malformed values"):
        shuc.plot(result.assign(thermal_on=xr.full_like(result.thermal_on, value, float)))
