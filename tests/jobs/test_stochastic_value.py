from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance, with_settings
from real_water import with_real_water
from shuc.assets.hourly import hourly_equivalent
from shuc.formats.sources import load_instance
from shuc.jobs.launch import solve_instance
from shuc.jobs.stochastic_value import stochastic_values
from shuc.settings import Settings
from solves import optimum, solved, with_fixed_variables, with_risk
from strained_cases import short_of_reserve, strained
from typed_cases import typed_case

EXACT = {"solver": "highs", "threads": 1, "gap": 1e-8}


@pytest.mark.parametrize("seed", [0, 3])
def test_both_values_equal_those_of_whole_milps(seed):
    instance = random_instance(seed, hours=5, most_groups=1, two_stage=True)
    instance = replace(instance, load=instance.load * np.array([1] * 5 + [1.6] * 3)[:, None])
    instance = with_real_water(instance, seed) if seed else instance
    paths = instance.tree.paths()
    best = optimum(instance)
    foreseen = np.array([0.3, 0.7]) @ [optimum(instance.scenario(path)) for path in paths]
    plan = solved(instance.mean_scenario(), "auto", gap=1e-8).schedule
    naive = with_fixed_variables(instance, plan, whole=2, committed=2)

    values = stochastic_values(instance, Settings(**EXACT))
    assert values["evpi"] == pytest.approx([best - foreseen] * 2, abs=1e-5 * best)
    assert values["vss"] == pytest.approx([naive - best] * 2, abs=1e-5 * best)
    assert values["vss"][0] + values["evpi"][0] > 0


@pytest.mark.parametrize(("asked", "used"), [("extensive", "extensive"), ("ud3", "auto")])
def test_a_strategy_is_used_or_named_in_a_warning(monkeypatch, caplog, asked, used):
    strategies = set()

    def noting(instance, settings, **more):
        strategies.add(settings.strategy)
        return solve_instance(instance, settings, **more)

    monkeypatch.setattr("shuc.jobs.stochastic_value.solve_instance", noting)
    instance = random_instance(0, units=2, plants=0, hours=3, two_stage=True)
    stochastic_values(instance, Settings(strategy=asked, **EXACT))
    assert strategies == {used}
    assert ("and not ud3" in caplog.text) == (asked != used)


def assert_both_are_those_of_whole_milps(instance):
    hourly = hourly_equivalent(instance)
    shared = instance.tree.shared_periods()
    best = optimum(hourly)
    alone = np.array([optimum(hourly.scenario(path)) for path in hourly.tree.paths()])
    plan = solved(instance.mean_scenario(), "auto", gap=1e-8).schedule
    naive = with_fixed_variables(hourly, plan, shared, shared)
    values = stochastic_values(instance, Settings(**EXACT))
    slack = 1e-5 * abs(best)
    assert values["evpi"] == pytest.approx([best - with_risk(hourly, alone)] * 2, abs=slack)
    assert values["vss"] == pytest.approx([naive - best] * 2, abs=slack)


@pytest.mark.parametrize(("price", "risk"), [(8.0, 0), (8.0, 0.5), (np.inf, 0)])
def test_a_stop_in_any_scenario_takes_the_first_stages_reserve(price, risk):
    tree = with_settings(short_of_reserve(0, price), cvar_weight=risk, cvar_level=0.6)
    assert_both_are_those_of_whole_milps(tree)


@pytest.mark.parametrize("seed", [0, 2])
def test_both_values_hold_on_any_tree_and_under_risk(seed):
    instance = with_settings(strained(seed, units=2), cvar_weight=seed % 3 / 3, cvar_level=0.6)
    assert_both_are_those_of_whole_milps(instance)


def test_a_mean_plan_with_the_best_first_stage_leaves_nothing_to_gain(tmp_path):
    """Peaker's stop in the low scenario would save 400, and take 40 MW of reserve at 200."""
    peaker = {"p_min": 10, "p_max": 60, "price": 30, "fixed": 200, "power": 10, "stop": 10}
    units = {"Base": {"p_max": 100, "price": 10, "power": 90}, "Peaker": peaker | {"reserve": 1}}
    settings = {"reserve_follows_ramps": True, "reserve_shortfall_cost": 200}
    tree = load_instance(typed_case(tmp_path, units, [100, (130, 30)], settings))
    tree = replace(tree, reserve=np.array([40.0, 0, 0]))
    values = stochastic_values(tree, Settings(**EXACT))
    assert values["vss"] == pytest.approx((0, 0), abs=1e-3)
