"""How the time to read a workbook grows with its size."""

import tempfile
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import paper_system
from benchmarks.measure import cpu_timed, header, row
from benchmarks.sizes import sized
from shuc.assets.hydro.columns import NO_PLANT
from shuc.assets.system import System
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system

_FACTORS = (1, 10, 100)
_REPEATS = 3


def reading(_: list[str]) -> None:
    """System E as one workbook, with more items or more hours. CPU time, the least of three."""
    system = paper_system("E")
    header("Grown in", "Times", "kB", "CPU s", "Against the row before")
    with tempfile.TemporaryDirectory() as folder:
        for title, grow in (("Items", _more_items), ("Hours", _more_hours)):
            before = None
            for factor in sized(_FACTORS, (1, 2)):
                path = Path(folder) / f"{title}-{factor}.xlsx"
                export_case(grow(system, factor), path)
                seconds = min(cpu_timed(read_system, path)[1] for _ in range(_REPEATS))
                ratio = f"{seconds / before:.1f}" if before else ""
                row(title, factor, path.stat().st_size // 1000, f"{seconds:.2f}", ratio)
                before = seconds


def _more_hours(system: System, factor: int) -> System:
    def longer(table: Any) -> Any:
        columns = {each.name: getattr(table, each.name) for each in fields(table)}
        series = {name: values for name, values in columns.items() if values.ndim > 1}
        return replace(table, **{name: np.hstack([each] * factor) for name, each in series.items()})

    return replace(system, loads=longer(system.loads), inflows=longer(system.inflows))


def _more_items(system: System, factor: int) -> System:
    """Copies of every unit and cascade, on the same network."""

    def copies(table: Any, **indices: int) -> Any:
        """`indices` has the length of the table into which each such field points."""
        copy = np.arange(factor).repeat(len(table))
        columns = {each.name: np.tile(getattr(table, each.name), factor) for each in fields(table)}
        if "name" in columns:
            columns["name"] = np.char.add(columns["name"], np.char.mod("-%d", copy))
        for name, length in indices.items():
            columns[name] += length * copy * (columns[name] != NO_PLANT)
        return replace(table, **columns)

    return replace(
        system,
        thermal=copies(system.thermal),
        startup_steps=copies(system.startup_steps, unit=len(system.thermal)),
        plants=copies(system.plants, downstream=len(system.plants)),
        groups=copies(system.groups, plant=len(system.plants)),
        planes=copies(system.planes, group=len(system.groups)),
        inflows=replace(system.inflows, flow=np.tile(system.inflows.flow, factor)),
    )
