"""Each fault is named once, with its file, row, item, value and remedy."""

import pytest

from case_files import assert_one_fault, faults_of, replace_text, set_cell

# Table, row, column, value; then the item and the remedy that the message must hold.
CELL_FAULTS = [
    ("thermal", 2, "bus", "33", "Carvão", "did you mean '3'?"),
    ("thermal", 2, "p_min_mw", "1300", "Carvão", "not be above the maximum power, 1200"),
    ("thermal", 2, "p_max_mw", "", "Carvão", "must be a number"),
    ("thermal", 2, "cost_linear", "NaN", "Carvão", "finite"),
    ("thermal", 2, "ramp_up_mw_h", "-inf", "Carvão", "finite"),
    ("thermal", 2, "cost_fixed", "1e300", "Carvão", "no larger than"),
    ("thermal", 2, "cost_quadratic", "-0.1", "Carvão", "not be negative"),
    ("thermal", 2, "min_up_h", "2 days", "Carvão", "in h: no unit is converted"),
    ("thermal", 2, "min_down_h", "-2", "Carvão", "at least 1"),
    ("thermal", 2, "startup_limit_mw", "99", "Carvão", "could never start"),
    ("thermal", 2, "shutdown_limit_mw", "0", "Carvão", "could never stop"),
    ("thermal", 2, "initial_power_mw", "100", "Carvão", "starts off"),
    (
        "thermal",
        3,
        "initial_power_mw",
        "0",
        "007",
        "from the minimum power, 20, to the maximum, 90",
    ),
    ("thermal", 3, "initial_hours", "0", "007", "positive if on"),
    ("thermal", 3, "provides_reserve", "talvez", "007", "sim or não"),
    ("thermal", 3, "name", "CARVÃO", "CARVÃO", "duplicate of row 2"),
    ("thermal", 3, "name", "Total", "Total", "row of totals"),
    ("startup_costs", 2, "unit", "Carvao", "unit Carvao", "did you mean 'Carvão'?"),
    ("startup_costs", 2, "cost", "100", "unit Carvão", "at least 380"),
    ("startup_costs", 3, "cost", "1400", "unit Carvão", "at least 1500"),
    ("startup_costs", 3, "hours_off", "5", "unit Carvão", "duplicate"),
    ("plants", 3, "downstream", "Itá", "NA", "loops (Itá → NA → Itá)"),
    ("plants", 3, "downstream", "NA", "NA", "loops (NA → NA)"),
    ("plants", 2, "downstream", "NAN", "Itá", "did you mean 'NA'?"),
    ("plants", 2, "travel_h", "", "Itá", "must be a number"),
    ("plants", 2, "travel_h", "-1", "Itá", "must not be negative"),
    ("plants", 2, "volume_min_hm3", "6000", "Itá", "above the maximum volume, 5100"),
    (
        "plants",
        2,
        "volume_initial_hm3",
        "5200",
        "Itá",
        "minimum volume, 4300, to the maximum, 5100",
    ),
    ("plants", 3, "volume_target_hm3", "9", "NA", "minimum volume, 10"),
    ("plants", 3, "spill_max_m3s", "", "NA", "must be a number"),
    ("groups", 2, "plant", "Ita", "plant Ita, group 1", "did you mean 'Itá'?"),
    ("groups", 3, "flow_min_m3s", "61", "plant NA, group 1", "maximum flow, 60"),
    ("groups", 3, "p_max_mw", "", "plant NA, group 1", "must be a number"),
    ("groups", 3, "units", "0", "plant NA, group 1", "from 1"),
    ("planes", 4, "group", "c", "plant NA, group c", "no such group at NA: use one of 1, b"),
    ("lines", 2, "reactance_pu", "-0.3", "a", "cancels the other reactances"),
    ("lines", 2, "emergency_limit_mw", "0", "a", "a positive number"),
    ("lines", 2, "limit_mw", "0", "a", "absent for no limit"),
    ("lines", 2, "to_bus", "1", "a", "two different buses"),
    ("lines", 2, "to_bus", "9", "a", "no such bus"),
    ("lines", 3, "name", "a", "a", "duplicate of row 2"),
    ("load", 4, "reserve_fraction", "10", "realization alta, hour 3", "from 0 to 1"),
    ("load", 5, "probability", "0.3", "realization alta, hour 4", "must be 0.25"),
    ("load", 2, "probability", "0.5", "hour 1", "certain"),
    ("load", 3, "realization", "alta", "realization alta, hour 2", "shared"),
]


@pytest.mark.parametrize(("table", "row", "column", "value", "item", "remedy"), CELL_FAULTS)
def test_a_wrong_cell(case, table, row, column, value, item, remedy):
    set_cell(case / f"{table}.csv", row, column, value)
    opening = f"{table}.csv, row {row} ({item}): {column} is {repr(value) if value else 'empty'}: "
    first, *others = faults_of(case)
    assert opening in first
    assert remedy in first
    # Giving one realization a shared hour also takes it from the other.
    assert len(others) == (column == "realization")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("thermal.csv", "startup_limit_mw", "startup_limt", "did you mean 'startup_limit_mw'?"),
        ("thermal.csv", "provides_reserve", "reserva girante", "'reserva girante' is unknown"),
        ("thermal.csv", "startup_limit_mw", "P_min_mw", "'P_min_mw' is a duplicate"),
        ("groups.csv", "NA,b,", "NA,b,1,2,1,2\nna,B,", "row 5 (plant na, group B): group is 'B'"),
        (
            "planes.csv",
            "NA,1,0,0,0.5,0,0\n",
            "",
            "row 3 (plant NA, group 1): group 1 has no planes",
        ),
        ("buses.csv", "1.5\n3,4.5", "0\n3,0", "load_mw cannot be shared"),
        ("load.csv", ",2,1100,\n", "", "load.csv: hour 2: missing"),
        ("load.csv", "baixa,4,800,0.75\n", "", "hour 4 of realization baixa: missing"),
        ("load.csv", ",2,1100,\n", ",2,1100,\n,2,1,\n", "row 4 (hour 2): hour is '2': a duplicate"),
        ("load.csv", ",0.75", ",0.7", "sums to 0.95 (0.25 + 0.7): it must sum to 1"),
        ("load.csv", ",0.75", ",", "give one for every realization"),
        ("inflow.csv", "2,4,90.5,-6", "2,4,1,1\n2,5,1,1", "hour is '5': the load ends at hour 4"),
        ("inflow.csv", "1,4,227", "1,4,", "row 5 (realization 1, hour 4): plant 'Itá' is empty"),
        ("case.yaml", "cost_cuts", "cost_cut", "line 5: the key 'cost_cut' is unknown: did you"),
        (
            "case.yaml",
            "cuts: 4",
            "cuts: 4\ncost_cuts: 5",
            "line 6: the key cost_cuts is a duplicate",
        ),
        ("case.yaml", "deficit_cost: 50000\n", "", "the key deficit_cost is missing"),
        ("case.yaml", "0.05", "5", "line 2: reserve_fraction is '5': it must be from 0 to 1"),
        ("case.yaml", "50000", ".nan", "deficit_cost is '.nan'"),
        ("case.yaml", "50000", "[1", "not valid YAML"),
        ("case.yaml", "cost_cuts: 4", "efficiency: 0.9", "list of [loading, efficiency] pairs"),
        ("case.yaml", "cost_cuts: 4", "efficiency: [[1, 92]]", "efficiency is '92'"),
    ],
)
def test_a_wrong_edit(case, file, old, new, message):
    replace_text(case / file, old, new)
    assert_one_fault(case, message)


def test_faults_in_every_file_are_listed_at_once(case):
    by_table = {fault[0]: fault for fault in reversed(CELL_FAULTS)}
    for table, row, column, value, *_ in by_table.values():
        set_cell(case / f"{table}.csv", row, column, value)
    set_cell(case / "thermal.csv", 3, "cost_linear", "abc")
    set_cell(case / "inflow.csv", 2, "NA", "?")
    replace_text(case / "case.yaml", "cuts: 4", "cuts: 0")
    faults = "\n".join(faults_of(case))
    for table, row, *_ in by_table.values():
        assert f"{table}.csv, row {row}" in faults or table == "planes"
    assert all(value in faults for value in ("'abc'", "'?'", "cost_cuts is '0'"))


@pytest.mark.parametrize(
    "file", ["case.yaml", *(f"{t}.csv" for t in ("thermal", "load", "inflow", "buses", "lines"))]
)
@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x81\x02" * 9])
def test_a_missing_empty_or_binary_file_is_one_fault(case, file, content):
    (case / file).unlink()
    if content is not None:
        (case / file).write_bytes(content)
    assert_one_fault(case, file)


@pytest.mark.parametrize("name", ["startup_cost.csv", "startup_costs.xls", "startup_costs.csv.txt"])
def test_a_misnamed_optional_table_is_not_left_out(case, name):
    (case / "startup_costs.csv").rename(case / name)
    assert_one_fault(case, name, "save it as startup_costs.csv")


def test_one_table_in_two_files(case):
    (case / "load.xlsx").write_bytes(b"")
    assert_one_fault(case, "load.xlsx", "load.csv holds the same table")


def test_what_is_no_case(case):
    assert_one_fault(case / "absent", "no such file or folder")
    assert_one_fault(case / "absent.mod", "no such file")
    assert_one_fault(case / "load.csv", "not a case")
    assert_one_fault(case.parent, "not a case folder")
    assert_one_fault(case / ("x" * 300), "cannot be read")
