"""The one gateway between this package's data, xarray datasets and NetCDF files."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import Field, fields, replace
from datetime import datetime
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.errors import InputError
from shuc.base.files import atomic_path
from shuc.data import derived, references
from shuc.data import system as tables
from shuc.data.instance import Instance
from shuc.data.limits import MAX_NETCDF_BYTES, check_bytes, check_file, check_node_items
from shuc.data.references import MARK
from shuc.data.schedule import Schedule
from shuc.data.soundness import instance_faults, system_faults
from shuc.data.system import System
from shuc.data.tree import Tree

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
SETTINGS = {
    "first_stage_hours": int,
    "deficit_cost": float,
    "shortfall_cost": float,
    "cost_cuts": int,
}
_DTYPES: dict[Any, type] = {Floats: np.float64, Ints: np.int64, Bools: np.bool_, Names: np.str_}
_ITEM_DIMENSIONS = ("unit", "plant", "group", "bus", "line")
DIMENSIONS = (*(dim for _, _, dim in _TABLES.values()), "period", "node")
_LISTED_FAULTS = 100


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
    """The inverse of `stored_variables`: arrays by field name.

    Each has its declared type, unless that would change its values: a commitment of 0.5 is for
    the schedule's check to report.
    """
    raise_faults(dataset, _form_faults(dataset, record_type, prefix, dim, exact=False))
    arrays = {}
    for field in fields(record_type):
        if field.metadata:
            found = dataset[_variable_name(field.name, prefix, dim)]
            values = found.transpose(*(field.metadata["dims"] or (dim,))).to_numpy()
            typed = _losslessly(values, _DTYPES[field.type])
            arrays[field.name] = values if typed is None else typed
    return arrays


def _losslessly(values: np.ndarray, dtype: type) -> np.ndarray | None:
    with np.errstate(invalid="ignore"):
        typed: np.ndarray = values.astype(dtype)
    return typed if dtype in (np.str_, np.float64) or (typed == values).all() else None


def _form_faults(
    dataset: xr.Dataset, record_type: type, prefix: str = "", dim: str = "node", exact: bool = True
) -> Iterable[str]:
    for field in (field for field in fields(record_type) if field.metadata):
        name, dims = _variable_name(field.name, prefix, dim), field.metadata["dims"] or (dim,)
        if name not in dataset.variables:
            yield f"the variable {name} is missing: write the file again"
        elif sorted(map(str, dataset[name].dims)) != sorted(dims):
            yield f"{name} runs along {dataset[name].dims}: it must run along {dims}"
        elif field.type != Names and dataset[name].dtype.kind not in "biuf":
            yield f"{name} holds {dataset[name].dtype}: it must hold numbers"
        elif exact and _losslessly(dataset[name].to_numpy(), _DTYPES[field.type]) is None:
            yield f"{name} must hold only {'whole numbers' if field.type == Ints else '0 or 1'}"


def _attribute_faults(dataset: xr.Dataset, kinds: dict[str, type]) -> Iterable[str]:
    for name, kind in kinds.items():
        value = dataset.attrs.get(name)
        if value is None:
            yield f"the attribute {name} is missing: write the file again"
        elif kind is not str and not isinstance(value, Real):
            yield f"the attribute {name} is {value!r}: it must be a number"
        elif kind is int and not float(value).is_integer():
            yield f"the attribute {name} is {value}: it must be a whole number"


def raise_faults(dataset: xr.Dataset, faults: Iterable[str]) -> None:
    source = dataset.encoding.get("source", "the dataset")
    if messages := [f"{source}: {fault}" for fault in islice(faults, _LISTED_FAULTS)]:
        raise InputError(*messages)


@contextmanager
def _naming_the_source(dataset: xr.Dataset) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise_faults(dataset, error.faults)


def _fields(on_nodes: bool) -> Iterator[tuple[str, tuple[str, ...], Field[Any]]]:
    records = [*_TABLES.values(), *[(Tree, "", "node"), (Instance, "", "node")] * on_nodes]
    for record, prefix, dim in records:
        for field in (field for field in fields(record) if field.metadata):
            yield _variable_name(field.name, prefix, dim), field.metadata["dims"] or (dim,), field


def declared(on_nodes: bool = True) -> dict[str, tuple[str, ...]]:
    """The dimensions of every variable that is read as input."""
    marks = references.MARK_DIMS | derived.MARK_DIMS
    return {name: dims for name, dims, _ in _fields(on_nodes)} | marks


def declared_units() -> dict[str, str]:
    return {name: field.metadata["units"] for name, _, field in _fields(on_nodes=True)}


def _variable_name(field: str, prefix: str, dim: str) -> str:
    # Names label their dimension, but for groups, whose names repeat from plant to plant.
    return dim if field == "name" and dim != "group" else prefix + field


def system_to_dataset(system: System) -> xr.Dataset:
    variables = {"group": variable(("group",), system.group_labels(), "plant/group")}
    for name, (_, prefix, dim) in _TABLES.items():
        variables |= stored_variables(getattr(system, name), prefix, dim)
    if system.timestamps:
        stamps = np.array(system.timestamps)
        variables["timestamp"] = variable(("period",), stamps, "date and time, in ISO 8601")
    attributes = {"kind": "system", "format_version": FORMAT_VERSION, "system": system.name}
    settings = {name: getattr(system, name) for name in SETTINGS}
    dataset = xr.Dataset(variables, attrs=attributes | settings)
    return derived.with_system_marks(references.with_item_marks(dataset))


def without_marks(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.drop_vars([name for name in dataset.variables if str(name).startswith(MARK)])


def with_edits_followed(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset as its system's variables would be, had shuc written them."""
    dataset = _unbroadcast(dataset)
    faults = list(_attribute_faults(dataset, SETTINGS | {"system": str}))
    for table, prefix, dim in _TABLES.values():
        faults += _form_faults(dataset, table, prefix, dim)
    raise_faults(dataset, faults)
    with _naming_the_source(dataset):
        return derived.with_shares_followed(references.followed(dataset))


def _unbroadcast(dataset: xr.Dataset) -> xr.Dataset:
    """`where` and `concat` repeat every variable along the dimension that they work on."""
    labels = {"timestamp": ("period",), "scenario": ("node",), "time": ("node",)}
    schedule = {field.name: field.metadata["dims"] for field in fields(Schedule)}
    plain = {}
    for name, dims in (declared() | labels | schedule).items():
        if (found := dataset.variables.get(name)) is None:
            continue
        extra = {dim: 0 for dim in found.dims if dim not in dims and found.sizes[dim]}
        if extra and found.isel(extra).broadcast_equals(found):
            plain[name] = found.isel(extra)
    return dataset.assign(plain)


def dataset_to_system(dataset: xr.Dataset) -> System:
    """The system of a system, instance or result dataset, held to the readers' rules."""
    return _system(with_edits_followed(dataset))


def _system(dataset: xr.Dataset) -> System:
    parts: dict[str, Any] = {name: kind(dataset.attrs[name]) for name, kind in SETTINGS.items()}
    for name, (table, prefix, dim) in _TABLES.items():
        parts[name] = table(**stored_arrays(dataset, table, prefix, dim))
    system = System(name=str(dataset.attrs["system"]), timestamps=_timestamps(dataset), **parts)
    raise_faults(
        dataset, system_faults(system, lambda t, field: _variable_name(field, *_TABLES[t][1:]))
    )
    return system


def _timestamps(dataset: xr.Dataset) -> tuple[str, ...]:
    if "timestamp" not in dataset.variables:
        return ()
    if dataset["timestamp"].dims != ("period",):
        raise_faults(dataset, ["timestamp must run along period"])
    stamps = tuple(map(str, dataset["timestamp"].to_numpy()))
    for stamp in stamps:
        try:
            datetime.fromisoformat(stamp)
        except ValueError:
            raise_faults(dataset, [f"timestamp holds {stamp!r}: write it as 2025-03-01T00:00:00"])
    return stamps


def _node_labels(instance: Instance) -> dict[str, xr.Variable]:
    """For people to read. They follow from the other variables, and are not read back."""
    scenario = instance.scenario_labels()
    labels = {"scenario": variable(("node",), scenario, "scenario; empty in the first stage")}
    if (times := instance.times()) is not None:
        labels["time"] = xr.Variable("node", times, {"long_name": "time on the input's clock"})
    return labels


def instance_to_dataset(instance: Instance) -> xr.Dataset:
    on_nodes = stored_variables(instance.tree) | stored_variables(instance)
    dataset = system_to_dataset(instance.system).assign(on_nodes | _node_labels(instance))
    dataset = dataset.assign(references.node_marks(instance.tree.parent))
    dataset = dataset.assign_attrs(kind="instance", initial_volume=instance.volume)
    return derived.with_layout_marks(dataset, instance)


def dataset_to_instance(dataset: xr.Dataset) -> Instance:
    """The instance of an instance or result dataset."""
    dataset = with_edits_followed(dataset)
    system = _system(dataset)
    faults = [*_form_faults(dataset, Tree), *_form_faults(dataset, Instance)]
    raise_faults(dataset, [*faults, *_attribute_faults(dataset, {"initial_volume": str})])
    tree = Tree(**stored_arrays(dataset, Tree))
    instance = Instance(
        system=system,
        tree=replace(tree, parent=references.followed_parents(dataset, tree.parent)),
        volume=str(dataset.attrs["initial_volume"]),
        **stored_arrays(dataset, Instance),
    )
    with _naming_the_source(dataset):
        instance = derived.with_layout_followed(dataset, instance)
    raise_faults(dataset, instance_faults(instance))
    return instance


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.touch()
        try:
            # An encoding kept from an earlier read can cut names short.
            dataset.drop_encoding().to_netcdf(scratch, engine="netcdf4")
        except (RuntimeError, PermissionError) as error:
            # HDF5 reports any failed write as one of these, and keeps the file and its space.
            scratch.write_bytes(b"")
            raise OSError("the disk may be full") from error


def read_dataset(path: Path) -> xr.Dataset:
    """Load a file that this package wrote, and close it."""
    check_file(path, MAX_NETCDF_BYTES)
    try:
        with netCDF4.Dataset(path) as header:
            _check_header(path, header)
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, AttributeError, KeyError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: not a whole NetCDF file ({cause}): it may be truncated, so write it again"
        ) from error
    dataset.encoding["source"] = str(path)
    return dataset


def _check_header(path: Path, header: netCDF4.Dataset) -> None:
    """A small file can declare huge arrays, so this comes before any is loaded."""
    version = getattr(header, "format_version", None)
    if isinstance(version, Real) and float(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this shuc reads up to {FORMAT_VERSION}: "
            "upgrade shuc"
        )
    if not isinstance(version, Real) or str(getattr(header, "kind", "")) not in KINDS:
        raise InputError(f"{path}: not a file that shuc wrote: it has no kind or format_version")
    # The classic formats read a truncated file as zeros, and cannot hold this package's types.
    if not header.data_model.startswith("NETCDF4"):
        raise InputError(f"{path}: its format is {header.data_model}: save it as NETCDF4")
    sizes = {name: len(dimension) for name, dimension in header.dimensions.items()}
    items = sum(sizes.get(name, 0) for name in _ITEM_DIMENSIONS)
    check_node_items(path, max(sizes.get("node", 0), sizes.get("period", 0)), items)
    values = sum(math.prod(stored.shape) for stored in header.variables.values())
    check_bytes(path, "the unpacked data", 8 * values, MAX_NETCDF_BYTES)
