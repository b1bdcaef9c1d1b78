"""A whole case in one workbook, as people make it and as it is exported."""

from dataclasses import replace

import openpyxl
import pytest

import shuc
from case_files import (
    RAW_DATA,
    SETTINGS,
    TABLES,
    assert_one_fault,
    assert_same_system,
    rows_of,
    save_workbook,
)
from shuc.assets.kinds import LAYOUTS
from shuc.base.errors import InputError
from shuc.formats.case.digest import source_digest
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system

KEYS = [[key, float(value)] for key, value in (row.split(": ") for row in SETTINGS.splitlines())]


@pytest.fixture
def saved(tmp_path):
    def save(**changes):
        sheets = {"case": [["key", "value"], *KEYS]} | {name: rows_of(name) for name in TABLES}
        sheets = {name: rows for name, rows in (sheets | changes).items() if rows is not None}
        save_workbook(tmp_path / "vale", **sheets)
        return tmp_path / "vale.xlsx"

    return save


@pytest.mark.parametrize(
    "settings",
    [
        KEYS,
        [["Settings"], *zip(*KEYS, strict=True)],
        [["Settings"], [], ["Setting", "Value"], *KEYS],
        [["Parâmetro", "Valor"], *([f"{key.upper()}:", f"{value}"] for key, value in KEYS)],
        [["", "value", "key"], *(["", value, key] for key, value in KEYS)],
        [*KEYS, ["efficiency", "[[0.5, 0.95], [1, 1]]"], ["# mine"]],
    ],
)
def test_a_workbook_is_the_same_case_as_its_folder(saved, clean, caplog, settings):
    path = saved(case=settings, startup_costs=None, **{"Startup costs": rows_of("startup_costs")})
    system = read_system(path)
    assert_same_system(system, clean)
    assert (system.name, caplog.text) == ("vale", "")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load": None}, "vale.xlsx, sheet load: no such sheet"),
        ({"case": None}, "vale.xlsx, sheet case: no such sheet"),
        ({"case": [*KEYS, ["cost_cut", 3]]}, "sheet case, row 6: the key 'cost_cut' is unknown"),
        ({"case": [["cost_cut", 3], *KEYS]}, "sheet case, row 1: the key 'cost_cut' is unknown"),
        ({"case": [*KEYS[:4], ["cost_cuts", "1.000"]]}, "ambiguous"),
        ({"buses": [*rows_of("buses")[:3], [3, "x"]]}, "vale.xlsx, sheet buses, row 4 (3): load_w"),
        ({"startup_costs": None, "startup_cost": [["x"]]}, "name the sheet startup_costs"),
        ({"Lines.csv": rows_of("lines")}, "'Lines.csv' is the same table"),
    ],
)
def test_faults_name_the_sheet(saved, changes, message):
    assert_one_fault(saved(**changes), message)


def test_a_title_that_resembles_a_key_is_named(saved, caplog):
    read_system(saved(case=[["scenarois", "joint"], *KEYS]))
    assert "row 1: 'scenarois' is no key, so it is not read" in caplog.text


def test_what_is_not_read_is_named(saved, clean, caplog):
    settings = [["key", "value", "old"], *([*row, 1] for row in KEYS)]
    assert_same_system(read_system(saved(case=settings, Wind=[[1]], **{"# mine": [[1]]})), clean)
    assert [message.split(": ", 2)[2] for message in caplog.messages] == [
        "the column 'old' is not read",
        "the sheet 'Wind' is not read: no table has that name",
    ]


def test_a_workbook_may_use_a_registry_and_its_digest_follows_it(saved, tmp_path):
    registry = tmp_path / "registry.csv"
    registry.write_bytes((RAW_DATA / "registry.csv").read_bytes())
    plants = [
        ["registry_code", "bus", "volume_initial_hm3", "volume_target_hm3"],
        [92, 1, 5100, 5100],
    ]
    path = saved(
        case=[*KEYS, ["registry", "registry.csv"]],
        plants=plants,
        inflow=[["hour", 92], *([hour, 100] for hour in range(4))],
        groups=None,
        planes=None,
    )
    assert read_system(path).groups.p_max.tolist() == [1450]
    digest = source_digest(path)
    registry.write_bytes(registry.read_bytes().replace(b",5100", b",5101"))
    assert source_digest(path) != digest


def test_an_exported_workbook_explains_every_column(clean, tmp_path, caplog):
    system = replace(clean, timestamps=tuple(f"2025-03-01T0{hour}:00:00" for hour in range(4)))
    export_case(system, tmp_path / "out.xlsx")
    assert_same_system(read_system(tmp_path / "out.xlsx"), system)
    assert not caplog.text
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    notes = {(name, cell.value): cell.comment.text for name in TABLES for cell in book[name][1]}
    assert notes["thermal", "ramp_up_mw_h"].endswith("empty if none [MW/h]")
    assert notes["inflow", "Itá"] == "incremental inflow [m³/s]"
    assert notes["inflow", "timestamp"].startswith("date and time")
    assert all(note[0].isalpha() and "index" not in note for note in notes.values())
    assert book["load"]["B2"].is_date
    guide = {(sheet, column): meaning for sheet, column, _, meaning, *_ in book["# guide"].values}
    assert all(guide[name, each] for name in TABLES for each in LAYOUTS[name].columns.values())


def test_a_template_has_empty_sheets_to_fill_and_is_never_replaced(tmp_path, caplog):
    source, target = RAW_DATA / "A-thermal.mod", tmp_path / "case.xlsx"
    shuc.export(source, target)
    assert_same_system(read_system(target), read_system(source))
    assert not caplog.text
    assert openpyxl.load_workbook(target)["plants"].max_row == 1
    before = target.read_bytes()
    with pytest.raises(InputError, match="it exists"):
        shuc.export(source, target)
    assert target.read_bytes() == before
