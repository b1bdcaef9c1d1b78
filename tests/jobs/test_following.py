import pickle
import threading
from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance, with_real_units, with_settings
from real_water import with_real_water
from shuc.assets.hourly import hourly_equivalent
from shuc.formats.sources import load_instance
from shuc.jobs.following import follow, follow_pledged, held_decisions, with_best_stops
from shuc.jobs.launch import solve_instance
from shuc.settings import Settings
from solves import solved, with_fixed_variables
from strained_cases import short_of_reserve
from typed_cases import typed_case

EXACT = Settings(solver="highs", threads=1, gap=1e-8)
MILP = EXACT.model_copy(update={"strategy": "extensive"})


def planned_and_other(seed):
    tree = random_instance(seed, hours=5, most_groups=1, two_stage=True)
    tree = with_real_water(with_real_units(tree, seed), seed)
    soft = {"surplus_cost": 900.0, "reserve_shortfall_cost": 400.0}
    tree = with_settings(tree, **soft)
    planned = tree.scenario(tree.tree.paths()[0])
    return planned, replace(planned, load=planned.load * np.array([1, 1, 1.5, 0.6, 1.4])[:, None])


@pytest.mark.parametrize(("seed", "whole", "committed"), [(0, 2, 4), (3, 0, 5), (4, 1, 3)])
def test_the_cost_is_that_of_the_whole_milp_with_the_held_variables_fixed(seed, whole, committed):
    planned, other = planned_and_other(seed)
    plan = solved(planned, "extensive", gap=1e-8).schedule
    task = pickle.dumps(
        (follow, solve_instance, held_decisions(planned, plan, whole, committed), other, EXACT)
    )
    work, *arguments = pickle.loads(task)
    outcome = work(*arguments)
    expected = with_fixed_variables(other, plan, whole, committed)
    assert (outcome.lower, outcome.upper) == pytest.approx((expected, expected), rel=1e-5)
    assert (outcome.schedule.thermal_on[:committed] == plan.thermal_on[:committed]).all()


def test_the_searches_of_large_cases_keep_a_held_commitment(as_if_large):
    planned, other = planned_and_other(3)
    plan = solved(planned, "extensive", gap=1e-8).schedule
    settings = EXACT.model_copy(update={"gap": 0.02})
    outcome = follow(solve_instance, held_decisions(planned, plan, 1, 4), other, settings)
    assert (outcome.schedule.thermal_on[:4] == plan.thermal_on[:4]).all()
    expected = with_fixed_variables(other, plan, 1, 4)
    assert outcome.lower - 1e-6 * abs(expected) <= expected <= outcome.upper + 1e-6 * abs(expected)


@pytest.mark.parametrize(
    ("load", "cost"),
    [(10, 700), (0, 600 + 100 + 10 * 7)],
    ids=["one may stop", "both would"],
)
def test_any_stop_that_leaves_the_held_reserve_is_open(tmp_path, load, cost):
    """Hour 1 costs 600 and has 10 MW of spare reserve. A stop takes 6 at A, and 8 at dear B."""
    running = {"p_min": 10, "power": 10, "stop": 10, "reserve": 1}
    units = {"A": running | {"p_max": 16, "price": 10}, "B": running | {"p_max": 18, "price": 50}}
    settings = {"reserve_fraction": 0.2, "reserve_follows_ramps": True, "surplus_cost": 7}
    tree = load_instance(typed_case(tmp_path, units, [20, (20, load)], settings))
    planned, other = (tree.scenario(path) for path in tree.tree.paths())
    held = held_decisions(planned, solved(planned, "extensive", gap=1e-8).schedule, 1, 1)
    outcome = follow(solve_instance, held, other, EXACT)
    assert (outcome.lower, outcome.upper) == pytest.approx((cost, cost))


@pytest.mark.parametrize("price", [8.0, np.inf])
@pytest.mark.parametrize("seed", range(4))
def test_stops_that_take_held_reserve_cost_what_they_do_in_the_whole_milp(seed, price):
    tree = short_of_reserve(seed, price)
    other = tree.scenario(tree.tree.paths()[0])
    planned = replace(other, load=other.load[[0, 0, 0]])
    plan = solved(planned, "extensive", gap=1e-8).schedule
    outcome = follow(solve_instance, held_decisions(planned, plan, 1, 1), other, MILP)
    expected = with_fixed_variables(hourly_equivalent(other), plan, 1, 1)
    assert (outcome.lower, outcome.upper) == pytest.approx((expected, expected), rel=1e-5)


def test_the_plans_own_pledges_are_tried_even_when_time_is_up(tmp_path):
    """Hour 1 costs 1,400. Peaker's stop would save 400 in hour 2, and take 40 MW at 200."""
    units = {
        "Base": {"p_max": 100, "price": 10, "power": 90},
        "Peaker": {"p_min": 10, "p_max": 60, "price": 30, "fixed": 200, "power": 10, "stop": 10},
    }
    units["Peaker"]["reserve"] = 1
    settings = {"reserve_follows_ramps": True, "reserve_shortfall_cost": 200}
    tree = load_instance(typed_case(tmp_path, units, [100, (130, 30)], settings))
    tree = replace(tree, reserve=np.array([40.0, 0, 0]))
    planned, other = (tree.scenario(path) for path in tree.tree.paths())
    held = held_decisions(planned, solved(planned, "extensive", gap=1e-8).schedule, 1, 1)
    ended = threading.Event()
    ended.set()
    outcome = with_best_stops(
        held, lambda each: follow_pledged(solve_instance, each, other, MILP), MILP, ended
    )
    assert (outcome.lower, outcome.upper) == pytest.approx((2100, 2100))
