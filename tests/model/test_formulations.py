import itertools
from dataclasses import replace

import numpy as np
import pytest

from factories import changed, random_instance, with_load, with_settings
from shuc.assets.system import Schedule
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.verify.schedule import check_schedule
from solves import DECOMPOSITIONS, optimum, solved


@pytest.mark.parametrize("seed", range(25))
def test_plain_and_tight_have_one_optimum_and_the_checker_agrees(seed):
    instance = random_instance(seed, hours=3)
    best = optimum(instance, tight=False)
    assert optimum(instance) == pytest.approx(best, rel=1e-6)
    if np.isfinite(best):
        verdict = check_schedule(instance, solved(instance, "extensive", gap=0).schedule)
        assert verdict.passed
        assert verdict.cost == pytest.approx(best, rel=1e-6)


def lone_unit_schedule(instance, on, power):
    none = np.zeros((len(on), 0))
    load = instance.load
    on = np.array(on)[:, None]
    power = np.array(power, dtype=float)[:, None]
    return Schedule(on, power, none.astype(int), *[none] * 5, load - power, load * 0, none)


@pytest.mark.parametrize("seed", range(12))
def test_the_model_allows_just_the_commitments_that_the_checker_does(seed):
    """A tightening row must cut off no valid schedule, at the horizon's ends either."""
    instance = random_instance(seed, units=1, plants=0, buses=1, hours=4)
    units = instance.system.thermal
    units = replace(units, initial_power=units.p_min * (units.initial_hours > 0))
    instance = with_settings(instance, thermal=units)
    instance = replace(instance, load=instance.load + units.p_max)
    instance = instance.scenario(instance.tree.paths()[0])
    model = build_model(instance)
    switches = model.columns("thermal_on")
    lower, upper = (model.program.lower, model.program.upper)
    for on in itertools.product([0, 1], repeat=4):
        verdict = check_schedule(instance, lone_unit_schedule(instance, on, on * units.p_min))
        program = model.program.fixed(
            model.columns("thermal_on", "thermal_power"), np.append(on, on * units.p_min)
        )
        within = (lower[switches] <= on).all() and (on <= upper[switches]).all()
        cost = Backend().load(program).solve(Clock()).objective if within else np.inf
        assert cost == pytest.approx(verdict.cost if verdict.passed else np.inf)


def one_unit(load, **unit):
    """A unit of 10 to 100 MW at 1 a MWh, against unserved load at 1,000."""
    instance = random_instance(0, units=1, plants=0, buses=1, hours=len(load))
    instance = instance.scenario(instance.tree.paths()[0])
    figures = {
        **{"p_min": 10.0, "p_max": 100.0, "ramp_up": np.inf, "ramp_down": np.inf},
        **{"min_up": 1, "min_down": 1, "startup_limit": 100.0, "shutdown_limit": 100.0},
        **{"cost_fixed": 0.0, "cost_linear": 1.0, "cost_quadratic": 0.0, "startup_cost": 0.0},
        **{"initial_power": 0.0, "initial_hours": -9},
    }
    arrays = {name: np.array([value]) for name, value in (figures | unit).items()}
    system = instance.system
    steps = instance.system.startup_steps
    steps = replace(steps, unit=steps.unit[:0], hours_off=steps.hours_off[:0], cost=steps.cost[:0])
    system = replace(system, thermal=replace(system.thermal, **arrays), startup_steps=steps)
    return replace(instance, system=system, load=np.array(load, dtype=float)[:, None])


@pytest.mark.parametrize("strategy", ["extensive", "auto"])
@pytest.mark.parametrize(
    ("load", "unit", "power"),
    [
        pytest.param([80], {}, [80], id="one period, no ramp limit"),
        pytest.param([80, 80], {"startup_limit": 30.0}, [30, 80], id="start-up limit in hour 1"),
        pytest.param([80, 0], {"shutdown_limit": 20.0}, [20, 0], id="shut-down limit"),
        pytest.param([50, 50], {"min_down": 3, "initial_hours": -2}, [0, 50], id="history"),
        pytest.param([90, 0, 50], {"min_down": 2}, [90, 0, 0], id="down time at the end"),
        pytest.param([0, 50], {"min_up": 5}, [0, 50], id="the end cuts up time short"),
        pytest.param(
            [90, 90],
            {"ramp_up": 15.0, "initial_power": 40.0, "initial_hours": 1},
            [55, 70],
            id="ramp from the initial power",
        ),
    ],
)
def test_schedules_worked_out_on_paper(strategy, load, unit, power):
    result = solved(one_unit(load, **unit), strategy, gap=1e-7)
    assert result.schedule.thermal_power[:, 0] == pytest.approx(power, abs=1e-4)
    cost = sum(power) + 1000 * (sum(load) - sum(power))
    assert result.summary.upper_bound == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("strategy", ["extensive", "auto", *DECOMPOSITIONS])
def test_every_strategy_charges_a_start_by_its_hours_off(strategy):
    instance = one_unit([50, 0, 50, 0, 0, 0, 50], startup_cost=7.0)
    steps = replace(
        instance.system.startup_steps,
        unit=np.array([0, 0]),
        hours_off=np.array([3, 8]),
        cost=np.array([20.0, 300.0]),
    )
    instance = with_settings(instance, startup_steps=steps)
    summary = solved(instance, strategy, gap=1e-6, tolerance=1e-6).summary
    assert summary.upper_bound == pytest.approx(150 + 300 + 7 + 20)


def test_an_optimum_of_zero_has_a_gap_of_zero():
    summary = solved(one_unit([0, 0]), "auto").summary
    assert (summary.status, summary.upper_bound) == ("converged", 0)
    assert summary.gap == pytest.approx(0, abs=5e-3)


def slow_units(seed):
    """Long minimum times and slow ramps, so that starts and stops limit the hours around them."""
    instance = random_instance(seed, plants=0, buses=1, hours=7)
    rng = np.random.default_rng(seed)
    units = instance.system.thermal
    ramps = {name: rng.uniform(8, 30, 3) for name in ("ramp_up", "ramp_down")}
    instance = changed(instance, "thermal", min_up=rng.integers(2, 6, 3), **ramps)
    swing = 0.55 + 0.45 * np.sin(instance.tree.hour / 1.5 + seed)
    return with_load(instance, units.initial_power.sum() + swing * units.p_max.sum() / 2)


def little_storage(seed):
    """Reservoirs that hold less than an hour of their turbines' flow."""
    instance = random_instance(seed, plants=3, hours=3)
    volume = instance.system.plants.volume_initial
    room = np.random.default_rng(seed).uniform(0, 0.08, (2, 3))
    limits = {"volume_min": volume - room[0], "volume_max": volume + room[1]}
    return changed(instance, "plants", volume_target=volume - room[0], **limits)


@pytest.mark.parametrize("make", [slow_units, little_storage])
def test_what_tight_adds_keeps_the_optimum_and_raises_the_relaxation(make):
    gains = []
    for instance in map(make, range(8)):
        best = optimum(instance, tight=False)
        assert optimum(instance) == pytest.approx(best, rel=1e-6)
        if np.isfinite(best):
            steps = [(False, False), (True, False), (True, True)]
            models = (build_model(instance, tight, True, cuts) for tight, cuts in steps)
            values = [Backend().load(m.program.relaxed()).solve(Clock()).objective for m in models]
            gains.append(np.diff([*values, best]) / best)
    assert np.min(gains) > -1e-7
    by_limits, by_cuts, _ = np.max(gains, axis=0)
    assert by_cuts > 1e-4
    assert by_limits > 1e-4 or make is slow_units


@pytest.mark.parametrize("seed", range(6))
def test_no_plain_solution_releases_more_than_tight_allows(seed):
    instance = little_storage(seed)
    plain, tight = build_model(instance, tight=False), build_model(instance)
    outflow = plain.columns("outflow")
    limits = tight.program.upper[tight.columns("outflow")]
    assert (limits < plain.program.upper[outflow]).any()
    for column, limit in zip(outflow, limits, strict=True):
        most = replace(plain.program, cost=-1.0 * (np.arange(len(plain.program.cost)) == column))
        assert -Backend().load(most.relaxed()).solve(Clock()).objective <= limit
