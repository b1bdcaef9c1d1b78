"""A result and the network that it is of, as that network solved."""

import os
from pathlib import Path
from typing import cast

import xarray as xr

from shuc.base.errors import InputError
from shuc.base.files import Location, local_path
from shuc.formats.netcdf.files import read_dataset
from shuc.formats.pypsa.files import is_network, network_dataset
from shuc.formats.pypsa.network import Network
from shuc.formats.pypsa.writing import solved_network
from shuc.formats.sources import Source, load_result
from shuc.tables.faults import Faults


def solved_copy(result: Source, into: Source) -> xr.Dataset:
    instance, found = load_result(result)
    if found.schedule is None:
        raise InputError("the result has no schedule: solve for longer, or without --bound-only")
    source = local_path(into) if isinstance(into, str | os.PathLike) else into
    place = str(source) if isinstance(source, Path) else "the network"
    if not is_network(source):
        raise InputError(f"{place}: not a PyPSA network: give its .nc file, or its folder")
    stored = (
        result
        if isinstance(result, xr.Dataset)
        else read_dataset(local_path(cast(Location, result)))
    )
    network = Network(network_dataset(source), place, Faults())
    solved = solved_network(network, stored, instance.tree)
    network.faults.raise_any()
    return solved
