"""A confidence interval for the mean of scenarios that are a weighted sample."""

import math

import numpy as np
from scipy.special import stdtrit

from shuc.assets.instance import Instance
from shuc.assets.scenarios import scenario_count, scenarios_of
from shuc.assets.uncertainty import PAIRED
from shuc.base.arrays import Floats, Ints, totals


def independent_draws(instance: Instance) -> list[Ints]:
    """For each source of chance, which of its draws each scenario has.

    Pairs share an inflow or a load, and the scenarios of a tree share their first branch.
    """
    system = instance.system
    paths = instance.tree.paths()
    is_product = system.scenarios == PAIRED and scenario_count(system) == len(paths)
    if is_product and min(len(system.inflows), len(system.loads)) > 1:
        return list(scenarios_of(system).realization.values())
    parting = int((paths != paths[0]).any(axis=0).argmax())
    return [np.unique(paths[:, parting], return_inverse=True)[1]]


def margin(values: Floats, probability: Floats, draws: list[Ints], confidence: float) -> float:
    """Half the width of Student's interval for the weighted mean. NaN for a single draw.

    Unequal weights count as 1 / Σp² equal ones. With equal ones it is the usual t s / √n.
    """
    variance = 0.0
    fewest = math.inf
    for draw in draws:
        count = 1 / (totals(draw, probability) ** 2).sum()
        if count < 1 + 1e-9:
            return math.nan
        shifts = totals(draw, probability * (values - probability @ values))
        variance += (shifts**2).sum() * count / (count - 1)
        fewest = min(fewest, count)
    return float(stdtrit(fewest - 1, (1 + confidence) / 2) * math.sqrt(variance))
