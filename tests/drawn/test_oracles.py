"""On drawn cases, each quick oracle against the MILP of the rows that it holds."""

from dataclasses import replace

import numpy as np
import pytest

from drawn_cases import MACHINES, drawn_instance, feasible_optimum, mixed_seeds, seeds
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.hydro.family import PLANTS
from shuc.assets.thermal.family import THERMAL_VARIABLES, UNITS
from shuc.assets.thermal.planner import Planner
from shuc.base.clock import Clock
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.problem import Request
from shuc.schedules.incumbent import Incumbent
from shuc.specialists.offers.oracle import Offers
from shuc.structure.decomposition import decompose
from solves import least_objective, solved

_RESERVES = ("up_reserve", "down_reserve", "offline_reserve")
_VARIED = ("varied_unit_limits", "varied_start_and_stop_limits", "varied_ramps")
_VARIED += ("varied_startup_costs", "varied_unit_costs", "varied_fuel_prices", "held_on")
_OTHERS = ("curves", "startup_steps", "reserve_follows_ramps", "scenarios", "cvar")
_OTHERS += ("maximum_under_minimum", "half_hours")
_MACHINES = ("unequal_periods", "stations", "shutdown_costs", "varied_shutdown_costs", "notice")
_MACHINES += ("trajectories",)
_SPANS = {"thermal_on": (-300, 300), "start": (-200, 200), "stop": (-200, 200)}
_SPANS |= {"thermal_power": (-90, 0), "thermal_reserve": (-40, 10), "thermal_cost": (0, 1)}
_SPANS |= {"unit_award": (-50, 10), "offline_award": (-30, 10)}
_SPANS |= {"switched_in": (-500, 300), "switched_out": (-500, 300)}


def priced_units(seed, choices, without_ramps=False):
    rng = np.random.default_rng(seed)
    if seed >= MACHINES:
        choices += _MACHINES
    parts = tuple(part for part in choices if rng.random() < 0.6)
    instance = hourly_equivalent(drawn_instance(seed, parts))
    if without_ramps:
        free = np.full(len(instance.system.thermal), np.inf)
        units = replace(instance.system.thermal, ramp_up=free, ramp_down=free)
        instance = replace(instance, system=replace(instance.system, thermal=units))
    problem = formulate(instance, True, Backend())
    model = problem.model
    prices = np.zeros(len(model.program.cost))
    for name, span in _SPANS.items():
        prices[model.columns(name)] = rng.uniform(*span, len(model.columns(name)))
    # Only the rows of risk price a unit's cost, and they treat a node's units alike.
    if ((costs := model.variables["thermal_cost"]) >= 0).all():
        prices[costs] = prices[costs[:, :1]]
    return problem, prices * instance.tree.probability[model.column_nodes()]


def units_part(model):
    held = (name for name in model.families[0].special.holds if name in model.rows)
    columns = model.columns(*THERMAL_VARIABLES)
    return columns, model.program.part(columns, model.row_indices(*held))


def by_a_milp(model, prices):
    columns, part = units_part(model)
    return least_objective(replace(part, cost=part.cost + prices[columns]))


def offers_of(problem):
    model = problem.model
    units = np.arange(len(problem.instance.system.thermal))
    return Offers(problem.instance, model.program, model.variables, units, problem.usual_price)


@pytest.mark.parametrize("seed", mixed_seeds(24))
def test_the_programme_equals_the_milp_of_its_rows(seed):
    problem, prices = priced_units(seed, (*_RESERVES, *_VARIED, *_OTHERS))
    model = problem.model
    assert decompose(problem).served[UNITS].all()
    everything = np.ones(len(prices), dtype=bool)
    units = np.arange(len(problem.instance.system.thermal))
    oracle = model.families[0].special.oracle(model.program, model.variables, units, everything)
    answer = oracle.solve(Request(prices, Clock()))
    expected = by_a_milp(model, prices)
    assert answer.bound == pytest.approx(expected, rel=1e-7, abs=1e-2)
    if expected < np.inf:
        reported = answer.columns.costs + answer.columns.points @ prices
        assert reported.sum() == pytest.approx(expected, rel=1e-7, abs=1e-2)
        rows = [name for name in ("unit_room_up", "unit_room_down") if name in model.rows]
        rooms = model.program.matrix[model.row_indices(*rows)] @ answer.columns.points.sum(axis=0)
        assert (rooms <= 1e-5).all()


@pytest.mark.parametrize("seed", mixed_seeds(12))
def test_the_offers_never_cost_more_than_the_units(seed):
    problem, prices = priced_units(seed, (*_RESERVES, *_VARIED, *_OTHERS))
    found = offers_of(problem).solve(Request(prices, Clock())).bound
    assert found <= by_a_milp(problem.model, prices) + 1e-4


@pytest.mark.parametrize("seed", seeds(12))
def test_without_ramps_the_offers_of_reserve_cost_the_same(seed):
    choices = (*_RESERVES, "reserve_follows_ramps", "curves", "varied_unit_costs")
    problem, prices = priced_units(seed, choices, without_ramps=True)
    found = offers_of(problem).solve(Request(prices, Clock())).bound
    assert found == pytest.approx(by_a_milp(problem.model, prices), rel=1e-7, abs=1e-2)


@pytest.mark.parametrize("seed", mixed_seeds(8))
def test_the_offers_answer_is_the_gradient_of_their_blurred_cost(seed):
    problem, prices = priced_units(seed, (*_RESERVES, *_VARIED, *_OTHERS))
    offers = offers_of(problem)
    at = np.append(prices, 0.0)[offers.variables]
    direction = np.random.default_rng(seed).normal(size=len(at)) * (offers.variables >= 0)
    value, gradient = offers.blurred(at, 0.3)
    if value > 1e20:
        pytest.skip("a unit of this draw has no schedule")
    ahead, behind = (offers.blurred(at + side * 1e-6 * direction, 0.3)[0] for side in (1, -1))
    assert (ahead - behind) / 2e-6 == pytest.approx(gradient @ direction, rel=1e-4, abs=1e-2)


@pytest.mark.parametrize("seed", seeds(16, offset=MACHINES))
def test_the_units_can_follow_what_the_planner_gives(seed):
    problem, prices = priced_units(seed, ("stations", "startup_steps", "scenarios", "held_on"))
    model = problem.model
    joint = ("one_mode", "other_mode", "switched_in", "switched_out", "notice", "shared_commitment")
    rows = (name for name in (*model.families[0].special.holds, *joint) if name in model.rows)
    program = model.program.part(np.arange(len(prices)), model.row_indices(*rows))
    if least_objective(program) == np.inf:
        pytest.skip("a unit of this draw has no schedule")
    on = Planner(problem.instance, model.program, model.variables).commitment(10 * prices)
    assert least_objective(program.fixed(model.columns("thermal_on"), on.ravel())) < np.inf


@pytest.mark.parametrize("seed", seeds(10, offset=MACHINES))
def test_the_plants_patterns_are_all_their_ways_to_run(seed):
    instance = drawn_instance(seed, ("single_turbines", "zones", "held_turbines", "pumps"))
    model = formulate(instance, True, Backend()).model
    family = next(each for each in model.families if each.name == PLANTS)
    columns = model.columns(*family.owners)
    prices = np.zeros(len(model.program.cost))
    prices[columns] = np.random.default_rng(seed).normal(-10, 60, len(columns))
    served = np.flatnonzero(family.special.serves(model.program, model.variables))
    oracle = family.special.oracle(model.program, model.variables, served, prices < np.inf)
    rows = model.row_indices(*(model.rows.keys() & family.special.holds))
    part = model.program.part(columns, rows)
    expected = least_objective(replace(part, cost=part.cost + prices[columns]))
    assert oracle.solve(Request(prices, Clock())).bound == pytest.approx(expected, abs=1e-2)


@pytest.mark.parametrize("seed", seeds(10, offset=MACHINES + 50))
def test_a_schedule_gives_back_the_decisions_that_made_it(seed):
    best = feasible_optimum(seed)
    instance = hourly_equivalent(drawn_instance(seed))
    problem = formulate(instance, True, Backend())
    schedule = solved(instance, "extensive", gap=1e-7).schedule
    again = Incumbent(problem).offer(problem.commitment_of(schedule), "recovery")
    assert again.cost == pytest.approx(best, rel=1e-5, abs=1e-2)
