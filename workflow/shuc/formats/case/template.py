"""A small utility's day, in a case that has every table and every column."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from shuc.assets.export import Cells
from shuc.assets.kinds import KINDS, LAYOUTS
from shuc.base.files import write_new_files
from shuc.formats.case.export import csv_text, write_case_workbook
from shuc.formats.case.guide import GUIDE_HEADINGS, guide_rows, note
from shuc.formats.case.settings import settings_layout
from shuc.formats.outputs import CASE
from shuc.tables.text import csv_bytes

_SETTINGS = {
    "first_stage_hours": 24,
    "reserve_fraction": 0.05,
    "deficit_cost": 5000,
    "shortfall_cost": 100_000,
    "cost_cuts": 4,
}
_TIMES = [datetime(2025, 3, 3) + timedelta(hours=hour) for hour in range(24)]
_LOAD = [205, 195, 190, 190, 200, 225, 270, 320, 345, 350, 345, 340]
_LOAD += [335, 330, 330, 340, 365, 410, 440, 430, 390, 330, 275, 230]
_WIND = [52, 55, 58, 56, 50, 46, 40, 34, 28, 24, 20, 18]
_WIND += [18, 20, 22, 22, 18, 12, 10, 14, 22, 32, 42, 48]
_BUS = "main"
_BESIDE_A_MOD_FILE = "thermal_buses"
_EXAMPLE: dict[str, dict[str, list[Any]]] = {
    "thermal": {
        "name": ["coal", "gas", "peaker"],
        "p_min_mw": [80, 40, 10],
        "p_max_mw": [200, 120, 80],
        "ramp_up_mw_h": [50, 80, ""],
        "ramp_down_mw_h": [50, 80, ""],
        "min_up_h": [8, 3, 1],
        "min_down_h": [8, 2, 1],
        "cost_fixed": [400, 300, 150],
        "cost_linear": [25, 55, 110],
        "cost_quadratic": [0.01, 0.02, 0],
        "startup_cost": [6000, 900, 100],
        "initial_power_mw": [150, 0, 0],
        "initial_hours": [24, -6, -12],
        "provides_reserve": ["yes", "yes", "yes"],
    },
    "plants": {
        "name": ["dam"],
        "travel_h": [0],
        "volume_min_hm3": [10],
        "volume_max_hm3": [50],
        "volume_initial_hm3": [30],
        "volume_target_hm3": [29],
        "spill_max_m3s": [500],
        "initial_outflow_m3s": [0],
    },
    "groups": {
        "plant": ["dam"],
        "group": ["1"],
        "flow_min_m3s": [20],
        "flow_max_m3s": [100],
        "p_min_mw": [15],
        "p_max_mw": [90],
    },
    "planes": {
        **{"plant": ["dam"], "group": ["1"], "flow": [0.9]},
        **{header: [0] for header in ("constant", "volume", "outflow", "spill")},
    },
    "renewables": {"name": ["wind"]},
    "storage": {
        "name": ["battery"],
        "charge_max_mw": [25],
        "discharge_max_mw": [25],
        "energy_max_mwh": [100],
        "energy_initial_mwh": [20],
        "charge_efficiency": [0.95],
        "discharge_efficiency": [0.95],
    },
    "buses": {"name": [_BUS], "load_weight": [1]},
    "load": {"timestamp": _TIMES, "load_mw": _LOAD},
    "available": {"timestamp": _TIMES, "wind": _WIND},
    "inflow": {"timestamp": _TIMES, "dam": [30] * len(_TIMES)},
}


def write_template(path: Path) -> None:
    keys = settings_layout(KINDS)
    tables = {name: _table(name) for name in {**_EXAMPLE, **LAYOUTS} if name != _BESIDE_A_MOD_FILE}
    if CASE.form_of(path) == ".xlsx":
        write_case_workbook(_SETTINGS, tables, KINDS, path)
        return
    guide = map(np.array, zip(*guide_rows(keys, [LAYOUTS[name] for name in tables]), strict=True))
    tables["#guide"] = dict(zip(GUIDE_HEADINGS, guide, strict=True))
    texts = {f"{name}.csv": csv_text(table) for name, table in tables.items()}
    texts["case.yaml"] = "".join(
        f"{'' if key in _SETTINGS else '# '}{key}: {_SETTINGS.get(key, '')}  # {note(quantity)}\n"
        for key, quantity in keys.quantities.items()
    )
    write_new_files({Path(name): csv_bytes(text) for name, text in texts.items()}, path)


def _table(name: str) -> Cells:
    layout = LAYOUTS[name]
    given = _EXAMPLE.get(name, {})
    is_series = "realization" in layout.columns
    headers = ["realization", "timestamp"] if is_series else [*layout.columns.values()]
    rows = max(map(len, given.values()), default=0)
    cells = {header: [_BUS if header == "bus" else ""] * rows for header in headers} | given
    return {header: np.array(column, dtype=object) for header, column in cells.items()}
