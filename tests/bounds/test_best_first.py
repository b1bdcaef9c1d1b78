"""The search, alone and with no schedule to prune by, against brute force."""

import heapq
import itertools
import math
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import brute_force
from factories import changed, random_instance, with_load
from shuc.base.clock import Clock
from shuc.base.threads import side_by_side
from shuc.bounds.best_first import BestFirst, Part, _Choice
from shuc.bounds.branching import Branching
from shuc.bounds.scenario_costs import Scenarios
from solves import convexified_root
from tiny_cases import tiny_case


def like_units(seed):
    """Three of one size, on three nodes. The load needs a fraction of one."""
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, units=3, plants=0, buses=1, hours=2, two_stage=True)
    figures = {"p_min": 60.0, "p_max": 100.0, "startup_limit": 100.0, "shutdown_limit": 100.0}
    figures |= {"ramp_up": np.inf, "ramp_down": np.inf, "min_up": 2, "min_down": 1}
    figures |= {"initial_power": 0.0, "initial_hours": -3, "cost_fixed": 900.0}
    columns = {name: np.full(3, value) for name, value in figures.items()}
    instance = changed(instance, "thermal", **columns, cost_linear=rng.uniform(20, 21, 3))
    return with_load(instance, rng.uniform(125, 280, 3))


@cache
def case(name):
    kind, seed = name.split()
    instance = like_units(int(seed)) if kind == "like" else tiny_case(int(seed))[0]
    return instance, brute_force.optimum(instance)


def started(instance, by_scenario, accuracy):
    relaxed, root = convexified_root(instance, accuracy)
    if not by_scenario:
        return BestFirst(relaxed, relaxed.whole, root)
    scenarios = Scenarios(relaxed)
    costs, starts = scenarios.separate(root, relaxed.whole, accuracy, Clock())
    searches = map(Branching, scenarios.parts, scenarios.regions(relaxed.whole, costs), starts)
    parts = list(map(Part, searches, scenarios.probability, scenarios.paths, scenarios.leaders))
    return BestFirst(relaxed, relaxed.whole, root, parts)


def bounds_to_the_end(search, accuracy):
    bounds = []
    while search.step(accuracy, math.inf, Clock()) is not None:
        bounds.append(search.bound())
    return bounds


CASES = [f"tiny {seed}" for seed in range(0, 40, 4)] + [f"like {seed}" for seed in range(3)]


@pytest.mark.parametrize("by_scenario", [False, True], ids=["as one", "by scenario"])
@pytest.mark.parametrize("name", CASES)
def test_the_bound_rises_to_the_optimum_and_never_past_it(name, by_scenario):
    instance, best = case(name)
    search = started(instance, by_scenario, 1e-6 * best)
    bounds = bounds_to_the_end(search, 1e-6 * best)
    assert bounds == sorted(bounds)
    assert best * (1 - 1e-4) <= search.bound() <= best * (1 + 1e-7)


@pytest.mark.parametrize("by_scenario", [False, True], ids=["as one", "by scenario"])
@pytest.mark.parametrize("name", CASES[-4:])
def test_threads_that_step_at_once_reach_the_same(name, by_scenario):
    instance, best = case(name)
    search = started(instance, by_scenario, 1e-6 * best)
    side_by_side(lambda _: bounds_to_the_end(search, 1e-6 * best), range(3), 3)
    assert best * (1 - 1e-4) <= search.bound() <= best * (1 + 1e-7)


def test_like_units_are_divided_by_their_count():
    instance, best = case("like 0")
    search = started(instance, False, 1e-6 * best)
    bounds_to_the_end(search, 1e-6 * best)
    counts = search.switches.counts
    assert counts.start <= search.parts[0].branching.root.branch.switch < counts.stop


@pytest.mark.parametrize("by_scenario", [False, True], ids=["as one", "by scenario"])
def test_a_case_that_only_fractions_can_serve_has_an_infinite_bound(by_scenario):
    # Reserve needs a unit on, but no unit runs as low as the load.
    instance = with_load(like_units(0), np.full(3, 30.0))
    instance = changed(instance, "thermal", provides_reserve=np.ones(3, bool))
    instance = replace(instance, reserve=np.full(3, 10.0))
    assert brute_force.optimum(instance) == math.inf
    search = started(instance, by_scenario, 0.01)
    bounds_to_the_end(search, 0.01)
    assert search.bound() == math.inf


@pytest.mark.parametrize("order", [*itertools.permutations(range(4))][::3])
def test_a_choice_that_is_passed_over_hides_no_lower_bound(order):
    """The lowest is busy. Of two that tie at 5 one has since risen, and then the busy one does."""
    relaxed, root = convexified_root(like_units(0), 1.0)
    search = BestFirst(relaxed, relaxed.whole, root)
    known = {"shares": None, "solves": 0}
    leaves = [SimpleNamespace(bound=each, is_busy=each == 4, **known) for each in (4, 10, 5, 6)]
    parts = [SimpleNamespace(weight=1.0, leaves=lambda _, own=each: [own]) for each in leaves]
    search._choices = [_Choice((4, 5, 5, 6)[at], {}, [parts[at]]) for at in order]
    heapq.heapify(search._choices)
    search._task(1.0, math.inf)
    leaves[0].bound = 11
    assert search.bound() == 5
