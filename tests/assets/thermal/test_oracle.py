from dataclasses import replace

import numpy as np
import pytest

from checkout import ROOT
from factories import random_instance, with_real_units
from programs import rows_touching
from shuc.assets.instance import build_instance
from shuc.assets.thermal.family import THERMAL_VARIABLES
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.clock import Clock
from shuc.formats.case.reading import read_system
from shuc.model import build_model
from shuc.numerics.bundle.problem import Request
from shuc.structure.blocks import present
from solves import least_objective


def priced_case(seed, fixings):
    instance = random_instance(seed, units=4, plants=0, buses=1, hours=1 + seed % 14)
    instance = with_real_units(instance, seed) if seed % 3 else instance
    model = build_model(instance)
    rng = np.random.default_rng(seed)
    on = model.variables["thermal_on"]
    power = model.variables["thermal_power"]
    prices = np.zeros(len(model.program.cost))
    weight = instance.tree.probability[:, None]
    prices[power] = -weight * rng.uniform(-20, 140, power.shape)
    prices[on] = weight * rng.uniform(-300, 300, on.shape)
    if instance.system.reserve_follows_ramps:
        reward = rng.uniform(-5, 60, on.shape) * (rng.random(on.shape) < 0.7)
        prices[model.variables["thermal_reserve"]] = -weight * reward
    free = on[model.program.lower[on] < model.program.upper[on]]
    fixed = rng.permutation(free)[:fixings]
    return instance, model, model.program.fixed(fixed, rng.integers(0, 2, len(fixed))), prices


def unit_milp(model, program, unit, prices):
    columns = present(*(model.variables[name][:, unit] for name in THERMAL_VARIABLES))
    rows = np.setdiff1d(
        rows_touching(program, columns), model.row_indices("power_balance", "reserve")
    )
    part = program.part(columns, rows)
    return least_objective(replace(part, cost=part.cost + prices[columns]))


@pytest.mark.parametrize("fixings", [0, 5])
@pytest.mark.parametrize("seed", range(40))
def test_dynamic_programme_equals_a_milp(seed, fixings):
    instance, model, program, prices = priced_case(seed, fixings)
    oracle = ThermalOracle(instance, model.program, model.variables).restricted(
        program.lower, program.upper
    )
    expected = [unit_milp(model, program, unit, prices) for unit in range(4)]
    assert oracle.schedules(prices)[0] == pytest.approx(expected, rel=1e-7, abs=1e-2)


@pytest.mark.parametrize("seed", range(40))
def test_pieces_cost_what_the_programme_says(seed):
    instance, model, _, prices = priced_case(seed, 0)
    answer = ThermalOracle(instance, model.program, model.variables).solve(Request(prices, Clock()))
    columns = answer.columns
    assert (columns.costs + columns.points @ prices).sum() == pytest.approx(answer.bound, abs=1e-2)
    rows = np.unique(columns.ties.key, return_inverse=True)[1]
    assert not np.bincount(rows, columns.ties.sign).any()


@pytest.mark.parametrize("name", ["A", "D"])
def test_long_minimum_times_and_slow_ramps_equal_a_milp(name):
    instance = build_instance(read_system(ROOT / "raw_data" / name), 2, 1, hours=(16, 12))
    model = build_model(instance)
    units = instance.system.thermal
    break_even = units.cost_linear + units.cost_fixed / units.p_max
    break_even += units.cost_quadratic * units.p_max
    swing = np.sin(instance.tree.hour / 4) + np.random.default_rng(0).normal(
        size=len(instance.tree)
    )
    prices = np.zeros(len(model.program.cost))
    weight = instance.tree.probability * (1 + 0.1 * swing)
    prices[model.variables["thermal_power"]] = -np.outer(weight, break_even)
    expected = [unit_milp(model, model.program, unit, prices) for unit in range(len(units))]
    assert np.count_nonzero(expected) > len(units) / 2
    found = ThermalOracle(instance, model.program, model.variables).schedules(prices)[0]
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-2)
