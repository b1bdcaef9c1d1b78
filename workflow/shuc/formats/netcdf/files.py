"""Datasets to files and back. A file is whole or absent, and is sized up before it is loaded."""

import math
from numbers import Real
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from shuc.assets.system import ITEM_DIMENSIONS
from shuc.base.errors import InputError
from shuc.base.files import atomic_path
from shuc.base.limits import MAX_NETCDF_BYTES, check_bytes, check_file, check_node_items

FORMAT_VERSION = 2
KINDS = ("system", "instance", "result")


def variable(dims: tuple[str, ...], values: Any, long_name: str, units: str = "1") -> xr.Variable:
    return xr.Variable(dims, values, {"long_name": long_name, "units": units})


def attribute(value: Any) -> Any:
    """NetCDF attributes hold neither None nor booleans."""
    return math.nan if value is None else int(value) if isinstance(value, bool) else value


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
    items = sum(sizes.get(name, 0) for name in ITEM_DIMENSIONS)
    check_node_items(path, max(sizes.get("node", 0), sizes.get("period", 0)), items)
    values = sum(math.prod(stored.shape) for stored in header.variables.values())
    check_bytes(path, "the unpacked data", 8 * values, MAX_NETCDF_BYTES)
