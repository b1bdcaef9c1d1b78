"""Workbooks, read back by another library and set against sums worked out on paper."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import handmade
import reported
import shuc
from checkout import ROOT
from reported import FORMULA, SCRIPT, TAGS
from shuc.reporting.text import write_csv


@pytest.fixture
def sheets(tmp_path):
    def write(result):
        shuc.report(result, tmp_path / "plan.xlsx")
        return {sheet.title: list(sheet.values) for sheet in load_workbook(tmp_path / "plan.xlsx")}

    return write


def starting(rows, label):
    """What follows the label in its last row."""
    return [cell for cell in [row for row in rows if row[0] == label][-1][1:] if cell is not None]


def test_the_cost_is_split_into_parts_that_add_up_to_the_checked_cost(sheets):
    summary = sheets(reported.dataset())["Summary"]
    penalties = {"unserved load": 0.75 * 5 * 500, "missed targets": 0.25 * 180 + 0.75 * 216}
    parts = {f"Penalty for {name}": cost for name, cost in penalties.items()} | {"Start-ups": 70}
    parts["Fuel"] = 736 + 1574 + 0.25 * 1346 + 0.75 * 1990
    assert {name: starting(summary, name)[0] for name in parts} == pytest.approx(parts)
    checked = shuc.check(reported.dataset()).cost
    assert sum(parts.values()) == pytest.approx(checked)
    assert starting(summary, "Total") == pytest.approx([checked, 1])
    assert starting(summary, "Expected cost")[0] == pytest.approx(checked)
    assert starting(summary, "Gap")[0] == 0.25
    assert starting(summary, "mild") == pytest.approx([0.25, 3906, 3656, 70, 0, 180])


def test_shortages_say_how_much_where_and_when(sheets):
    summary = sheets(reported.dated())["Summary"]
    assert "Unserved load: 3.75 MWh expected, at 1 bus" in summary[2][0]
    unserved, short = (
        next(row[1:] for row in summary if row[0] == what)
        for what in ("Unserved load", "Short of target")
    )
    assert unserved == ("city", "MWh", 3.75, 0.75, 5, "hot", "2025-03-02 00:00")
    assert short[:6] == pytest.approx(("upper", "hm³", 0.207, 1, 0.216, "hot"))


def test_the_first_stage_comes_next_with_what_switches_on_top(sheets):
    book = sheets(reported.dataset())
    assert list(book)[:3] == ["Plan", "Summary", "First-stage decisions"]
    assert book["First-stage decisions"] == [
        ("Name", "Kind", "Decision", "Energy (MWh)", "Hour 1", "Hour 2"),
        ("peak", "Thermal", "Starts in hour 2", 20, None, 20),
        ("base", "Thermal", "On", 140, 60, 80),
        ("upper/1", "Hydro", "On", 80, 40, 40),
        ("lower/1", "Hydro", "Off", 0, None, None),
    ]


def test_hourly_sheets_give_each_scenario_its_whole_horizon_with_dates(sheets):
    book = sheets(reported.dated())
    assert book["Thermal output (MW)"][0] == ("Scenario", "Hour", "Time", "base", "peak")
    assert book["Thermal output (MW)"][4:] == [
        ("hot", 1, datetime(2025, 3, 1, 22), 60, 0),
        ("hot", 2, datetime(2025, 3, 1, 23), 80, 20),
        ("hot", 3, datetime(2025, 3, 2, 0), 90, 30),
    ]
    last = {name: rows[-1][3:] for name, rows in book.items()}
    assert last["Supply and load (MW)"] == (120, 50, 5, 175)
    assert last["Prices (per MWh)"] == (500, 500, 500)
    assert last["Water values (per hm³)"] == (1000, 0)
    assert last["Reserve (MW)"] == (20 + 10, 17.5)
    assert book["Reservoirs against targets"][3] == pytest.approx(
        ("hot", "upper", 10, 9.748, 9.964, -0.216, 5, 20)
    )


def test_an_hour_that_the_clock_repeats_is_told_apart(sheets):
    times = ("2025-10-26T02:00:00+02:00", "2025-10-26T02:00:00+01:00", "2025-10-26T03:00:00+01:00")
    headings = sheets(reported.dated(times))["First-stage decisions"][0]
    assert headings[-2:] == ("2025-10-26 02:00", "2025-10-26 02:00 again")


def test_a_full_line_is_listed_in_the_direction_of_its_flow(sheets):
    system = handmade.system()
    assert "Lines at their limits" not in sheets(reported.dataset())
    ends = {"from_bus": np.array([0, 2, 1]), "to_bus": np.array([1, 0, 2])}
    lines = replace(system.lines, limit=np.array([np.inf, 290 / 3, 100]), **ends)
    result = reported.dataset(replace(system, lines=lines))
    result["line_flow"] = result.line_flow.copy(data=result.line_flow.values * [1, -1, 1])
    (row,) = sheets(result)["Lines at their limits"][1:]
    assert row == pytest.approx(("hot", "north-city", "north", "city", 290 / 3, 1, *["Hour 3"] * 2))


def test_names_stay_text_in_every_cell(tmp_path):
    shuc.report(reported.oddly_named(), tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    names = {FORMULA, SCRIPT, TAGS, "São Simão", "<r>007</r>", "007", "#N/A", "_x0041_", "{=A1}"}
    assert names <= {cell.value for cell in cells}


def test_a_result_without_a_schedule_gives_its_bound_and_what_to_do(sheets):
    book = sheets(reported.dataset(upper_bound=None, gap=None, status="time_limit"))
    assert book["Summary"][2][0].startswith("No schedule. The solve stopped at its time limit.")
    assert starting(book["Summary"], "Lower bound")[0] == pytest.approx(0.8 * handmade.COST)
    assert book["Load and reserve (MW)"][-1] == ("hot", 3, 175, 17.5)


@pytest.mark.parametrize(("power", "constraint"), [(95, "thermal_max"), (np.nan, "finite")])
def test_a_schedule_that_fails_the_check_says_so_first(sheets, tmp_path, power, constraint):
    result = reported.dataset()
    result["thermal_power"][3, 0] = power
    summary = sheets(result)["Summary"]
    assert "fails the check" in summary[2][0]
    assert starting(summary, constraint)[:4] == [1, "base", "hot", "Hour 3"]
    assert 0.25 not in [row[1] for row in summary if row[0] == "Gap"]
    shuc.report(result, tmp_path / "plan.html")
    assert "fails the check" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_prices_that_were_not_found_are_said_to_be_missing(sheets):
    result = reported.dataset()
    result["price"][:] = np.nan
    book = sheets(result)
    assert "Prices (per MWh)" not in book
    assert "ended before" in starting(book["Summary"], "Prices")[0]


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(shuc.InputError, match=r"plan\.pdf.*\.xlsx.*\.html"):
        shuc.report(reported.dataset(), tmp_path / "plan.pdf")
    assert not list(tmp_path.iterdir())


def test_the_first_stage_is_a_workbook_if_it_is_named_as_one(tmp_path):
    shuc.plot(reported.dated(), csv=tmp_path / "plan.XLSX")
    rows = list(load_workbook(tmp_path / "plan.XLSX").active.values)
    assert rows[1] == (1, "thermal", "base", 1, 60, None, None, None, datetime(2025, 3, 1, 22))


def test_a_solve_and_a_comparison_write_workbooks_if_asked(tmp_path):
    result = shuc.solve(reported.dataset(), tmp_path / "plan.xlsx", strategy="extensive", threads=1)
    summary = list(load_workbook(tmp_path / "plan.xlsx")["Summary"].values)
    assert starting(summary, "Total")[0] == pytest.approx(result.upper_bound)
    shuc.compare(ROOT / "docs/study/runs.csv", tmp_path / "all.xlsx")
    runs = pd.read_excel(tmp_path / "all.xlsx", "runs")
    assert runs.lower_bound.sum() == pytest.approx(
        pd.read_csv(ROOT / "docs/study/runs.csv").lower_bound.sum()
    )


@pytest.mark.parametrize(
    "write", [shuc.convert, shuc.tree, lambda source, path: shuc.solve(source, checkpoint=path)]
)
def test_netcdf_is_never_written_under_a_workbooks_name(tmp_path, write):
    with pytest.raises(shuc.InputError, match=r"end its name in \.nc"):
        write(reported.dataset(), tmp_path / "case.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "start"), [("São Simão", b"\xef\xbb\xbfname"), ("Ita", b"name")])
def test_a_csv_has_a_byte_order_mark_where_excel_needs_one(tmp_path, name, start):
    write_csv(pd.DataFrame({"name": [name]}), tmp_path / "names.csv")
    assert (tmp_path / "names.csv").read_bytes().splitlines() == [start, name.encode()]
