"""Datasets to files and back. A file is whole or absent, and is sized up before it is loaded."""

import math
import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from shuc.assets.joining import system_type
from shuc.assets.system import item_dimensions
from shuc.base.errors import InputError, os_errors_named
from shuc.base.files import atomic_path
from shuc.base.limits import MAX_NETCDF_BYTES, check_bytes, check_file, check_node_items
from shuc.formats.netcdf.kinds import kinds_stated
from shuc.formats.netcdf.seal import Seal, add_seal, seal_of
from shuc.formats.netcdf.trial import trial_fault

FORMAT_VERSION = 6
"""The latest. A file states the earliest that can hold it, and at least 4 if it has added kinds."""
KINDS = ("system", "instance", "result")
EVALUATION = "evaluation"
_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_BYTES_A_VALUE = 8

_LIBRARY = threading.RLock()
"""NetCDF and HDF5 are not safe for threads, even on separate files."""
os.register_at_fork(
    before=_LIBRARY.acquire, after_in_parent=_LIBRARY.release, after_in_child=_LIBRARY.release
)


def variable(dims: tuple[str, ...], values: Any, long_name: str, units: str = "1") -> xr.Variable:
    return xr.Variable(dims, values, {"long_name": long_name, "units": units})


def attribute(value: Any) -> Any:
    """NetCDF attributes hold neither None nor booleans."""
    return math.nan if value is None else int(value) if isinstance(value, bool) else value


def kind_of(attributes: Mapping[Any, Any]) -> str | None:
    """One of `KINDS`, or `EVALUATION`. None for what shuc did not make."""
    if (kind := str(attributes.get("kind"))) in KINDS:
        return kind
    return EVALUATION if {"expected_cost", "held_hours"} <= attributes.keys() else None


def refuse_evaluation(name: object, attributes: Mapping[Any, Any]) -> None:
    if kind_of(attributes) == EVALUATION:
        raise InputError(
            f"{name}: it is an evaluation, which holds costs and no schedule: `shuc evaluate "
            "--schedules FOLDER` writes each scenario's result, to check, report or roll"
        )


def starts_as_netcdf(path: Path) -> bool:
    with os_errors_named(path), path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def require_netcdf_path(path: Path) -> None:
    """Python holds a name's bytes that are not UTF-8 as surrogates."""
    if re.search(r"[\\\ud800-\udfff]", str(path.absolute())):
        raise InputError(
            f"{path}: the NetCDF library takes only paths in UTF-8, with no backslash: "
            "rename the file or its folder"
        )


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    with atomic_path(path) as scratch:
        scratch.touch()
        try:
            with _LIBRARY:
                # An encoding kept from an earlier read can cut names short.
                dataset.drop_encoding().to_netcdf(scratch, engine="netcdf4")
        except (RuntimeError, PermissionError) as error:
            # HDF5 reports any failed write as one of these, and keeps the file and its space.
            scratch.write_bytes(b"")
            raise OSError("the disk may be full") from error
        add_seal(scratch)


def read_dataset(path: Path) -> xr.Dataset:
    """Load a system, an instance or a result, and close its file."""
    with opened_to_load(path) as file:
        return loaded_as_own(path, file)


def opened_to_load(path: Path) -> AbstractContextManager[netCDF4.Dataset]:
    check_file(path, MAX_NETCDF_BYTES)
    return opened(path, MAX_NETCDF_BYTES // _BYTES_A_VALUE)


def loaded_as_own(path: Path, file: netCDF4.Dataset) -> xr.Dataset:
    """The open file's data, if it is a system, an instance or a result."""
    _check_header(path, file)
    dataset = loaded(path, file)
    dataset.encoding["source"] = str(path)
    return dataset


def loaded(path: Path, file: netCDF4.Dataset) -> xr.Dataset:
    """The open file's data. A small file can declare huge arrays, so they are sized up first."""
    values = sum(math.prod(stored.shape) for stored in file.variables.values())
    check_bytes(path, "the unpacked data", _BYTES_A_VALUE * values, MAX_NETCDF_BYTES)
    store = xr.backends.NetCDF4DataStore(file)
    dataset = xr.open_dataset(store, engine="store", decode_timedelta=False).load()
    dataset.set_close(None)
    return dataset


def read_attributes(path: Path) -> dict[str, Any]:
    with opened(path) as file:
        return vars(file)


@contextmanager
def opened(path: Path, most_values: int = 0) -> Iterator[netCDF4.Dataset]:
    """The only way in to a NetCDF file. Other threads wait until the block ends.

    The block may read the header, and the data too if there are no more than `most_values`.
    """
    _require_sound(path, most_values)
    try:
        with _LIBRARY, netCDF4.Dataset(path.absolute()) as file:
            yield file
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xarray's decoders raise many kinds on an odd attribute
        raise _not_whole(path, getattr(error, "strerror", None) or error) from error


def _require_sound(path: Path, most_values: int) -> None:
    """A whole seal spares the trial, so only a file that was edited, or is older, pays for one."""
    require_netcdf_path(path)
    with os_errors_named(path):
        seal = seal_of(path)
        if seal is Seal.BROKEN:
            raise _not_whole(path, "its checksum does not match")
        if seal is Seal.WHOLE:
            return
        if not starts_as_netcdf(path):
            raise _not_whole(path, "it does not start as one")
        if fault := trial_fault(path, most_values):
            raise _not_whole(path, fault)


def _not_whole(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path}: not a whole NetCDF file ({cause}): it may be truncated or damaged, so write it "
        "again"
    )


def item_count(path: object, header: netCDF4.Dataset) -> int:
    """That of the file's system."""
    dimensions = item_dimensions(system_type(kinds_stated(path, vars(header))))
    return sum(len(header.dimensions.get(name, ())) for name in dimensions)


def _check_header(path: Path, header: netCDF4.Dataset) -> None:
    attributes = vars(header)
    refuse_evaluation(path, attributes)
    version = attributes.get("format_version")
    if isinstance(version, Real) and float(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version}, but this shuc reads up to {FORMAT_VERSION}: "
            "upgrade shuc"
        )
    if not (isinstance(version, Real) and float(version) >= 1 and kind_of(attributes)):
        raise InputError(f"{path}: not a file that shuc wrote: it has no kind or format_version")
    # The classic formats read a truncated file as zeros, and cannot hold this package's types.
    if not header.data_model.startswith("NETCDF4"):
        raise InputError(f"{path}: its format is {header.data_model}: save it as NETCDF4")
    sizes = {name: len(dimension) for name, dimension in header.dimensions.items()}
    items = item_count(path, header)
    check_node_items(path, max(sizes.get("node", 0), sizes.get("period", 0)), items)
