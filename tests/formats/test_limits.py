"""Input that is too large or hostile is refused before it costs anything."""

import os
import tracemalloc
import zipfile

import openpyxl
import pytest

from case_files import assert_one_fault, faults_of, replace_text, set_cell, write_rows
from shuc.assets.instance import build_instance
from shuc.base import limits
from shuc.base.errors import InputError
from shuc.formats.case.digest import source_digest
from shuc.formats.case.reading import read_system
from shuc.tables.faults import MAX_FAULTS


@pytest.fixture
def little_memory(clean):
    """`clean` has read a case already, so what the first read loads is not counted."""
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * limits.MIB


def test_a_file_that_is_too_large(case, little_memory):
    os.truncate(case / "load.csv", limits.MAX_FILE_BYTES + 1)
    assert_one_fault(case, "load.csv", "over the limit")


def test_a_workbook_that_unpacks_too_large(case, little_memory):
    (case / "load.csv").unlink()
    with (
        zipfile.ZipFile(case / "load.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(limits.MAX_UNPACKED_WORKBOOK_BYTES // limits.MIB + 1):
            member.write(b" " * limits.MIB)
    assert_one_fault(case, "load.xlsx", "unpacked workbook", "over the limit")


def test_a_small_workbook_that_spans_too_many_cells(case):
    book = openpyxl.Workbook()
    for row in range(1, 400):
        book.active.cell(row, 16_384, 1)
    book.save(case / "load.xlsx")
    (case / "load.csv").unlink()
    assert_one_fault(case, "load.xlsx", "5,000,000 cells")


def test_a_truncated_workbook(case):
    openpyxl.Workbook().save(case / "load.xlsx")
    os.truncate(case / "load.xlsx", 2000)
    (case / "load.csv").unlink()
    assert_one_fault(case, "load.xlsx", "not a whole .xlsx workbook")


def test_few_rows_that_imply_a_huge_series(case, little_memory):
    rows = [[f"r{n}", limits.MAX_HOURS, 1] for n in range(2000)]
    write_rows(case / "load.csv", [["realization", "hour", "load_mw"], *rows])
    assert_one_fault(case, "load.csv", "nodes × 3 items is over the limit")


def test_a_tree_that_is_too_large(case, little_memory):
    for table, columns in (("load", ["load_mw"]), ("inflow", ["Itá", "NA"])):
        keys = [("", 1), ("", 2), *((f"r{n}", 3) for n in range(1000))]
        rows = [[*key, *[1] * len(columns)] for key in keys]
        write_rows(case / f"{table}.csv", [["realization", "hour", *columns], *rows])
    system = read_system(case)
    with pytest.raises(InputError, match="1,000,002 nodes × 13 items is over the limit"):
        build_instance(system)
    assert len(build_instance(system, inflows=2, loads=3).tree) == 8


def test_more_realizations_than_exist(clean):
    with pytest.raises(InputError, match="3 inflow realizations were asked for, but it has 2"):
        build_instance(clean, inflows=3)


def test_a_flood_of_faults_is_cut_short(case):
    (case / "startup_costs.csv").write_text("unit,hours_off,cost\n" + "x,y,z\n" * 5000)
    faults = faults_of(case)
    assert len(faults) == MAX_FAULTS + 1
    assert "stopped" in faults[-1]


def test_yaml_runs_no_code(case, tmp_path):
    marker = tmp_path / "ran"
    replace_text(case / "case.yaml", "50000", f"!!python/object/apply:os.mkdir ['{marker}']")
    assert_one_fault(case, "line 3: deficit_cost")
    assert not marker.exists()


def test_yaml_aliases_are_not_expanded(case, little_memory):
    levels = [f"&a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(30)]
    replace_text(case / "case.yaml", "50000", f"[&a0 [1], {', '.join(levels)}]")
    assert_one_fault(case, "deficit_cost")


def test_deeply_nested_yaml(case):
    replace_text(case / "case.yaml", "50000", "{a: " * 600)
    assert_one_fault(case, "not valid YAML")


def test_a_pipe_is_not_waited_for(case):
    (case / "load.csv").unlink()
    os.mkfifo(case / "load.csv")
    assert_one_fault(case, "load.csv: not a file")
    assert source_digest(case)


@pytest.mark.parametrize("name", ["x" * 5000, "\x1b[2Jname"])
def test_a_name_must_be_short_and_printable(case, name):
    set_cell(case / "lines.csv", 2, "name", name)
    (fault,) = faults_of(case)
    assert "printable characters" in fault
    assert fault.isprintable()
    assert len(fault) < 600
