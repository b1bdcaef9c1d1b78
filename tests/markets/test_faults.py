"""What is wrong with rules and markets is named, with the nearest thing that would be right."""

import pytest

import shuc
from case_files import set_cell
from machine_cases import TURBINES, units
from utility import BURNING, CHANGES, EXACT, PLAIN_COST, TERMS, solved_utility, utility

RULE = {"rules": "name,max\ncap,500", "rule_terms": TERMS + "cap,Coal,power"}
PRODUCT = {
    "reserves": "name,direction,need_mw\nfast,up,10",
    "reserve_offers": "reserve,name\nfast,Coal",
}
DATED = "timestamp,load_mw\n2026-03-01 00:00,80\n2026-03-01 01:00,120\n2026-03-01 02:00,150"


def profile(header, *values):
    return {"profiles": f"hour,{header}" + "".join(f"\n{h + 1},{v}" for h, v in enumerate(values))}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (profile("Caol:p_max_mw", 1, 2, 3), "profiles.csv.*Caol.*Coal"),
        (profile("Coal:p_mx_mw", 1, 2, 3), "profiles.csv.*p_mx_mw.*p_max_mw"),
        (profile("Coal:min_up_h", 1, 2, 3), "min_up_h.*cannot vary"),
        (profile("Coal:p_max_mw", 1, -2, 3), "profiles.csv, row 3"),
        (profile("Coal:p_max_mw", 1, "lots", 3), "profiles.csv, row 3"),
        (profile("Coal:p_max_mw", 1, 2), "profiles.csv"),
        (profile("Coal:on", 1, 0.5, 1), "profiles.csv, row 3"),
        ({"changes": CHANGES + "Gass,p_max_mw,1,2,5"}, "changes.csv, row 2.*Gass.*Gas"),
        ({"changes": CHANGES + "Gas,cost_liner,1,2,5"}, "changes.csv, row 2.*cost_linear"),
        ({"changes": CHANGES + "Gas,p_max_mw,3,2,5"}, "changes.csv, row 2"),
        (RULE | {"changes": CHANGES + "cap,min,2,2,600"}, "changes.csv, row 2.*period 2"),
        (RULE | {"rule_terms": TERMS + "cpa,Coal,power"}, "rule_terms.csv, row 2.*cap"),
        (RULE | {"rule_terms": TERMS + "cap,Cole,power"}, "rule_terms.csv, row 2.*Coal"),
        (RULE | {"rule_terms": TERMS + "cap,Coal,powr"}, "rule_terms.csv, row 2.*power"),
        (RULE | {"rules": "name,max,over\ncap,5,totl"}, "rules.csv, row 2.*total"),
        (RULE | {"rules": "name,max\ncap,5\nidle,5"}, "rules.csv, row 3.*no terms"),
        (RULE | {"rules": "name,min,max\ncap,6,5"}, "rules.csv, row 2"),
        (BURNING | {"changes": CHANGES + "GAS,price,1,1,5"}, "both a .* rename one"),
        (BURNING | RULE | {"rule_terms": TERMS + "cap,GAS,power"}, "both a .* rename one"),
        ({"rules": RULE["rules"]}, "rule_terms"),
        (BURNING | {"fuels": "name,price\ncaol,2\ngas,10"}, "thermal.csv, row 2.*caol"),
        (PRODUCT | {"reserve_offers": "reserve,name\nfst,Coal"}, "reserve_offers.csv, row 2.*fast"),
        (PRODUCT | {"reserve_offers": "reserve,name\nfast,Col"}, "reserve_offers.csv, row 2.*Coal"),
        (PRODUCT | {"reserves": "name,direction,need_mw\nfast,upp,10"}, "reserves.csv, row 2.*up"),
        ({"trades": "name,bus,min_mw,max_mw,price\nM,1,5,-5,1"}, "trades.csv, row 2"),
    ],
)
def test_a_fault_is_named(tables, words, tmp_path):
    with pytest.raises(shuc.InputError, match=words):
        shuc.convert(utility(tmp_path, **tables))


def test_a_window_may_be_given_by_times_and_its_end_is_not_included(tmp_path):
    changes = CHANGES + "Coal,p_max_mw,2026-03-01 01:00,2026-03-01 02:00,90"
    result = solved_utility(tmp_path, load=DATED, changes=changes)
    assert result.thermal_power[:, 0].to_numpy() == pytest.approx([80, 90, 100])


def test_a_name_ends_at_its_last_colon(tmp_path):
    tables = {name: text.replace("Coal", "N:1") for name, text in BURNING.items()}
    result = solved_utility(tmp_path, **tables | profile("N:1:p_max_mw", 70, "", ""))
    assert result.upper_bound == pytest.approx(PLAIN_COST + 10 * 30)


def test_a_change_outside_the_horizon_is_pointed_out(tmp_path, caplog):
    result = solved_utility(tmp_path, changes=CHANGES + "Coal,p_max_mw,7,9,0")
    assert result.upper_bound == pytest.approx(PLAIN_COST)
    assert "changes nothing" in caplog.text


def test_an_older_cases_own_table_of_that_name_is_set_aside_aloud(tmp_path, caplog):
    result = solved_utility(tmp_path, changes="date,author,what\n2024-05-01,AB,new gas price")
    assert result.upper_bound == pytest.approx(PLAIN_COST)
    assert "changes.csv" in caplog.text


def test_only_a_case_that_uses_them_has_the_higher_format(tmp_path):
    plain = solved_utility(tmp_path / "plain")
    assert plain.format_version == 3
    assert not {"rule", "trade", "fuel", "product", "change"} & set(plain.dims)
    assert solved_utility(tmp_path / "ruled", **RULE).format_version == 5


@pytest.mark.parametrize("strategy", ["auto", "extensive", "ud3", "sd"])
def test_infeasible_names_what_conflicts_and_nothing_else(strategy, tmp_path):
    case = utility(
        tmp_path,
        rules="name,over,min,max\ncontract,total,150,\nidle,period,,500",
        rule_terms=TERMS + "contract,Gas,power\nidle,Coal,power",
        changes=CHANGES + "Gas,p_max_mw,2,3,30\nCoal,p_min_mw,1,1,0.5\nCoal,cost_linear,1,1,3",
    )
    with pytest.raises(shuc.InfeasibleError) as failure:
        shuc.solve(case, **EXACT | {"strategy": strategy})
    named = next(line for line in str(failure.value).splitlines() if "cannot all hold" in line)
    assert "the rule contract" in named and "the change to Gas:p_max_mw" in named
    assert "idle" not in named and "Coal" not in named


def test_without_fuels_a_units_fuel_is_still_a_label(tmp_path, caplog):
    case = utility(tmp_path)
    set_cell(case / "thermal.csv", 2, "fuel", "lignite")
    assert shuc.solve(case, **EXACT).upper_bound == pytest.approx(PLAIN_COST)
    assert "fuel" in caplog.text


def test_a_least_outflow_that_only_varies_needs_its_price(tmp_path):
    tables = TURBINES | {"changes": CHANGES + "Dam,outflow_min_m3s,1,2,5"}
    with pytest.raises(shuc.InputError, match=r"shortfall_cost is missing.*Dam:outflow_min_m3s"):
        shuc.convert(utility(tmp_path, **tables))


def test_a_varied_total_that_fewer_hours_leave_whole_is_named(tmp_path, caplog):
    tables = RULE | {"rules": "name,max,over\ncap,500,total", "changes": CHANGES + "cap,max,1,3,90"}
    shuc.tree(utility(tmp_path, **tables), hours=(2, 0))
    assert "stay whole: cap:max" in caplog.text


@pytest.mark.parametrize("need", [{}, {"changes": CHANGES + "fast,need_mw,2,2,900000"}])
def test_an_infinite_limit_leaves_room_for_any_need(tmp_path, need):
    products = PRODUCT | {"reserves": "name,direction,need_mw\nfast,up,50000"} | need
    result = solved_utility(tmp_path, thermal=units(Coal={"p_max_mw": "inf"}), **products)
    assert result.upper_bound == pytest.approx(350 * 20)
