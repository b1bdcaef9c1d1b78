"""Every strategy honours the whole model, on drawn cases, against a MILP that shares no code."""

import math

import numpy as np
import pytest

from brief_solves import solved_briefly
from drawn_cases import drawn_instance, known_optimum, mixed_seeds
from shuc.base.errors import InfeasibleError
from shuc.verify.schedule import check_schedule
from solves import DECOMPOSITIONS, highest_bound, solved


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


@pytest.mark.parametrize("seed", mixed_seeds(40))
def test_the_whole_model_has_the_optimum(seed):
    instance, best = drawn_instance(seed), known_optimum(seed)
    formulation = "plain" if seed % 4 == 3 else "tight"
    if best == math.inf:
        with pytest.raises(InfeasibleError):
            solved(instance, "extensive", formulation=formulation)
        return
    result = solved(instance, "extensive", gap=1e-7, formulation=formulation)
    assert_is_sound(instance, result, best)
    assert result.summary.upper_bound == pytest.approx(best, abs=rounding(best))


@pytest.mark.parametrize("strategy", ["auto", *DECOMPOSITIONS])
@pytest.mark.parametrize("seed", mixed_seeds(8, offset=100))
def test_no_wrong_number(seed, strategy, request):
    if is_large := seed % 2 == 0:
        request.getfixturevalue("as_if_large")
    instance, best = drawn_instance(seed), known_optimum(seed)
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
        relaxation = solved(instance, "relaxation").summary.lower_bound
        assert summary.lower_bound >= relaxation - 2e-3 * abs(relaxation), "a row is overlooked"
