"""The bounds from narrowed volumes, against the duals that MILP oracles prove."""

import numpy as np
import pytest

from drawn_cases import drawn_instance, feasible_optimum, mixed_seeds
from shuc.assets.hourly import hourly_equivalent
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.specialists.budget_bounds import at_fixed_prices, by_scenario, within_target
from shuc.specialists.scenario_costs import TunedScenarios
from solves import SHORT_B_OPTIMUM, bound, convexified_root, feasible, known_case

SHORT_B_UD2, SHORT_B_SD = 58_542.7, 58_857
"""From an independent implementation of the model, as UD3's 58,348.47 is."""


def lower_ends(instance, best, share):
    """Of UD2's dual and of SD's. The target is that share of the way from UD3 to `best`."""
    size = max(abs(best), 1)
    accuracy = 1e-5 * size
    relaxed, root = convexified_root(instance, accuracy)
    spare = share * (best - root.bound)
    target = root.bound + spare
    narrowed = within_target(relaxed, relaxed.whole, root, target, accuracy, Clock())
    assert narrowed[1].bound <= best + 1e-7 * size
    model = relaxed.problem.model
    is_joint = np.isin(relaxed.split.relaxed, model.row_indices(*model.joint))
    return (
        at_fixed_prices(relaxed, narrowed[1], is_joint, target, accuracy, Clock()),
        by_scenario(TunedScenarios(relaxed), narrowed, spare, accuracy, Clock()),
    )


@pytest.mark.parametrize(("seed", "share"), [*enumerate([0.2, 1, 3, 0.5, 1, 0.05])])
def test_no_target_lifts_them_over_their_duals(seed, share):
    instance, best = feasible(seed, plants=3, hours=2, two_stage=True)
    duals = [bound(instance, name, tolerance=1e-6) for name in ("ud2", "sd")]
    assert (lower_ends(instance, best, share) <= np.multiply(duals, 1 + 3e-6)).all()


@pytest.mark.parametrize("seed", mixed_seeds(5))
def test_no_target_lifts_them_over_the_optimum_with_any_part_of_the_model(seed):
    instance = hourly_equivalent(drawn_instance(seed))
    if len(instance.system.plants) == 0 or build_model(instance).risk:
        pytest.skip("the strategies narrow no volumes here")
    best = feasible_optimum(seed)
    assert max(lower_ends(instance, best, 2)) <= best + 2e-6 * max(abs(best), 1)


def test_they_rise_above_ud3_on_a_real_river():
    ud2, sd = lower_ends(known_case("short-B"), SHORT_B_OPTIMUM, 1)
    assert 58_400 < ud2 <= SHORT_B_UD2
    assert 58_400 < sd <= SHORT_B_SD
