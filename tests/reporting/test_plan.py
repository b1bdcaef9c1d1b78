"""The sheet that is sent out, and the costs and margins of units."""

import openpyxl
import pandas as pd
import pytest

import shuc
from machine_cases import units
from operators_day import two_units
from planning_cases import EXACT, every_kind, loads_after
from utility import solved_utility


def workbook(result, folder):
    shuc.report(result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def test_one_scenario_with_no_first_stage_is_all_plan(tmp_path):
    result = shuc.solve(two_units(tmp_path / "case", [80, 130, 60]), **EXACT)
    book = workbook(result, tmp_path)
    assert book.active.title == "Plan"
    assert len(book.active._charts) == 1
    rows = {row[0]: row[1:] for row in book.active.values}
    assert rows["Name"] == ("Kind", "00:00", "01:00", "02:00", "MWh")
    assert rows["peak"] == ("Thermal", None, 30, None, 30)
    shuc.plot(result, csv=tmp_path / "plan.csv")
    by_hour = pd.read_csv(tmp_path / "plan.csv").groupby("hour").power_mw.sum()
    assert by_hour.tolist() == [80, 130, 60]
    assert list(book["Totals by unit"].values)[1:] == [
        ("base", 240, 2400, 0, 800 + 5000 + 600, 0, 4000),
        ("peak", 30, 1600, 200, 1500, 0, -300),
    ]


def test_columns_keep_the_inputs_order_and_the_parts_add_up(tmp_path):
    case = every_kind(tmp_path / "case", load=loads_after(2, low=0.9, high=1.1))
    result = shuc.solve(case, set="Coal:cost_linear=200", **EXACT)
    book = workbook(result, tmp_path)
    assert ("cable", "Link") in [row[:2] for row in book["Plan"].values]
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None, index_col=[0, 1])
    assert sheets["Thermal output (MW)"].columns.tolist() == ["Coal", "Gas", "Oil"]
    assert sheets["Cost by hour (per period)"].sum().sum() / 2 == pytest.approx(result.upper_bound)
    by_unit = sheets["Reserve by unit (MW)"].sum(axis=1)
    assert by_unit.tolist() == pytest.approx(sheets["Reserve (MW)"].Held.tolist(), abs=1e-4)


def test_a_producer_with_no_load_has_a_market(tmp_path):
    tables = {"thermal": units(Coal={"plant": "North"}), "load": "hour,load_mw\n1,0\n2,0\n3,0"}
    result = solved_utility(
        tmp_path / "case", trades="name,min_mw,max_mw,price\nX,-40,0,30", **tables
    )
    assert result.upper_bound == pytest.approx(-120 * 10)
    assert any("Prices by area" in name for name in workbook(result, tmp_path).sheetnames)


def test_unknown_prices_are_not_called_the_same(tmp_path):
    result = solved_utility(tmp_path)
    (row,) = shuc.diff(result, result.assign(price=result.price * float("nan")))["prices"]
    assert row["after"] is row["change"] is None
