"""A network in PyPSA's own NetCDF layout, from a file, a folder of CSV files or an object."""

import io
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr

from shuc.base.errors import InputError, os_errors_named
from shuc.formats.netcdf.files import loaded, opened_to_load, read_attributes, starts_as_netcdf
from shuc.tables.text import read_text

PYPSA_VERSION = "network_pypsa_version"
"""The attribute by which a network's file is known."""
_NAMED = ("name", "bus", "bus0", "bus1", "bus2", "carrier", "type", "carrier_attribute")


@runtime_checkable
class Exportable(Protocol):
    """A `pypsa.Network`."""

    def export_to_netcdf(self) -> Any: ...


def is_network(source: object) -> bool:
    if isinstance(source, xr.Dataset):
        return PYPSA_VERSION in source.attrs and "kind" not in source.attrs
    if not isinstance(source, Path):
        return isinstance(source, Exportable)
    with os_errors_named(source):
        if not source.is_dir():
            is_netcdf = source.is_file() and starts_as_netcdf(source)
            return is_netcdf and PYPSA_VERSION in read_attributes(source)
        names = {file.name.lower() for file in source.iterdir()}
    has_own = "buses.csv" in names and not names.isdisjoint(("network.csv", "snapshots.csv"))
    return has_own and names.isdisjoint(("case.yaml", "case.yml"))


def network_dataset(source: Path | xr.Dataset | Exportable) -> xr.Dataset:
    if isinstance(source, xr.Dataset):
        return source
    if not isinstance(source, Path):
        return xr.Dataset.copy(source.export_to_netcdf())
    if source.is_dir():
        return _from_folder(source)
    with opened_to_load(source) as file:
        return loaded(source, file)


def _from_folder(folder: Path) -> xr.Dataset:
    """Rows of a series match the snapshots by position."""
    variables: dict[str, Any] = {}
    attributes: dict[str, Any] = {PYPSA_VERSION: "1.0.0"}
    for file in sorted(folder.glob("[!.~]*.[cC][sS][vV]")):
        table = _table(file)
        kind, _, field = file.stem.lower().partition("-")
        if kind == "network":
            attributes |= {
                f"network_{key}": str(own.iloc[0]) for key, own in table.items() if len(own)
            }
            has_investment_periods = attributes.get("network__multi_invest") == "1"
            attributes["network__multi_invest"] = int(has_investment_periods)
            attributes.pop("network_srid", None)
        elif kind == "snapshots":
            variables |= _snapshots(table)
        elif field.endswith("pw"):
            variables[f"{kind}_pw_{field.removesuffix('-pw')}"] = (), 0
        elif field:
            names = f"{kind}_t_{field}_i"
            variables[names] = names, np.array(table.columns[1:], dtype=object)
            variables[f"{kind}_t_{field}"] = ("snapshots", names), table.iloc[:, 1:].to_numpy()
        else:
            variables[f"{kind}_i"] = f"{kind}_i", table.iloc[:, 0].to_numpy(object)
            for header in table.columns[1:]:
                variables[f"{kind}_{header}"] = f"{kind}_i", _column(table[header])
    try:
        return xr.Dataset(variables, attrs=attributes)
    except ValueError as error:
        raise InputError(f"{folder}: each series needs a row for each snapshot: {error}") from None


def _table(file: Path) -> pd.DataFrame:
    """Names are text, even where they look like numbers."""
    try:
        text = read_text(file)
        as_text = {0: str} | ({} if "-" in file.stem else dict.fromkeys(_NAMED, str))
        return pd.read_csv(io.StringIO(text), dtype=as_text, keep_default_na=False, na_values=[""])
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{file}: not a table: {str(error).strip()}") from None


def _column(cells: pd.Series) -> np.ndarray:
    if cells.dtype.kind in "biuf":
        return cells.to_numpy()
    return cells.astype(object).where(cells.notna(), "").to_numpy(object)


def _snapshots(table: pd.DataFrame) -> dict[str, Any]:
    labels = table["snapshot"] if "snapshot" in table else table.iloc[:, 0]
    times = pd.to_datetime(labels.astype(str), format="ISO8601", errors="coerce", utc=True)
    is_dated = times.notna().all() and labels.astype(str).str.contains("-").all()
    own = {"snapshot": times.dt.tz_localize(None).to_numpy() if is_dated else _column(labels)}
    own |= {header: _column(table[header]) for header in table.columns[1:] if header != "snapshot"}
    if "weightings" in own:
        own |= dict.fromkeys(("objective", "stores", "generators"), own.pop("weightings"))
    found = {f"snapshots_{name}": ("snapshots", values) for name, values in own.items()}
    return found | {"snapshots": ("snapshots", np.arange(len(table)))}
