"""What the planner's commands read and write, told apart by name."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import xarray as xr

from shuc.assets.case import SETTINGS_NAME
from shuc.assets.export import Cells
from shuc.assets.system import System
from shuc.base.errors import InputError
from shuc.base.files import atomic_path, names_workbook, require_no_content, require_writable
from shuc.formats.case.export import csv_text, export_case
from shuc.formats.netcdf.datasets import system_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.sources import Location
from shuc.tables.names import header_key
from shuc.tables.sheets import read_sheets
from shuc.tables.text import csv_bytes
from shuc.tables.writing import write_frames


def is_one_table(source: Location | xr.Dataset | pd.DataFrame) -> bool:
    """And not a whole case."""
    if isinstance(source, xr.Dataset | pd.DataFrame):
        return isinstance(source, pd.DataFrame)
    if names_workbook(path := Path(source)):
        return all(header_key(sheet.title) != SETTINGS_NAME for sheet in read_sheets(path))
    return path.suffix.lower() in (".csv", ".tsv", ".txt")


def require_table_output(target: Path, sources: Iterable[object], *other_suffixes: str) -> None:
    suffixes = (".csv", ".xlsx", *other_suffixes)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: it gets a table: end its name in {' or '.join(suffixes)}")
    for source in sources:
        require_writable(target, source)


def require_new_folder(target: Path) -> None:
    require_no_content(target)
    require_writable(target / "file")


def require_case_output(target: Path, sources: Iterable[object]) -> None:
    if target.suffix.lower() in (".csv", ".tsv"):
        raise InputError(f"{target}: it gets a whole case: name a folder, .xlsx or .nc")
    if target.suffix.lower() not in (".nc", ".xlsx"):
        require_new_folder(target)
        return
    for source in sources:
        require_writable(target, source)


def written_case(system: System, output: Location | None) -> xr.Dataset:
    dataset = system_to_dataset(system)
    if output is not None and Path(output).suffix.lower() == ".nc":
        write_dataset(dataset, Path(output))
    elif output is not None:
        export_case(system, Path(output))
    return dataset


def write_table(cells: Cells, target: Path) -> None:
    if names_workbook(target):
        write_frames({"scenarios": pd.DataFrame(cells)}, target)
        return
    with atomic_path(target) as scratch:
        scratch.write_bytes(csv_bytes(csv_text(cells)))


def write_evaluation(dataset: xr.Dataset, target: Path) -> None:
    """A row a scenario. A workbook and a NetCDF file hold the summary too."""
    rows = dataset.to_dataframe().reset_index()
    if target.suffix.lower() == ".nc":
        write_dataset(dataset, target)
    elif names_workbook(target):
        summary = pd.DataFrame(dataset.attrs.items(), columns=["figure", "value"])
        write_frames({"summary": summary, "scenarios": rows}, target)
    else:
        write_table({name: column.to_numpy() for name, column in rows.items()}, target)
