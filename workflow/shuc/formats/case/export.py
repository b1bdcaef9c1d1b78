"""A system as a case folder or a workbook that stands alone."""

import csv
import io
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.data.system import Inflows, Loads, System
from shuc.readers import layouts
from shuc.readers.names import header_key, spreadsheet_text

# Header: its cells.
Columns = dict[str, Any]
_ALWAYS_WRITTEN = ("thermal", "lines")
_OTHER_SPREADSHEETS = (".xls", ".xlsm", ".ods")


def export_case(system: System, folder: Path) -> None:
    """Write a new or empty folder, or a new workbook if its name says so. All, or nothing."""
    folder = Path(folder)
    if folder.suffix.lower() == ".xlsx":
        _export_workbook(system, folder)
    elif folder.suffix.lower() in _OTHER_SPREADSHEETS:
        raise InputError(f"{folder}: a case is written as an .xlsx workbook, or as a folder")
    else:
        _export_folder(system, folder)


def _export_workbook(system: System, path: Path) -> None:
    from shuc.reporting.case_workbook import write_case_workbook  # openpyxl is slow to import

    if os.path.lexists(path):
        raise InputError(f"{path}: it exists, and may hold your edits: choose a new name")
    # Tables with no rows are kept, for the user to fill.
    write_case_workbook(_settings(system), _tables(system), path)


def _export_folder(system: System, folder: Path) -> None:
    texts = {
        f"{name}.csv": _csv(columns)
        for name, columns in _tables(system).items()
        if name in _ALWAYS_WRITTEN or any(map(len, columns.values()))
    }
    # Written last, so that a folder cut short by a kill is not taken for a case.
    texts["case.yaml"] = _yaml(_settings(system))
    created: list[Path] = []
    try:
        _write(folder, texts, created)
    except BaseException as error:
        for path in reversed(created):
            with suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()
        if isinstance(error, OSError):
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
        raise


def _write(folder: Path, texts: dict[str, str], created: list[Path]) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: it exists and is not an empty folder: choose a new one")
    for level in (*reversed(folder.parents), folder):
        if not level.exists():
            level.mkdir()
            created.append(level)
    for name, text in texts.items():
        # Excel needs the byte-order mark to show accents, and other programs trip on it.
        encoding = "utf-8" if text.isascii() else "utf-8-sig"
        with (folder / name).open("x", encoding=encoding, newline="") as file:
            created.append(folder / name)
            file.write(text)


def _settings(system: System) -> dict[str, float]:
    return {
        "first_stage_hours": system.first_stage_hours,
        "reserve_fraction": system.loads.reserve_fraction[0, 0],
        "deficit_cost": system.deficit_cost,
        "shortfall_cost": system.shortfall_cost,
        "cost_cuts": system.cost_cuts,
    }


def _yaml(values: dict[str, float]) -> str:
    # YAML readers take 1e-05 for text.
    return "".join(
        f"{key}: {np.format_float_positional(value, trim='-')}\n" for key, value in values.items()
    )


def _tables(system: System) -> dict[str, Columns]:
    """In the order of `layouts.TABLES`. One that the system has no use for has no rows."""
    buses, plants, groups, lines = system.buses.name, system.plants, system.groups, system.lines
    steps, planes, plant = system.startup_steps, system.planes, plants.name[groups.plant]
    below = np.append(plants.name, "")[plants.downstream]
    flows = dict(zip(plants.name, np.moveaxis(system.inflows.flow, 2, 0), strict=True))
    tables = {
        "thermal": _columns(layouts.THERMAL, system.thermal, bus=buses[system.thermal.bus]),
        "startup_costs": _columns(
            layouts.STARTUP_COSTS, steps, unit=system.thermal.name[steps.unit]
        ),
        "load": _load(system),
        "plants": _columns(layouts.PLANTS, plants, bus=buses[plants.bus], downstream=below),
        "groups": _columns(layouts.GROUPS, groups, plant=plant),
        "planes": _columns(
            layouts.PLANES, planes, plant=plant[planes.group], group=groups.name[planes.group]
        ),
        "inflow": _series(system, system.inflows, flows),
        "buses": _columns(layouts.BUSES, system.buses),
        "lines": _columns(
            layouts.LINES, lines, from_bus=buses[lines.from_bus], to_bus=buses[lines.to_bus]
        ),
    }
    if np.isnan(groups.fit_rms_error).all():
        del tables["groups"]["fit_rms_error_mw"], tables["groups"]["fit_max_error_mw"]
    if not len(plants) and len(system.inflows) == 1:
        tables["inflow"] = {header: cells[:0] for header, cells in tables["inflow"].items()}
    return tables


def _columns(layout: layouts.Layout, table: Any, **names: Any) -> Columns:
    """`names` stand in for the table's indices."""
    values = asdict(table) | names
    return {header: values[field] for field, header in layout.columns.items() if field in values}


def _load(system: System) -> Columns:
    power, reserve = system.loads.power, system.loads.reserve_fraction
    total, weights = power.sum(axis=2), system.buses.load_weight
    if weights.any() and np.allclose(total[..., None] * weights / weights.sum(), power, 1e-13, 0):
        # Sharing and summing leave noise in the last digits.
        values = {"load_mw": np.char.mod("%.15g", total).astype(float)}
    else:
        values = dict(zip(system.buses.name, np.moveaxis(power, 2, 0), strict=True))
    if np.ptp(reserve) > 0:
        values["reserve_fraction"] = reserve
    return _series(system, system.loads, values)


def _series(system: System, series: Loads | Inflows, values: dict[str, Floats]) -> Columns:
    """`values` are shaped (realization, hour). The first stage is written once."""
    has_row = np.ones((len(series), system.hours), dtype=bool)
    has_row[1:, : system.first_stage_hours] = False
    realization, period = np.nonzero(has_row)
    shared = period < system.first_stage_hours
    columns = {"realization": np.where(shared, "", series.name[realization])}
    header, hours = _hours(system)
    columns[header] = hours[period]
    columns |= {header: figures[has_row] for header, figures in values.items()}
    if np.ptp(series.probability) > 0:
        columns["probability"] = np.where(shared, np.nan, series.probability[realization])
    return columns


def _hours(system: System) -> tuple[str, np.ndarray]:
    """Timestamps, unless hours were cut from among them. A spreadsheet's dates hold no zone."""
    times = [datetime.fromisoformat(stamp) for stamp in system.timestamps]
    taken = set(map(header_key, [*system.buses.name, *system.plants.name]))
    headers = [header for header in layouts.LOAD.aliases["time"] if header not in taken]
    zones = {bool(time.tzinfo) for time in times}
    if len(zones) == 1 and headers and all(b - a == timedelta(hours=1) for a, b in pairwise(times)):
        return headers[0], np.array(system.timestamps if times[0].tzinfo else times)
    return "hour", np.arange(system.hours) + 1


def _csv(columns: Columns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cells(columns))
    writer.writerows(zip(*(_cells(column.tolist()) for column in columns.values()), strict=True))
    return text.getvalue()


def _cells(values: Iterable[Any]) -> Iterable[str]:
    for value in values:
        if isinstance(value, str):
            yield spreadsheet_text(value)
        elif isinstance(value, datetime):
            yield str(value)
        elif isinstance(value, bool):
            yield "yes" if value else "no"
        else:
            yield repr(value).removesuffix(".0") if np.isfinite(value) else ""
