"""Exporting a system and reading it back."""

import codecs
import csv
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from case_files import RAW_DATA, TABLES, assert_same_system, rows_of, set_cell
from factories import random_instance
from shuc.assets.demand.columns import Loads
from shuc.assets.hydro.columns import Inflows
from shuc.base.errors import InputError
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.formats.netcdf.datasets import dataset_to_system, system_to_dataset

AWKWARD_NAMES = [
    *("NA", "nan", "007", "1e3", "1,5", "3.000", "São João", "a;b", 'the "old" one', "#1", "-"),
    *("=1+1", "+55", "@SUM(A1)", "'=quoted", "'plain", "../../up", "$(touch x)", "<b>", "notes"),
]


def random_system(seed):
    rng = np.random.default_rng(seed)
    hours, buses = rng.integers(1, 6, 2)
    system = random_instance(seed, seed % 4, seed % 3 or 1 - seed % 2, buses, hours).system
    first = system.first_stage_hours

    def names(count):
        return rng.choice(AWKWARD_NAMES, count, replace=False)

    def series(*shapes):
        count = rng.integers(1, 4) if hours > first else 1
        arrays = [rng.random((count, hours, *shape)).round(rng.integers(1, 17)) for shape in shapes]
        for values in arrays:
            values[:, :first] = values[0, :first]
        labels = names(count) if count > 1 else np.array(["1"])
        return labels, rng.dirichlet(np.ones(count)), *arrays

    renamed = {
        table: replace(getattr(system, table), name=names(len(getattr(system, table))))
        for table in ("thermal", "plants", "groups", "buses", "lines")
    }
    loads = Loads(*series([buses], []))
    inflows = Inflows(*series([len(system.plants)]))
    return replace(system, loads=loads, inflows=inflows, **renamed)


@pytest.mark.parametrize("seed", range(60))
def test_random_systems_come_back_the_same(tmp_path, seed):
    system = random_system(seed)
    export_case(system, tmp_path / "out")
    assert_same_system(read_system(tmp_path / "out"), system)
    assert list(tmp_path.iterdir()) == [tmp_path / "out"]
    for file in (tmp_path / "out").glob("*.csv"):
        for row in csv.reader(file.read_text("utf-8-sig").splitlines()):
            for cell in (cell for cell in row if cell.startswith(("=", "+", "-", "@"))):
                assert float(cell) <= 0, "a spreadsheet would run this cell"


@pytest.mark.parametrize("seed", range(24))
def test_random_systems_come_back_from_a_workbook_that_has_no_formula(tmp_path, seed):
    system = random_system(seed)
    export_case(system, tmp_path / "out.xlsx")
    assert_same_system(read_system(tmp_path / "out.xlsx"), system)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_excel_is_told_that_accented_names_are_utf8(clean, tmp_path):
    export_case(clean, tmp_path / "out")
    assert (tmp_path / "out" / "thermal.csv").read_bytes().startswith(codecs.BOM_UTF8)


@pytest.mark.parametrize("name", ["A", "A-thermal.mod"])
def test_a_shipped_system_stands_alone(tmp_path, name):
    system = read_system(RAW_DATA / name)
    export_case(system, tmp_path)
    assert_same_system(read_system(tmp_path), system)
    assert "load_mw" in (tmp_path / "load.csv").read_text()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.filterwarnings("error")
def test_a_mutated_case_is_refused_or_sound_and_exportable(case, tmp_path, seed):
    rng = random.Random(seed)
    outcomes = set()
    junk = ["", "0", "1", "2", "-1", "0.5", "1e12", "9000", "nan", "x", "NA", "Itá", "hour", '"']
    for trial in range(100):
        tables = rng.choices(list(TABLES), k=rng.randint(1, 2))
        for table in tables:
            rows = rows_of(table)
            row = rng.randint(1, len(rows))
            column = rng.choice(rows[0])
            set_cell(case / f"{table}.csv", row, column, rng.choice(junk))
        try:
            system = read_system(case)
        except InputError as error:
            assert all(str(case) in fault for fault in error.faults)
            outcomes.add("error")
        else:
            export_case(dataset_to_system(system_to_dataset(system)), tmp_path / str(trial))
            assert_same_system(read_system(tmp_path / str(trial)), system)
            outcomes.add("system")
        for table in tables:
            (case / f"{table}.csv").write_text(TABLES[table], encoding="utf-8")
    assert outcomes == {"error", "system"}


def test_a_users_files_are_never_replaced(case, clean):
    before = {path: path.read_bytes() for path in case.iterdir()}
    for target in (case, case / "load.csv"):
        with pytest.raises(InputError, match="not an empty folder"):
            export_case(clean, target)
    assert {path: path.read_bytes() for path in case.iterdir()} == before


def test_a_failure_leaves_nothing(clean, tmp_path, monkeypatch):
    opened = Path.open

    def disk_fills(path, *arguments, **options):
        if path.name == "plants.csv":
            raise OSError(28, "No space left on device")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", disk_fills)
    with pytest.raises(InputError, match="No space left"):
        export_case(clean, tmp_path / "new" / "case")
    assert not (tmp_path / "new").exists()
