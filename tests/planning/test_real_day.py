"""`evaluate` and `roll` take what meters give. Coal gives 100 MW at 20, and Gas the rest at 60."""

import numpy as np
import pandas as pd
import pytest

import shuc
from case_files import write_tables
from planning_cases import EXACT, LOAD, WIND, every_kind, series

UNITS = """\
name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,initial_power_mw,initial_hours,startup_limit_mw,provides_reserve
Coal,North,0,100,,,1,1,0,20,0,0,50,10,100,yes
Gas,South,0,100,,,1,1,0,60,0,0,50,10,100,yes"""
GRID = {
    "buses": "name,load_weight\nNorth,1\nSouth,1",
    "lines": "name,from_bus,to_bus,reactance_pu,limit_mw\nTie,North,South,0.1,20",
}
START = "2025-02-10 22:00"


def metered(values, start=START, step="h", column="load_mw", **more):
    times = pd.date_range(start, periods=len(values), freq=step, **more)
    return pd.DataFrame({"timestamp": times, column: values})


def case(folder, settings=(), **tables):
    usual = {"first_stage_hours": 0, "deficit_cost": 1000, "reserve_shortfall_cost": 300}
    return write_tables(folder, usual | dict(settings), thermal=UNITS, **tables)


def planned(tmp_path, settings=(), **tables):
    return shuc.solve(case(tmp_path / "plan", settings, **tables), **EXACT)


def cost(plan, *scenarios, **tables):
    return shuc.evaluate(plan, *scenarios, **tables, **EXACT).expected_cost


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    settings = {"shared_commitment_hours": 2}
    return planned(tmp_path_factory.mktemp("day"), settings, load=metered([110, 160, 90, 90]))


def merit_order(loads):
    return sum(20 * load + 40 * max(load - 100, 0) for load in loads)


CAME = [80, 160, 70, 120]
IN_HALVES = [70, 90, 140, 180, 70, 70, 100, 140]


@pytest.mark.parametrize(
    ("table", "hourly"),
    [
        (metered(IN_HALVES, step="30min"), CAME),
        (metered([80, 120], step="2h"), [80, 80, 120, 120]),
        (metered([60, 120, 180, 60, 90, 120], step="40min"), [80, 160, 70, 110]),
        (
            pd.concat(
                [
                    metered([9] * 46 + CAME[:2], "2025-02-09"),
                    metered(IN_HALVES[4:] * 12, "2025-02-11", "30min"),
                ]
            ),
            CAME,
        ),
        (metered([999] * 3 + CAME + [999] * 30, "2025-02-10 19:00"), CAME),
        (metered([np.nan, *IN_HALVES], "2025-02-10 21:30", "30min"), CAME),
        (metered(CAME, tz="America/Sao_Paulo"), CAME),
    ],
    ids=["finer", "coarser", "overlapping", "changing", "longer", "gap outside", "zoned"],
)
def test_any_step_and_window_is_averaged_on_to_the_plans_periods(plan, table, hourly):
    assert cost(plan, load=table) == pytest.approx(merit_order(hourly))


def test_a_meter_in_utc_meets_a_plan_in_local_time(tmp_path):
    local = planned(tmp_path, load=metered([110, 160], tz="Europe/Berlin"))
    table = metered([999, 80, 160, 999], "2025-02-10 20:00", tz="UTC")
    assert cost(local, load=table) == pytest.approx(merit_order([80, 160]))


def test_realizations_by_the_half_hour_keep_their_tree(plan):
    table = metered(IN_HALVES, step="30min")
    low = table[4:].assign(realization="low", probability=[0.25, None, None, None])
    high = low.assign(realization="high", load_mw=150, probability=[None, None, None, 0.75])
    found = shuc.evaluate(plan, load=pd.concat([table[:4], low, high]), **EXACT)
    assert found.probability.to_numpy().tolist() == [0.25, 0.75]
    assert found.cost.to_numpy() == pytest.approx(merit_order([80, 160]) + np.array([4600, 10000]))


@pytest.mark.parametrize(
    "table",
    [
        metered([100, 150]),
        series(load_mw=[100, 150]),
        metered([90, 110, 150, 150, 7], step="30min"),
    ],
    ids=["dated", "counted", "a period under way"],
)
def test_the_hours_that_came_are_costed_apart_and_can_be_rolled(plan, table, tmp_path, caplog):
    found = shuc.evaluate(plan, load=table, schedules=tmp_path / "done", **EXACT)
    assert (found.expected_cost, found.expected_given_cost) == pytest.approx((10600, 7000))
    assert found.given_hours == 2 and "2 of the horizon's 4 hours" in caplog.text
    rolled = shuc.roll(tmp_path / "done/1.nc", after=2)
    assert rolled.thermal_initial_power.to_numpy() == pytest.approx([100, 50])
    assert rolled.timestamp[0] == "2025-02-11T00:00:00"


def test_a_case_of_the_first_hours_in_other_periods_serves_too(plan, tmp_path):
    halves = metered(IN_HALVES[:4], step="30min")
    real = case(tmp_path / "real", {"period_minutes": 30}, load=halves)
    assert cost(plan, real) == pytest.approx(merit_order([80, 160, 90, 90]))


def test_another_days_load_is_named(plan, tmp_path, caplog):
    table = metered(CAME, "2025-02-09 22:00")
    for given in ({"load": table}, {"scenarios": case(tmp_path / "real", load=table)}):
        caplog.clear()
        assert cost(plan, **given) == pytest.approx(merit_order(CAME))
        assert "2025-02-09 22:00" in caplog.text and "2025-02-10 22:00" in caplog.text


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (metered(IN_HALVES, step="30min").drop(2), "last 30 minutes, and the period 60"),
        (metered(IN_HALVES, step="30min").drop([2, 3]), "2: missing"),
        (metered(CAME[:2], "2025-02-11"), "add the rows from 2025-02-10 22:00"),
        (metered([*IN_HALVES[:7], "x"], step="30min"), r"row 9 .*load_mw is 'x'"),
        (series(load_mw=IN_HALVES), "have 8 periods, and the result 4"),
    ],
)
def test_what_does_not_cover_its_periods_is_refused(plan, table, words):
    with pytest.raises(shuc.InputError, match=words):
        cost(plan, load=table)


@pytest.mark.parametrize(
    "reserve",
    [{"reserve_fraction": [None, 0.5]}, {"reserve_mw": [None, 80]}, {"reserve_mw": [150, 80]}],
    ids=str,
)
def test_a_new_load_keeps_each_hours_reserve(tmp_path, reserve):
    """Hour 2 needs 80 MW and has 40, and hour 1 has 100."""
    load = series(load_mw=[100, 160], **reserve)
    plan = planned(tmp_path, {"reserve_fraction": 0.1}, load=load)
    missing = 40 + 50 * (reserve.get("reserve_mw") == [150, 80])
    assert cost(plan, load=series(load_mw=[100, 160])) == pytest.approx(7600 + 300 * missing)
    stated = series(load_mw=[100, 160], reserve_mw=[0, None])
    assert cost(plan, load=stated) == pytest.approx(7600 + 300 * 40)


def test_the_first_hours_reserve_is_not_taken_for_the_cases(tmp_path, caplog):
    load = series(load_mw=[100, 160, 160], reserve_fraction=[0.5, None, None])
    plan = planned(tmp_path, {"reserve_fraction": 0.1}, load=load)
    assert cost(plan, load=series(load_mw=[100, 160, 160])) == pytest.approx(2000 + 2 * 5600)
    rolled = shuc.roll(plan, after=3, load=series(load_mw=[90] * 4))
    assert rolled.load_reserve_fraction[0].to_numpy().tolist() == [0.5, 0.1, 0.1, 0.5]
    assert "the earlier one is repeated" in caplog.text


def test_a_total_is_shared_as_the_plan_shares_it_in_each_hour(tmp_path):
    """The line carries 20 MW of Coal's to the South."""
    plan = planned(tmp_path, load=series(North=[10, 50], South=[90, 50]), **GRID)
    first, second = 30 * 20 + 70 * 60, 80 * 20 + 40 * 60
    assert cost(plan, load=series(load_mw=[100, 120])) == pytest.approx(first + second)
    rolled = shuc.roll(plan, after=1, load=series(load_mw=[120]))
    assert rolled.load_power.to_numpy().ravel() == pytest.approx([60, 60])


@pytest.mark.parametrize(("floor", "taken"), [(30, [20, 40]), (25, [20, 25])])
def test_what_must_be_taken_follows_the_wind_that_came(tmp_path, caplog, floor, taken):
    """The wind is dearer than Gas, so no more is used than must be."""
    weather = {"available": series(Ridge=[30, 30]), "must_take": series(Ridge=[floor] * 2)}
    load = series(load_mw=[100, 160])
    plan = planned(tmp_path, load=load, renewables="name,cost\nRidge,70", **weather)
    expected = merit_order(load.load_mw - taken) + 70 * sum(taken)
    assert cost(plan, available=series(Ridge=[20, 40])) == pytest.approx(expected)
    assert ("lowered" in caplog.text) == (floor == 25)


def test_every_series_may_have_its_own_step_and_length(tmp_path):
    hourly = {"load": metered(LOAD), "inflow": metered([30] * 8, column="Upper").assign(Lower=10)}
    plan = shuc.solve(every_kind(tmp_path / "case", **hourly), **EXACT | {"gap": 0.5})
    wind = metered(np.repeat(WIND, 4)[:16] + 5.0, step="15min", column="Wind").assign(Roofs=3)
    inflow = metered([42, 42], step="4h", column="Upper").assign(Lower=9)
    rolled = shuc.roll(plan, after=2, available=wind, inflow=inflow)
    available = rolled.renewable_available[0].to_numpy().T
    assert available.tolist() == [[15, 75, 90, 80, 15, 5], [3, 3, 20, 15, 5, 0]]
    assert (rolled.renewable_must_take[0, :, 1] == available[1]).all()
    assert (rolled.inflow_flow.to_numpy() == [42, 9]).all()
    assert rolled.load_power[0].sum("bus").to_numpy() == pytest.approx(LOAD[2:])


def test_a_plan_with_hours_cut_out_is_not_matched_by_date(tmp_path):
    whole = case(tmp_path / "case", {"first_stage_hours": 3}, load=metered([90] * 4))
    plan = shuc.solve(whole, hours=(1, 1), **EXACT)
    with pytest.raises(shuc.InputError, match="have 4 periods, and the result 2"):
        cost(plan, load=metered(CAME))


def test_an_edit_that_a_new_table_undoes_is_named(tmp_path, caplog):
    instance = shuc.tree(case(tmp_path / "case", load=series(load_mw=CAME)))
    plan = shuc.solve(instance.assign(reserve=instance.reserve + 5), **EXACT)
    assert cost(plan, load=series(load_mw=[90] * 4)) == pytest.approx(7200)
    assert "edits to reserve are not kept" in caplog.text


def test_tables_of_two_days_are_refused_even_if_the_plan_has_no_dates(tmp_path):
    wind = {"renewables": "name\nRidge", "available": series(Ridge=[30] * 4)}
    plan = planned(tmp_path, load=series(load_mw=CAME), **wind)
    other_day = metered([20] * 4, "2025-02-09 22:00", column="Ridge")
    with pytest.raises(shuc.InputError, match="both must start alike"):
        cost(plan, load=metered(IN_HALVES, step="30min"), available=other_day)


@pytest.mark.parametrize(
    "table",
    [metered(CAME), metered(IN_HALVES, step="30min"), metered(CAME[:2])],
    ids=["as it is", "averaged", "completed"],
)
def test_a_zone_that_is_not_known_is_named_once(plan, table, caplog):
    cost(plan, load=table.rename(columns={"timestamp": "time (XYZT)"}))
    assert sum("XYZT" in message for message in caplog.messages) == 1
