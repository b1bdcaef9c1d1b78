"""What the planner's commands read and write, told apart by name."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from shuc.assets.case import SETTINGS_NAME
from shuc.assets.export import Cells
from shuc.assets.system import System
from shuc.base.files import Location, local_path, names_workbook, write_bytes
from shuc.formats.case.export import csv_text, export_case
from shuc.formats.netcdf.datasets import system_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.outputs import Output, Writer
from shuc.tables.names import header_key
from shuc.tables.sheets import read_sheets
from shuc.tables.text import csv_bytes
from shuc.tables.writing import write_frames


def is_one_table(source: Location | xr.Dataset | pd.DataFrame) -> bool:
    """And not a whole case."""
    if isinstance(source, xr.Dataset | pd.DataFrame):
        return isinstance(source, pd.DataFrame)
    if names_workbook(path := local_path(source)):
        return all(header_key(sheet.title) != SETTINGS_NAME for sheet in read_sheets(path))
    return path.suffix.lower() in (".csv", ".tsv", ".txt")


def written_case(system: System, output: Output | None) -> xr.Dataset:
    dataset = system_to_dataset(system)
    if output and output.form == ".nc":
        output.write(partial(write_dataset, dataset))
    elif output:
        output.write(partial(export_case, system))
    return dataset


def write_table(cells: Cells, target: Path) -> None:
    if names_workbook(target):
        write_frames({"scenarios": pd.DataFrame(cells)}, target)
    else:
        write_bytes(csv_bytes(csv_text(cells)), target)


def result_writes(
    results: Iterable[tuple[int, xr.Dataset]], folder: Output | None
) -> Iterator[tuple[Output, Writer]]:
    """A file for each scenario's result, numbered from 1. None is made unless there is a folder."""
    if folder:
        for place, result in results:
            yield Output(folder.path / f"{place + 1}.nc", ".nc"), partial(write_dataset, result)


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
