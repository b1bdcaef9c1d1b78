"""Every strategy honours the whole model, on drawn cases, against a MILP that shares no code."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from brief_solves import solved_briefly
from drawn_cases import (
    MACHINES,
    drawn_instance,
    feasible_optimum,
    known_optimum,
    mixed_seeds,
    seeds,
)
from shuc.base.errors import InfeasibleError
from shuc.strategies import auto
from shuc.strategies.methods import plants
from shuc.verify.schedule import check_schedule
from solves import DECOMPOSITIONS, highest_bound, solved

_BESIDE_STATIONS = (
    *("scenarios", "shared_commitment", "cvar", "network", "line_outages", "unequal_periods"),
    *("hydro", "stores", "trajectories", "notice", "startup_steps", "fuels", "up_reserve"),
    *("period_rules", "total_rules", "change_rules"),
)
_SHARED_STARTS = (
    *("no_first_stage", "shared_commitment", "startup_steps", "varied_startup_costs"),
    *("stations", "trajectories", "shutdown_costs"),
)


def rounding(cost):
    return 1e-6 * abs(cost) + 1e-3


def assert_is_sound(instance, result, best):
    assert highest_bound(result) <= best + rounding(best), "a bound above the optimum"
    if (schedule := result.schedule) is not None:
        verdict = check_schedule(instance, schedule)
        assert verdict.violations == []
        assert verdict.cost == pytest.approx(result.summary.upper_bound, abs=1e-6)
        assert verdict.cost >= best - rounding(best), "a schedule below the optimum"
        assert np.isfinite(np.append(schedule.rule_price, schedule.product_price)).all()


@pytest.mark.parametrize("seed", mixed_seeds(24))
def test_the_whole_model_has_the_optimum(seed):
    instance = drawn_instance(seed)
    best = known_optimum(seed)
    formulation = "plain" if seed % 4 == 3 else "tight"
    if best == math.inf:
        with pytest.raises(InfeasibleError):
            solved(instance, "extensive", formulation=formulation)
        return
    result = solved(instance, "extensive", gap=1e-7, formulation=formulation)
    assert_is_sound(instance, result, best)
    assert result.summary.upper_bound == pytest.approx(best, abs=rounding(best))


@pytest.mark.parametrize("seed", seeds(6, offset=MACHINES + 900))
def test_starts_and_stops_that_are_shared_with_commitment_keep_the_optimum(seed):
    instance = drawn_instance(seed, _SHARED_STARTS)
    best = feasible_optimum(seed, _SHARED_STARTS)
    result = solved(instance, "extensive", gap=1e-7)
    assert_is_sound(instance, result, best)
    assert result.summary.upper_bound == pytest.approx(best, abs=rounding(best))


@cache
def relaxed_bound(seed):
    return solved(drawn_instance(seed), "relaxation").summary.lower_bound


@pytest.mark.parametrize("strategy", ["auto", *DECOMPOSITIONS])
@pytest.mark.parametrize("seed", mixed_seeds(8, offset=100))
def test_no_wrong_number(seed, strategy, request):
    if is_large := seed % 2 == 0:
        request.getfixturevalue("as_if_large")
    instance = drawn_instance(seed)
    best = known_optimum(seed)
    try:
        looks = 1500 if is_large else math.inf
        result = solved_briefly(instance, strategy, looks, cost=None, easy=seed % 3 > 0)
    except InfeasibleError:
        assert best == math.inf, "called infeasible, but it is not"
        return
    assert_is_sound(instance, result, best)
    summary = result.summary
    assert is_large or summary.status == "converged"
    if summary.status == "converged" and strategy != "auto":
        relaxation = relaxed_bound(seed)
        assert summary.lower_bound >= relaxation - 2e-3 * abs(relaxation), "a row is overlooked"


@pytest.mark.parametrize("seed", seeds(8, offset=MACHINES + 700))
def test_whole_plants_give_no_wrong_number(seed, monkeypatch):
    parts = ("stations", *np.random.default_rng(seed).choice(_BESIDE_STATIONS, 5, replace=False))
    instance = drawn_instance(seed, parts)
    best = feasible_optimum(seed, parts)
    units = replace(instance.system.thermal, plant=np.full(len(instance.system.thermal), "all"))
    if seed % 2:
        instance = replace(instance, system=replace(instance.system, thermal=units))
    monkeypatch.setattr(plants, "why_not_by_plant", lambda _: None)
    monkeypatch.setattr(auto, "METHODS", ())
    monkeypatch.setattr(auto, "last_resort", lambda _: None)
    result = solved(instance, "auto", gap=1e-4)
    assert_is_sound(instance, result, best)
    assert result.summary.lower_bound is not None
