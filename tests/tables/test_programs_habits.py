"""Tables as R, pandas, NumPy and spreadsheets write them."""

import csv
import zipfile

import numpy as np
import pytest
import xlsxwriter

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

NUMPY_LOAD = [[1, 1, 80], [1, 2, 90], [1, 3, 1], [1, 4, 2]]
NUMPY_LOAD += [[2, 1, 80], [2, 2, 90], [2, 3, 3], [2, 4, 4]]


def resave(case, form, **dialect):
    for table in TABLES:
        write_rows(case / f"{table}.csv", form(rows_of(table)), **dialect)


@pytest.mark.parametrize("word", ["NA", "NaN", "NULL", "<NA>"])
def test_a_word_for_none_is_an_empty_cell(case, word):
    for table in TABLES:
        (case / f"{table}.csv").write_text(TABLES[table].replace("NA", "Foz"), "utf-8")
    expected = read_system(case)
    for table in TABLES:
        rows = [[cell.replace("NA", "Foz") or word for cell in row] for row in rows_of(table)]
        write_rows(case / f"{table}.csv", rows)
    for column in ("must_run", "initial_reserve_mw", "shutdown_limit_mw"):
        set_cell(case / "thermal.csv", 2, column, word)
    set_cell(case / "load.csv", 4, "parent", word)
    replace_text(case / "case.yaml", "cost_cuts", f"surplus_cost: {word}\ncost_cuts")
    assert_same_system(read_system(case), expected)


@pytest.mark.parametrize("first_stage", ["", "NA"])
def test_a_realization_may_be_named_na(case, first_stage):
    rows = [[row[0].replace("alta", "NA") or first_stage, *row[1:]] for row in rows_of("load")]
    write_rows(case / "load.csv", rows)
    loads = read_system(case).loads
    assert loads.name.tolist() == ["NA", "baixa"]
    np.testing.assert_allclose(loads.power.sum(axis=2)[0], [1000.5, 1100, 1300, 1250.25])


def test_a_figure_that_is_needed_is_never_missing(case):
    set_cell(case / "load.csv", 2, "load_mw", "NA")
    assert_one_fault(case, "row 2", "load_mw is 'NA'")


def test_the_row_numbers_and_empty_rows_of_a_filtered_data_frame(case, clean):
    header, first, second = rows_of("startup_costs")
    rows = [["", *header], [7, *first], [2, *second], [9, "", "NA", "NA"]]
    write_rows(case / "startup_costs.csv", rows)
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize("cells", [("S", "SE"), ("built in parts", "1987", "new")])
def test_a_column_of_text_is_named_and_skipped(case, clean, caplog, cells):
    for row, cell in enumerate(cells, start=2):
        set_cell(case / "lines.csv", row, "region", cell)
    assert_same_system(read_system(case), clean)
    assert "'region' is unknown, and is not read" in caplog.text


@pytest.mark.parametrize(
    "joined",
    [
        lambda rows: [*rows[:2], rows[0], *rows[2:], rows[0]],
        lambda rows: [["Export"], *rows[:2], ["Export"], rows[0], *rows[2:]],
        lambda rows: [*rows[:2], *(row[::-1] for row in (rows[0], *rows[2:]))],
    ],
)
def test_files_that_were_joined(case, clean, joined):
    resave(case, joined)
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_whole_lines_in_quotes(case, clean, delimiter):
    resave(case, lambda rows: [[delimiter.join(row)] for row in rows], quoting=csv.QUOTE_ALL)
    assert_same_system(read_system(case), clean)
    replace_text(case / "buses.csv", "1.5", f"1{delimiter}5")
    assert_one_fault(case, "buses.csv, row 3", "quoted", "3 cells for 2 headers")


def test_only_the_lines_with_quotes_in_quotes(case, clean):
    replace_text(case / "lines.csv", "a,1,2,0.016,1400", '"""a"",1,2,0.016,1400"')
    assert_same_system(read_system(case), clean)


def test_whole_lines_in_a_sheets_first_column(case, clean):
    save_workbook(case / "load.csv", Sheet1=[[line] for line in TABLES["load"].split("\n")])
    assert_same_system(read_system(case), clean)


def test_a_name_with_a_comma_is_no_line(case):
    (case / "renewables.csv").write_text('name\n"a, b"\n"c, d"\n')
    (case / "buses.csv").unlink()
    (case / "lines.csv").unlink()
    (case / "available.csv").write_text('hour,"a, b","c, d"\n1,1,1\n2,1,1\n3,1,1\n4,1,1\n')
    assert read_system(case).renewables.name.tolist() == ["a, b", "c, d"]


@pytest.mark.parametrize(("form", "delimiter"), [("%.18e", ","), ("%d", " ")])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 0, 1]])
def test_a_series_that_numpy_saved(case, form, delimiter, order):
    header = delimiter.join(np.array(["realization", "hour", "load_mw"])[order])
    np.savetxt(case / "load.csv", np.array(NUMPY_LOAD)[:, order], form, delimiter, header=header)
    loads = read_system(case).loads
    assert loads.name.tolist() == ["1", "2"]
    np.testing.assert_allclose(loads.power.sum(axis=2), [[80, 90, 1, 2], [80, 90, 3, 4]])


def test_buses_that_numpy_saved_keep_their_names(case, clean):
    buses = [[1, 0], [2, 1.5], [3, 4.5]]
    np.savetxt(case / "buses.csv", buses, delimiter=",", header="name,load_weight")
    assert_same_system(read_system(case), clean)


def test_a_first_column_that_is_not_needed_stays_skipped_and_is_named(case, caplog):
    write_rows(case / "load.csv", [[row[3], *row[:3]] for row in rows_of("load")])
    replace_text(case / "load.csv", "probability", "# probability")
    assert read_system(case).loads.probability.tolist() == [0.5, 0.5]
    assert "'# probability' is not read" in caplog.text


@pytest.mark.parametrize("is_workbook", [False, True])
@pytest.mark.parametrize(
    ("place", "error"),
    [
        ("row", "#REF!"),
        ("row", "#DIV/0!"),
        ("header", "#NOME?"),
        ("limit", "#N/A"),
        ("whole", "#SPILL!"),
    ],
)
def test_an_error_is_neither_a_remark_nor_an_empty_cell(case, error, is_workbook, place):
    header, first, *others = rows_of("lines")
    rows = {
        "row": [header, [error]],
        "header": [[*header, error], [*first, "30"], *others],
        "limit": [header, [*first[:4], error], *others],
        "whole": [[error]],
    }[place]
    write_rows(case / "lines.csv", rows)
    if is_workbook:
        save_workbook(case / "lines.csv", lines=rows)
    assert_one_fault(case, error, "a spreadsheet's error")


def save_with_formula(case, column, value, mode="auto"):
    (case / "thermal.csv").unlink()
    rows = rows_of("thermal")
    with xlsxwriter.Workbook(case / "thermal.xlsx") as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        sheet.write_formula(1, rows[0].index(column), "=8*5", None, value)


@pytest.mark.parametrize(
    ("column", "value", "mode"),
    [
        ("cost_linear", 0, "auto"),
        ("ramp_up_mw_h", "", "auto"),
        ("provides_reserve", 0, "manual"),
        ("name", 0, "auto"),
    ],
)
def test_a_formula_that_was_saved_without_its_value(case, column, value, mode):
    save_with_formula(case, column, value, mode)
    assert f"{column} is '=8*5': a formula that was saved without" in faults_of(case)[0]


def test_a_formula_that_was_given_its_value(case, clean):
    save_with_formula(case, "cost_linear", 40)
    assert_same_system(read_system(case), clean)


def test_a_formula_that_a_spreadsheet_calculated_may_be_zero(case):
    save_with_formula(case, "cost_linear", 0)
    with zipfile.ZipFile(case / "thermal.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(case / "thermal.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(b' fullCalcOnLoad="1"', b""))
    assert read_system(case).thermal.cost_linear[0] == 0
