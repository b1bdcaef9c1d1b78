"""A series' hours: counted from 0 or 1, or given as dates and times."""

import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from case_files import (
    assert_one_fault,
    assert_same_system,
    replace_text,
    rows_of,
    save_workbook,
    write_rows,
)
from shuc.base.errors import InputError
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system

# Over midnight, on days that read both ways.
TIMES = [datetime(2025, 2, 1, 22) + timedelta(hours=hour) for hour in range(4)]
STAMPS = tuple(time.isoformat() for time in TIMES)
AUTUMN = [f"2025-10-26T{t}" for t in ("01:00+02:00", "02:00+02:00", "02:00+01:00", "03:00+01:00")]
SPRING = [f"2025-03-30T{t}" for t in ("00:00+01:00", "01:00+01:00", "03:00+02:00", "04:00+02:00")]


def timed(table, **columns):
    """The table's rows, with `columns` in place of its hours."""
    header, *rows = rows_of(table)
    return [
        [header[0], *columns, *header[2:]],
        *(
            [row[0], *(cells[int(row[1]) - 1] for cells in columns.values()), *row[2:]]
            for row in rows
        ),
    ]


def retime(case, table="load", **columns):
    write_rows(case / f"{table}.csv", timed(table, **columns))


def spelled(form):
    return [time.strftime(form) for time in TIMES]


@pytest.mark.parametrize(
    "columns",
    [
        *(
            {"timestamp": spelled(form)}
            for form in (
                *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M", "%Y/%m/%d %H:%M:%S.000", "%Y%m%dT%H%M"),
                *("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M"),
                *("%d %b %Y %H:%M", "%d-%b-%y %Hh", "%a, %B %d, %Y %I %p", "%d/fev/%Y %Hh%M"),
                *("%d.%m.%Y %H.%M", "%Y%m%d%H", "%d de fevereiro de %Y às %H:%M"),
                "%B %dth, %Y at %I:%M %p",
            )
        ),
        {"MTU": [f"{time} - {time + timedelta(hours=1)}" for time in TIMES]},
        {"Date Time": ["45689.9166667", "45689.9583333", "45690", "45690.0416667"]},
        {"time": ["2025-02-01 22:00", "2025-02-01 23:00", "2025-02-01 24:00", "2025-02-02 1:00"]},
        {"hour": ["2025-02-01 22:00", "2025-02-01 23:00", "2025-02-02", "2025-02-02 01:00"]},
        {"date": spelled("%d/%m/%Y"), "time": spelled("%H:%M")},
        {"date": spelled("%F"), "hour": [22, 23, 0, 1]},
        {"date": spelled("%F"), "hour": [23, 24, 1, 2]},
        {"timestamp": STAMPS, "hour": [1, 2, 3, 4]},
        {"timestamp": STAMPS, "hour": [22, 23, 0, 1]},
    ],
)
def test_spellings_of_time(case, clean, caplog, columns):
    retime(case, **columns)
    assert_same_system(read_system(case), replace(clean, timestamps=STAMPS))
    assert not caplog.text


@pytest.mark.parametrize("table", ["load", "inflow"])
@pytest.mark.parametrize(
    ("header", "offset"),
    [
        *((header, "") for header in ("", "Unnamed: 0", "Date/Time", "din_instante")),
        *((header, "+00:00") for header in ("utc_timestamp", "Interval start (GMT)")),
        ("Time (CET)", "+01:00"),
        ("time [UTC-3]", "-03:00"),
    ],
)
def test_the_only_column_of_dates_may_have_any_header(case, caplog, table, header, offset):
    others = {"load": ["load_mw"], "inflow": ["Itá", "NA"]}[table]
    rows = ([STAMPS[hour], *[10 + hour] * len(others)] for hour in (2, 0, 3, 1))
    write_rows(case / f"{table}.csv", [[header, *others], *rows])
    system = read_system(case)
    found = system.loads.power[0].sum(axis=1) if table == "load" else system.inflows.flow[0, :, 0]
    assert found.tolist() == [10, 11, 12, 13]
    assert system.timestamps == tuple(stamp + offset for stamp in STAMPS)
    assert not caplog.text


def test_two_unknown_columns_of_dates_are_not_chosen_between(case):
    retime(case, begins=STAMPS, ends=[time + timedelta(hours=1) for time in TIMES])
    assert_one_fault(case, "the column hour is missing")


def test_unix_seconds_are_in_utc(case):
    retime(case, timestamp=[1738447200 + 3600 * hour for hour in range(4)])
    assert read_system(case).timestamps == tuple(f"{stamp}+00:00" for stamp in STAMPS)


def test_a_zones_name_and_the_stages_settle_the_hour_that_repeats(case):
    retime(case, timestamp=[f"{stamp[:16]} Europe/Paris" for stamp in AUTUMN])
    assert read_system(case).timestamps == tuple(f"{s[:16]}:00{s[16:]}" for s in AUTUMN)


def test_a_workbooks_dates_in_any_order(case, clean):
    header, *rows = timed("inflow", time=[t - timedelta(milliseconds=3) for t in TIMES])
    save_workbook(case / "inflow.csv", inflow=[header, *(rows[k] for k in (3, 1, 5, 0, 4, 2))])
    assert_same_system(read_system(case), replace(clean, timestamps=STAMPS))


@pytest.mark.parametrize(
    "columns",
    [{"hour": [0, 1, 2, 3]}, {"time": ["0:00", "1:00", "2:00", "3:00"]}, {"period": [1, 2, 3, 4]}],
)
def test_hours_that_are_counted(case, clean, columns):
    retime(case, **columns)
    assert_same_system(read_system(case), clean)


def test_a_missing_hour_is_named_as_the_file_counts(case):
    retime(case, hour=[0, 1, 2, 3])
    replace_text(case / "load.csv", ",1,1100,\n", "")
    assert_one_fault(case, "hour 1: missing", "up to 3")


@pytest.mark.parametrize(
    ("zone", "offset"),
    [
        *((zone, "+00:00") for zone in ("Z", " UTC")),
        *((zone, "-03:00") for zone in ("-03:00", " -0300", " GMT-3", " BRT", " America/Bahia")),
    ],
)
def test_zones(case, zone, offset):
    retime(case, timestamp=[stamp + zone for stamp in STAMPS])
    assert read_system(case).timestamps == tuple(stamp + offset for stamp in STAMPS)


@pytest.mark.parametrize(("stamps", "cause"), [(AUTUMN, "duplicate"), (SPRING, "gap of 1 h")])
def test_a_clock_change_is_read_with_offsets_and_named_without(case, clean, stamps, cause):
    retime(case, timestamp=stamps)
    system = read_system(case)
    assert_same_system(replace(system, timestamps=()), clean)
    for target in (case.parent / "out", case.parent / "out.xlsx"):
        export_case(system, target)
        assert_same_system(read_system(target), system)
    (case / "case.yaml").write_text(
        (case / "case.yaml").read_text().replace("hours: 2", "hours: 1")
    )
    write_rows(case / "inflow.csv", [["hour", "Itá", "NA"], *([n, 1, 1] for n in range(4))])
    write_rows(case / "load.csv", [["time", "load_mw"], *([stamp[:16], 1] for stamp in stamps)])
    assert_one_fault(case, cause, "If the clocks changed")


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("2025-02-02 05:00", "the time before it is 2025-02-02 00:00, which leaves a gap of 4 h"),
        ("2025-02-02 00:15", "15 minutes earlier, but period_minutes is 60"),
        ("2025-02-30 01:00", "it must be a date and time"),
        ("2025-02-02 01:00Z", "only some of the times have a zone"),
    ],
)
def test_a_wrong_time(case, last, message):
    retime(case, timestamp=[*STAMPS[:3], last])
    assert_one_fault(case, "load.csv, row 5", f"timestamp is '{last}'", message)


def test_mutated_times_give_a_whole_series_or_a_clear_error(case):
    rng = random.Random(0)
    outcomes = set()
    junk = ["", "0", "25", "-1", "1.5", "x", "24:00", "99:99", "45690", "9" * 30, "1/2/25", "Total"]
    junk += ["0001-01-01 00:00", "2025-02-01 22:00+99", "2025-02-01 1:00 ../x", "23:00Z", *AUTUMN]
    forms = {"timestamp": STAMPS, "date": spelled("%F"), "hour": [1, 2, 3, 4]}
    for _ in range(150):
        columns = {name: [*forms[name]] for name in rng.sample(sorted(forms), rng.randint(1, 3))}
        for _ in range(rng.randint(0, 2)):
            rng.choice([*columns.values()])[rng.randrange(4)] = rng.choice(junk)
        retime(case, **columns)
        try:
            system = read_system(case)
        except InputError:
            outcomes.add("error")
        else:
            assert sorted(system.loads.power[0].sum(axis=1)) == [1000.5, 1100, 1250.25, 1300]
            assert len(system.timestamps) in (0, 4)
            outcomes.add("system")
    assert outcomes == {"error", "system"}


def test_a_series_with_no_rows_is_a_fault(case):
    (case / "load.csv").write_text("timestamp,load_mw\n")
    assert_one_fault(case, "hours 1 to 2: missing")


def test_load_and_inflow_must_be_of_the_same_hours(case, clean):
    retime(case, timestamp=[f"{stamp}-03:00" for stamp in STAMPS])
    retime(case, "inflow", **{"time (UTC)": [time + timedelta(hours=3) for time in TIMES]})
    assert_same_system(replace(read_system(case), timestamps=()), clean)
    retime(case, "inflow", **{"time (UTC)": TIMES})
    assert_one_fault(case, "inflow.csv, row 2", "the load starts at 2025-02-01 22:00-03:00")


def test_a_date_that_reads_both_ways_is_named(case, caplog):
    retime(case, timestamp=[f"01/02/2025 {hour}:00" for hour in range(4)])
    assert read_system(case).timestamps[0] == "2025-02-01T00:00:00"
    assert "ambiguous" in caplog.text
    assert "2025-01-02" in caplog.text


def test_hours_of_the_day_that_may_count_either_way_are_named(case, caplog):
    retime(case, date=["2025-02-01"] * 4, hour=[5, 6, 7, 8])
    assert read_system(case).timestamps[0] == "2025-02-01T04:00:00"
    assert "from 0 or from 1" in caplog.text


def test_dates_that_only_annotate_counted_hours_are_named(case, clean, caplog):
    retime(case, hour=[1, 2, 3, 4], date=["31/10/2019", "31/10/2019", "11/12/2019", "11/12/2019"])
    assert_same_system(read_system(case), clean)
    assert "the column 'date' is not read" in caplog.text


def test_scenario_heads_the_realizations_unless_it_names_a_plant(case, clean):
    replace_text(case / "load.csv", "realization", "Scenario ID")
    assert_same_system(read_system(case), clean)
    replace_text(case / "load.csv", "Scenario ID", "Scenario")
    assert_same_system(read_system(case), clean)
    for table in ("plants", "groups", "planes", "inflow"):
        replace_text(case / f"{table}.csv", "Itá", "scenario")
        replace_text(case / f"{table}.csv", "NA", "timestamp")
    assert read_system(case).inflows.flow.tolist() == clean.inflows.flow.tolist()


def test_each_realization_may_repeat_the_first_stage(case, clean):
    repeated = "alta,1,1000.5,\nalta,2,1100,\nbaixa,1,1000.5,\nbaixa,2,1100,\n"
    replace_text(case / "load.csv", ",1,1000.5,\n,2,1100,\n", repeated)
    assert_same_system(read_system(case), clean)
    replace_text(case / "load.csv", "baixa,2,1100", "baixa,2,1101")
    assert_one_fault(case, "row 5", "must be those of row 3")
