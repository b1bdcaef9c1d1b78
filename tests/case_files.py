"""A small case with every table, and ways to edit, save and compare it."""

import csv
import os
from dataclasses import asdict
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml

from checkout import ROOT
from shuc.base.errors import InputError
from shuc.formats.case.reading import read_system

RAW_DATA = ROOT / "raw_data"
DATA = Path(os.environ.get("SHUC_BENCHMARK_DATA", ROOT / "data"))
REFERENCE = DATA / "reference"


def needs(folder):
    reason = "set SHUC_BENCHMARK_DATA to the folder of public files: see docs/benchmarks.md"
    return pytest.mark.skipif(not folder.is_dir(), reason=reason)


needs_reference = needs(REFERENCE)

SETTINGS = """first_stage_hours: 2
reserve_fraction: 0.05
deficit_cost: 50000
shortfall_cost: 1000000
cost_cuts: 4
"""
TABLES = {
    "thermal": """name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,\
cost_fixed,cost_linear,cost_quadratic,startup_cost,initial_power_mw,initial_hours,\
startup_limit_mw,provides_reserve
Carvão,1,100,1200,150.5,160,3,2,1500.25,40,0.01,380,0,-4,130,yes
007,3,20,90,,,1,1,10,95.5,0,25,35,2,,no""",
    "startup_costs": "unit,hours_off,cost\nCarvão,5,1500\nCarvão,9,2750.5",
    "plants": """name,bus,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,\
volume_target_hm3,spill_max_m3s,initial_outflow_m3s
Itá,2,NA,1,4300,5100,4740.125,4700,3600,12.5
NA,3,,0,10,20,15,14,4000,0""",
    "groups": """plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw
Itá,1,200,1800,150.5,1450
NA,1,10,60,4,30
NA,b,12,70,5,35""",
    "planes": """plant,group,constant,volume,flow,outflow,spill
Itá,1,-20.5,0.004,0.9,-0.01,0
NA,1,0,0,0.5,0,0
NA,b,1.25,0,0.48,-2e-05,0""",
    "buses": "name,load_weight\n1,0\n2,1.5\n3,4.5",
    "lines": """name,from_bus,to_bus,reactance_pu,limit_mw
a,1,2,0.016,1400
b,2,3,0.1,
c,1,3,0.2,900.5""",
    "load": """realization,hour,load_mw,probability
,1,1000.5,
,2,1100,
alta,3,1300,0.25
alta,4,1250.25,0.25
baixa,3,900,0.75
baixa,4,800,0.75""",
    "inflow": """realization,hour,Itá,NA
,1,224,1.5
,2,225,2
1,3,1226,3
1,4,227,4
2,3,100,5
2,4,90.5,-6""",
}


def rows_of(table):
    return [line.split(",") for line in TABLES[table].split("\n")]


def write_rows(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([cell if cell != "" else None for cell in row])
    book.save(path.with_suffix(".xlsx"))
    path.unlink(missing_ok=True)


def write_tables(folder, settings, **tables):
    """A new case folder. A table is its text, or a data frame."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.yaml").write_text("".join(f"{key}: {each}\n" for key, each in settings.items()))
    for name, table in tables.items():
        text = table + "\n" if isinstance(table, str) else table.to_csv(index=False)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def write_case(folder):
    return write_tables(folder, yaml.safe_load(SETTINGS), **TABLES)


def set_cell(path, row, column, value):
    """`row` counts as a spreadsheet does. A column that is not there is added."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    if column not in rows[0]:
        rows = [[*rows[0], column], *([*cells, ""] for cells in rows[1:])]
    rows[row - 1][rows[0].index(column)] = value
    write_rows(path, rows)


def replace_text(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def faults_of(path):
    with pytest.raises(InputError) as raised:
        read_system(path)
    return raised.value.faults


def assert_one_fault(path, *parts):
    (fault,) = faults_of(path)
    for part in parts:
        assert part in fault


def assert_same_system(found, expected):
    """All but the name, which is the folder's."""
    for table, wanted in asdict(expected).items():
        if not isinstance(wanted, dict):
            assert table == "name" or getattr(found, table) == wanted
            continue
        for field, values in wanted.items():
            got = getattr(getattr(found, table), field)
            assert (got.dtype.kind, got.shape) == (values.dtype.kind, values.shape), (table, field)
            if values.dtype.kind == "f":
                np.testing.assert_allclose(got, values, rtol=1e-12, err_msg=f"{table}.{field}")
            else:
                np.testing.assert_array_equal(got, values, err_msg=f"{table}.{field}")
