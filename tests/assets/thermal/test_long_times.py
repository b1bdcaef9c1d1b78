import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from factories import changed, random_instance, with_settings
from long_cases import slow_instance, swinging_prices
from programs import units_alone
from shuc.assets.thermal.columns import StartupSteps
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.assets.thermal.warm_starts import with_settled_queues
from shuc.base.clock import Clock
from shuc.jobs.kernels import compile_kernels
from shuc.model import build_model
from shuc.numerics.bundle.problem import Request
from solves import least_objective, optimum, solved


@pytest.fixture
def shorten_windows(monkeypatch):
    """From the call on, every window of over two hours counts as long."""

    def shorten():
        monkeypatch.setattr("shuc.assets.windows.LONGEST_WINDOW", 2)
        monkeypatch.setattr("shuc.assets.thermal.warm_starts.LONGEST_WINDOW", 2)
        monkeypatch.setattr("shuc.assets.thermal.warm_starts._VARIABLES_A_QUEUE", 0)

    return shorten


def swinging_units(instance, model, seed):
    return units_alone(model, swinging_prices(instance, model, seed))


@pytest.mark.parametrize("seed", range(8))
def test_running_sums_and_queues_have_the_same_relaxation(seed, shorten_windows):
    instance = slow_instance(seed, hours=18, longest=7, units=5)
    listed = build_model(instance, cuts=False)
    shorten_windows()
    summed = build_model(instance, cuts=False)
    assert len(summed.columns("queued_start")) > len(listed.columns("queued_start")) == 0
    assert len(summed.columns("recent_starts", "recent_stops")) > 0
    # Random costs on starts and stops reach the fractional corners too.
    extra = np.random.default_rng(seed).uniform(-600, 100, len(listed.columns("start", "stop")))
    values = []
    for model in (listed, summed):
        model.program.cost[model.columns("start", "stop")] += extra
        values.append(least_objective(swinging_units(instance, model, seed).relaxed()))
    assert values[1] == pytest.approx(values[0], rel=1e-7)


@pytest.mark.parametrize(("seed", "longest"), [(0, 5), (1, 5), (2, 9), (3, 9), (4, 40), (5, 40)])
def test_dynamic_programme_equals_a_milp_of_running_sums(seed, longest, shorten_windows):
    shorten_windows()
    instance = slow_instance(seed, hours=14, longest=longest, units=4)
    model = build_model(instance)
    prices = swinging_prices(instance, model, seed)
    answer = ThermalOracle(instance, model.program, model.variables).solve(Request(prices, Clock()))
    expected = least_objective(swinging_units(instance, model, seed))
    assert answer.bound == pytest.approx(expected, abs=0.05)
    pieces = answer.columns.costs + answer.columns.points @ prices
    assert pieces.sum() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("strategy", "risk"), [("auto", 0.5), ("extensive", 0.5), ("sd", 0.0)])
def test_strategies_find_the_same_optimum_with_running_sums(strategy, risk, shorten_windows):
    instance = slow_instance(3, hours=6, longest=4, two_stage=True)
    instance = with_settings(instance, cvar_weight=risk, cvar_level=0.6, surplus_cost=50.0)
    best = optimum(instance)
    shorten_windows()
    summary = solved(instance, strategy, gap=1e-6).summary
    assert summary.lower_bound <= best * (1 + 1e-7)
    assert summary.upper_bound == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_settled_queues_cost_what_open_ones_do(seed, shorten_windows):
    shorten_windows()
    instance = slow_instance(seed, hours=30, longest=7, units=5)
    model = build_model(instance)
    tree = instance.tree
    prices = swinging_prices(instance, model, seed)
    on = ThermalOracle(instance, model.program, model.variables).commitment(prices)
    was_on = tree.before(on, instance.system.thermal.initial_hours > 0)
    states = np.ravel([on, on > was_on, on < was_on])
    held = model.program.fixed(model.columns("thermal_on", "start", "stop"), states)
    settled = with_settled_queues(instance, model, held)
    assert settled.lower[model.columns("queued_start")].any()
    open_cost, settled_cost = (
        least_objective(swinging_units(instance, replace(model, program=each), seed).relaxed())
        for each in (held, settled)
    )
    assert settled_cost == pytest.approx(open_cost)


def with_one_slow_unit(hours, slowness):
    instance = random_instance(0, units=4, plants=0, buses=1, hours=hours, two_stage=True)
    units = instance.system.thermal
    is_slow = np.arange(4) == 0
    times = {name: np.where(is_slow, slowness, 2) for name in ("min_up", "min_down")}
    ramps = {name: np.full(4, 30.0) for name in ("ramp_up", "ramp_down")}
    instance = changed(instance, "thermal", **times, **ramps, p_max=units.p_min + 90)
    step = StartupSteps(np.array([1]), np.array([slowness]), units.startup_cost[[1]] + 500)
    return with_settings(instance, startup_steps=step)


def test_nonzeros_do_not_grow_with_minimum_times_or_cooling():
    slow, slower = (build_model(with_one_slow_unit(600, hours)) for hours in (60, 500))
    assert slower.program.matrix.nnz <= slow.program.matrix.nnz
    assert slow.program.matrix.nnz < 2 * build_model(with_one_slow_unit(600, 3)).program.matrix.nnz


def peak_bytes(instance):
    """Of a model, and of its units' programmes while some hours are barred."""
    tracemalloc.start()
    try:
        model = build_model(instance)
        barred = model.program.fixed(model.variables["thermal_on"][150::150], 0)
        oracle = ThermalOracle(instance, model.program, model.variables).restricted(
            barred.lower, barred.upper
        )
        oracle.schedules(swinging_prices(instance, model, 0))
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("slowness", [300, 1_000_000])
def test_one_slow_unit_adds_little_memory(slowness):
    compile_kernels(paid_starts=False)
    usual = peak_bytes(with_one_slow_unit(600, 3))
    assert peak_bytes(with_one_slow_unit(600, slowness)) < 1.6 * usual
