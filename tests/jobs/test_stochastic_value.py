from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance
from real_water import with_real_water
from shuc.jobs.stochastic_value import stochastic_values
from shuc.settings import Settings
from solves import optimum, solved, with_fixed_variables


@pytest.mark.parametrize("seed", [0, 3])
def test_both_values_equal_those_of_whole_milps(seed):
    instance = random_instance(seed, hours=5, most_groups=1, two_stage=True)
    instance = replace(instance, load=instance.load * np.array([1] * 5 + [1.6] * 3)[:, None])
    instance = with_real_water(instance, seed) if seed else instance
    paths, best = instance.tree.paths(), optimum(instance)
    foreseen = np.array([0.3, 0.7]) @ [optimum(instance.scenario(path)) for path in paths]
    plan = solved(instance.mean_scenario(), "auto", gap=1e-8).schedule
    naive = with_fixed_variables(instance, plan, whole=2, committed=2)

    values = stochastic_values(instance, Settings(solver="highs", threads=1, gap=1e-8))
    assert values["evpi"] == pytest.approx([best - foreseen] * 2, abs=1e-5 * best)
    assert values["vss"] == pytest.approx([naive - best] * 2, abs=1e-5 * best)
    assert values["vss"][0] + values["evpi"][0] > 0
