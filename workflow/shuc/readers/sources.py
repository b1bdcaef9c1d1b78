"""Whatever a user passes as input, as a system, an instance or a result."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from shuc.base.errors import InputError
from shuc.data import netcdf
from shuc.data.instance import Instance, build_instance
from shuc.data.production import Efficiency
from shuc.data.result import Result, dataset_to_result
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
        return netcdf.dataset_to_system(dataset)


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
        return netcdf.dataset_to_instance(dataset), dataset_to_result(dataset)


def _cut_further(name: str, instance: Instance, options: TreeOptions) -> Instance:
    """Fewer hours or realizations give what they would on the system. Another volume does not."""
    remedy = "give the case folder or the system file instead"
    if options.volume not in (None, instance.volume):
        raise InputError(
            f"{name}: volume {options.volume!r} cannot be applied to an instance that already "
            f"starts at the {instance.volume} volume: {remedy}"
        )
    rebuilt = build_instance(instance.system)
    for field in ("load", "reserve", "inflow"):
        own, expected = getattr(instance, field), getattr(rebuilt, field)
        if own.shape != expected.shape or not np.allclose(own, expected):
            raise InputError(f"{name}: tree options would undo the edits to its {field}: {remedy}")
    cut = build_instance(instance.system, options.inflows, options.loads, hours=options.hours)
    return replace(cut, volume=instance.volume)


def _stored(source: Source) -> xr.Dataset | None:
    """The dataset that `source` is or names. None for a case folder or a `.mod` file."""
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
