"""Flows are right for any spread of reactances, by exact arithmetic on the angles."""

from dataclasses import replace

import numpy as np
import pytest

import handmade
from exact_flows import exact_shift_factors
from factories import names, random_instance, with_settings
from shuc.assets.grid.columns import Lines
from shuc.assets.grid.cycles import voltage_law
from shuc.assets.grid.rows import line_flows
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.verify.schedule import check_schedule
from solves import solved

BUSES = 7


def meshed(seed):
    """Couplers, loops of couplers, twin circuits and lines that are nearly open."""
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, plants=0, buses=BUSES, hours=2)
    pairs = [(bus, rng.integers(bus)) for bus in range(1, BUSES)]
    pairs += [rng.choice(BUSES, 2, replace=False) for _ in range(seed % 8)]
    ends = rng.permutation(BUSES)[rng.permuted(np.array(pairs), axis=1)].T
    scale = 10.0 ** rng.choice([-200, -16, -10, -10, -7, -4, 0, 0, 0, 6, 11], len(pairs))
    reactance = rng.uniform(0.05, 0.3, len(pairs)) * scale
    limit = rng.uniform(20, 200, len(pairs))
    lines = Lines(names("L", len(pairs)), *ends, reactance, limit)
    units = replace(instance.system.thermal, p_min=np.zeros(3), initial_hours=np.full(3, -9))
    units = replace(units, initial_power=np.zeros(3))
    return with_settings(instance, lines=lines, thermal=units)


@pytest.mark.parametrize("seed", range(16))
def test_the_factors_the_whole_model_and_the_checker_give_the_exact_flows(seed):
    instance = meshed(seed)
    system = instance.system
    exact = exact_shift_factors(system.lines, BUSES)
    np.testing.assert_allclose(line_flows(system, np.eye(BUSES)).T, exact, atol=1e-10)

    model = build_model(instance, flows=True)
    found = Backend().load(model.program).solve(Clock())
    supply = model.values("thermal_power", found.point) @ np.eye(BUSES)[system.thermal.bus]
    injected = supply + model.values("deficit", found.point) - instance.load
    np.testing.assert_allclose(
        model.values("line_flow", found.point), injected @ exact.T, atol=1e-5
    )

    schedule = solved(instance, "extensive").schedule
    assert check_schedule(instance, schedule).passed
    wrong = np.random.default_rng(seed).uniform(-50, 50, schedule.line_flow.shape)
    exported = wrong @ (np.eye(BUSES)[system.lines.from_bus] - np.eye(BUSES)[system.lines.to_bus])
    reported = np.zeros(wrong.shape)
    for each in check_schedule(instance, replace(schedule, line_flow=wrong)).violations:
        if each.constraint == "line_flow":
            reported[each.node, int(each.item[1:])] = each.size
    np.testing.assert_allclose(reported, abs(wrong - exported @ exact.T), atol=2e-4)


def test_the_exact_flows_are_those_of_a_triangle():
    factors = exact_shift_factors(handmade.system().lines, 3)
    assert factors[:, 2].tolist() == [-1 / 3, -2 / 3, -1 / 3]


def test_the_voltage_law_of_a_large_grid_is_sparse():
    bus = np.arange(100 * 100).reshape(100, 100)
    start = np.concatenate([bus[:-1].ravel(), bus[:, :-1].ravel()])
    end = np.concatenate([bus[1:].ravel(), bus[:, 1:].ravel()])
    reactance = np.random.default_rng(0).lognormal(-3, 2, len(start))
    law = voltage_law(Lines(names("L", len(start)), start, end, reactance, reactance), bus.size)
    assert law.shape[0] == 99 * 99
    assert law.nnz < 10 * law.shape[0]
    assert abs(law.data).max() == 1
