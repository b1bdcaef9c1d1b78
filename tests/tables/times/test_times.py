"""Forms of time that are read one way only, and those that are refused with their cause."""

from datetime import datetime

import pytest

from shuc.base.errors import InputError
from shuc.tables.hours import clock_of
from timed_tables import as_history, as_series, load_table


def table(header, rows):
    """Each row's load is its place."""
    return "\n".join([f"{header},load_mw", *(f"{row},{at}" for at, row in enumerate(rows))])


def starts(folder, header, rows, minutes=60):
    """In the file's order, as both readers give them."""
    text = table(header, rows)
    series = as_series(folder, text, minutes)
    history = as_history(folder, text)
    found = [time.isoformat(" ", "minutes") for time in series.values()]
    assert found == [time.isoformat(" ", "minutes") for time in history.values()]
    return found


def day(date, hours, form="{}"):
    return [f"{date},{form.format(hour)}" for hour in hours]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,Hour Ending", ["07/15/2025,23:00", "07/15/2025,24:00", "07/16/2025,01:00"]),
        ("date,Hour Ending", ["07/15/2025,23:00", "07/15/2025,00:00", "07/16/2025,01:00"]),
        ("date,Hour Ending", ["07/15/2025,23:00", "07/16/2025,00:00", "07/16/2025,01:00"]),
        ("Hour Ending", ["07/15/2025 23:00", "07/15/2025 24:00", "07/16/2025 01:00"]),
        ("reading_end", ["2025-07-15 23:00", "2025-07-16 00:00", "2025-07-16 01:00"]),
        ("Interval End", ["2025-07-15 22:59", "2025-07-15 23:59", "2025-07-16 00:59"]),
        ("time,Hour Ending", ["2025-07-15 23:00,23", "2025-07-16 00:00,24", "2025-07-16 01:00,1"]),
        (
            "date,Hour Beginning,Hour Ending",
            ["2025-07-15,22,23", "2025-07-15,23,24", "2025-07-16,0,1"],
        ),
        ("OPR_DT,HE", ["2025-07-15,23", "2025-07-15,24", "2025-07-16,1"]),
        ("date,hour", ["2025-07-15,HE23", "2025-07-15,HE 24", "2025-07-16,HE01"]),
        ("date,Hour Beginning", ["2025-07-15,22", "2025-07-15,23", "2025-07-16,0"]),
        ("Data,Hora", ["15/07/2025,22-23", "15/07/2025,23-24", "16/07/2025,00-01"]),
        ("Year,Month,Day,Period", ["2025,7,15,23", "2025,7,15,24", "2025,7,16,1"]),
        ("year,month,day,time", ["2025,Jul,15,22:00", "2025,Jul,15,23:00", "2025,Jul,16,0:00"]),
        ("Year,Month,Day,Hour,Minute", ["2025,7,15,22,0", "2025,7,15,23,0", "2025,7,16,0,0"]),
        (
            "Start Date,Start Time,End Date,End Time",
            [
                "2025-07-15,22:00,2025-07-15,22:59",
                "2025-07-15,23:00,2025-07-15,23:59",
                "2025-07-16,00:00,2025-07-16,00:59",
            ],
        ),
        ("time,end", [f"2025-07-{t},2025-07-{t}" for t in ("15 23:00", "16 00:00", "16 01:00")]),
        ("time", ["2025-07-15 21:59:58", "2025-07-15 23:01:30", "2025-07-16 00:00:04"]),
    ],
)
def test_three_hours_over_midnight(tmp_path, header, rows):
    expected = ["2025-07-15 22:00", "2025-07-15 23:00", "2025-07-16 00:00"]
    assert starts(tmp_path, header, rows) == expected


def test_an_end_at_midnight_may_be_a_bare_date(tmp_path):
    found = starts(tmp_path, "Interval End", ["2025-07-16", "2025-07-16 01:00"])
    assert found == ["2025-07-15 23:00", "2025-07-16 00:00"]


def test_a_meter_that_is_early_for_midnight_gives_starts(tmp_path):
    found = starts(tmp_path, "time", [f"2025-07-15 {hour:02}:59:58" for hour in range(24)])
    assert (found[0], found[-1]) == ("2025-07-15 01:00", "2025-07-16 00:00")


def test_a_day_from_one_to_24_is_of_ends(tmp_path, caplog):
    found = starts(tmp_path, "date,time", day("2025-07-15", range(1, 25), "{:02}:00"))
    assert (found[0], found[-1]) == ("2025-07-15 00:00", "2025-07-15 23:00")
    assert "read as the end of its period" in caplog.text


@pytest.mark.parametrize(
    ("header", "offset", "warning"),
    [
        ("cet_cest_timestamp", "+02:00", ""),
        ("Time (CET/CEST)", "+02:00", ""),
        ("time_America/New_York", "-04:00", ""),
        ("datetime_beginning_ept", "-04:00", ""),
        ("HourUTC", "+00:00", ""),
        ("Interval start (local time, europe/london)", "+01:00", ""),
        ("time (yyyy-mm-dd hh:mm)", "", ""),
        ("Time (CET)", "+01:00", "CET is read without summer time"),
        ("Time (IST)", "", "the zone 'IST' is not known"),
        ("time_ist", "", "the zone 'ist' is not known"),
        ("Time (Europe/Berlln)", "", "the zone 'Europe/Berlln' is not known"),
    ],
)
def test_a_headers_zone_in_july(tmp_path, caplog, header, offset, warning):
    found = starts(tmp_path, f'"{header}"', ["2025-07-01 00:00", "2025-07-01 01:00"])
    assert found == [f"2025-07-01 0{hour}:00{offset}" for hour in (0, 1)]
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_winters_name_follows_the_clocks_if_the_rows_do(tmp_path, caplog):
    found = starts(tmp_path, "date,time (CET)", day("2025-03-30", ["1:00", "3:00", "4:00"]))
    assert [time[11:] for time in found] == ["01:00+01:00", "03:00+02:00", "04:00+02:00"]
    assert "CET is read with summer time" in caplog.text


@pytest.mark.parametrize(
    ("hours", "offsets"),
    [([0, 1, 2, 2, 3], "22211"), ([1, 2], "22"), ([2, 3], "11"), ([3, 2, 2, 1], "1122")],
)
def test_the_rows_order_settles_the_hour_that_repeats(tmp_path, hours, offsets):
    found = starts(tmp_path, "time (Europe/Berlin)", [f"2024-10-27 0{h}:00" for h in hours])
    assert found == [f"2024-10-27 0{h}:00+0{o}:00" for h, o in zip(hours, offsets, strict=True)]


def test_the_hour_that_repeats_may_be_numbered_25(tmp_path):
    found = starts(tmp_path, "date,HE (PT)", day("2024-11-03", [1, 2, 25, 3]))
    expected = ["00:00-07:00", "01:00-07:00", "01:00-08:00", "02:00-08:00"]
    assert [time[11:] for time in found] == expected


@pytest.mark.parametrize(
    ("date", "following", "hours", "on_the_wall"),
    [
        ("2024-11-03", "2024-11-04", 25, [0, 1, 1, 2]),
        ("2024-10-27", "2024-10-28", 25, [0, 1, 2, 2]),
        ("2025-03-30", "2025-03-31", 23, [0, 1, 3, 4]),
    ],
)
def test_a_long_or_short_day_needs_no_zone(tmp_path, caplog, date, following, hours, on_the_wall):
    found = starts(tmp_path, "date,hour", day(date, range(1, hours + 1)) + day(following, [1, 2]))
    assert found[:4] == [f"{date} 0{hour}:00" for hour in on_the_wall]
    assert found[hours - 1 :] == [f"{date} 23:00", f"{following} 00:00", f"{following} 01:00"]
    assert f"its day has {hours} hours" in caplog.text


def test_a_header_may_give_the_order_of_day_and_month(tmp_path):
    assert starts(tmp_path, "Date (MM/DD/YYYY),hour", ["01/02/2025,1"]) == ["2025-01-02 00:00"]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("hour", ["HE01", "HE02", "HE03"]),
        ("HE", [1, 2, 3]),
        ("Period", ["P1", "P2", "P3"]),
        ("hour", ["00:00 - 01:00", "01:00 - 02:00", "02:00 - 03:00"]),
        ("time", [f"{(6 + hour) % 24:02}:00" for hour in range(24)]),
        ("time", [f"{hour % 24}:00" for hour in range(1, 50)]),
        ("Hour Ending", ["23:00", "24:00", "01:00"]),
    ],
)
def test_rows_with_no_dates_follow_each_other(tmp_path, header, rows):
    assert list(as_series(tmp_path, table(header, rows)).values()) == [*range(1, len(rows) + 1)]


@pytest.mark.parametrize("read", [as_series, as_history])
@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("time", ["2025-07-01 00:00 XYZ"], "the zone 'XYZ' is not known"),
        ("time,Time Zone", ["2025-07-01 00:00,Mars/Olympus"], "'Mars/Olympus' is not known"),
        ("time", ["13/01/2025 00:00", "01/14/2025 00:00"], "in the order of the others"),
        ("Year,Month,Day,Period", ["2025,2,28,24", "2025,2,29,1"], "month 2 of 2025 has no such"),
        ("date,time", day("2025-07-01", [22, 23, 0, 1], "{}:00"), "the date stays"),
        ("date,hour", day("2025-07-01", [*range(7, 25), *range(1, 7)]), "the date stays"),
        ("date,time", day("2025-07-01", ["23:00", "noon"]), "it must be a time"),
    ],
)
def test_both_refuse(tmp_path, read, header, rows, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, table(header, rows))


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("hour", [*range(7, 25), *range(1, 7)], "seem to pass midnight"),
        ("date,time (CET/CEST)", day("2025-03-30", ["1:00", "2:00", "3:00"]), "no such time"),
        ("date,time (CET/CEST)", day("2024-10-27", ["2:00", "1:00", "3:00", "2:00"]), "in order"),
        ("date,hour", day("2025-07-01", [24, 25]) + day("2025-07-02", [1]), "no such time"),
        ("date,hour", day("2025-07-01", [22, 23]) + day("2025-07-02", [1]), "a gap of 1 h"),
    ],
)
def test_a_case_needs_every_period_once(tmp_path, header, rows, words):
    with pytest.raises(InputError, match=words):
        as_series(tmp_path, table(header, rows))


def test_each_row_lasts_for_the_step_of_its_time(tmp_path):
    hourly = [f"2025-07-0{d} {h}:00" for d in (1, 2) for h in range(24) if h != 5]
    quarters = [f"2025-07-03 {h}:{m:02}" for h in range(12) for m in (0, 15, 30, 45) if h != 5]
    clock = clock_of(load_table(tmp_path, table("time", hourly + quarters)))
    assert clock.lengths.tolist() == [3600] * len(hourly) + [900] * len(quarters)


def test_a_days_periods_may_become_more(tmp_path):
    days = {1: 24, 2: 24, 3: 96, 4: 96}
    rows = [
        row for date, count in days.items() for row in day(f"2025-07-0{date}", range(1, count + 1))
    ]
    found = as_history(tmp_path, table("date,period", rows))
    assert (found[47], found[49]) == (datetime(2025, 7, 2, 23), datetime(2025, 7, 3, 0, 15))


def test_readings_a_minute_apart_are_no_jitter(tmp_path):
    rows = [f"2025-07-01 00:0{minute}" for minute in (0, 1, 3)]
    assert [time.minute for time in as_history(tmp_path, table("time", rows)).values()] == [0, 1, 3]


def test_a_start_settles_dates_that_read_both_ways(tmp_path):
    series = load_table(tmp_path, table("time", ["08/11/2025 00:00", "08/11/2025 01:00"]))
    for start in (datetime(2025, 8, 11), datetime(2025, 11, 8)):
        assert clock_of(series, start).start == start
