"""Rules and markets in `scenarios`, `evaluate` and `roll`."""

import numpy as np
import pandas as pd
import pytest

import shuc
from planning_cases import history, series
from utility import CHANGES, EXACT, MARKET, TERMS, TWO_PRICES, solved_utility, utility

BUDGET = {"rules": "name,over,max\nr,total,250", "rule_terms": TERMS + "r,Coal,power"}


def test_a_price_is_drawn_from_its_history_and_moves_with_the_load(tmp_path):
    past, came = history(30, sites=("load_mw", "Market:price"), together=0.95)
    case = utility(tmp_path / "case", {"first_stage_hours": 1}, trades=MARKET)
    shuc.scenarios(case, tmp_path / "drawn", past_forecasts=past, outcomes=came, count=40)
    drawn = pd.read_csv(tmp_path / "drawn/profiles.csv").query("hour == 3")["Market:price"]
    load = pd.read_csv(tmp_path / "drawn/load.csv").query("hour == 3").load_mw
    assert drawn.mean() == pytest.approx(99, rel=0.05)
    assert 0.03 < drawn.std() / 99 < 0.2
    assert np.corrcoef(drawn, load)[0, 1] > 0.7


def test_a_plan_is_costed_at_other_prices(tmp_path):
    trades = MARKET.replace("yes", "no")
    plan = solved_utility(tmp_path, {"first_stage_hours": 1}, trades=trades, profiles=TWO_PRICES)
    prices = series(**{"Market:price": [99, 10, 10]})
    cost = shuc.evaluate(plan, profiles=prices, **EXACT).cost.item()
    first_hour = 100 * 20 + 20 * 50 - 40 * 99
    assert cost == pytest.approx(first_hour + 80 * 10 + 180 * 20 + 10 * 50)


def test_a_bid_curve_is_held_when_the_plan_is_costed(tmp_path):
    """It buys 20 and 40 MW at 30, and sells 40 at 60. A price of 10 changes no bid."""
    plan = solved_utility(tmp_path, {"first_stage_hours": 1}, trades=MARKET, profiles=TWO_PRICES)
    prices = series(**{"Market:price": [99, 10, 10]})
    cost = shuc.evaluate(plan, profiles=prices, **EXACT).cost.item()
    first_hour = 100 * 20 + 20 * 50 - 40 * 99
    assert cost == pytest.approx(first_hour + 60 * 10 + 200 * 20 + 10 * 50)


def test_a_budget_carries_what_is_left_of_it(tmp_path):
    result = solved_utility(tmp_path / "case", **BUDGET)
    used = result.thermal_power[0, 0].item()
    shuc.roll(result, tmp_path / "next", after=1)
    assert pd.read_csv(tmp_path / "next/rules.csv")["max"].item() == pytest.approx(250 - used)
    rest = shuc.solve(tmp_path / "next", **EXACT)
    assert rest.thermal_power[:, 0].sum().item() == pytest.approx(250 - used)


def test_a_budget_whose_window_runs_on_is_carried_into_the_next_case(tmp_path):
    month = "name,over,max,first_hour,last_hour\nr,total,400,1,{}"
    result = solved_utility(tmp_path / "today", **BUDGET | {"rules": month.format(6)})
    tomorrow = utility(tmp_path / "tomorrow", **BUDGET | {"rules": month.format(3)})
    rest = shuc.solve(shuc.roll(result, after=3, into=tomorrow), **EXACT)
    assert rest.thermal_power[:, 0].sum().item() == pytest.approx(400 - 280)


def test_a_ramp_goes_on_from_the_last_hour(tmp_path):
    ramp = BUDGET | {"rules": "name,over,max,initial\nr,change,10,40"}
    rest = shuc.solve(shuc.roll(solved_utility(tmp_path, **ramp), after=1), **EXACT)
    assert rest.thermal_power[:, 0].to_numpy() == pytest.approx([60, 70])


def test_changes_and_profiles_move_with_the_horizon(tmp_path):
    changes = CHANGES + "Coal,p_max_mw,1,1,10\nCoal,p_max_mw,3,3,60"
    result = solved_utility(tmp_path, changes=changes, profiles="hour,Gas:p_min_mw\n1,\n2,45\n3,")
    rest = shuc.solve(shuc.roll(result, after=1), **EXACT)
    assert rest.thermal_power[:, 0].to_numpy() == pytest.approx([75, 60])


def test_a_cyclic_store_still_ends_where_it_began(tmp_path):
    storage = "name,bus,charge_max_mw,discharge_max_mw,energy_max_mwh,cyclic,charge_efficiency,"
    storage += "discharge_efficiency\nS,1,50,50,100,yes,1,1"
    result = solved_utility(tmp_path, storage=storage)
    rest = shuc.solve(shuc.roll(result, after=1), **EXACT)
    assert rest.storage_energy[-1].item() == pytest.approx(result.storage_energy[-1].item())
    first_hour = result.thermal_power[0].to_numpy() @ [20, 50]
    assert first_hour + rest.upper_bound == pytest.approx(300 * 20 + 50 * 50)
