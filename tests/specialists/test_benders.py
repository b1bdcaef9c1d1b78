"""Cuts on a shared commitment, against the dispatch LP and the whole MILP."""

import math
from dataclasses import replace

import numpy as np
import pytest

from factories import names, random_instance, with_real_units, with_settings
from shuc.assets.grid.columns import Lines, Links
from shuc.assets.renewables.columns import Renewables
from shuc.assets.thermal.rows import add_commitment_alone
from shuc.base.clock import Clock
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.schedules.dispatch import Terms, dispatch
from shuc.specialists.benders.cuts import Cutter
from shuc.specialists.benders.master import CommitmentMaster, why_no_cuts
from shuc.structure.blocks import pick
from shuc.structure.builder import Builder
from shuc.structure.tree import two_stage_tree
from solves import optimum, solved
from test_toy_kind import KILN, with_kiln

HOURS = 6


def shared(seed, units=5, spread=0.4, **settings):
    rng = np.random.default_rng([seed, 2])
    instance = with_real_units(random_instance(seed, units, 0, 1, HOURS), seed)
    first = seed % 2
    tree = two_stage_tree(first, HOURS - first, np.array([0.2, 0.5, 0.3]))
    load = instance.load[0] * rng.uniform(1 - spread, 1 + spread, (len(tree), 1))
    wind = 0.2 * load * rng.random((len(tree), 2))
    system = replace(
        instance.system,
        shared_commitment_hours=HOURS,
        reserve_follows_ramps=seed % 3 > 0,
        renewables=Renewables(names("W", 2), np.zeros(2, int), np.array([0.0, 35.0])),
        loads=replace(
            instance.system.loads, available=wind[None, :HOURS], must_take=0 * wind[None, :HOURS]
        ),
        **{"surplus_cost": 300.0, "reserve_shortfall_cost": 150.0 if seed % 4 else 2000.0}
        | settings,
    )
    series = {"load": load, "reserve": 0.15 * load[:, 0], "inflow": np.zeros((len(tree), 0))}
    return replace(instance, system=system, tree=tree, available=wind, must_take=wind / 4, **series)


def commitments(instance, count):
    """Random ones, each with the duals and the hourly costs of its dispatch."""
    problem = formulate(instance, True, Backend())
    builder = Builder(instance.mean_scenario().tree)
    add_commitment_alone(builder, instance.mean_scenario())
    chain, model, rng = builder.model(), problem.model, np.random.default_rng(0)
    of_hours, found = instance.tree.hour[model.column_nodes()] - 1, []
    running = model.program.cost.copy()
    running[model.columns("start", "warm_start")] = 0
    for _ in range(count):
        cost, on = np.zeros(len(chain.program.cost)), chain.variables["thermal_on"]
        cost[on] = rng.normal(-0.4, 1, on.shape)
        point = Backend().load(replace(chain.program, cost=cost)).solve(Clock()).point
        held = point[on].round()[instance.tree.hour - 1].ravel()
        program = model.program.fixed(model.columns("thermal_on"), held).relaxed()
        for name in ("start", "stop"):
            held = point[chain.variables[name]].round()[instance.tree.hour - 1].ravel()
            program = program.fixed(model.columns(name), held)
        if (best := Backend().load(program).solve(Clock())).point is not None:
            prices = {name: pick(best.duals, rows) for name, rows in model.rows.items()}
            found.append((point, prices, np.bincount(of_hours, running * best.point)))
    return Cutter(problem, chain), found


@pytest.mark.parametrize("seed", range(8))
def test_no_cut_lies_above_the_cost_of_any_commitment(seed):
    cutter, found = commitments(shared(seed), 5)
    assert len(found) > 1
    for point, prices, _ in found:
        for cuts in (cutter.of_each_hour(point), *cutter.of_tied_hours(point, prices)):
            for other, _, costs in found:
                assert (cuts.values(other) <= cuts.hours @ costs + 1e-3).all()


@pytest.mark.parametrize("seed", range(6))
def test_without_ramps_each_hours_cut_is_its_cost(seed):
    instance = shared(seed)
    units = instance.system.thermal
    free = np.full(len(units), np.inf)
    units = replace(units, ramp_up=free, ramp_down=free)
    cutter, found = commitments(with_settings(instance, thermal=units), 3)
    assert found
    for point, _, costs in found:
        assert cutter.of_each_hour(point).values(point) == pytest.approx(costs)


@pytest.mark.parametrize("seed", range(6))
def test_the_cut_of_all_hours_meets_the_dispatch_that_it_came_from(seed):
    instance = shared(seed)
    problem, (cutter, found) = formulate(instance, True, Backend()), commitments(instance, 3)
    assert found
    for point, _, costs in found:
        master = CommitmentMaster(problem)
        on_tree = master.on_the_tree(point)
        terms = Terms(priced_rows=master.ramps_in_force(on_tree))
        prices = dispatch(problem, on_tree, terms, Clock()).prices
        (whole,) = (cuts for cuts in cutter.of_tied_hours(point, prices) if cuts.hours.min() > 0)
        assert whole.values(point) == pytest.approx(costs.sum())


@pytest.mark.parametrize("seed", [0, 3, 8])
def test_cuts_alone_close_the_gap_of_a_calm_day(seed, as_if_large):
    instance = shared(seed, units=10, spread=0.05, deficit_cost=math.inf, surplus_cost=math.inf)
    best, result = optimum(instance), solved(instance, "auto", gap=0.01)
    assert {step.phase for step in result.history} == {"benders"}
    assert result.summary.status == "converged"
    assert result.summary.lower_bound - 0.01 <= best <= result.summary.upper_bound + 0.01


def test_links_and_varied_prices_of_renewables_rule_it_out():
    instance = with_settings(random_instance(0, 3, 0, 2, two_stage=True), shared_commitment_hours=4)
    links = Links(names("L", 1), np.array([0]), np.array([1]), np.array([-5.0]), np.array([5.0]))
    linked = with_settings(instance, lines=Lines.empty(), links=links)
    assert "link" in why_no_cuts(formulate(linked, True, Backend()))
    windy = shared(0)
    varied = windy.varying(windy.system.renewables, cost=0.0)
    assert "varied" in why_no_cuts(formulate(varied, True, Backend()))


def test_a_kind_that_supplies_by_a_priced_block_rules_it_out():
    def supply(instance):
        return replace(KILN.supply(instance), reserve={"renewable_power": np.ones(2)})

    instance = with_kiln(shared(0), replace(KILN, supply=supply))
    assert "supplies by renewable_power" in why_no_cuts(formulate(instance, True, Backend()))


def test_other_ties_between_hours_or_scenarios_rule_it_out():
    def reason(instance, **settings):
        return why_no_cuts(formulate(with_settings(instance, **settings), True, Backend()))

    assert reason(shared(0)) is None
    assert "do not share" in reason(shared(0), shared_commitment_hours=HOURS - 1)
    assert "risk" in reason(shared(0), cvar_weight=0.5)
    with_water = random_instance(0, buses=1, two_stage=True)
    assert "do not price group_on, group_power" in reason(with_water, shared_commitment_hours=4)
