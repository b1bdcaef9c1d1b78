from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance
from programs import rows_touching
from shuc.assets.hydro.oracle import HydroOracle
from shuc.assets.hydro.oracle_kernel import best_vertices
from shuc.assets.hydro.plane_rows import GROUP_VARIABLES
from shuc.assets.hydro.reservoir_rows import WATER_ROWS
from shuc.assets.hydro.rows import PLANT_VARIABLES
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.bundle.problem import Request
from solves import least_objective


@pytest.mark.parametrize("tight", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_vertex_oracle_equals_a_milp(seed, tight):
    instance = random_instance(seed, units=0, plants=2, buses=1, hours=3, most_groups=4)
    model = build_model(instance, tight)
    rng = np.random.default_rng(seed)
    prices = rng.normal(size=len(model.program.cost)) * rng.choice([0, 1, 30])
    prices[model.variables["group_power"]] -= 50
    prices[model.variables["outflow"]] += rng.uniform(-10, 70, model.variables["outflow"].shape)
    fixed = rng.permutation(model.columns("group_on"))[: seed % 3]
    program = model.program.fixed(fixed, rng.integers(0, 2, len(fixed)))
    oracle = HydroOracle(instance, model.program, model.variables, np.arange(2))
    oracle = oracle.restricted(program.lower, program.upper)
    answer = oracle.solve(Request(prices, Clock()))

    columns = model.columns(*GROUP_VARIABLES, *PLANT_VARIABLES)
    coupling = model.row_indices("power_balance", "reserve", *WATER_ROWS)
    part = program.part(columns, np.setdiff1d(rows_touching(program, columns), coupling))
    expected = least_objective(replace(part, cost=prices[columns]))
    cheapest = np.full(oracle.components, np.inf)
    np.minimum.at(cheapest, answer.columns.components, answer.columns.points @ prices)
    assert answer.bound == pytest.approx(expected, rel=1e-7, abs=1e-3)
    assert cheapest.sum() == pytest.approx(expected, rel=1e-7, abs=1e-3)


def test_a_polytope_that_is_only_just_empty_still_keeps_its_other_planes():
    # A point is (storage, spill, on, flow, power). Storage ≥ 1.000001 just misses the unit box.
    planes = np.array([[-10, 0, 0, 0, 0, -10.00001], [0, 0, 0, 0, 1, 0.5]])
    cost = np.array([[1.0, 0, 0, 0, -1]])
    lower = np.array([[0.0, 0, 1, 0, 0]])
    limits = lower, np.ones((1, 5)), np.full(1, 10.0)
    plane_group = np.zeros(2, dtype=np.int64)
    patterns = np.array([[False], [True]])
    _, values, vertices = best_vertices(cost, *limits, planes, plane_group, patterns, 1)
    assert vertices[0, 0] == pytest.approx([1, 0, 1, 0, 0.5])
    assert values[0, 0] == pytest.approx(0.5, abs=1e-5)
