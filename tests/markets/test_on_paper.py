"""Each part of rules and markets, added to two units, against a cost worked out on paper."""

import numpy as np
import pytest

import shuc
from shuc.formats.sources import load_instance
from shuc.verify.schedule import check_result, check_schedule
from solves import DECOMPOSITIONS, solved
from utility import BURNING, CHANGES, PLAIN_COST, TERMS, solved_utility, utility

TWO_BUSES = {
    "buses": "name,load_weight\n1,0\n2,1",
    "thermal": BURNING["thermal"].replace("Gas,1", "Gas,2"),
    "fuels": BURNING["fuels"],
}
STORE = "name,bus,charge_efficiency,discharge_efficiency,"
STORE += "charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh"
COAL_POWER = TERMS + "r,Coal,power"
# The tables, and what they add to the cost. A MWh moved from Coal to Gas costs 30.
PARTS = {
    "a derated unit": ({"changes": CHANGES + "Coal,p_max_mw,2,3,90"}, 20 * 30),
    "a change overrides a profile, and a later row an earlier": (
        {
            "profiles": "hour,Coal:p_max_mw\n1,70\n2,\n3,10",
            "changes": CHANGES + "Coal,p_max_mw,3,3,20\nCoal,p_max_mw,3,3,95",
        },
        (10 + 5) * 30,
    ),
    "a unit held off, which must reach 0 MW before it stops": (
        {"changes": CHANGES + "Gas,on,3,3,0"},
        (20 + 50) * (1000 - 50),
    ),
    "fuel": (BURNING, 0),
    "a fuel price by hour": (BURNING | {"profiles": "hour,gas:price\n1,3\n2,\n3,12"}, 100),
    "a limit in a window": (
        {"rules": "name,max,first_hour,last_hour\nr,70,1,2", "rule_terms": COAL_POWER},
        (10 + 30) * 30,
    ),
    "a limit that is cheaper to break": (
        {"rules": "name,max,penalty\nr,90,4", "rule_terms": COAL_POWER},
        20 * 4,
    ),
    "a ramp from a stated start": (
        {"rules": "name,over,max,initial\nr,change,25,40", "rule_terms": COAL_POWER},
        (15 + 10) * 30,
    ),
    "a carbon cap, 18 t under the emissions": (
        BURNING
        | {
            "rules": "name,over,max\nr,total,290",
            "rule_terms": TERMS + "r,coal,co2\nr,gas,co2",
        },
        18 / 0.6 * 30,
    ),
    "a market with a fee": (
        {"trades": "name,bus,min_mw,max_mw,price,fee\nMarket,1,-10,30,35,2"},
        -10 * (33 - 20) - (20 + 30) * (50 - 37),
    ),
    "a reserve that only Coal offers": (
        {
            "reserves": "name,direction,need_mw\nfast,up,10",
            "reserve_offers": "reserve,name,price\nfast,Coal,1",
        },
        30 * 1 + 20 * 30,
    ),
    "a downward reserve that runs short": (
        {
            "reserves": "name,direction,need_mw,shortfall_cost\nfloor,down,30,7",
            "reserve_offers": "reserve,name\nfloor,Gas",
        },
        (30 + 10) * 7,
    ),
    "a line that may be overloaded": (
        TWO_BUSES
        | {"lines": "name,from_bus,to_bus,reactance_pu,limit_mw,overload_cost\nL,1,2,0.1,90,8"},
        20 * 8,
    ),
    "a link that loses a fifth": (
        TWO_BUSES
        | {"links": "name,from_bus,to_bus,min_mw,max_mw,efficiency,cost\nL,1,2,-200,200,0.8,1"},
        300 * 21 + (40 + 70) * 50 - PLAIN_COST,
    ),
    "a store with a cost and an inflow": (
        {"storage": f"{STORE},cost,inflow_mw\nS,1,1,1,0,50,100,0,3,5"},
        -15 * (50 - 3),
    ),
    "a cyclic store that loses half in an hour": (
        {"storage": f"{STORE},standing_loss,cyclic\nS,1,1,1,50,50,100,,0.5,yes"},
        20 * 20 - 10 * 50,
    ),
}


@pytest.mark.parametrize("name", PARTS)
def test_the_cost_is_that_on_paper(name, tmp_path):
    tables, extra = PARTS[name]
    result = solved_utility(tmp_path, **tables)
    assert_on_paper(result, extra)
    assert shuc.check(result).passed


@pytest.mark.parametrize("strategy", ["auto", *DECOMPOSITIONS])
@pytest.mark.parametrize("name", PARTS)
def test_every_other_strategy_finds_it_too(name, strategy, tmp_path):
    tables, extra = PARTS[name]
    instance = load_instance(utility(tmp_path, **tables))
    result = solved(instance, strategy, gap=1e-6)
    assert_on_paper(result.summary, extra)
    assert check_result(instance, result).passed


def assert_on_paper(bounds, extra):
    assert bounds.upper_bound == pytest.approx(PLAIN_COST + extra)
    assert bounds.lower_bound == pytest.approx(PLAIN_COST + extra, rel=2e-3)


def test_the_price_of_a_carbon_cap_is_the_cost_of_a_tonne_less(tmp_path):
    result = solved_utility(tmp_path, **PARTS["a carbon cap, 18 t under the emissions"][0])
    assert result.rule_value[-1].item() == pytest.approx(290)
    assert result.rule_price[-1].item() == pytest.approx(30 / 0.6)


def test_a_broken_rule_has_its_violation_and_its_penalty_as_its_price(tmp_path):
    result = solved_utility(tmp_path, **PARTS["a limit that is cheaper to break"][0])
    assert result.rule_violation[:, 0].to_numpy() == pytest.approx([0, 10, 10])
    assert result.rule_price[:, 0].to_numpy() == pytest.approx([0, 4, 4])


def test_a_products_price_is_its_offer_and_the_energy_forgone(tmp_path):
    result = solved_utility(tmp_path, **PARTS["a reserve that only Coal offers"][0])
    assert result.offer_award[:, 0].to_numpy() == pytest.approx([10, 10, 10])
    assert result.product_price[:, 0].to_numpy() == pytest.approx([1, 31, 31])


@pytest.mark.parametrize(
    ("name", "stricter"),
    [
        ("a derated unit", {"changes": CHANGES + "Coal,p_max_mw,2,3,89"}),
        ("a derated unit", {"changes": CHANGES + "Coal,on,3,3,0"}),
        ("a limit in a window", {"rules": "name,max,first_hour,last_hour\nr,70,1,3"}),
        ("a ramp from a stated start", {"rules": "name,over,max,initial\nr,change,25,39"}),
        ("a carbon cap, 18 t under the emissions", {"rules": "name,over,max\nr,total,289"}),
        ("a market with a fee", {"trades": "name,bus,min_mw,max_mw,price\nMarket,1,-9,30,35"}),
        ("a reserve that only Coal offers", {"reserves": "name,direction,need_mw\nfast,up,11"}),
        (
            "a reserve that only Coal offers",
            {"reserve_offers": "reserve,name,max_mw\nfast,Coal,9"},
        ),
        ("a reserve that only Coal offers", {"changes": CHANGES + "Coal,p_max_mw,3,3,95"}),
        (
            "a store with a cost and an inflow",
            {"storage": f"{STORE},cost,inflow_mw\nS,1,1,1,0,50,100,0,3,4"},
        ),
    ],
)
def test_the_check_refuses_a_schedule_of_a_laxer_case(name, stricter, tmp_path):
    tables = PARTS[name][0]
    strict = load_instance(utility(tmp_path / "strict", **tables | stricter))
    lax = load_instance(utility(tmp_path / "lax", **tables))
    assert check_schedule(strict, solved(lax, "extensive", gap=0).schedule).violations


def test_a_bid_curve_buys_no_more_at_a_higher_price(tmp_path):
    """The dear scenario needs 20 MW more than the units have, so the cheap one buys them too."""
    tables = {
        "load": "realization,hour,load_mw\nlow,1,50\nhigh,1,220",
        "profiles": "realization,hour,Market:price\nlow,1,30\nhigh,1,60",
    }
    bought = {}
    for bid in ("no", "yes"):
        trades = f"name,bus,min_mw,max_mw,price,bid\nMarket,1,-40,40,0,{bid}"
        result = solved_utility(tmp_path / bid, {"first_stage_hours": 0}, trades=trades, **tables)
        bought[bid] = result.trade_power[:, 0].to_numpy()
    np.testing.assert_allclose([bought["no"], bought["yes"]], [[-40, 20], [20, 20]])
