"""What is wrong with a machine's input, or with its schedule, is named."""

import pytest

import shuc
from machine_cases import MODES, PUMP, SLOW, SLOW_UNIT, TURBINES, UNEQUAL, units
from utility import CHANGES, PLAIN_COST, solved_utility, utility

STEPS = "unit,event,step,power_mw\n"
WAYS = "from_unit,to_unit,cost\n"
PAST = "plant,hours_before,outflow_m3s,minutes\n"
SWITCHES = "plant,group,hours_before,started\n"


def edited(tables, name, old, new):
    assert old in tables[name]
    return tables | {name: tables[name].replace(old, new)}


def with_column(tables, name, header, cell):
    first, *rows = tables[name].split("\n")
    return tables | {name: "\n".join([f"{first},{header}", *(f"{row},{cell}" for row in rows)])}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"load": UNEQUAL}, "first_stage_hours.*between two periods, as 1.5 and 3.5"),
        ({"load": UNEQUAL.replace(",30", ",0")}, "load.csv, row 2.*whole minutes"),
        ({"load": UNEQUAL.replace(",30", ",7.5")}, "load.csv, row 2.*whole minutes"),
        (
            TURBINES | {"inflow": "period,minutes,Dam\n1,60,0\n2,30,0\n3,60,0"},
            "inflow.csv, row 3.*lasts 60 minutes",
        ),
        (MODES | {"transitions": WAYS + "Half,Ful,1"}, "transitions.csv, row 2.*Full"),
        (MODES | {"transitions": WAYS + "Half,Gas,1"}, "transitions.csv, row 2.*same station"),
        (MODES | {"transitions": WAYS + "Half,Half,1"}, "transitions.csv, row 2.*another mode"),
        (MODES | {"transitions": WAYS + "Half,Full,1\nHalf,Full,2"}, "row 3.*duplicate"),
        (
            {"thermal": units(Coal={"station": "S"}, Gas={"station": "s"})}
            | {"transitions": WAYS + "Coal,Gas,0"},
            "thermal.csv, row 3.*another mode",
        ),
        (SLOW | {"trajectories": STEPS + "Slow,start,2,5"}, "row 2.*step 1 is missing"),
        (SLOW | {"trajectories": STEPS + "Slow,strat,1,5"}, "row 2.*start"),
        (SLOW | {"trajectories": STEPS + "Slow,stop,1,60"}, "row 2.*maximum, 50"),
        (SLOW | {"trajectories": STEPS + "Slow,start,1,5\nSlow,stop,1,5"}, "min_down_h.*2 h"),
        ({"ordered_starts": "unit,hours_ahead\nCoal,0"}, "ordered_starts.csv, row 2.*on already"),
        (edited(TURBINES, "groups", "20,90,3", "40,90,3"), "groups.csv, row 2.*one turbine's.*30"),
        (with_column(TURBINES, "groups", "initial_on", 4), "groups.csv, row 2.*at most 3"),
        (TURBINES | {"changes": CHANGES + "Dam/1,on,1,1,4"}, "changes.csv, row 2.*0 to 3"),
        (TURBINES | {"zones": "plant,group,from_mw,to_mw\nDam,1,28,22"}, "zones.csv, row 2"),
        (TURBINES | {"zones": "plant,group,from_mw,to_mw\nDam,2,22,28"}, "zones.csv, row 2"),
        (
            with_column(TURBINES, "groups", "min_up_h", 3)
            | {"past_switches": SWITCHES + "Dam,1,1,2"},
            "past_switches.csv, row 2.*initial_on",
        ),
        (edited(PUMP, "waterways", "Lower,Upper", "Lower,Lower"), "row 2.*another plant"),
        (edited(PUMP, "waterways", "Lower,Upper", "Lowr,Upper"), "waterways.csv, row 2.*Lower"),
        (edited(PUMP, "waterways", "Upper/1", "Upper/2"), "waterways.csv, row 2.*Upper/1"),
        (edited(PUMP, "waterways", "10,10", "20,10"), "waterways.csv, row 2.*maximum flow"),
        (PUMP | {"past_outflow": PAST + "Upper,1,5,120"}, "row 2.*into the horizon"),
        (PUMP | {"past_outflow": PAST + "Upper,3,5,120\nUpper,2,5,"}, "row 2.*already"),
    ],
)
def test_a_fault_is_named(tmp_path, tables, words):
    with pytest.raises(shuc.InputError, match=words):
        shuc.convert(utility(tmp_path, **tables))


def test_a_station_that_was_only_a_label_stays_one(tmp_path, caplog):
    thermal = units(Coal={"station": "North"}, Gas={"station": "North"})
    assert solved_utility(tmp_path, thermal=thermal).upper_bound == pytest.approx(PLAIN_COST)
    assert "'station' is not read" in caplog.text


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (MODES | {"changes": CHANGES + "Half,on,2,2,1\nFull,on,2,2,1"}, "one_mode.*Half and Full"),
        ({"thermal": units(Slow=SLOW_UNIT | {"notice_h": 1, "must_run": "yes"})}, "notice.*Slow"),
        (PUMP | {"changes": CHANGES + "Pump,on,1,1,1\nPump,flow_max_m3s,1,1,5"}, "Pump is held on"),
    ],
)
def test_infeasible_names_the_machine(tmp_path, tables, words):
    with pytest.raises(shuc.InfeasibleError, match=words):
        solved_utility(tmp_path, **tables)


def broken_rules(result, **edits):
    for name, (place, value) in edits.items():
        result[name][place] = value
    return set(shuc.check(result).constraint.to_numpy())


def test_the_check_knows_every_machine(tmp_path):
    def solved(tables):
        return solved_utility(tmp_path / str(len([*tmp_path.iterdir()])), **tables)

    assert "one_mode" in broken_rules(solved(MODES), thermal_on=((2, 2), 1))
    assert "transition" in broken_rules(
        solved(MODES), transition_to_unit=(0, 2), transition_from_unit=(0, 3)
    )
    assert "trajectory" in broken_rules(solved(SLOW), thermal_power=((0, 2), 20))
    assert "notice" in broken_rules(solved(SLOW), thermal_notice=(2, 2))
    zoned = TURBINES | {"zones": "plant,group,from_mw,to_mw\nDam,1,22,28"}
    assert "forbidden_zone" in broken_rules(solved(zoned), group_power=((0, 0), 25))
    assert "whole" in broken_rules(solved(TURBINES), group_on=((0, 0), 4))
    assert "min_up" in broken_rules(solved(TURBINES), group_min_up=(0, 3))
    assert "exclusion" in broken_rules(solved(PUMP), group_on=((0, 0), 1))
    assert {"waterway_min", "water_balance"} <= broken_rules(
        solved(PUMP), waterway_flow=((0, 0), 9)
    )


def test_a_floor_over_its_limit_is_named(tmp_path, caplog):
    shuc.convert(utility(tmp_path, thermal=units(Gas={"p_min_mw": 20, "startup_floor_mw": 50})))
    assert "above startup_limit_mw, so the unit can never start" in caplog.text


def test_a_negative_period_among_unequal_ones_is_named(tmp_path):
    with pytest.raises(shuc.InputError, match=r"load\.csv, row 2"):
        shuc.convert(utility(tmp_path, load=UNEQUAL.replace("\n1,", "\n-5,")))
