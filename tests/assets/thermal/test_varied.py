"""Thermal units on unequal periods, and with figures that vary."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import brute_force
import handmade
from factories import changed, random_instance, with_real_units, with_settings
from long_cases import slow_instance, swinging_prices
from programs import units_alone
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.thermal.columns import CostCurves
from shuc.assets.thermal.family import UNITS
from shuc.assets.thermal.held import conflicts
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.assets.thermal.reserve import ramped_reserve
from shuc.assets.thermal.rows import _add_commitment
from shuc.assets.thermal.state import units_after
from shuc.assets.thermal.warm_starts import add_warm_starts, with_settled_queues
from shuc.base.clock import Clock
from shuc.base.errors import InputError
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.problem import Request
from shuc.specialists.rounding import followed
from shuc.structure.builder import Builder
from shuc.structure.decomposition import decompose
from shuc.verify.schedule import check_schedule, reserve_held
from solves import (
    assert_no_wrong_number,
    highest_bound,
    least_objective,
    optimum,
    solved,
)
from varied_figures import with_durations
from varied_units import with_drawn_durations, with_varied_units


def uneven(instance, seed):
    return with_varied_units(with_drawn_durations(instance, seed), seed)


@pytest.mark.parametrize("seed", range(1, 8))
def test_the_optimum_is_that_of_brute_force(seed):
    instance = random_instance(seed, 2, 0, 1, hours=4 if seed % 4 else 3, two_stage=True)
    if seed % 4:
        instance = instance.scenario(instance.tree.paths()[0])
    swing = np.random.default_rng(seed).uniform(0.6, 1.4, instance.load.shape)
    instance = uneven(replace(instance, load=swing * instance.load), seed)
    assert optimum(instance) == pytest.approx(brute_force.optimum(instance), rel=1e-7)


def shorten_windows(monkeypatch):
    for name in ("windows", "thermal.warm_starts"):
        monkeypatch.setattr(f"shuc.assets.{name}.LONGEST_WINDOW", 1)
    monkeypatch.setattr("shuc.assets.thermal.warm_starts._VARIABLES_A_QUEUE", 0)


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_minimum_times_and_steps_go_by_elapsed_time(seed, is_long, monkeypatch):
    if is_long:
        shorten_windows(monkeypatch)
    instance = slow_instance(seed, hours=14, longest=7, units=4, two_stage=True)
    instance = changed(instance, "thermal", shutdown_limit=instance.system.thermal.p_max)
    instance = with_drawn_durations(instance, seed, (1, 1, 1, 2, 5) if seed else (1,))
    units = instance.system.thermal
    rng = np.random.default_rng(seed)
    cheaper = units.startup_cost * rng.random((len(instance.tree), 4))
    instance = instance.varying(units, startup_cost=cheaper).scenario(instance.tree.paths()[1])
    instance = instance.scenario(np.arange(9))
    builder = Builder(instance.tree)
    _add_commitment(builder, instance)
    add_warm_starts(builder, instance)
    model = builder.model()
    on = model.variables["thermal_on"]
    wishes = rng.normal(0, 2000, on.shape)
    model.program.cost[on] = wishes
    patterns = list(itertools.product((0, 1), repeat=len(on)))
    expected = sum(
        min(brute_force.start_costs(instance, unit, each) + each @ wish for each in patterns)
        for unit, wish in enumerate(wishes.T)
    )
    found = Backend().load(model.program).solve(Clock())
    assert found.objective == pytest.approx(expected)
    whole = model.columns("thermal_on", "start", "stop")
    held = model.program.fixed(whole, found.point[whole].round())
    assert least_objective(with_settled_queues(instance, model, held)) == pytest.approx(expected)


def test_nonzeros_do_not_grow_with_long_times_on_unequal_periods():
    def nonzeros(longest):
        instance = slow_instance(0, hours=500, longest=longest, two_stage=True)
        return build_model(with_drawn_durations(instance, 0), cuts=False).program.matrix.nnz

    assert nonzeros(700) < 1.5 * nonzeros(4)


@pytest.mark.parametrize("seed", range(4))
def test_nodes_of_two_periods_equal_periods_twice_as_long(seed):
    instance = with_varied_units(with_real_units(random_instance(seed, 3, 0, 1, 5), seed), seed)
    instance = with_settings(instance, surplus_cost=80.0)
    units = instance.system.thermal
    times = {name: 2 * getattr(units, name) for name in ("min_up", "min_down", "initial_hours")}
    doubled = changed(with_durations(instance, [2] * 5), "thermal", **times)
    doubled = changed(
        doubled, "startup_steps", hours_off=2 * doubled.system.startup_steps.hours_off
    )
    longer = hourly_equivalent(with_settings(instance, period_minutes=120))
    assert optimum(doubled) == pytest.approx(optimum(longer), rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_cuts_leave_every_schedule(seed):
    instance = slow_instance(seed, hours=10, longest=8, units=4, two_stage=True)
    ramps = dict.fromkeys(("ramp_up", "ramp_down"), np.full(4, 8.0))
    instance = with_drawn_durations(changed(instance, "thermal", **ramps), seed, (1, 2, 2))
    instance = with_varied_units(instance, seed)
    models = [build_model(instance, cuts=cuts) for cuts in (True, False)]
    prices = swinging_prices(instance, models[0], seed)
    cut, uncut = (least_objective(units_alone(model, prices)) for model in models)
    assert cut == pytest.approx(uncut, rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_the_dynamic_programme_takes_fuel_costs_by_node(seed):
    instance = with_real_units(random_instance(seed, 4, 0, 1, 7), seed)
    units = instance.system.thermal
    drawn = with_varied_units(instance, seed).on_nodes(units)
    names = "cost_fixed", "cost_linear", "cost_quadratic"
    instance = instance.varying(units, **{name: getattr(drawn, name) for name in names})
    problem = formulate(instance, True, Backend())
    assert decompose(problem).served[UNITS].all()
    model = problem.model
    prices = swinging_prices(instance, model, seed)
    answer = ThermalOracle(instance, model.program, model.variables).solve(Request(prices, Clock()))
    expected = least_objective(units_alone(model, prices))
    assert answer.bound == pytest.approx(expected, abs=0.05)
    pieces = answer.columns.costs + answer.columns.points @ prices
    assert pieces.sum() == pytest.approx(expected, abs=0.05)


def test_units_whose_figures_vary_stay_in_the_dynamic_programme():
    instance = random_instance(0, plants=0, buses=1)

    def served(instance):
        return decompose(formulate(instance, True, Backend())).served[UNITS].tolist()

    assert served(with_varied_units(instance, 0)) == [True] * 3
    assert served(with_durations(instance, [1, 1, 2, 1])) == [True] * 3


@cache
def solvable(number):
    for seed in itertools.count(100 * number):
        instance = with_real_units(random_instance(seed, 3, 0, 1, 4, two_stage=True), seed)
        instance = with_settings(instance, surplus_cost=200.0, cvar_weight=0.4 * (number % 2))
        instance = replace(
            with_settings(instance, cvar_level=0.5), reserve=instance.load[:, 0] / 20
        )
        instance = with_varied_units(instance, seed) if number % 3 else uneven(instance, seed)
        if math.isfinite(best := optimum(instance)):
            return instance, best


@pytest.mark.parametrize(("number", "strategy"), [(0, "extensive"), (1, "auto")])
def test_the_check_agrees_with_a_solve(number, strategy, as_if_large):
    instance, best = solvable(number)
    result = solved(instance, strategy, gap=1e-3)
    assert_no_wrong_number(instance, best, result)
    assert highest_bound(result) <= best * (1 + 1e-6)
    schedule = result.schedule
    reserve = ramped_reserve(instance, schedule.thermal_on == 1, schedule.thermal_power)
    assert reserve.sum(axis=1) == pytest.approx(reserve_held(instance, schedule), abs=1e-4)


def test_a_rounded_commitment_is_one_that_the_units_can_follow():
    instance, best = solvable(0)
    problem = formulate(instance, True, Backend())
    model = problem.model
    on = model.variables["thermal_on"]
    for shares in np.random.default_rng(0).random((4, *on.shape)):
        rounded = followed(problem, shares - 0.5, best)
        assert (model.program.lower[on] <= rounded).all()
        assert (rounded <= model.program.upper[on]).all()
        held = replace(model, program=model.program.fixed(on, rounded))
        assert least_objective(units_alone(held, 0 * model.program.cost)) < math.inf


def varied_triangle(name, node, unit, value, instance=None):
    instance = instance or handmade.instance()
    units = instance.system.thermal
    figures = np.tile(getattr(units, name), (4, 1))
    figures[node, unit] = value
    return instance.varying(units, **{name: figures})


def broken(instance, schedule=None):
    verdict = check_schedule(instance, schedule or handmade.schedule())
    return [(each.constraint, each.item, each.node, each.size) for each in verdict.violations]


@pytest.mark.parametrize(
    ("figure", "violation"),
    [
        (("p_max", 3, 0, 85), ("thermal_max", "base", 3, 5)),
        (("p_min", 2, 1, 24), ("thermal_min", "peak", 2, 4)),
        (("ramp_up", 1, 0, 17), ("ramp_up", "base", 1, 3)),
        (("ramp_down", 2, 0, 18), ("ramp_down", "base", 2, 2)),
        (("startup_limit", 1, 1, 19), ("startup_limit", "peak", 1, 1)),
    ],
)
def test_the_check_holds_a_schedule_to_a_varied_limit(figure, violation):
    assert broken(varied_triangle(*figure)) == [violation]


def test_a_stop_meets_the_last_limit_on_and_an_empty_one_follows_the_minimum():
    schedule = handmade.schedule()
    schedule.thermal_on[2, 0] = schedule.thermal_power[2, 0] = 0

    def excess(*figure):
        found = broken(varied_triangle(*figure), schedule)
        return [size for name, *_, size in found if name == "shutdown_limit"]

    assert excess("shutdown_limit", 2, 0, 80) == [30]
    assert excess("shutdown_limit", 1, 0, 80) == []
    assert excess("p_min", 1, 0, 70) == [10]
    assert excess("p_min", 1, 0, 40) == [40]


def test_costs_and_the_state_go_by_elapsed_time():
    instance = with_durations(handmade.instance(), [2, 1, 3])
    costs = check_schedule(instance, handmade.schedule()).node_costs
    # "peak" starts after five hours off.
    assert costs["start-ups"].tolist() == [0, 90, 0, 0]
    assert costs["fuel"][[0, 2]] == pytest.approx([2 * 736, 3 * (736 + 610)])
    state = units_after(instance, handmade.schedule(), np.array([0, 1, 3]))
    assert state["thermal"]["initial_hours"].tolist() == [11, 4]


def with_a_curve():
    """For "peak": 20 a MWh from 25 MW to 27, and then 40 up to 29."""
    limits = {"p_min": np.array([50.0, 25]), "p_max": np.array([90.0, 29])}
    costs = {"cost_fixed": np.array([100.0, 0]), "cost_linear": np.array([10.0, 0])}
    curve = CostCurves(np.ones(3, int), np.array([25.0, 27, 29]), np.array([500.0, 540, 620]))
    instance = changed(handmade.instance(), "thermal", **limits, **costs)
    return with_settings(instance, cost_curves=curve)


def test_a_curve_goes_on_beyond_its_ends_and_varied_costs_add_to_it():
    instance = varied_triangle("cost_linear", 3, 1, 2, with_a_curve())
    fuel = check_schedule(instance, handmade.schedule()).node_costs["fuel"]
    assert fuel[2:] == pytest.approx([736 + 400, 1080 + 660 + 2 * 30])


def test_costs_that_the_model_cannot_hold_are_refused():
    with pytest.raises(InputError, match="peak has a cost curve"):
        build_model(varied_triangle("cost_quadratic", 3, 1, 0.1, with_a_curve()))
    with pytest.raises(InputError, match=r"startup_cost of peak reaches 60: .* at most 50"):
        build_model(varied_triangle("startup_cost", 3, 1, 60))


def test_a_unit_held_on_with_no_range_is_named():
    instance = changed(handmade.instance(), "thermal", must_run=np.array([True, False]))
    (conflict,) = conflicts(varied_triangle("p_max", 1, 0, 0, instance), np.full(4, np.inf))
    assert conflict.startswith("thermal_max: in hour 2 (node 1), base is held on")
