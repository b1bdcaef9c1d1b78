"""A series with a row for each time and item is the same as one with a column for each item."""

import io

import numpy as np
import pandas as pd
import pytest

from case_files import (
    TABLES,
    assert_one_fault,
    assert_same_system,
    faults_of,
    replace_text,
    set_cell,
)
from shuc.formats.case.reading import read_system
from shuc.tables.faults import Faults
from shuc.tables.measurements import read_measurements

KEYS = ["realization", "hour"]


def frame(table):
    return pd.read_csv(io.StringIO(TABLES[table]), dtype=str, keep_default_na=False)


def long_inflow(label="plant", figure="inflow"):
    return frame("inflow").melt(KEYS, var_name=label, value_name=figure)


def long_load(label="bus", figure="load_mw"):
    wide = frame("load")
    total = wide.pop("load_mw").astype(float)
    wide[["2", "3"]] = np.outer(total, [0.25, 0.75])
    wide["probability"] = pd.to_numeric(wide["probability"])
    return wide.melt([*KEYS, "probability"], var_name=label, value_name=figure)


def save(case, table, rows, **options):
    rows.to_csv(case / f"{table}.csv", index=False, **options)


@pytest.mark.parametrize(
    ("label", "figure"), [("variable", "value"), ("id_subsistema", "MW"), ("Onde", "val_carga")]
)
@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}])
def test_any_headers_and_order_will_do(case, clean, label, figure, options):
    for table, rows in (("load", long_load(label, figure)), ("inflow", long_inflow(label, "q"))):
        save(case, table, rows.sort_values("hour", kind="stable").iloc[:, ::-1], **options)
    assert_same_system(read_system(case), clean)


def test_a_guessed_column_and_those_left_out_are_named(case, clean, caplog):
    rows = long_inflow("usina", "vazão").assign(river="Uruguai", PTID=[61757] * 6 + [61758] * 6)
    save(case, "inflow", rows)
    assert_same_system(read_system(case), clean)
    assert "'vazão' is read as incremental inflow, in m³/s" in caplog.text
    assert "not read: the columns 'river', 'PTID'" in caplog.text


def test_renewables_by_the_clock(case):
    (case / "renewables.csv").write_text("name,bus\nsun,1\nwind,2\n")
    rows = [
        f"{name},2025-07-15 0{hour}:00,{hour + size}"
        for hour in range(4)
        for name, size in (("wind", 10), ("sun", 20))
    ]
    (case / "available.csv").write_text("\n".join(["site,timestamp,available_mw", *rows]))
    assert read_system(case).loads.available[0].T.tolist() == [[20, 21, 22, 23], [10, 11, 12, 13]]


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (9, "load_mw", "x", "row 9 (hour 2): bus '3' is 'x'"),
        (9, "bus", "33", "row 9 (hour 2): bus is '33': there is no such bus"),
        (10, "probability", "0.3", "it must be as in row 4"),
    ],
)
def test_a_fault_names_the_files_own_row(case, row, column, value, message):
    save(case, "load", long_load())
    set_cell(case / "load.csv", row, column, value)
    assert message in faults_of(case)[0]


def test_a_row_that_is_missing_or_doubled(case):
    save(case, "load", long_load().drop(index=7))
    assert_one_fault(case, "(hour 2): bus '3' is empty")
    save(case, "load", pd.concat([long_load(), long_load()[:1]]))
    assert "a duplicate of row 2" in faults_of(case)[0]


def test_two_columns_of_figures_are_not_chosen_between(case, clean):
    save(case, "inflow", long_inflow().assign(level=range(12)))
    assert_one_fault(case, "one column of figures, and has 'inflow', 'level'")
    replace_text(case / "inflow.csv", "level", "# level")
    assert_same_system(read_system(case), clean)


@pytest.mark.parametrize("figure", ["flow (cfs)", "flow_hm3"])
def test_figures_in_another_unit_are_refused(case, figure):
    save(case, "inflow", long_inflow(figure=figure))
    assert_one_fault(case, figure, "give its figures in m³/s")


def test_a_column_of_units_is_checked(case, clean):
    save(case, "load", long_load(figure="value").assign(unit="MW"))
    assert_same_system(read_system(case), clean)
    set_cell(case / "load.csv", 5, "unit", "kW")
    assert_one_fault(case, "row 5", "unit is 'kW': give the figures in MW")


def test_rows_for_buses_that_the_case_does_not_have(case):
    save(case, "load", long_load("zone"))
    (case / "buses.csv").unlink()
    (case / "lines.csv").unlink()
    assert_one_fault(case, "a row for each 'zone', but the case has no bus named '2', '3'")


def test_one_region_beside_the_whole_load_is_a_remark(case, clean):
    (case / "buses.csv").write_text(TABLES["buses"] + "\nSE,0")
    save(case, "load", frame("load").assign(region="SE"))
    np.testing.assert_allclose(read_system(case).loads.power[..., :3], clean.loads.power)


def test_inflows_that_hold_all_day(case):
    (case / "inflow.csv").write_text("name,inflow_m3s\nNA,2\nItá,30", "utf-8")
    assert read_system(case).inflows.flow.tolist() == [[[30, 2]] * 4]


def test_headers_of_which_none_is_known(case):
    rows = [f"{bus};2025-07-15 0{hour}:00:00;{hour},5" for hour in range(4) for bus in (2, 3)]
    (case / "load.csv").write_text("\n".join(["id_subsistema;din_instante;val_carga", *rows]))
    assert read_system(case).loads.power[0, 3].tolist() == [0, 3.5, 3.5]


def test_an_hour_that_the_clocks_repeat_stays_two(case):
    hours = [("00", "EDT"), ("01", "EDT"), ("01", "EST"), ("02", "EST")]
    rows = [
        f"11/02/2025 {hour}:00:00,{zone},{bus},{10 * bus + at}"
        for bus in (2, 3)
        for at, (hour, zone) in enumerate(hours)
    ]
    (case / "load.csv").write_text("\n".join(["Time Stamp,Time Zone,Name,Load", *rows]))
    assert read_system(case).loads.power[0, :, 2].tolist() == [30, 31, 32, 33]


BY_SITE = [
    "Time Stamp,Name,PTID,Load",
    "2025-07-15 00:00,WEST,61752,10",
    "2025-07-15 00:00,NORTH,61755,20",
    "2025-07-15 01:00,NORTH,61755,21",
    "2025-07-15 02:00,WEST,61752,12",
    "2025-07-15 02:00,NORTH,61755,NA",
]
BY_COLUMN = ["# hour WEST NORTH", "1 10 20", "2 nan 21", "3 12 nan"]


@pytest.mark.parametrize(
    "lines",
    [
        BY_SITE,
        [f'"{line}"' for line in BY_SITE],
        [*BY_SITE[:3], BY_SITE[0], *BY_SITE[3:]],
        BY_COLUMN,
    ],
)
def test_a_history(tmp_path, lines):
    (tmp_path / "past.csv").write_text("\n".join(lines))
    history = read_measurements(tmp_path / "past.csv", "", Faults())
    assert history.sites == ["WEST", "NORTH"]
    np.testing.assert_equal(history.values, [[10, 20], [np.nan, 21], [12, np.nan]])


def test_a_historys_fault_names_its_own_row(tmp_path):
    (tmp_path / "past.csv").write_text("\n".join(BY_SITE).replace(",20\n", ",x\n"))
    (fault,) = read_measurements(tmp_path / "past.csv", "", Faults()).unreadable["NORTH"]
    assert "row 3: NORTH is 'x'" in fault
