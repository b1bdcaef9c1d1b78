from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance, with_settings
from shuc.assets.thermal.tables import unit_tables
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.schedules.dispatch import Terms, dispatch
from shuc.specialists.estimate import Estimate
from shuc.specialists.estimate_kernel import ramped_costs
from wind_and_stores import with_wind_and_stores


@pytest.mark.parametrize("seed", range(3))
def test_with_linear_costs_and_no_ramps_the_estimate_is_the_dispatchs_cost(seed):
    instance = with_wind_and_stores(random_instance(seed, plants=0, buses=1, hours=6), seed)
    units = instance.system.thermal
    free = dict.fromkeys(("ramp_up", "ramp_down"), units.p_max)
    units = replace(
        units,
        **free,
        cost_quadratic=0 * units.p_max,
        initial_hours=np.full(len(units), 9),
        initial_power=units.p_min,
    )
    instance = with_settings(instance, thermal=units)
    problem = formulate(instance, True, Backend())
    nodes = len(instance.tree)
    found = dispatch(problem, np.ones(len(problem.model.program.cost)), Terms(), Clock())
    point = found.solution.point
    relaxed = Convexified(problem)
    assert point[problem.model.columns("storage_discharge")].any()

    estimate = Estimate(relaxed, point, found.prices, problem.lines.loading(point))
    caps = np.tile(units.p_max, (nodes, 1))
    limits = unit_tables(instance)[0]
    programs = estimate.programs(instance.system.deficit_cost)
    hourly = ramped_costs(programs, caps, instance.tree.parent, limits)
    assert instance.tree.probability @ hourly == pytest.approx(found.solution.objective, rel=1e-5)
