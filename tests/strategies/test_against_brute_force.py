"""No strategy states a wrong number on tiny cases, badly scaled and borderline ones included.

SHUC_CASES and SHUC_FIRST_SEED choose the cases. A failure's seed is in its name.
"""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import brute_force
import handmade
from brief_solves import solved_briefly
from drawn_cases import seeds
from shuc.base.errors import InfeasibleError
from shuc.base.strategy_names import strategy_names
from shuc.formats.netcdf.soundness import instance_faults, system_faults
from shuc.formats.sources import load_result
from shuc.verify.schedule import check_schedule
from tiny_cases import tiny_case

HARD_SEEDS = (156, 1351)


@cache
def case(seed):
    instance, twists = tiny_case(seed)
    if faults := [*system_faults(instance.system), *instance_faults(instance)]:
        pytest.skip(f"shuc would refuse this draw: {faults[0]}")
    return instance, twists, brute_force.optimum(instance)


def settings_of(seed):
    rng = np.random.default_rng([seed, 1])
    return {
        "formulation": "plain" if rng.random() < 0.25 else "tight",
        "easy": rng.random() < 0.75,
        "gap": float(rng.choice([1e-6, 1e-4, 5e-3])),
        "tolerance": float(rng.choice([1e-4, 1e-3])),
        "threads": 2 if rng.random() < 0.25 else 1,
        "bound_only": rng.random() < 0.15,
    }


def counts_as_large(seed):
    """Then the decompositions' own search takes the MILP solver's place."""
    return seed % 3 == 2


def exceeds(value, limit, allowed=0.0):
    """By more than `allowed` and the check's own tolerance, relative to at least 1."""
    return value - limit > (allowed + brute_force.RELATIVE) * max(abs(limit), 1)


def test_the_brute_force_prices_a_commitment_as_worked_out_on_paper():
    best = load_result(Path(__file__).parents[1] / "compatibility/format-1/result.nc")[1].schedule
    on = np.hstack([best.thermal_on, best.group_on])
    assert brute_force.Dispatch(handmade.instance()).cost(on) == pytest.approx(handmade.OPTIMUM)


@pytest.mark.parametrize("strategy", strategy_names())
@pytest.mark.parametrize("seed", sorted({*seeds(20), *HARD_SEEDS}))
def test_no_wrong_number(seed, strategy, request):
    if counts_as_large(seed):
        request.getfixturevalue("as_if_large")
    instance, twists, optimum = case(seed)
    settings = settings_of(seed)
    print(f"{twists}, {settings}, optimum {optimum}")
    try:
        looks = 1500 if counts_as_large(seed) else math.inf
        result = solved_briefly(instance, strategy, looks, cost=None, **settings)
    except InfeasibleError:
        assert optimum == math.inf, "called infeasible, but it is not"
        return
    summary = result.summary
    schedule = result.schedule
    print(summary)
    lower, upper = summary.lower_bound, summary.upper_bound
    for bound in (lower, *(step.lower_bound for step in result.history)):
        assert bound is None or not exceeds(bound, optimum), "a bound above the optimum"

    assert (upper is None) == (schedule is None)
    if schedule is not None:
        verdict = check_schedule(instance, schedule)
        assert verdict.violations == [], "the schedule fails the check"
        assert upper == pytest.approx(verdict.cost, rel=1e-9, abs=1e-9), "not the schedule's cost"
        least = brute_force.least_passing_cost(instance, schedule)
        assert not exceeds(least, upper), "a schedule below the optimum"
        prices = np.append(schedule.price, schedule.water_value)
        assert np.isfinite(prices).all(), "a schedule without prices"

    if summary.status == "converged":
        assert lower is not None, "converged without a bound"
        if strategy in ("auto", "extensive") and settings["bound_only"]:
            assert optimum == math.inf or not exceeds(optimum, lower, settings["gap"])
        elif strategy in ("auto", "extensive"):
            assert upper is not None, "converged without a schedule"
            assert not exceeds(upper, lower, settings["gap"]), "converged outside the gap"
        elif strategy != "relaxation":
            ceiling = summary.dual_ceiling
            assert ceiling is not None, "converged without a ceiling"
            assert not exceeds(ceiling, lower, settings["tolerance"]), "converged outside tolerance"
    elif not twists and math.isfinite(optimum) and not counts_as_large(seed):
        pytest.fail(f"an ordinary case ended {summary.status}")
