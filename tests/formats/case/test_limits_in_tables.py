"""Limits that are infinite, figures a hair past theirs, and curves that run beyond them."""

import pytest

import shuc
from case_files import assert_one_fault, assert_same_system, faults_of, set_cell, write_tables
from shuc.assets.instance import build_instance
from shuc.formats.case.reading import read_system
from solves import optimum, solved

THERMAL = (
    "name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,"
    "cost_linear,cost_quadratic,startup_cost,initial_hours,initial_power_mw,startup_limit_mw,"
    "shutdown_limit_mw\n"
)
SETTINGS = {"first_stage_hours": 0, "deficit_cost": 1000}
GAS = "gas,b,0,500,,,1,1,0,40,0,0,1,0,500,500"
TWO_BUSES = {
    "thermal": THERMAL + "coal,a,0,inf,inf,Inf,1,1,0,10,0,0,-1,0,INF,∞\n" + GAS,
    "buses": "name,load_weight\na,0\nb,1",
    "load": "hour,load_mw\n1,100\n2,300",
}
ONE_BUS = {"thermal": THERMAL + GAS, "load": TWO_BUSES["load"]}
LINES = "name,from_bus,to_bus,reactance_pu,limit_mw,emergency_limit_mw,angle_min_deg,angle_max_deg"
STORE = (
    "name,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,charge_efficiency,"
    "discharge_efficiency\n"
)
SUN = {"renewables": "name\nsun", "available": "hour,sun\n1,900\n2,0"}
# Each case's tables, and its least cost.
UNLIMITED = {
    "link": (TWO_BUSES | {"links": "name,from_bus,to_bus,min_mw,max_mw\nt,b,a,-inf,1e30"}, 4000),
    "line": (TWO_BUSES | {"lines": LINES + "\nl,a,b,0.1,inf,,-inf,inf"}, 4000),
    # With the usual limit after a loss, the two lines would carry 125 MW, not 250.
    "emergency": (
        TWO_BUSES | {"lines": LINES + "\nl,a,b,0.1,125,inf,,\nm,a,b,0.1,125,inf,,"},
        10 * 350 + 40 * 50,
    ),
    "store": (ONE_BUS | SUN | {"storage": STORE + "s,inf,inf,inf,0,0.5,1"}, 0),
    "store's power": (ONE_BUS | SUN | {"storage": STORE + "s,inf,inf,200,0,0.5,1"}, 40 * 100),
    "outage": (ONE_BUS | {"outages": "name,first_hour,last_hour\ngas,2,inf"}, 4000 + 300_000),
    # The dam spills all its 1.26 hm³, which is 350 m³/s for an hour, through the mill.
    "water": (
        ONE_BUS
        | {
            "plants": "name,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,"
            "spill_max_m3s,initial_outflow_m3s\ndam,mill,0,0,inf,1.26,inf,0\nmill,,0,0,0,0,inf,0",
            "groups": "plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw\nmill,1,0,inf,0,inf",
            "planes": "plant,group,constant,volume,flow,outflow,spill\nmill,1,0,0,1,0,0",
            "inflow": "hour,dam,mill\n1,0,0\n2,0,0",
        },
        40 * 50,
    ),
}


@pytest.mark.parametrize("name", UNLIMITED)
def test_an_infinite_limit_is_none_in_a_solve_a_file_and_an_export(tmp_path, name):
    tables, cost = UNLIMITED[name]
    settings = SETTINGS | ({"line_outages": "all"} if name == "emergency" else {})
    system = read_system(write_tables(tmp_path / "case", settings, **tables))
    summary = solved(build_instance(system), "extensive").summary
    assert [summary.lower_bound, summary.upper_bound] == pytest.approx([cost, cost], 1e-4, 1e-3)
    shuc.convert(tmp_path / "case", tmp_path / "case.nc")
    copy = tmp_path / ("copy.xlsx" if name == "emergency" else "copy")
    shuc.export(tmp_path / "case.nc", copy)
    assert_same_system(read_system(copy), system)


def test_the_figure_that_stands_for_no_limit_is_told(case, caplog):
    set_cell(case / "thermal.csv", 3, "p_max_mw", "inf")
    assert read_system(case).thermal.p_max[1] == 100_000
    assert "p_max_mw is infinite for 007: it is read as 100,000" in caplog.text


@pytest.mark.parametrize(
    ("table", "column", "value", "remedy"),
    [
        ("thermal", "p_max_mw", "inf", "a quadratic cost is cut up to it"),
        ("thermal", "p_min_mw", "inf", "finite"),
        ("thermal", "cost_linear", "inf", "finite"),
        ("lines", "angle_min_deg", "inf", "finite"),
        ("load", "load_mw", "inf", "finite"),
    ],
)
def test_what_cannot_be_infinite(case, table, column, value, remedy):
    set_cell(case / f"{table}.csv", 2, column, value)
    assert_one_fault(case, f"{column} is '{value}'", remedy)


def sunny(folder, available, **tables):
    tables |= {"renewables": "name\nsun", "available": "hour,sun\n1,{}\n2,{}".format(*available)}
    return write_tables(folder / "case", SETTINGS, **ONE_BUS, **tables)


@pytest.mark.parametrize(
    ("given", "read"), [((-0.05, 80), [0, 80]), ((-1e-12, 80), [0, 80]), ((-0.05, -0.02), [0, 0])]
)
def test_a_forecast_just_under_zero(tmp_path, caplog, given, read):
    assert read_system(sunny(tmp_path, given)).loads.available.ravel().tolist() == read
    assert caplog.text.count("just past its limit") == (given[0] == -0.05)


def test_a_forecast_well_under_zero(tmp_path):
    assert_one_fault(sunny(tmp_path, (-5, 80)), "'-5'", "at least 0")


def test_what_must_be_taken_may_be_rounded_up(tmp_path):
    case = sunny(tmp_path, (33.333, 80), must_take="hour,sun\n1,33.34\n2,-0.001")
    assert read_system(case).loads.must_take.ravel().tolist() == [33.333, 0]


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "field", "read"),
    [
        ("thermal", 2, "initial_power_mw", "0.02", "initial_power", 0),
        ("thermal", 3, "cost_quadratic", "-1e-15", "cost_quadratic", 0),
        ("plants", 3, "initial_outflow_m3s", "-0.01", "initial_outflow", 0),
        ("groups", 3, "p_min_mw", "30.004", "p_min", 30),
    ],
)
def test_other_figures_a_hair_outside(case, table, row, column, value, field, read):
    set_cell(case / f"{table}.csv", row, column, value)
    assert getattr(getattr(read_system(case), table), field)[row - 2] == read


def with_curve(folder, low, high):
    return write_tables(
        folder / "case",
        SETTINGS,
        thermal=f"{THERMAL}coal,a,{low},{high},,,1,1,,,,0,1,{low},,",
        load=f"hour,load_mw\n1,{high}",
        cost_curves="unit,power_mw,cost\ncoal,200,3000\ncoal,50,500\ncoal,100,1000\ncoal,300,6000",
    )


@pytest.mark.parametrize(
    ("low", "high", "points"),
    [
        (50, 150, [(50, 500), (100, 1000), (150, 2000)]),
        (120, 300, [(120, 1400), (200, 3000), (300, 6000)]),
        (100, 200, [(100, 1000), (200, 3000)]),
        (60, 70, [(60, 600), (70, 700)]),
        (250, 250, [(250, 4500)]),
    ],
)
def test_a_curve_is_cut_at_its_units_limits(tmp_path, caplog, low, high, points):
    system = read_system(with_curve(tmp_path, low, high))
    assert sorted(zip(system.cost_curves.power, system.cost_curves.cost, strict=True)) == points
    assert "the curve is cut" in caplog.text
    assert optimum(build_instance(system)) == pytest.approx(points[-1][1])


@pytest.mark.parametrize(("low", "high", "end"), [(40, 150, "begin"), (60, 310, "end")])
def test_a_curve_that_falls_short_is_not_extended(tmp_path, low, high, end):
    assert_one_fault(with_curve(tmp_path, low, high), f"the curve must {end}")


def test_a_curve_with_no_units_at_all(tmp_path):
    case = with_curve(tmp_path, 50, 300)
    (case / "thermal.csv").write_text(THERMAL)
    assert "no such thermal unit" in faults_of(case)[0]
