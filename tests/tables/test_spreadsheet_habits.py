"""What people add to a table is understood, and what is not read is named."""

import numpy as np
import openpyxl
import pytest

from case_files import (
    TABLES,
    assert_one_fault,
    assert_same_system,
    faults_of,
    replace_text,
    rows_of,
    save_workbook,
    set_cell,
    write_rows,
)
from shuc.formats.case.reading import read_system

THERMAL_UNITS = ",,MW,[MW],MW/h,(MW/hr),h,horas,$/h,R$/MWh,$/MW²h,€,MW,h,MW,yes/no".split(",")  # noqa: SIM905


def test_a_clean_case_gives_no_warning(case, caplog):
    (case / "Thumbs.db").touch()
    read_system(case)
    assert not caplog.text


@pytest.mark.parametrize(
    ("table", "row", "column", "value"),
    [
        *(
            ("thermal", 2, "initial_hours", each)
            for each in ("(4)", "(4.00)", "4-", "-4 h", "(4) h", "(4 h)")
        ),
        *(("thermal", 2, "p_max_mw", each) for each in ("1200 MW", "1200mw", "1,200.0 MW")),
        ("thermal", 2, "p_max_mw", "\uff11\uff12\uff10\uff10"),
        ("thermal", 2, "min_up_h", "3 hours"),
        ("thermal", 2, "ramp_up_mw_h", "150,5 MW/h"),
        *(
            ("thermal", 2, "cost_linear", each)
            for each in ("$40/MWh", "40 R$/MWh", "£40", "40 EUR")
        ),
        ("thermal", 3, "cost_quadratic", "$ -"),
        ("plants", 2, "volume_min_hm3", "4300 hm³"),
        ("planes", 2, "constant", "($20.50)"),
        ("planes", 2, "flow", "0.9 MW/(m3/s)"),
        ("inflow", 7, "NA", "(6)"),
        ("inflow", 2, "Itá", "224 m³/s"),
        ("load", 2, "load_mw", "1000.5 MWmed"),
    ],
)
def test_a_figure_in_accounting_form_or_with_its_unit(case, clean, table, row, column, value):
    set_cell(case / f"{table}.csv", row, column, value)
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize(
    ("column", "value", "remedy"),
    [
        ("p_max_mw", "1.2 GW", "in MW"),
        ("p_max_mw", "1200 MWh", "in MW"),
        ("ramp_up_mw_h", "3 MW/min", "in MW/h"),
        ("min_up_h", "180 min", "in h"),
        ("cost_linear", "$0.04/kWh", "in currency/MWh"),
        ("p_max_mw", "1200 EUR", "in MW"),
        ("startup_cost", "38 k$", "in currency"),
        ("cost_fixed", "10²", "finite number"),
        ("cost_fixed", "(-5)", "finite number"),
        ("ramp_up_mw_h", "-", "finite number"),
    ],
)
def test_another_unit_is_refused(case, column, value, remedy):
    set_cell(case / "thermal.csv", 2, column, value)
    assert_one_fault(case, f"{column} is '{value}'", remedy)


@pytest.mark.parametrize("position", [0, 1])
def test_a_row_of_units_is_checked_and_skipped(case, clean, position):
    for table, units in (
        ("thermal", THERMAL_UNITS),
        ("inflow", ["", "h", "m3/s", "m³/s"]),
        ("groups", ["", "", "m3s", "m3s", "mw", "mw"]),
        ("lines", ["", "", "", "p.u.", "MW"]),
        ("buses", ["-", "-"]),
    ):
        rows = rows_of(table)
        rows.insert(position, units)
        write_rows(case / f"{table}.csv", rows)
    assert_same_system(read_system(case), clean)
    replace_text(case / "thermal.csv", "[MW]", "kW")
    assert_one_fault(case, f"row {position + 1}: the unit of p_max_mw is 'kW'", "in MW")


def test_percent_as_a_unit_is_not_taken_for_a_fraction(case, clean):
    replace_text(case / "load.csv", "probability\n", "probability\n,h,MW,%\n")
    assert_one_fault(case, "the unit of probability is '%'")
    replace_text(case / "load.csv", ",0.25", ",25%")
    replace_text(case / "load.csv", ",0.75", ",75%")
    assert_same_system(read_system(case), clean)


def test_a_header_may_have_its_unit_in_brackets(case, clean):
    replace_text(case / "thermal.csv", "p_max_mw", "P max (MW)")
    replace_text(case / "thermal.csv", "cost_fixed", "Cost fixed ($/h)")
    replace_text(case / "thermal.csv", "p_min_mw", "PminMW")
    replace_text(case / "inflow.csv", "realization,", "m3/s\nrealization,")
    replace_text(case / "inflow.csv", "Itá", "Itá [m³/s]")
    assert_same_system(read_system(case), clean)
    replace_text(case / "thermal.csv", "startup_limit_mw", "startup_limit (kW)")
    assert_one_fault(case, "'startup_limit (kW)' is unknown")


def test_footnotes_are_named_and_a_row_with_only_a_name_is_not_one(case, clean, caplog):
    path = case / "thermal.csv"
    write_rows(path, [*rows_of("thermal"), [], ["Source: ONS, 2024"], ["", "* estimated"]])
    assert_same_system(read_system(case), clean)
    assert all(f"row {row}: a footnote" in caplog.text for row in (5, 6))
    write_rows(path, [*rows_of("thermal"), ["Fonte Nova"]])
    assert "(Fonte Nova): bus is empty" in faults_of(case)[0]


def totals(table, label):
    def total(cells):
        try:
            return sum(float(cell or 0) for cell in cells)
        except ValueError:
            return ""

    return [label, *map(total, list(zip(*rows_of(table)[1:], strict=True))[1:])]


@pytest.mark.parametrize("label", ["Total", "TOTAL:", "Grand total", "Soma", "Total of all"])
@pytest.mark.parametrize("position", [1, 99])
def test_a_row_of_totals_is_no_item(case, clean, caplog, label, position):
    for table in TABLES.keys() - {"load", "inflow"}:
        rows = rows_of(table)
        rows.insert(position, totals(table, label))
        write_rows(case / f"{table}.csv", rows)
    for table, row in (("load", [label, "", "6350.75", ""]), ("inflow", ["", label, "9", "9"])):
        write_rows(case / f"{table}.csv", [*rows_of(table), row])
    assert_same_system(read_system(case), clean)
    assert caplog.text.count("a row of totals") == len(TABLES)


@pytest.mark.parametrize("name", ["Total Energies", "Sumaré"])
def test_an_item_may_be_named_like_a_total(case, name):
    set_cell(case / "thermal.csv", 3, "name", name)
    replace_text(case / "load.csv", "baixa", "total")
    system = read_system(case)
    assert (system.thermal.name[1], system.loads.name[1]) == (name, "total")


def test_times_are_rounded_to_whole_hours(case, caplog):
    for row, column, value in (
        (2, "min_up_h", "2.2"),
        (2, "min_down_h", "4.0000000001"),
        (2, "initial_hours", "-0.2"),
        (3, "min_up_h", "0.25"),
        (3, "initial_hours", "2.5"),
    ):
        set_cell(case / "thermal.csv", row, column, value)
    set_cell(case / "startup_costs.csv", 2, "hours_off", "5.1")
    set_cell(case / "plants.csv", 2, "travel_h", "1.4")
    system = read_system(case)
    units = system.thermal
    assert np.array([units.min_up, units.min_down, units.initial_hours]).T.tolist() == [
        [3, 4, -1],
        [1, 1, 3],
    ]
    assert (system.startup_steps.hours_off[0], system.plants.travel[0]) == (6, 1)
    assert "min_up_h is '2.2': it is rounded up" in caplog.text
    assert "min_down_h" not in caplog.text


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "field", "limit"),
    [
        ("plants", 2, "volume_initial_hm3", "5100.2", "volume_initial", 5100),
        ("plants", 3, "volume_target_hm3", "9.996", "volume_target", 10),
        ("thermal", 3, "initial_power_mw", "90.01", "initial_power", 90),
        ("thermal", 2, "startup_limit_mw", "99.99", "startup_limit", 100),
    ],
)
def test_a_figure_a_hair_past_its_limit(case, caplog, table, row, column, value, field, limit):
    set_cell(case / f"{table}.csv", row, column, value)
    assert getattr(getattr(read_system(case), table), field)[row - 2] == limit
    assert f"({rows_of(table)[row - 1][0]}): {column} is '{value}'" in caplog.text


def test_an_impossible_realization_is_left_out(case, clean, caplog):
    replace_text(case / "load.csv", "alta,3", "nunca,3,9000,0\nnunca,4,9000,0\nalta,3")
    assert_same_system(read_system(case), clean)
    assert "'nunca' has probability 0" in caplog.text
    replace_text(case / "load.csv", ",0.25", ",0")
    replace_text(case / "load.csv", ",0.75", ",0")
    assert_one_fault(case, "sums to 0")


@pytest.mark.parametrize("cell", ["$2.10", "gás", ""])
def test_an_unread_column_is_named(case, clean, caplog, cell):
    set_cell(case / "thermal.csv", 2, "fuel_price", cell)
    set_cell(case / "thermal.csv", 2, "# mine", "5")
    assert_same_system(read_system(case), clean)
    (message,) = caplog.messages
    assert "'fuel_price' is unknown, and is not read" in message


@pytest.mark.parametrize("name", ["grid.xlsx", "wind.json", "README", "thermal_buses.csv", "old/"])
def test_an_unread_file_is_named(case, clean, caplog, name):
    if name.endswith("/"):
        (case / name).mkdir()
    else:
        (case / name).touch()
    assert_same_system(read_system(case), clean)
    (message,) = caplog.messages
    assert name.rstrip("/") in message


def test_buses_without_a_network_are_named(case, caplog):
    (case / "buses.csv").unlink()
    (case / "lines.csv").unlink()
    read_system(case)
    assert "thermal.csv: the column 'bus' is not read" in caplog.text


@pytest.mark.parametrize("state", ["visible", "hidden"])
def test_an_unread_sheet_is_named(case, clean, caplog, state):
    save_workbook(case / "thermal.csv", thermal=rows_of("thermal"), Peakers=rows_of("thermal"))
    book = openpyxl.load_workbook(case / "thermal.xlsx")
    book["Peakers"].sheet_state = state
    book.save(case / "thermal.xlsx")
    assert_same_system(read_system(case), clean)
    (message,) = caplog.messages
    assert "sheet 'Peakers' is not read" in message


def test_a_merged_cell_holds_for_each_of_its_rows(case):
    save_workbook(case / "thermal.csv", thermal=rows_of("thermal"))
    book = openpyxl.load_workbook(case / "thermal.xlsx")
    book["thermal"].merge_cells("E2:E3")
    book.save(case / "thermal.xlsx")
    assert read_system(case).thermal.ramp_up.tolist() == [150.5, 150.5]
