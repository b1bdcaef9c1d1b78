from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from factories import random_instance, with_settings
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.bounds.scenario_costs import Scenarios
from shuc.bounds.sharing import links
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.method import Bundle
from shuc.numerics.bundle.solver_oracles import MilpOracle
from shuc.structure.blocks import Rows
from shuc.structure.builder import Builder
from shuc.structure.decomposition import decompose
from shuc.structure.families import Family
from solves import feasible, least_objective
from wind_and_stores import with_wind_and_stores


def problem_of(instance):
    return formulate(instance, True, Backend())


def with_row(model, terms, upper):
    """One more row, at the last node."""
    row = np.zeros((1, len(model.program.cost)))
    row[0, terms] = 1.0
    block = Rows(np.zeros((1, 1), int), only_at=model.tree.leaves[-1:])
    model = model.with_equalities("added", block, sparse.csr_array(row))
    model.program.row_lower[-1], model.program.row_upper[-1] = -np.inf, upper
    return model


def dual_of(split):
    bundle = Bundle(split.lagrangian(), Backend())
    bundle.sample(split.to_vector(bundle.dual, {}), Clock())
    list(bundle.climb(1e-5, Clock()))
    return bundle.bound


def test_the_declared_families_give_ud3():
    instance = with_wind_and_stores(random_instance(0, two_stage=True), 0)
    problem = problem_of(with_settings(instance, shared_commitment_hours=4, cvar_weight=0.3))
    model = problem.model
    split = decompose(problem)
    relaxed = "power_balance", "reserve", "water_balance", "target"
    relaxed += "shared_commitment", "energy_balance", "storage_share", "risk"
    assert sorted(split.relaxed) == sorted(model.row_indices(*relaxed))
    easy = {"shortfall", "deficit", "renewable_power", "value_at_risk", "excess_cost"}
    easy |= {"storage_charge", "storage_discharge", "storage_energy"}
    assert set(model.blocks_of(split.easy)) - {"surplus", "reserve_shortfall"} == easy
    assert [oracle.components for oracle in split.oracles] == [3, 2 * len(model.tree)]
    assert not split.fallbacks


def test_a_row_on_what_an_oracle_hides_gives_that_component_alone_a_milp():
    problem = problem_of(feasible(0, hours=3)[0])
    fuel = problem.model.variables["fuel"][problem.tree.paths()[-1], 1]
    model = with_row(problem.model, fuel, upper=1e9)
    split = decompose(problem, model)
    assert split.served["thermal units"].tolist() == [True, False, True]
    assert split.fallbacks == ("1 of the thermal units get a MILP: other rows touch fuel",)
    (milp,) = (oracle for oracle in split.oracles if isinstance(oracle, MilpOracle))
    assert np.isin(fuel, milp.variables).all() and "added" not in split.blocks
    assert dual_of(split) == pytest.approx(dual_of(decompose(problem)), rel=3e-5)

    # Only that unit's fuel can then be priced apart in each scenario.
    assert "fuel" not in links(problem.model) and "fuel" in links(model)
    assert links(model)["fuel"].without(model, split.hidden).linked.tolist() == [False, True, False]


@pytest.mark.parametrize("block", ["fuel", "thermal_power", "group_power", "group_on"])
def test_a_row_that_binds_raises_the_dual_to_the_relaxation_at_least(block):
    problem = problem_of(feasible(2, hours=3, buses=1)[0])
    program = problem.model.program
    terms = problem.model.columns(block)
    used = Backend().load(program.relaxed()).solve(Clock()).point[terms].sum()
    model = with_row(problem.model, terms, upper=0.8 * used)
    least = least_objective(model.program.relaxed())
    assert least > least_objective(program)
    assert (
        least * (1 - 3e-5) <= dual_of(decompose(problem, model)) <= least_objective(model.program)
    )


@pytest.mark.parametrize("array", ["cost", "lower", "upper"])
def test_a_cost_or_a_bound_that_an_oracle_does_not_know_gives_a_milp(array):
    problem = problem_of(feasible(0, hours=3)[0])
    program = problem.model.program.editable()
    getattr(program, array)[problem.model.variables["thermal_power"][1, 2]] = 1.0
    split = decompose(problem, replace(problem.model, program=program))
    assert split.served["thermal units"].tolist() == [True, True, False]


def test_a_cost_on_a_hydro_variable_is_paid():
    problem = problem_of(feasible(0, hours=3, buses=1)[0])
    program = problem.model.program.editable()
    program.cost[problem.model.columns("group_flow", "outflow", "water_stock")] = 5.0
    split = decompose(problem, replace(problem.model, program=program))
    assert not split.fallbacks
    least = least_objective(program.relaxed())
    assert least * (1 - 3e-5) <= dual_of(split) <= least_objective(program) + 1e-3


def test_a_model_that_cannot_be_accounted_for_is_refused():
    problem = problem_of(random_instance(0))
    model = problem.model
    with pytest.raises(ValueError, match="two families own spill"):
        decompose(problem, families=[*model.families, Family("again", {"spill": np.arange(2)})])
    program = model.program.editable()
    program.upper[model.columns("deficit")] = np.inf
    with pytest.raises(ValueError, match="deficit: give an owner, or finite bounds"):
        decompose(problem, replace(model, program=program))


def test_rows_that_a_bound_rests_on_take_no_more_terms():
    builder = Builder(random_instance(0).tree)
    shape = (len(builder.tree), 2)
    x = builder.add_variables("x", shape)
    before, closed, after = (builder.add_rows(name, shape, (1, x)) for name in "abc")
    builder.close("b")
    builder.add_terms(before, 1, x)
    builder.add_terms(after, 1, x)
    with pytest.raises(ValueError, match="the rows b take no more terms"):
        builder.add_terms(closed[:1, :1], 1, x)
    with pytest.raises(ValueError, match="there is a block x already"):
        builder.add_variables("x", shape)


def test_scenarios_agree_on_what_later_rows_touch():
    instance = with_wind_and_stores(random_instance(0, two_stage=True), 0)
    found = Scenarios(Convexified(problem_of(instance))).links
    assert list(found) == ["thermal_on", "thermal_power", "water_stock", "storage_energy"]
    assert all(link.linked.all() for link in found.values())
