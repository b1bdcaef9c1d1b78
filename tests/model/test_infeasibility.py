from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance, with_settings
from shuc.base.errors import InfeasibleError
from shuc.base.strategy_names import strategy_names
from solves import solved


def changed(table, **columns):
    instance = random_instance(0, two_stage=True)
    old = getattr(instance.system, table)
    new = {name: np.full_like(getattr(old, name), value) for name, value in columns.items()}
    return with_settings(instance, **{table: replace(old, **new)})


def test_reserve_above_what_can_be_given():
    instance = changed("thermal", provides_reserve=False)
    instance.reserve[3] = 1e4
    with pytest.raises(InfeasibleError, match=r"reserve: in hour 4 \(node 3\), 10000 MW"):
        solved(instance, "auto")


def test_a_reservoir_that_must_overflow():
    instance = changed("plants", spill_max=1.0)
    instance.inflow[1, 1] = 5000
    with pytest.raises(InfeasibleError, match=r"in hour 2 .* H1 must overflow"):
        solved(instance, "auto")


def test_units_held_on_above_the_load():
    figures = dict.fromkeys(("p_min", "p_max", "initial_power"), 900.0)
    instance = changed("thermal", min_up=3, initial_hours=1, **figures)
    with pytest.raises(InfeasibleError, match=r"in hour 1 .* hold T0, T1, T2 on at 2700 MW"):
        solved(instance, "auto")


@pytest.mark.parametrize("strategy", strategy_names())
def test_reserve_that_lacks_only_the_water(strategy):
    instance = changed("thermal", provides_reserve=False)
    plants = instance.system.plants
    empty = replace(plants, volume_min=plants.volume_initial, initial_outflow=np.zeros(2))
    instance = with_settings(instance, plants=empty)
    instance.inflow[:] = 0
    with pytest.raises(InfeasibleError, match=r"reserve: in hour 1 .* MW short"):
        solved(instance, strategy)
