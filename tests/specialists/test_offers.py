"""The units' offers and their blurred dual, against the MILP solver."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from factories import changed
from shared_trees import STEPS, shared, uneven, with_optimum
from shuc.assets.thermal.family import THERMAL_VARIABLES
from shuc.base.clock import Clock
from shuc.jobs.launch import solve_instance
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.problem import Request
from shuc.schedules.leaning import leant
from shuc.settings import Settings
from shuc.specialists.offers.oracle import ANSWERED, Offers
from shuc.specialists.offers.relaxation import first_prices, offered, sharpening
from shuc.strategies.methods.offers import Leaning, Offering
from shuc.strategies.methods.searches import Rounding
from solves import assert_no_wrong_number, least_objective
from toy_kind import by_brute_force, case


def offers_and_prices(instance, seed):
    problem = formulate(instance, True, Backend())
    model = problem.model
    units = np.arange(len(instance.system.thermal))
    oracle = Offers(instance, model.program, model.variables, units, problem.usual_price)
    rng = np.random.default_rng(seed)
    prices = np.zeros(len(model.program.cost))
    spans = (-300, 300), (-200, 200), (-200, 200), (-90, 0), (-25, 10), (0, 1), (-25, 5), (-25, 5)
    for name, span in zip(ANSWERED, spans, strict=True):
        own = model.columns(name)
        prices[own] = rng.uniform(*span, len(own))
    return model, oracle, prices * instance.tree.probability[model.column_nodes()]


def least_of_the_units(model, prices):
    """By a MILP of all their own rows, those that share commitment among them."""
    columns = model.columns(*THERMAL_VARIABLES)
    held = (*model.families[0].special.holds, "shared_commitment")
    rows = model.row_indices(*(name for name in held if name in model.rows))
    part = model.program.part(columns, rows)
    return least_objective(replace(part, cost=part.cost + prices[columns]))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "make", [STEPS["plain"], STEPS["half shared"], STEPS["risk"], partial(uneven, hours=3)]
)
def test_the_offers_never_cost_more_than_the_units(make, seed):
    model, oracle, prices = offers_and_prices(make(seed), seed)
    assert oracle.solve(Request(prices, Clock())).bound <= least_of_the_units(model, prices) + 1e-4


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("min_up", [1, 3])
def test_without_ramps_they_cost_the_same(seed, min_up):
    free = np.full(5, np.inf)
    hours = np.full(5, min_up)
    instance = shared(2 * seed, hours=1 + seed)
    instance = changed(instance, "thermal", ramp_up=free, ramp_down=free, min_up=hours)
    model, oracle, prices = offers_and_prices(instance, seed)
    found = oracle.solve(Request(prices, Clock())).bound
    assert found == pytest.approx(least_of_the_units(model, prices), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_blurred_answer_is_the_gradient_of_a_value_under_the_least(seed):
    _, oracle, prices = offers_and_prices(shared(seed, hours=3, cvar_weight=0.5), seed)
    own = np.append(prices, 0.0)[oracle.variables]
    value, answer = oracle.blurred(own, 0.2)
    assert value <= oracle.solve(Request(prices, Clock())).bound
    for step in 1e-6 * np.random.default_rng(seed).normal(size=(3, len(own))):
        rise = oracle.blurred(own + step, 0.2)[0] - oracle.blurred(own - step, 0.2)[0]
        assert rise == pytest.approx(2 * answer @ step, rel=1e-4)


def sharpened(instance):
    problem = formulate(instance, True, Backend())
    climb = sharpening(offered(problem), first_prices(problem))
    for blur in (0.3 / 2 ** np.arange(9)).repeat(2):
        assert climb.stage(blur, 40, Clock())
    return problem, climb


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("step", STEPS)
def test_the_bound_lies_between_the_relaxation_and_the_optimum(step, seed):
    instance, best = with_optimum(step, seed)
    problem, climb = sharpened(instance)
    relaxation = least_objective(problem.whole_model().program.relaxed())
    assert 0.995 * relaxation <= climb.bound <= best + 1e-4


@pytest.mark.parametrize("shape", ["fan", "shared commitment", "CVaR"])
def test_the_bound_honours_a_kind_that_it_does_not_know(shape):
    problem, climb = sharpened(case(shape))
    relaxation = least_objective(problem.whole_model().program.relaxed())
    assert 0.997 * relaxation <= climb.bound <= by_brute_force(shape) + 1e-4


def test_leaning_leaves_fewer_fractions_and_its_start_as_it_was():
    problem, climb = sharpened(shared(1, units=12))
    before = climb.point.copy()
    after = leant(problem, climb, np.random.default_rng(0), Clock()).point
    shares = [problem.model.values("thermal_on", point) for point in (before, after)]
    fractions = [(abs(each - each.round()) > 0.02).sum() for each in shares]
    assert fractions[1] < fractions[0] / 2
    assert (climb.point == before).all() and not climb.dual.bias.any()


@pytest.mark.parametrize("step", STEPS)
def test_they_alone_give_a_bound_and_a_schedule(step, monkeypatch, as_if_large):
    monkeypatch.setattr("shuc.strategies.auto.METHODS", (Rounding, Offering, Leaning))
    monkeypatch.setattr("shuc.strategies.methods.expectations._QUICK_ROOT", 0.0)
    instance, best = with_optimum(step, 1)
    result = solve_instance(instance, Settings(solver="highs", threads=1, gap=0.25, time_limit=60))
    assert_no_wrong_number(instance, best, result)
    assert result.summary.status == "converged"
    assert result.history[0].phase == "dual"
    assert result.multipliers["power_balance"].values.shape == (len(instance.tree),)


def test_a_fork_shares_no_solver_with_its_start():
    climb = sharpened(case("fan"))[1]
    ours, theirs = (each.dual.problem.oracles for each in (climb, climb.fork()))
    assert any(each.is_slow for each in ours)
    assert all(one is not other for one, other in zip(ours, theirs, strict=True) if one.is_slow)
