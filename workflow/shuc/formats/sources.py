"""Whatever a user passes as input, as a system, an instance or a result."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from shuc.base.errors import InputError
from shuc.data import netcdf
from shuc.data.derived import LAYOUT, SOURCES, own_variables
from shuc.data.instance import Instance, build_instance
from shuc.data.production import Efficiency
from shuc.data.references import MARK
from shuc.data.result import Result, dataset_to_result
from shuc.data.strays import stray_faults
from shuc.data.system import System

Location = str | os.PathLike[str]
Source = Location | xr.Dataset
_NETCDF_SIGNATURES = (b"\x89HDF", b"CDF")


@dataclass(frozen=True)
class TreeOptions:
    """None leaves the input as it is."""

    inflows: int | None = None
    loads: int | None = None
    volume: str | None = None
    hours: tuple[int, int] | None = None


def load_system(source: Source, efficiency: Efficiency | None = None) -> System:
    dataset = _stored(source)
    if dataset is None:
        return _read_raw(source, efficiency)
    if efficiency is not None:
        raise InputError(f"{_name(source)}: its planes are fitted already: pass the case folder")
    with _complete(source):
        if dataset.attrs["kind"] == "system":
            return netcdf.dataset_to_system(dataset)
        instance = netcdf.dataset_to_instance(dataset)
    _refuse_to_undo_edits(_name(source), instance, "keeping only its system")
    return instance.system


def load_instance(source: Source, options: TreeOptions = TreeOptions()) -> Instance:
    dataset = _stored(source)
    if dataset is None or dataset.attrs["kind"] == "system":
        with _complete(source):
            system = None if dataset is None else netcdf.dataset_to_system(dataset)
        volume = "medium" if options.volume is None else options.volume
        return build_instance(
            system or _read_raw(source), options.inflows, options.loads, volume, options.hours
        )
    with _complete(source):
        instance = netcdf.dataset_to_instance(dataset)
    return instance if options == TreeOptions() else _cut_further(_name(source), instance, options)


def load_result(source: Source) -> tuple[Instance, Result]:
    dataset = _stored(source)
    if dataset is None or dataset.attrs["kind"] != "result":
        raise InputError(f"{_name(source)}: not a result: `shuc solve --output` writes one")
    with _complete(source):
        instance = netcdf.dataset_to_instance(dataset)
        result = dataset_to_result(netcdf.with_edits_followed(dataset))
    if result.schedule is not None and len(instance.tree) != dataset.sizes["node"]:
        raise InputError(
            f"{_name(source)}: its schedule is for {dataset.sizes['node']} nodes, but "
            f"{SOURCES['parent']} were edited to give {len(instance.tree)}: solve it again"
        )
    return instance, result


def _cut_further(name: str, instance: Instance, options: TreeOptions) -> Instance:
    """Fewer hours or realizations give what they would on the system. Another volume does not."""
    remedy = "give the case folder or the system file instead"
    if options.volume not in (None, instance.volume):
        raise InputError(
            f"{name}: volume {options.volume!r} cannot be applied to an instance that already "
            f"starts at the {instance.volume} volume: {remedy}"
        )
    _refuse_to_undo_edits(name, instance, "tree options")
    cut = build_instance(instance.system, options.inflows, options.loads, hours=options.hours)
    return replace(cut, volume=instance.volume)


def _refuse_to_undo_edits(name: str, instance: Instance, action: str) -> None:
    for edited in own_variables(instance)[:1]:
        raise InputError(
            f"{name}: {action} would undo the edits to its {edited}: edit {SOURCES[edited]} "
            "instead, or give the case folder or the system file"
        )


def _stored(source: Source) -> xr.Dataset | None:
    """The dataset that `source` is or names. None for a case folder or a `.mod` file."""
    dataset = _opened(source)
    if dataset is None:
        return None
    netcdf.raise_faults(dataset, stray_faults(dataset))
    if dataset is source and MARK + "bus" not in dataset and "source" in dataset.encoding:
        with suppress(InputError):
            return _marked_from_its_file(dataset)
    return dataset


def _marked_from_its_file(dataset: xr.Dataset) -> xr.Dataset:
    """shuc 0.1 wrote no marks, but the file that a dataset was loaded from shows its edits."""
    original = netcdf.read_dataset(Path(dataset.encoding["source"]))
    if original.attrs["kind"] == "system":
        original = netcdf.system_to_dataset(netcdf.dataset_to_system(original))
    else:
        original = netcdf.instance_to_dataset(netcdf.dataset_to_instance(original))
        dataset = dataset.assign_attrs({LAYOUT: original.attrs[LAYOUT]})
    for name, mark in original.data_vars.items():
        if not str(name).startswith(MARK):
            continue
        (dim,) = mark.dims
        if dim in dataset.indexes and dim in original.indexes:
            rows = original.indexes[dim].get_indexer(dataset.indexes[dim])
            if (rows >= 0).all():
                dataset = dataset.assign({name: mark.variable[rows]})
        elif dataset.sizes.get(dim) == mark.size:
            dataset = dataset.assign({name: mark.variable})
    return dataset


def _opened(source: Source) -> xr.Dataset | None:
    if isinstance(source, xr.Dataset):
        if source.attrs.get("kind") not in netcdf.KINDS:
            raise InputError("the dataset has no `kind` attribute: make it with shuc.convert")
        return source
    path = Path(source)
    try:
        if path.is_dir():
            return None
        with path.open("rb") as file:
            is_netcdf = file.read(4).startswith(_NETCDF_SIGNATURES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    return netcdf.read_dataset(path) if is_netcdf or path.suffix.lower() == ".nc" else None


def _read_raw(source: Source, efficiency: Efficiency | None = None) -> System:
    from shuc.readers import read_system  # a job on a NetCDF file starts sooner without it

    assert not isinstance(source, xr.Dataset)
    return read_system(Path(source), efficiency)


def _name(source: Source) -> str:
    return "the dataset" if isinstance(source, xr.Dataset) else str(source)


@contextmanager
def _complete(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, ValueError, TypeError) as error:
        cause = str(error.args[0]).split(". ")[0]
        raise InputError(f"{_name(source)}: incomplete or altered: {cause}") from error
