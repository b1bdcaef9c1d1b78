"""Cuts against values worked out on paper, brute force and the independent MILP."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import shuc
from drawn_cases import drawn_instance, feasible_optimum, mixed_seeds
from operators_day import UNITS, two_units
from shuc.assets.hourly import hourly_equivalent
from shuc.base.clock import Clock
from shuc.bounds.scenario_costs import Scenarios
from shuc.formats.sources import load_instance
from shuc.numerics.rounding_cuts import Equations, rounding_cuts
from shuc.structure.blocks import pick, put
from solves import convexified_root, feasible, least_objective


def bounds_by_round(instance, accuracy):
    relaxed, root = convexified_root(instance, accuracy)
    bounds = [root.bound]
    while len(bounds) < 5 and (start := relaxed.with_more_cuts(relaxed.whole, root, 0.0)):
        root = relaxed.solve(relaxed.whole, start, accuracy, Clock())
        bounds.append(root.bound)
    return bounds


def test_a_unit_behind_a_line_pays_its_whole_fixed_cost(tmp_path):
    """A mixture fills the line with 0.4 of the unit."""
    units = UNITS.replace("base,a,50,100,,,5,2,0,", "base,a,10,100,,,1,1,500,")
    tables = {
        "buses": "name,load_weight\nb,1\na,0",
        "lines": "name,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,1,40",
        "thermal": units.replace("80,1,100,50", "0,-1,100,100")
        .replace("100,50,0,200", "0,50,0,0")
        .replace("peak,a", "peak,b"),
    }
    case = two_units(tmp_path, [90], **tables)
    bounds = bounds_by_round(load_instance(case), 1e-3)
    assert [bounds[0], max(bounds)] == pytest.approx([200 + 400 + 2500, 500 + 400 + 2500], abs=0.1)
    assert shuc.solve(case, strategy="extensive").upper_bound == pytest.approx(3400)


@pytest.mark.parametrize("seed", range(30))
def test_no_cut_removes_a_whole_solution(seed):
    rng = np.random.default_rng(seed)
    whole = rng.normal(size=(2, 4)) * 10
    point = np.append(rng.random(2), np.zeros(6))
    matrix = np.hstack([whole, np.eye(2), -np.eye(2)])
    equations = Equations(matrix, matrix @ point, np.arange(8) < 4, point)
    cuts, violations = rounding_cuts(equations, np.arange(2))
    cuts = cuts[violations > 0]
    assert len(cuts)
    assert (cuts @ point < 1).all()
    for counts in itertools.product(range(3), repeat=4):
        rest = equations.side - whole @ counts
        assert (cuts @ np.concatenate([counts, rest.clip(0), (-rest).clip(0)]) >= 1 - 1e-9).all()


@pytest.mark.parametrize("seed", mixed_seeds(16))
def test_no_round_passes_the_optimum(seed):
    best = feasible_optimum(seed)
    size = max(abs(best), 1)
    bounds = bounds_by_round(hourly_equivalent(drawn_instance(seed)), 1e-5 * size)
    assert max(bounds) <= best + 1e-6 * size


@pytest.mark.parametrize("seed", [4, 6, 7])
def test_the_cuts_that_a_scenario_inherits_keep_all_its_schedules(seed):
    """The MILP solver looks for the schedule of each scenario that comes nearest to each cut."""
    instance, best = feasible(seed, plants=1, hours=2, two_stage=True)
    relaxed, root = convexified_root(instance, 1e-5 * best)
    start = relaxed.with_more_cuts(relaxed.whole, root, 0.0)
    assert start is not None, "most draws have no cut: choose seeds that have"
    root = relaxed.solve(relaxed.whole, start, 1e-5 * best, Clock())
    scenarios = Scenarios(relaxed)
    _, starts = scenarios.separate(root, relaxed.whole, 1e-5 * best, Clock())
    assert any(len(each.cuts.lower) for each in starts) == bool(len(root.cuts.binding().lower))
    for part, own in zip(scenarios.parts, starts, strict=True):
        lazy = part.problem.model
        whole = part.problem.whole_model()
        for row, least in zip(own.cuts.matrix.toarray(), own.cuts.lower, strict=True):
            cost = np.zeros(len(whole.program.cost))
            for name in lazy.blocks_of(np.flatnonzero(row)):
                put(cost, whole.variables[name], pick(row, lazy.variables[name]))
            reached = least_objective(replace(whole.program, cost=cost))
            assert reached >= least - 1e-6 * max(abs(least), 1)
