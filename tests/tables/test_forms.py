"""However a table is saved, it gives the same system, or a message that says why not."""

import random
import re
import unicodedata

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
from shuc.tables.numbers import NotANumber, decimal_mark, parse_number

FIGURE = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e-\d+)?")


def each_figure(rewrite):
    def form(rows):
        return [[rewrite(c) if FIGURE.fullmatch(c) else c for c in row] for row in rows]

    return form


def grouped(thousands, mark):
    marks = str.maketrans({",": thousands, ".": mark})
    return each_figure(lambda c: (c if "e" in c else f"{float(c):,.4f}").translate(marks))


def shuffled_columns(rows):
    order = random.Random(1).sample(range(len(rows[0])), len(rows[0]))
    return [[row[k] for k in order] for row in rows]


LAYOUTS = {
    "title": lambda rows: [["Dados do caso; name, hour"], ["Emitido em", "2024"], [], *rows],
    "empty rows": lambda rows: [cells for row in rows for cells in ([], row, [""] * len(row))],
    "empty columns": lambda rows: [["", *row[:1], "", *row[1:], ""] for row in rows],
    "spaces": lambda rows: [[f" {cell}\xa0 " for cell in row] for row in rows],
    "column order": shuffled_columns,
    "header case": lambda rows: [[cell.upper() for cell in rows[0]], *rows[1:]],
    "decomposed": lambda rows: [[unicodedata.normalize("NFD", c) for c in row] for row in rows],
    "remarks": lambda rows: [
        [*rows[0], "Fonte"],
        *([*row, "ver ata"] for row in rows[1:]),
        ["# x"],
    ],
    "row numbers": lambda rows: [[str(n - 1) if n else "", *row] for n, row in enumerate(rows)],
    "3.0": each_figure(lambda cell: str(float(cell))),
    "decimal commas": each_figure(lambda cell: cell.replace(".", ",")),
    "1.234,5": grouped(".", ","),
    "1,234.5": grouped(",", "."),
    "1 234,5": grouped("\u202f", ","),
}


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_and_delimiters(case, clean, layout, delimiter):
    for table in TABLES:
        write_rows(case / f"{table}.csv", LAYOUTS[layout](rows_of(table)), delimiter=delimiter)
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_encodings_and_line_ends(case, clean, encoding, line_end):
    for path in case.iterdir():
        path.write_bytes(path.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize("cells", [each_figure(float), LAYOUTS["decimal commas"]])
def test_workbooks(case, clean, cells):
    for table in TABLES:
        rows = LAYOUTS["title"](LAYOUTS["empty columns"](cells(rows_of(table))))
        rows = [[{"yes": True, "no": False}.get(cell, cell) for cell in row] for row in rows]
        save_workbook(case / f"{table}.csv", Capa=[["Leia-me"]], Planilha1=rows)
    (case / "~$thermal.xlsx").write_bytes(b"lock")
    assert_same_system(read_system(case), clean)


def test_a_formula_that_was_never_calculated_is_not_a_missing_ramp(case):
    rows = rows_of("thermal")
    rows[1][4] = "=C2/2"
    save_workbook(case / "thermal.csv", units=rows)
    assert_one_fault(case, "thermal.xlsx, row 2 (Carvão)", "ramp_up_mw_h is '=C2/2'")


def test_two_likely_sheets_are_settled_only_by_name(case, clean):
    older = [*rows_of("buses"), ["4", "1"]]
    save_workbook(case / "buses.csv", old=older, new=rows_of("buses"))
    assert_one_fault(case, "buses.xlsx", "'old', 'new'")
    save_workbook(case / "buses.csv", old=older, Buses=rows_of("buses"))
    assert_same_system(read_system(case), clean)


def test_time_series_rows_in_any_order(case, clean):
    for table in ("load", "inflow"):
        header, *rows = rows_of(table)
        write_rows(case / f"{table}.csv", [header, *(rows[k] for k in (3, 1, 5, 0, 4, 2))])
    assert_same_system(read_system(case), clean)


def test_names_match_in_any_case_and_form(case, clean):
    replace_text(case / "groups.csv", "Itá", "ITÁ")
    replace_text(case / "inflow.csv", "Itá", "ita\u0301")
    replace_text(case / "planes.csv", "NA,b", "na,B")
    set_cell(case / "thermal.csv", 3, "bus", "3.0")
    set_cell(case / "load.csv", 5, "realization", "ALTA")
    (case / "lines.csv").rename(case / "Lines.CSV")
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize(
    ("yes", "no"), [("Sim", "NÃO"), ("TRUE", "false"), ("1", "0"), ("1.0", ""), ("s", "nao")]
)
def test_yes_and_no(case, yes, no):
    set_cell(case / "thermal.csv", 2, "provides_reserve", no)
    set_cell(case / "thermal.csv", 3, "provides_reserve", yes)
    assert read_system(case).thermal.provides_reserve.tolist() == [False, True]


def test_settings_as_people_type_them(case, clean):
    (case / "case.yaml").write_text(
        "First_Stage_Hours: 2.0\nreserve_fraction:\t5%\ndeficit_cost: R$ 50.000,00\n"
        "shortfall_cost: 1_000_000 # per hm3\ncost_cuts: '4'\n"
    )
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize(
    ("delimiter", "figure"), [(";", "1,234"), (";", "1.234"), ("\t", "1,234"), (",", "1,234")]
)
def test_an_ambiguous_number_is_refused_until_the_case_settles_it(case, delimiter, figure):
    rows = [["name", "load_weight"], ["1", "0"], ["2", figure], ["3", "4"]]
    write_rows(case / "buses.csv", rows, delimiter=delimiter)
    assert_one_fault(case, "buses.csv, row 3 (2)", f"'{figure}'", "ambiguous", "decimal: comma")
    replace_text(case / "case.yaml", "cost_cuts", "decimal: comma\ncost_cuts")
    assert read_system(case).buses.load_weight[1] == (1.234 if "," in figure else 1234)


def test_a_declared_comma_does_not_turn_plain_csv_into_thousands(case):
    (case / "buses.csv").write_text("name,load_weight\n1,0\n2,1.234\n3,4\n")
    assert read_system(case).buses.load_weight[1] == 1.234
    replace_text(case / "case.yaml", "cost_cuts", "decimal: comma\ncost_cuts")
    assert_one_fault(case, "'1.234'", "ambiguous")


@pytest.mark.parametrize(
    ("others", "value"),
    [(["0,5"], 1.234), (["0,125"], 1.234), (["2.5"], 1234), (["1,000,000"], 1234)],
)
def test_other_numbers_settle_the_decimal_mark(others, value):
    assert parse_number("1,234", decimal_mark(["1,234", *others])) == value


@pytest.mark.parametrize("text", ["1,234", "1,23,4", "1.2.3", "12 34", "1_000", "0x10", "1e999"])
def test_what_is_no_number_in_a_file_of_mixed_marks(text):
    with pytest.raises(NotANumber):
        parse_number(text, decimal_mark(["0,5", "2.5"]))


def test_unquoted_decimal_commas_do_not_shift_cells_in_silence(case):
    replace_text(case / "buses.csv", "1.5", "1,5")
    assert_one_fault(case, "buses.csv, row 3 (2)", "'5' is in column 3")


def test_a_stray_quote_does_not_swallow_rows_in_silence(case):
    header, first, second = TABLES["startup_costs"].split("\n")
    (case / "startup_costs.csv").write_text(f'{header},notes\n{first},"hot\n{second},\n', "utf-8")
    assert_one_fault(case, "startup_costs.csv, row 2", "close its quotes")


def test_a_row_sorted_above_the_header_is_not_a_title(case):
    header, first, second = rows_of("thermal")
    write_rows(case / "thermal.csv", [second, header, first])
    assert_one_fault(case, "thermal.csv, row 1", "above the header")


def test_mixed_encodings_are_refused(case):
    path = case / "startup_costs.csv"
    path.write_bytes(path.read_bytes() + "Carvão,12,3000\n".encode("cp1252"))
    assert "startup_costs.csv, line 4: UTF-8 text with a byte" in faults_of(case)[0]
