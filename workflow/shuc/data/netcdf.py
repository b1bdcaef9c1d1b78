"""The one gateway between this package's data, xarray datasets and NetCDF files."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shuc.data import system as tables
from shuc.data.instance import Instance
from shuc.data.system import System
from shuc.data.tree import Tree
from shuc.errors import InputError
from shuc.files import atomic_path

FORMAT_VERSION = 1
KINDS = ("system", "instance", "result")

# System field: its class, the prefix of its variables, and its dimension.
_TABLES: dict[str, tuple[type, str, str]] = {
    "thermal": (tables.Thermal, "thermal_", "unit"),
    "startup_steps": (tables.StartupSteps, "startup_", "startup_step"),
    "plants": (tables.Plants, "plant_", "plant"),
    "groups": (tables.Groups, "group_", "group"),
    "planes": (tables.Planes, "plane_", "plane"),
    "buses": (tables.Buses, "bus_", "bus"),
    "lines": (tables.Lines, "line_", "line"),
    "loads": (tables.Loads, "load_", "load_realization"),
    "inflows": (tables.Inflows, "inflow_", "inflow_realization"),
}
_SETTINGS = {
    "first_stage_hours": int,
    "deficit_cost": float,
    "shortfall_cost": float,
    "cost_cuts": int,
}


def variable(dims: tuple[str, ...], values: Any, long_name: str, units: str = "1") -> xr.Variable:
    return xr.Variable(dims, values, {"long_name": long_name, "units": units})


def stored_variables(record: Any, prefix: str = "", dim: str = "node") -> dict[str, xr.Variable]:
    """The fields of a dataclass that were declared with `stored`, by variable name."""
    return {
        _variable_name(field.name, prefix, dim): variable(
            field.metadata["dims"] or (dim,),
            getattr(record, field.name),
            field.metadata["long_name"],
            field.metadata["units"],
        )
        for field in fields(record)
        if field.metadata
    }


def stored_arrays(
    dataset: xr.Dataset, record_type: type, prefix: str = "", dim: str = "node"
) -> dict[str, Any]:
    """The inverse of `stored_variables`: arrays by field name."""
    arrays = {}
    for field in fields(record_type):
        if field.metadata:
            found = dataset[_variable_name(field.name, prefix, dim)]
            values = found.transpose(*(field.metadata["dims"] or (dim,))).to_numpy()
            arrays[field.name] = values.astype(np.str_) if field.name == "name" else values
    return arrays


def _variable_name(field: str, prefix: str, dim: str) -> str:
    # Names label their dimension, but for groups, whose names repeat from plant to plant.
    return dim if field == "name" and dim != "group" else prefix + field


def system_to_dataset(system: System) -> xr.Dataset:
    variables = {"group": variable(("group",), system.group_labels(), "plant/group")}
    for name, (_, prefix, dim) in _TABLES.items():
        variables |= stored_variables(getattr(system, name), prefix, dim)
    attributes = {"kind": "system", "format_version": FORMAT_VERSION, "system": system.name}
    settings = {name: getattr(system, name) for name in _SETTINGS}
    return xr.Dataset(variables, attrs=attributes | settings)


def dataset_to_system(dataset: xr.Dataset) -> System:
    """The system of a system, instance or result dataset."""
    parts: dict[str, Any] = {name: kind(dataset.attrs[name]) for name, kind in _SETTINGS.items()}
    for name, (table, prefix, dim) in _TABLES.items():
        parts[name] = table(**stored_arrays(dataset, table, prefix, dim))
    return System(name=str(dataset.attrs["system"]), **parts)


def instance_to_dataset(instance: Instance) -> xr.Dataset:
    on_nodes = stored_variables(instance.tree) | stored_variables(instance)
    dataset = system_to_dataset(instance.system).assign(on_nodes)
    return dataset.assign_attrs(kind="instance", initial_volume=instance.volume)


def dataset_to_instance(dataset: xr.Dataset) -> Instance:
    """The instance of an instance or result dataset."""
    return Instance(
        system=dataset_to_system(dataset),
        tree=Tree(**stored_arrays(dataset, Tree)),
        volume=str(dataset.attrs["initial_volume"]),
        **stored_arrays(dataset, Instance),
    )


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    with atomic_path(path) as scratch:
        # An encoding kept from an earlier read can cut names short.
        dataset.drop_encoding().to_netcdf(scratch, engine="netcdf4")


def read_dataset(path: Path) -> xr.Dataset:
    """Load a file that this package wrote, and close it."""
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: not a whole NetCDF file ({error})") from error
    if dataset.attrs.get("kind") not in KINDS or "format_version" not in dataset.attrs:
        raise InputError(f"{path}: not a file that shuc wrote: it has no kind or format_version")
    if dataset.attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {dataset.attrs['format_version']}, but this shuc reads "
            f"up to {FORMAT_VERSION}: upgrade shuc"
        )
    return dataset
