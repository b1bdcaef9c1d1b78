from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from factories import with_settings
from shuc.base.clock import Clock
from shuc.bounds.by_scenario import ScenarioCopies
from shuc.bounds.convexified import Convexified
from shuc.bounds.scenario_costs import Scenarios
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.method import Bundle
from shuc.numerics.bundle.solver_oracles import LinearOracle, MilpOracle
from shuc.structure.decomposition import decompose
from solves import (
    CLOSE_TOLERANCE,
    DECOMPOSITIONS,
    bound,
    close_bound,
    feasible,
    solved,
    solved_closely,
    two_stage,
)


def at_most(smaller, larger, slack=3 * CLOSE_TOLERANCE):
    return smaller <= larger + slack * abs(larger)


@pytest.mark.parametrize("formulation", ["tight", "plain"])
@pytest.mark.parametrize("number", range(5))
def test_every_bound_is_valid_and_the_duals_are_in_order(number, formulation):
    _, best = two_stage(number)
    duals = {}
    for strategy in ["relaxation", *DECOMPOSITIONS]:
        result = solved_closely(number, strategy, formulation)
        assert at_most(np.nanmax([step.bound for step in result.history]), best, 1e-7)
        duals[strategy] = result.summary.lower_bound
    assert at_most(duals["relaxation"], duals["ud3"])
    assert at_most(duals["ud3"], duals["ud2"])
    assert at_most(duals["ud2"], duals["ud1"])
    assert at_most(duals["relaxation"], duals["sd"])


@pytest.mark.parametrize("seed", range(8))
def test_ud3_is_valid_on_trees_of_many_stages(seed):
    instance, best = feasible(seed, hours=5)
    dual = bound(instance, "ud3", tolerance=CLOSE_TOLERANCE)
    assert at_most(bound(instance, "relaxation"), dual)
    assert at_most(dual, best, 1e-7)


@pytest.mark.parametrize("strategy", ["ud1", "ud2", "ud3"])
@pytest.mark.parametrize("number", range(2))
def test_easy_components_do_not_change_the_dual(number, strategy):
    instance, _ = two_stage(number)
    with_easy = close_bound(number, strategy)
    assert bound(instance, strategy, tolerance=1e-4, easy=False) == pytest.approx(with_easy, 2e-4)


@pytest.mark.parametrize("strategy", [*DECOMPOSITIONS, "relaxation", "extensive", "auto"])
def test_gurobi_reaches_the_same_bound(strategy):
    # On the first case, `auto` branches for many seconds.
    instance, _ = two_stage(1 if strategy == "auto" else 0)
    settings = {"tolerance": 1e-4, "gap": 1e-4}
    if strategy in DECOMPOSITIONS:
        expected = close_bound(0, strategy)
    else:
        expected = bound(instance, strategy, **settings)
    assert bound(instance, strategy, solver="gurobi", **settings) == pytest.approx(expected, 2e-4)


@pytest.mark.parametrize("strategy", ["ud2", "sd"])
def test_parallel_oracles_reach_the_same_bound(strategy):
    instance, _ = two_stage(1)
    expected = close_bound(1, strategy)
    assert bound(instance, strategy, tolerance=1e-4, threads=2) == pytest.approx(expected, 2e-4)


def test_plants_with_too_many_groups_get_the_same_bound_from_milps(monkeypatch):
    instance, _ = two_stage(0)
    expected = close_bound(0, "ud3")
    monkeypatch.setattr("shuc.assets.hydro.family.MOST_PATTERNS", 0)
    assert bound(instance, "ud3", tolerance=1e-4) == pytest.approx(expected, 2e-4)


def scenario_split(instance):
    problem = formulate(instance, True, Backend())
    chains = ScenarioCopies(problem, Scenarios(Convexified(problem)), whole=True)
    return chains.split_by_milps()


def continuous_split(instance, strategy):
    """The strategy's own split, with an LP in place of all that it leaves to its oracles."""
    backend = Backend()
    if strategy == "sd":
        split = scenario_split(instance)
        width = len(split.model.program.cost)
        parts = [(oracle.program.relaxed(), oracle.variables) for oracle in split.oracles]
        return replace(split, oracles=[MilpOracle(*part, width, backend) for part in parts])
    model = build_model(instance)
    split = decompose(formulate(instance, True, backend), model)
    if strategy != "ud3":
        relaxed = model.row_indices(*model.joint[: 1 if strategy == "ud1" else 2])
        split = replace(split, relaxed=relaxed, easy=model.columns("deficit"))
    height, width = model.program.matrix.shape
    columns = np.setdiff1d(np.arange(width), split.easy)
    part = model.program.part(columns, np.setdiff1d(np.arange(height), split.relaxed))
    labels = connected_components(abs(part.matrix).T @ abs(part.matrix))[1]
    return replace(split, oracles=[LinearOracle(part, columns, labels, width, backend)])


@pytest.mark.parametrize("strategy", DECOMPOSITIONS)
@pytest.mark.parametrize("number", range(3))
def test_without_integrality_the_dual_is_the_relaxation(number, strategy):
    instance, _ = two_stage(number)
    split = continuous_split(instance, strategy)
    bundle = Bundle(split.lagrangian(), Backend())
    bundle.sample(split.to_vector(bundle.dual, {}), Clock())
    list(bundle.climb(CLOSE_TOLERANCE, Clock()))
    assert bundle.bound == pytest.approx(close_bound(number, "relaxation"), rel=3 * CLOSE_TOLERANCE)


@pytest.mark.parametrize("easy", [True, False])
def test_multipliers_are_counted_as_in_the_paper(easy):
    instance, _ = two_stage(0)
    units = replace(instance.system.thermal, provides_reserve=np.zeros(3, dtype=bool))
    instance = with_settings(instance, thermal=units)
    nodes = 5
    thermal = 3
    plants = 3
    first_hours = 1
    scenarios = 2
    counts = {
        "ud1": nodes * (thermal + plants),
        "ud2": nodes * (thermal + plants + 1),
        "ud3": nodes * (thermal + 1 + 3 * plants),
        "sd": first_hours * scenarios * (2 * thermal + plants),
    }
    for strategy, count in counts.items():
        result = solved(instance, strategy, easy=easy, bound_only=True, tolerance=0.1)
        assert result.summary.dual_variables == count
        if not easy and strategy != "sd":
            assert sum(family.values.size for family in result.multipliers.values()) == count


def test_an_oracle_cut_short_gives_no_false_bound():
    instance, best = two_stage(0)
    split = scenario_split(instance)
    dual = split.lagrangian()
    whole = dual.evaluate(split.to_vector(dual, {}), Clock())
    assert whole.bound <= best
    assert dual.evaluate(whole.multipliers + 1, Clock().within(0)).bound == -np.inf
    assert dual.evaluate(whole.multipliers, Clock(), exact=False).bound == -np.inf
    assert dual.evaluate(whole.multipliers, Clock(), accuracy=best).bound <= whole.value + 1e-6
