"""Windows of a schedule, against the whole MILP."""

from dataclasses import replace

import numpy as np
import pytest

from factories import with_settings
from shared_trees import STEPS, shared, with_optimum
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.schedules.dispatch import Terms
from shuc.schedules.incumbent import Incumbent
from shuc.schedules.windows.milp import Window, WindowMilps
from shuc.schedules.windows.search import WindowSearch
from shuc.specialists.rounding import followed
from shuc.verify.schedule import check_schedule
from solves import convexified_root, optimum
from toy_kind import by_brute_force, case

NO_KEYS = np.zeros(0, dtype=np.int64)


def with_fewest_units(instance, monkeypatch, others=0.0):
    """An incumbent that has dispatched them, with all other decisions alike."""
    monkeypatch.setattr("shuc.schedules.dispatch._FEW_ROWS", 0)
    problem = formulate(instance, True, Backend())
    on = problem.model.variables["thermal_on"]
    point = np.full(len(problem.model.program.cost), others)
    point[on] = followed(problem, -np.ones(on.shape), 1e5)
    incumbent = Incumbent(problem)
    incumbent.offer(point, "recovery", Terms(is_elastic=True))
    return incumbent


def searched(incumbent, best):
    relaxed = Convexified(incumbent.problem)
    root = relaxed.solve(relaxed.whole, relaxed.start_at({}), 1e-3 * best, Clock())
    search = WindowSearch(incumbent, 1e-4)
    for seed in range(25):
        if incumbent.cost > 1.005 * best:
            # With so little time left, each gain is dispatched at once.
            search.move(root, np.random.default_rng(seed), Clock().within(3.9))


@pytest.mark.parametrize("step", STEPS)
def test_windows_take_a_poor_schedule_near_the_optimum(step, monkeypatch):
    instance, best = with_optimum(step, 1)
    incumbent = with_fewest_units(instance, monkeypatch)
    assert incumbent.cost > 1.05 * best
    searched(incumbent, best)
    assert best - 1e-3 <= check_schedule(instance, incumbent.schedule).cost <= 1.005 * best


def test_windows_repair_a_commitment_that_has_no_schedule(monkeypatch):
    instance = shared(1, deficit_cost=np.inf)
    instance = replace(instance, load=0.5 * instance.load)
    best = optimum(instance)
    incumbent = with_fewest_units(instance, monkeypatch)
    assert incumbent.schedule is None and best < np.inf
    searched(incumbent, best)
    assert check_schedule(instance, incumbent.schedule).cost <= 1.005 * best


@pytest.mark.parametrize("shape", ["fan", "shared commitment"])
def test_windows_repair_the_rows_of_a_kind_that_they_do_not_know(shape, monkeypatch):
    incumbent = with_fewest_units(case(shape), monkeypatch, others=2.0)
    assert incumbent.schedule is None
    searched(incumbent, by_brute_force(shape))
    assert incumbent.cost == pytest.approx(by_brute_force(shape), rel=0.005)


def test_a_window_changes_no_output_outside_its_nodes(monkeypatch):
    instance = with_settings(shared(1, hours=0), deficit_cost=500.0)
    incumbent = with_fewest_units(instance, monkeypatch)
    model = incumbent.problem.model
    nodes = instance.tree.hour >= 4
    window = Window(nodes, model.variables["thermal_on"][instance.tree.hour >= 5].ravel())
    point = WindowMilps(incumbent.problem).solve(window, incumbent.point, NO_KEYS, 0, Clock()).point
    moves = model.values("thermal_power", point - incumbent.point)
    assert not moves[~nodes].any()
    assert model.program.cost @ point < incumbent.cost - 1
    activity = model.program.matrix @ point
    assert (model.program.row_lower - 1e-4 <= activity).all()
    assert (activity <= model.program.row_upper + 1e-4).all()


def test_a_near_miss_is_repaired_though_there_is_a_schedule(monkeypatch):
    instance = shared(2, deficit_cost=np.inf)
    instance = replace(instance, load=0.5 * instance.load)
    incumbent = with_fewest_units(instance, monkeypatch)
    assert incumbent.schedule is None
    problem = incumbent.problem
    on = problem.model.variables["thermal_on"]
    point = np.zeros(len(problem.model.program.cost))
    point[on] = followed(problem, np.ones(on.shape), 1e5)
    all_on = incumbent.offer(point, "recovery").cost

    root = convexified_root(instance, 1.0)[1]
    WindowSearch(incumbent, 1e-4).repair(root, np.random.default_rng(0), Clock())
    cost = check_schedule(instance, incumbent.schedule).cost
    assert optimum(instance) - 1e-3 <= cost < all_on / 2
    assert incumbent.take_near_miss() is None
