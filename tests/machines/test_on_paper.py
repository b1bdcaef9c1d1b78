"""Machines in a case so small that each optimum is worked out on paper."""

import pandas as pd
import pytest

import shuc
from machine_cases import MODES, PUMP, SLOW, SLOW_UNIT, TURBINES, UNEQUAL, dam, units
from planning_cases import history
from shuc.formats.sources import load_result
from shuc.verify.schedule import check_schedule
from utility import CHANGES, EXACT, PLAIN_COST, TERMS, solved_utility, utility

STAGE = {"first_stage_hours": 3.5}
FLAT = "hour,load_mw\n1,80\n2,80\n3,80"


def cost(tmp_path, settings=(), **tables):
    return solved_utility(tmp_path, settings, **tables).upper_bound


def test_a_period_costs_by_its_length(tmp_path):
    assert cost(tmp_path, STAGE, load=UNEQUAL) == pytest.approx(1600 / 2 + 3000 + 2 * 4500)


def test_uneven_times_say_the_same_once_the_case_asks(tmp_path):
    load = "timestamp,load_mw\n2026-03-01 00:00,80\n2026-03-01 00:30,120\n2026-03-01 01:30,150"
    settings = {"first_stage_hours": 0, "period_minutes": "unequal"}
    result = solved_utility(tmp_path / "asked", settings, load=load)
    assert result.period_length.to_numpy().tolist() == [30, 60, 60]
    with pytest.raises(shuc.InputError, match="unequal"):
        shuc.convert(utility(tmp_path / "not", load=load))


def test_a_window_counts_hours_on_unequal_periods(tmp_path):
    """From half an hour in until an hour and a half is the second period."""
    changes = CHANGES + "Gas,cost_linear,1.5,1.5,60"
    assert cost(tmp_path, STAGE, load=UNEQUAL, changes=changes) == pytest.approx(12800 + 200)


@pytest.mark.parametrize("minutes", [30, 60])
def test_unequal_periods_that_are_equal_change_nothing(tmp_path, minutes):
    settings = {"first_stage_hours": 0}
    load = "period,load_mw{}\n1,80{}\n2,120{}\n3,150{}"
    tables = MODES | {"load": load.format(*[""] * 4)}
    equal = cost(tmp_path / "equal", settings | {"period_minutes": minutes}, **tables)
    tables["load"] = load.format(",minutes", *[f",{minutes}"] * 3)
    assert cost(tmp_path / "unequal", settings, **tables) == pytest.approx(equal)


def test_water_arrives_in_the_periods_that_it_overlaps(tmp_path):
    """The upper plant passes 36 m³/s for the first half hour, which arrives from 1.37 h on."""
    tables = dam(Upper="Lower,1.37,0,0,0", Lower=",0,0,9,0") | {"load": UNEQUAL}
    tables["inflow"] = "period,Upper,Lower\n1,36,0\n2,0,0\n3,0,0"
    result = solved_utility(tmp_path, STAGE, **tables)
    gained = result.volume.sel(plant="Lower") + 0.0036 * (result.spill[:, 1] * [0.5, 1, 2]).cumsum()
    assert gained.to_numpy() == pytest.approx([0, 0.13 * 36 * 0.0036, 0.5 * 36 * 0.0036], abs=1e-7)


@pytest.mark.parametrize(("price", "expected"), [(500, 4800 + 500), (1000, 3 * (1400 + 500))])
def test_a_unit_stops_only_if_that_saves_more_than_it_costs(tmp_path, price, expected):
    thermal = units(Gas={"p_min_mw": 10, "initial_power_mw": 10, "shutdown_cost": price})
    assert cost(tmp_path, thermal=thermal, load=FLAT) == pytest.approx(expected)


def test_a_transition_replaces_a_start_and_its_limit(tmp_path):
    result = solved_utility(tmp_path, **MODES)
    assert result.upper_bound == pytest.approx(280 * 20 + (100 + 20 * 30) + (70 + 50 * 25))
    assert result.thermal_on.sel(unit=["Half", "Full"]).to_numpy().T.tolist() == [
        [0, 1, 0],
        [0, 0, 1],
    ]


def test_a_switch_that_is_not_listed_is_not_made(tmp_path):
    other_way = MODES | {"transitions": "from_unit,to_unit,cost\nFull,Half,0"}
    assert cost(tmp_path, **other_way) == pytest.approx(280 * 20 + 100 + 50 * 30 + 20 * 50)


def test_a_trajectory_is_free_output_before_the_start(tmp_path):
    result = solved_utility(tmp_path, **SLOW)
    assert result.upper_bound == pytest.approx((55 + 70 + 100) * 20 + 100 * 10)
    assert result.thermal_power.sel(unit="Slow").to_numpy() == pytest.approx([25, 50, 50])
    assert result.thermal_on.sel(unit="Slow").to_numpy().tolist() == [0, 1, 1]


def test_an_order_cannot_foresee_the_scenario(tmp_path):
    """At 50 MW, the unit would leave the low scenario a surplus, which is not allowed."""
    load = "realization,hour,load_mw\n,1,80\nlow,2,40\nhigh,2,150"
    costs = [
        cost(
            tmp_path / str(h),
            {"first_stage_hours": 1},
            load=load,
            thermal=units(Slow=SLOW_UNIT | own),
        )
        for h, own in enumerate(({"min_down_h": 6}, {"notice_h": 1}))
    ]
    assert costs == pytest.approx([1600 + (800 + 2500) / 2, 1600 + (800 + 4500) / 2])


@pytest.mark.parametrize(
    ("more", "from_coal", "running"),
    [
        ({}, 5, [1, 2, 1]),
        ({"zones": "plant,group,from_mw,to_mw\nDam,1,22,28"}, 3 + 1 + 5, [1, 2, 1]),
        ({"changes": CHANGES + "Dam/1,on,2,2,1"}, 15 + 5, [1, 1, 1]),
        ({"rules": "name,max\nr,1", "rule_terms": TERMS + "r,Dam/1,on"}, 15 + 5, [1, 1, 1]),
    ],
)
def test_turbines_run_one_by_one(tmp_path, more, from_coal, running):
    result = solved_utility(tmp_path, **TURBINES | more)
    assert result.upper_bound == pytest.approx(20 * from_coal)
    assert result.group_on[:, 0].to_numpy().tolist() == running


@pytest.mark.parametrize(("hours", "from_coal"), [(2, 5), (3, 15 + 5)])
def test_the_turbine_that_started_first_may_stop_first(tmp_path, hours, from_coal):
    groups = TURBINES["groups"].replace("by_turbine", "by_turbine,min_up_h") + f",{hours}"
    assert cost(tmp_path, **TURBINES | {"groups": groups}) == pytest.approx(20 * from_coal)


def test_a_pump_moves_cheap_power_to_a_dear_hour(tmp_path):
    result = solved_utility(tmp_path, **PUMP)
    assert result.upper_bound == pytest.approx(PLAIN_COST + 12.5 * 20 - 10 * 50)
    assert result.waterway_flow[:, 0].to_numpy() == pytest.approx([10, 0, 0])


@pytest.mark.parametrize(("counts", "worth"), [("no", 0), ("yes", 3 * 10 * 0.0036 * 1000)])
def test_water_in_transit_has_its_value_below(tmp_path, counts, worth):
    tables = dam(Upper="Lower,5,0,0,0", Lower=",0,0,9,0")
    header, upper, lower = tables["plants"].split("\n")
    tables["plants"] = f"{header},water_value\n{upper},0\n{lower},1000"
    tables["inflow"] = "Upper,Lower\n10,0"
    found = cost(tmp_path, {"value_water_in_transit": counts}, **tables)
    assert found == pytest.approx(PLAIN_COST - worth)


@pytest.mark.parametrize("tables", [MODES, SLOW, SLOW | {"load": FLAT}, TURBINES, PUMP])
@pytest.mark.parametrize("after", [1, 2])
def test_rolling_across_an_event_gives_the_remaining_cost(tmp_path, tables, after):
    result = solved_utility(tmp_path / "case", **tables)
    instance, found = load_result(result)
    costs = sum(check_schedule(instance, found.schedule).node_costs.values())
    shuc.roll(result, tmp_path / "rest", after=after)
    rest = shuc.solve(tmp_path / "rest", **EXACT)
    assert rest.upper_bound == pytest.approx(costs[after:].sum())


def test_a_start_that_is_ordered_comes_in_the_next_case_too(tmp_path):
    thermal = units(Slow=SLOW_UNIT | {"notice_h": 2})
    result = solved_utility(tmp_path / "today", **SLOW | {"thermal": thermal})
    assert result.upper_bound == pytest.approx((80 + 95 + 100) * 20 + 50 * 10)
    halves = "period,load_mw\n1,80\n2,80\n3,80"
    settings = {"first_stage_hours": 0, "period_minutes": 30}
    later = utility(tmp_path / "later", settings, **SLOW | {"thermal": thermal, "load": halves})
    rest = shuc.solve(shuc.roll(result, after=1, into=later), **EXACT)
    assert rest.thermal_power.sel(unit="Slow").to_numpy() == pytest.approx([25, 25, 50])


def test_a_turbine_keeps_the_next_cases_longer_minimum_time(tmp_path):
    result = solved_utility(tmp_path / "today", **TURBINES)
    groups = TURBINES["groups"].replace("by_turbine", "by_turbine,min_up_h") + ",6"
    later = utility(tmp_path / "later", **TURBINES | {"groups": groups})
    assert shuc.roll(result, after=1, into=later).switch_hours_before.to_numpy().tolist() == [1]


def test_meter_readings_are_averaged_over_unequal_periods(tmp_path):
    plan = solved_utility(tmp_path, {"first_stage_hours": 0}, load=UNEQUAL)
    times = pd.date_range("2026-03-01", periods=7, freq="30min")
    metered = pd.DataFrame({"timestamp": times, "load_mw": [50, 60, 80, 10, 20, 30, 40]})
    found = shuc.evaluate(plan, load=metered, **EXACT)
    assert found.cost.item() == pytest.approx(20 * metered.load_mw.sum() / 2)


def test_scenarios_are_drawn_on_unequal_periods(tmp_path):
    past, came = history(40, sites=("load_mw",))
    load = "period,load_mw,minutes\n1,100,60\n2,100,60\n3,100,720"
    case = utility(tmp_path / "case", {"first_stage_hours": 1}, load=load)
    drawn = shuc.scenarios(case, past_forecasts=past, outcomes=came, count=60)
    assert drawn.period_length.to_numpy().tolist() == [60, 60, 720]
    power = drawn.load_power.sum("bus")
    assert power.mean("load_realization").to_numpy() == pytest.approx([100] * 3, rel=0.05)
    assert (power.std("load_realization")[1:] > 0.5).all()
