"""Systems and instances to datasets, and back with every edit followed or refused."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from shuc.assets.instance import Instance
from shuc.assets.joining import schedule_type, system_of, system_type
from shuc.assets.system import System, table_types
from shuc.base.arrays import Ints, Names
from shuc.base.errors import InputError
from shuc.formats.netcdf import derived, references
from shuc.formats.netcdf.files import FORMAT_VERSION, attribute, variable
from shuc.formats.netcdf.kinds import kind_attributes, kinds_in
from shuc.formats.netcdf.periods import (
    LENGTHS,
    length_faults,
    step_faults,
    timing_of,
    with_times_in_hours,
    with_times_in_periods,
)
from shuc.formats.netcdf.references import MARK
from shuc.formats.netcdf.soundness import instance_faults, system_faults
from shuc.formats.netcdf.upgrade import upgraded
from shuc.structure.tree import Tree, timed
from shuc.tables.columns import DTYPES, Column, columns_of
from shuc.tables.periods import is_time

_LISTED_FAULTS = 100


def stored_variables(record: Any, version: int = FORMAT_VERSION) -> dict[str, xr.Variable]:
    """The declared columns of a dataclass that a file of this format has, by variable name."""
    return {
        each.variable: variable(each.dims, getattr(record, name), each.meaning, each.unit or "1")
        for name, each in columns_of(record).items()
        if each.since <= version
    }


def stored_arrays(dataset: xr.Dataset, record: type) -> dict[str, Any]:
    """The inverse of `stored_variables`: arrays by field name.

    Each has its declared type, unless that would change its values: a commitment of 0.5 is for
    the schedule's check to report.
    """
    raise_faults(dataset, _form_faults(dataset, record, exact=False))
    arrays = {}
    for name, each in columns_of(record).items():
        values = dataset.variables[each.variable].transpose(*each.dims).to_numpy()
        typed = _losslessly(values, DTYPES[each.type])
        arrays[name] = values if typed is None else typed
    return arrays


def _losslessly(values: np.ndarray, dtype: type) -> np.ndarray | None:
    with np.errstate(invalid="ignore"):
        typed: np.ndarray = values.astype(dtype)
    return typed if dtype in (np.str_, np.float64) or (typed == values).all() else None


def _form_faults(dataset: xr.Dataset, record: type, exact: bool = True) -> Iterable[str]:
    for each in columns_of(record).values():
        name = each.variable
        dims = each.dims
        if (found := dataset.variables.get(name)) is None:
            yield f"the variable {name} is missing: write the file again"
        elif sorted(map(str, found.dims)) != sorted(dims):
            yield f"{name} runs along {found.dims}: it must run along {dims}"
        elif each.type != Names and found.dtype.kind not in "biuf":
            yield f"{name} holds {found.dtype}: it must hold numbers"
        elif exact and _losslessly(found.to_numpy(), DTYPES[each.type]) is None:
            unit = _of_periods(dataset) if is_time(each) else ""
            whole = f"whole numbers{unit}"
            yield f"{name} must hold only {whole if each.type == Ints else '0 or 1'}"


def _of_periods(dataset: xr.Dataset) -> str:
    timing = timing_of(dataset)
    if timing.lengths:
        return " of periods or, for a length, of seconds"
    return "" if timing.is_hourly else f" of {timing.words}"


def _attribute_faults(dataset: xr.Dataset, kinds: dict[str, type]) -> Iterable[str]:
    for name, kind in kinds.items():
        value = dataset.attrs.get(name)
        if value is None:
            yield f"the attribute {name} is missing: write the file again"
        elif kind is not str and not isinstance(value, Real):
            yield f"the attribute {name} is {value!r}: it must be a number"
        elif kind is int and not float(value).is_integer():
            unit = _of_periods(dataset) if name.endswith("_hours") else ""
            yield f"the attribute {name} is {value}{unit}: it must be a whole number"
        elif kind is bool and value not in (0, 1):
            yield f"the attribute {name} is {value}: it must be 0 or 1"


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


def _setting_types(record: type[System]) -> dict[str, type]:
    return {name: each.type for name, each in columns_of(record).items()}


def input_columns(record: type[System], on_nodes: bool = True) -> list[Column]:
    parts = [*table_types(record).values(), *((Tree, Instance) if on_nodes else ())]
    return [each for part in parts for each in columns_of(part).values()]


def declared(record: type[System], on_nodes: bool = True) -> dict[str, tuple[str, ...]]:
    """The dimensions of every variable that is read as input."""
    marks = references.mark_dims(record) | derived.MARK_DIMS
    return {each.variable: each.dims for each in input_columns(record, on_nodes)} | marks


def system_to_dataset(system: System) -> xr.Dataset:
    variables = {"group": variable(("group",), system.group_labels(), "plant/group")}
    version = system.format()
    for table in system.tables().values():
        variables |= stored_variables(table, version)
    if not system.groups.by_turbine.any():
        variables["group_initial_on"] = variables["group_initial_on"].astype(bool)
    if system.timestamps:
        stamps = np.array(system.timestamps)
        variables["timestamp"] = variable(("period",), stamps, "date and time, in ISO 8601")
    if system.period_lengths:
        lengths = np.array(system.period_lengths)
        variables[LENGTHS] = variable(("period",), lengths, "length of the period", "min")
    # The name is a file's or a folder's, and so may not be UTF-8, which is all that NetCDF holds.
    title = system.name.encode(errors="replace").decode()
    attributes = {"kind": "system", "format_version": version, "system": title}
    attributes |= kind_attributes(system)
    settings = {
        name: attribute(getattr(system, name))
        for name, each in columns_of(system).items()
        if each.since <= version
    }
    dataset = with_times_in_hours(xr.Dataset(variables, attrs=attributes | settings), type(system))
    return derived.with_system_marks(references.with_item_marks(dataset, type(system)))


def without_marks(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.drop_vars([name for name in dataset.variables if str(name).startswith(MARK)])


def with_edits_followed(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset as its system's variables would be, had shuc written them, but in periods."""
    record = system_type(kinds_in(dataset))
    dataset = with_times_in_periods(upgraded(_unbroadcast(dataset)), record)
    raise_faults(dataset, length_faults(dataset))
    faults = list(_attribute_faults(dataset, _setting_types(record) | {"system": str}))
    for table in table_types(record).values():
        faults += _form_faults(dataset, table)
    raise_faults(dataset, faults)
    with _naming_the_source(dataset):
        return derived.with_shares_followed(references.followed(dataset, record))


def _unbroadcast(dataset: xr.Dataset) -> xr.Dataset:
    """`where` and `concat` repeat every variable along the dimension that they work on."""
    labels = {
        "timestamp": ("period",),
        LENGTHS: ("period",),
        "scenario": ("node",),
        "time": ("node",),
    }
    kinds = kinds_in(dataset)
    schedule = {each.variable: each.dims for each in columns_of(schedule_type(kinds)).values()}
    plain = {}
    for name, dims in (declared(system_type(kinds)) | labels | schedule).items():
        if (found := dataset.variables.get(name)) is None:
            continue
        extra = {dim: 0 for dim in found.dims if dim not in dims and found.sizes[dim]}
        if extra and found.isel(extra).broadcast_equals(found):
            plain[name] = found.isel(extra)
    return dataset.assign(plain) if plain else dataset


def dataset_to_system(dataset: xr.Dataset) -> System:
    """The system of a system, instance or result dataset, held to the readers' rules."""
    return _system(with_edits_followed(dataset))


def _system(dataset: xr.Dataset) -> System:
    kinds = kinds_in(dataset)
    record = system_type(kinds)
    parts = {name: typed(dataset.attrs[name]) for name, typed in _setting_types(record).items()}
    for name, table in table_types(record).items():
        parts[name] = table(**stored_arrays(dataset, table))
    parts |= {"name": str(dataset.attrs["system"]), "timestamps": _timestamps(dataset)}
    parts["period_lengths"] = timing_of(dataset).lengths
    system = system_of(kinds, parts)
    raise_faults(dataset, system_faults(system))
    raise_faults(dataset, step_faults(system))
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
    on_nodes = stored_variables(instance.tree) | stored_variables(
        instance, instance.system.format()
    )
    if not instance.system.timing.is_hourly:
        on_nodes["hour"] = variable(("node",), instance.tree.hour, "period of the horizon, from 1")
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
    return replace(instance, tree=timed(instance.tree, system.timing)).with_laid_figures()
