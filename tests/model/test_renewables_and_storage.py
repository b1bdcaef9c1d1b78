"""Optima that can be worked out by hand, and every strategy against the whole MILP."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import shuc
from factories import random_instance, with_settings
from shuc.base.clock import Clock
from shuc.base.errors import InfeasibleError
from shuc.bounds.scenario_costs import Scenarios
from shuc.formats.sources import load_instance
from shuc.jobs.stochastic_value import stochastic_values
from shuc.reporting import console
from shuc.reporting.first_stage import first_stage_table
from shuc.settings import Settings
from shuc.verify.schedule import check_schedule
from solves import bound, convexified_root, optimum, solved
from wind_and_stores import with_wind_and_stores

UNITS = """name,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,\
cost_linear,cost_quadratic,startup_cost,initial_power_mw,initial_hours,startup_limit_mw,\
shutdown_limit_mw,provides_reserve
"""
GAS = UNITS + "Gas,0,100,,,1,1,0,50,0,0,0,1,100,100,yes\n"
STORES = """name,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,\
charge_efficiency,discharge_efficiency,energy_final_mwh
"""
WINDY_THEN_CALM = {
    "load": "hour,load_mw,reserve_mw\n1,20,0\n2,80,60",
    "renewables": "name,cost\nWind,2",
    "available": "hour,Wind\n1,100\n2,0",
    "storage": STORES + "Cell,50,60,100,10,0.8,0.5,",
}


def small_case(folder, settings="deficit_cost: .inf", **tables):
    (folder / "case.yaml").write_text(f"first_stage_hours: 1\n{settings}\n")
    for name, text in ({"thermal": GAS} | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return load_instance(folder)


@pytest.fixture
def stored_wind(tmp_path):
    settings = "deficit_cost: .inf\nreserve_shortfall_cost: 7\nsurplus_cost: 9"
    instance = small_case(tmp_path, settings, **WINDY_THEN_CALM)
    return instance, solved(instance, "extensive", gap=0)


def test_wind_is_stored_for_the_calm_and_reserve_is_paid_for(stored_wind):
    """50 MW charged give back 20. Gas makes the other 60, and holds 40 of the 60 in reserve."""
    instance, result = stored_wind
    assert result.summary.upper_bound == pytest.approx(70 * 2 + 60 * 50 + 20 * 7)
    assert result.schedule.storage_energy.ravel() == pytest.approx([50, 10])
    assert result.schedule.price.ravel() == pytest.approx([2, 57])
    assert [*console.supply_lines(instance, result.schedule)] == [
        "Renewables: 70.0 MWh used and 30.0 MWh curtailed, expected.",
        "Stores: 50.0 MWh charged and 20.0 MWh discharged, expected.",
    ]
    said = [*console.shortage_lines(instance, check_schedule(instance, result.schedule))]
    assert {"Surplus: none.", "Missing reserve: 20 MWh expected."} <= set(said)
    plan = first_stage_table(instance, result.schedule).set_index("name")
    assert (plan.power_mw["Wind"], plan.charge_mw["Cell"], plan.energy_mwh["Cell"]) == (70, 50, 50)


def test_the_report_shows_curtailment_stores_and_missing_reserve(stored_wind, tmp_path):
    result = shuc.solve(tmp_path, strategy="extensive", threads=1)
    shuc.report(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [*book["Renewable energy"].values][1] == ("Wind", 100, 30, 0.3)
    assert [row[2] for row in book["Storage output (MW)"].values] == ["Cell", -50, 20]
    assert [row[2] for row in book["Stored energy (MWh)"].values] == ["Cell", 50, 10]
    assert [row[3] for row in book["Reserve (MW)"].values] == ["Missing", 0, 20]
    assert shuc.check(result).unreserved_size.values == pytest.approx([20])


@pytest.mark.parametrize("strategy", ["auto", "ud3"])
def test_a_full_store_burns_surplus_within_its_share_of_the_hour(tmp_path, strategy):
    """It charges c and discharges c/4, so c/40 + c/160 = 1: c is 32, and 24 MW are burnt."""
    instance = small_case(
        tmp_path,
        "deficit_cost: 900\nsurplus_cost: 9",
        thermal=UNITS,
        load="hour,load_mw\n1,20",
        renewables="name\nSun",
        available="hour,Sun\n1,100",
        must_take="hour,Sun\n1,100",
        storage=STORES + "Cell,40,40,10,10,0.5,0.5,",
    )
    result = solved(instance, strategy)
    assert result.schedule.surplus.item() == pytest.approx(56)
    assert result.summary.upper_bound == pytest.approx(56 * 9)
    assert result.summary.lower_bound == pytest.approx(56 * 9, rel=5e-3)


@pytest.mark.parametrize(
    ("rule", "changes", "settings"),
    [
        ("available", {"renewable_power": [70, 1]}, {}),
        ("must_take", {"renewable_power": [70, -1]}, {}),
        ("charge_range", {"storage_charge": [51, 0]}, {}),
        ("discharge_range", {"storage_discharge": [-1, 20]}, {}),
        ("storage_share", {"storage_discharge": [1, 20]}, {}),
        ("energy_balance", {"storage_energy": [51, 10]}, {}),
        ("energy_range", {"storage_energy": [101, 10]}, {}),
        ("energy_final", {"storage_energy": [50, 9]}, {}),
        ("power_balance", {"surplus": [1, 0]}, {}),
        ("surplus_range", {"surplus": [1, 0]}, {"surplus_cost": np.inf}),
        ("unserved_load", {"deficit": [1, 0]}, {}),
        ("reserve", {}, {"reserve_shortfall_cost": np.inf}),
    ],
)
def test_the_check_names_each_broken_rule(stored_wind, rule, changes, settings):
    instance, result = stored_wind
    broken = replace(result.schedule, **{k: np.c_[v] * 1.0 for k, v in changes.items()})
    verdict = check_schedule(with_settings(instance, **settings), broken)
    assert rule in {each.constraint for each in verdict.violations}


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"load": "hour,load_mw\n1,20\n2,170"}, "power_balance: in hour 2 .* at most 160 MW"),
        ({"load": "hour,load_mw\n1,20\n2,130"}, "power_balance: in hour 2 .* lacks 10 MW"),
        ({"load": "hour,load_mw,reserve_mw\n1,20,0\n2,90,80"}, "reserve: in hour 2 .* most 70"),
        ({"must_take": "hour,Wind\n1,90\n2,0"}, "power_balance: in hour 1 .* must_take is 90"),
        ({"storage": STORES + "Cell,5,5,99,10,1,1,30"}, "energy_final: in hour 2, Cell must hold"),
    ],
)
def test_an_infeasible_case_says_which_hour_and_rule(tmp_path, tables, said):
    instance = small_case(tmp_path, **WINDY_THEN_CALM | {"load": "hour,load_mw\n1,9\n2,9"} | tables)
    with pytest.raises(InfeasibleError, match=said):
        solved(instance, "auto")


@pytest.fixture
def store_or_wait(tmp_path):
    """Storing costs 30 a MWh, and gas 50 half the time. So waiting is best, and costs 1000.

    Storing for the mean load costs 600 + 500. With foresight the cost is 600.
    """
    return small_case(
        tmp_path,
        load="realization,hour,load_mw\n,1,0\nlow,2,0\nhigh,2,40",
        renewables="name,cost\nWind,30",
        available="hour,Wind\n1,100\n2,0",
        storage=STORES + "Cell,50,50,100,0,1,1,",
    )


def test_the_value_of_the_stochastic_solution_carries_the_stored_energy(store_or_wait):
    values = stochastic_values(store_or_wait, Settings(solver="highs", threads=1, gap=1e-8))
    assert [*values["vss"], *values["evpi"]] == pytest.approx([100, 100, 400, 400], abs=1e-3)


def drawn(seed):
    instance = random_instance(seed, units=2, plants=1, hours=2, most_groups=1, two_stage=True)
    return with_wind_and_stores(instance, seed)


def test_every_dual_lies_between_the_relaxation_and_the_optimum():
    instance = drawn(1)
    least = bound(instance, "relaxation")
    best = optimum(instance)
    for strategy, easy in [
        ("ud1", True),
        ("ud2", True),
        ("ud3", True),
        ("ud3", False),
        ("sd", True),
    ]:
        found = bound(instance, strategy, easy=easy, tolerance=1e-3)
        assert least * (1 - 1e-3) <= found <= best * (1 + 1e-7), strategy


@pytest.mark.usefixtures("as_if_large")
def test_scenarios_apart_lose_nothing_of_the_roots_bound(store_or_wait):
    relaxed, root = convexified_root(store_or_wait, 1e-3)
    scenarios = Scenarios(relaxed)
    costs, starts = scenarios.separate(root, relaxed.whole, 1e-3, Clock())
    parts = zip(scenarios.parts, scenarios.regions(relaxed.whole, costs), starts, strict=True)
    bounds = [part.solve(region, start, 1e-3, Clock()).bound for part, region, start in parts]
    assert scenarios.probability @ bounds == pytest.approx(1000, rel=1e-4)
    assert bound(store_or_wait, "sd") == pytest.approx(1000, rel=1e-3)


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize(("seed", "deficit_cost"), [(0, 1000.0), (1, np.inf)])
def test_the_search_of_large_cases_finds_the_optimum(seed, deficit_cost):
    instance = drawn(seed)
    instance = with_settings(instance, deficit_cost=deficit_cost)
    summary = solved(instance, "auto", gap=5e-3).summary
    best = optimum(instance)
    assert summary.lower_bound <= best * (1 + 1e-7)
    assert summary.upper_bound == pytest.approx(best, rel=5e-3)
