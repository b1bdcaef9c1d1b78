"""The NetCDF gateway returns what was written, and refuses anything unsound."""

import os

import netCDF4
import numpy as np
import pytest
import xarray as xr

from case_files import assert_same_system
from shuc.assets.instance import build_instance
from shuc.base.errors import InputError
from shuc.formats.netcdf.datasets import dataset_to_instance, dataset_to_system, instance_to_dataset
from shuc.formats.netcdf.files import read_dataset, write_dataset


@pytest.fixture
def instance(clean):
    return build_instance(clean)


@pytest.fixture
def dataset(instance):
    return instance_to_dataset(instance).copy(deep=True)


@pytest.fixture
def file(dataset, tmp_path):
    write_dataset(dataset, tmp_path / "instância 1.nc")
    return tmp_path / "instância 1.nc"


def faults_of(dataset):
    with pytest.raises(InputError) as raised:
        dataset_to_instance(dataset)
    return str(raised.value)


def test_round_trip(instance, file):
    found = dataset_to_instance(read_dataset(file))
    assert_same_system(found.system, instance.system)
    np.testing.assert_array_equal(found.load, instance.load)
    np.testing.assert_array_equal(found.tree.parent, instance.tree.parent)


def test_other_number_types_become_the_declared_ones(dataset):
    for name, dtype in (("thermal_p_min", "i4"), ("thermal_bus", "f4"), ("thermal_min_up", "i2")):
        dataset[name] = dataset[name].astype(dtype)
    units = dataset_to_system(dataset).thermal
    assert (units.p_min.dtype, units.bus.dtype, units.min_up.dtype) == ("f8", "i8", "i8")


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999])
def test_a_truncated_file(file, share):
    os.truncate(file, int(share * file.stat().st_size))
    with pytest.raises(InputError, match=r"1\.nc: not a whole NetCDF file"):
        read_dataset(file)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"format_version": 9, "kind": "forecast"}, "format_version is 9, .* upgrade shuc"),
        ({"format_version": "one"}, "not a file that shuc wrote"),
        ({"kind": [1, 2]}, "not a file that shuc wrote"),
    ],
)
def test_a_newer_or_foreign_file(dataset, file, attributes, message):
    write_dataset(dataset.assign_attrs(attributes), file)
    with pytest.raises(InputError, match=message):
        read_dataset(file)


def test_a_small_file_that_declares_huge_arrays(file):
    with netCDF4.Dataset(file, "a") as opened:
        opened.createDimension("huge", 10**11)
        opened.createVariable("huge", "f8", ("huge",), zlib=True, chunksizes=(1000,))
    with pytest.raises(InputError, match=r"the unpacked data .* over the limit"):
        read_dataset(file)


def test_every_missing_part_is_named_with_the_file(dataset, file):
    del dataset.attrs["cost_cuts"]
    write_dataset(dataset.drop_vars(["thermal_p_min", "plane_flow"]), file)
    faults = faults_of(read_dataset(file)).splitlines()
    for fault, name in zip(faults, ("cost_cuts", "thermal_p_min", "plane_flow"), strict=True):
        assert fault.startswith(f"{file}: ") and f"{name} is missing" in fault


@pytest.mark.parametrize(
    ("name", "index", "value", "message"),
    [
        ("thermal_p_min", 0, 5000, "thermal_p_min[0] (Carvão) is 5000.0: it must not be above"),
        ("thermal_ramp_up", 0, np.nan, "finite"),
        ("thermal_bus", 1, 3, "thermal_bus[1] (007) is 3: it must be from 0 to 2"),
        ("thermal_min_up", 0, 0, "at least 1"),
        ("thermal_startup_limit", 0, 1300, "to the maximum, 1200"),
        ("startup_cost", 1, 5, "at least 1500"),
        ("plant_downstream", 1, 0, "loops"),
        ("plant_spill_max", 0, np.inf, "finite"),
        ("plane_group", 2, 1, "needs a plane"),
        ("load_probability", 0, 0.5, "sum to 1"),
        ("load_reserve_fraction", (0, 3), -1, "must not be negative"),
        ("inflow_flow", (1, 0, 0), 7, "differs by realization in the first stage"),
        ("load", (4, 1), np.nan, "load[4, 1] is nan"),
    ],
)
def test_inconsistent_content(dataset, name, index, value, message):
    dataset[name].values[index] = value
    assert message in faults_of(dataset)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (xr.Variable("unit", [1.5, 2]), "whole numbers"),
        (xr.Variable("unit", ["a", "b"]), "must hold numbers"),
        (xr.Variable("plant", [1, 2]), "must run along ('unit',)"),
    ],
)
def test_a_variable_of_the_wrong_form(dataset, values, message):
    assert message in faults_of(dataset.assign(thermal_min_up=values))


@pytest.mark.parametrize(
    ("name", "value"),
    [("first_stage_hours", 5), ("cost_cuts", 2.5), ("deficit_cost", np.nan), ("cost_cuts", "x")],
)
def test_a_wrong_setting(dataset, name, value):
    assert f"the attribute {name} is" in faults_of(dataset.assign_attrs({name: value}))
