"""All kinds at once, on unequal periods, with figures that vary, and under risk."""

from functools import cache

import pytest

from brief_solves import solved_briefly
from factories import random_instance, with_real_units, with_settings
from real_water import with_real_water
from solves import DECOMPOSITIONS, assert_no_wrong_number, highest_bound, optimum
from varied_figures import with_durations, with_varied_water_and_grid
from varied_units import with_varied_units
from wind_and_stores import with_wind_and_stores


@cache
def drawn(seed):
    instance = random_instance(seed, units=2, hours=2, most_groups=1, two_stage=True)
    instance = with_wind_and_stores(with_real_water(with_real_units(instance, seed), seed), seed)
    instance = with_settings(instance, cvar_weight=0.4, cvar_level=0.5)
    instance = with_varied_units(with_durations(instance, [1, 3]), seed)
    instance = with_varied_water_and_grid(instance, seed)
    return instance, optimum(instance, tight=False)


@pytest.mark.parametrize("strategy", ["extensive", *DECOMPOSITIONS, "auto"])
def test_no_strategy_gives_a_wrong_number(as_if_large, strategy):
    instance, best = drawn(1)
    result = solved_briefly(instance, strategy, gap=0.2, tolerance=0.05)
    assert_no_wrong_number(instance, best, result)
    assert highest_bound(result) <= best * (1 + 1e-7)
