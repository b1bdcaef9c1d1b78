"""A case's series on one horizon: they start alike, settle each other's dates, or are constant."""

import pytest

from case_files import TABLES, assert_one_fault, write_tables
from shuc.formats.case.reading import read_system

SETTINGS = {"first_stage_hours": 1, "reserve_fraction": 0, "deficit_cost": 1000, "cost_cuts": 2}
THERMAL = TABLES["thermal"].replace(",3,20,", ",1,20,")


def windy(folder, load, available):
    tables = {"renewables": "name\nwind", "load": load, "available": available}
    return write_tables(folder / "case", SETTINGS, thermal=THERMAL, **tables)


def rows(header, *cells):
    return "\n".join([header, *(f"{each},{10 * at}" for at, each in enumerate(cells, 1))])


def test_ends_meet_the_starts_of_the_same_hours(tmp_path):
    load = rows("date,Hour Ending,load_mw", "07/15/2025,01:00", "07/15/2025,02:00")
    wind = rows("timestamp,wind", "2025-07-15 01:00", "2025-07-15 00:00")
    system = read_system(windy(tmp_path, load, wind))
    assert system.timestamps == ("2025-07-15T00:00:00", "2025-07-15T01:00:00")
    assert system.loads.available.ravel().tolist() == [20, 10]


@pytest.mark.parametrize("dates", [("08/11/2025", "2025-08-11"), ("2025-08-11", "08/11/2025")])
def test_one_series_settles_anothers_day_and_month(tmp_path, caplog, dates):
    load, wind = (
        rows(f"time,{name}", f"{date} 00:00", f"{date} 01:00")
        for name, date in zip(("load_mw", "wind"), dates, strict=True)
    )
    assert read_system(windy(tmp_path, load, wind)).timestamps[0] == "2025-08-11T00:00:00"
    assert not caplog.text


def test_a_day_of_25_hours_has_25_periods(tmp_path):
    hours = [*(f"2024-11-03,{hour}" for hour in range(1, 26)), "2024-11-04,1"]
    system = read_system(windy(tmp_path, rows("date,hour,load_mw", *hours), "wind\n5"))
    assert system.loads.power.ravel().tolist() == list(range(10, 270, 10))
    assert system.timestamps[-1] == "2024-11-04T00:00:00"


@pytest.mark.parametrize("times", [("23:00", "00:00", "01:00"), ("HE01", "HE02", "HE03")])
def test_realizations_go_on_from_the_first_stage(tmp_path, times):
    later = (f"{name},{time}" for name in "ab" for time in times[1:])
    load = rows("realization,hour,load_mw", f",{times[0]}", *later)
    system = read_system(windy(tmp_path, load, "wind\n5"))
    assert system.loads.power[..., 0].tolist() == [[10, 20, 30], [10, 40, 50]]


def test_times_with_no_dates_must_start_alike(tmp_path):
    load = rows("time,load_mw", "06:00", "07:00")
    case = windy(tmp_path, load, rows("time,wind", "07:00", "08:00"))
    assert_one_fault(case, "available.csv, row 2", "the load starts at 06:00")


def test_times_from_zero_may_be_those_since_the_start(tmp_path, caplog):
    load = rows("time,load_mw", "2025-07-15 06:00", "2025-07-15 07:00")
    system = read_system(windy(tmp_path, load, rows("time,wind", "0:00", "1:00")))
    assert system.loads.available.ravel().tolist() == [10, 20]
    assert "both are read as the first period" in caplog.text


THREE_HOURS = rows("hour,load_mw", 1, 2, 3)


@pytest.mark.parametrize(
    ("wind", "expected"),
    [
        ("wind\n30", [[30, 30, 30]]),
        ("Tomorrow\nwind\nMW\n30", [[30, 30, 30]]),
        ("realization,wind\n,30\nlow,10\nhigh,50", [[30, 10, 10], [30, 50, 50]]),
    ],
)
def test_a_row_with_no_time_holds_in_every_period(tmp_path, wind, expected):
    load = "realization,hour,load_mw\n,1,9\nlow,2,9\nlow,3,9\nhigh,2,9\nhigh,3,9"
    system = read_system(windy(tmp_path, load if len(expected) > 1 else THREE_HOURS, wind))
    assert system.loads.available[..., 0].tolist() == expected


@pytest.mark.parametrize(
    ("load", "wind", "words"),
    [
        (THREE_HOURS, "wind\n30\n40", "available.csv, row 1: the column hour is missing"),
        (THREE_HOURS, "hour,wind\n1,30", "hours 2 to 3: missing"),
        (THREE_HOURS, "wind\ncalm", "is 'calm': it must be a finite number"),
        ("load_mw\n100", "wind\n30", "load.csv, row 1: the column hour is missing"),
    ],
)
def test_other_rows_need_their_times(tmp_path, load, wind, words):
    assert_one_fault(windy(tmp_path, load, wind), words)
