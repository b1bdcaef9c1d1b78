import math
from dataclasses import replace

import numpy as np
import pytest

import handmade
from case_files import REFERENCE, needs_reference
from factories import random_instance, with_real_units, with_settings
from shuc.base.clock import Clock
from shuc.formats.sources import load_instance
from shuc.run import Run
from shuc.schedules.diving import Dive
from shuc.schedules.incumbent import Incumbent
from shuc.settings import Settings
from shuc.specialists.unit_rounding import UnitRounding
from shuc.strategies.methods.searches import Dives
from shuc.strategies.methods.work import Work
from shuc.verify.schedule import check_schedule
from solves import bound, convexified_root, least_objective, optimum, solved


def hard_instance(seed, units, hours):
    """All load must be served, and reserve follows ramps."""
    instance = with_real_units(random_instance(seed, units, 0, 1, hours, two_stage=True), seed)
    system = replace(instance.system, deficit_cost=math.inf)
    load = 0.8 * instance.load
    return replace(instance, system=system, load=load, reserve=0.03 * load.sum(axis=1))


@pytest.mark.parametrize("seed", range(4))
def test_one_dive_ends_near_the_optimum(seed):
    instance = hard_instance(seed, units=12, hours=4)
    best = optimum(instance)
    assert math.isfinite(best)
    relaxed, root = convexified_root(instance, 1e-4 * best)
    incumbent = Incumbent(relaxed.problem)
    rng = np.random.default_rng(0)
    Dive(
        relaxed,
        relaxed.whole,
        root,
        incumbent,
        1e-3 * best,
        rng,
        UnitRounding(relaxed.problem, rng),
    ).run(Clock())
    assert check_schedule(instance, incumbent.schedule).passed
    assert root.bound <= best * (1 + 1e-7) <= incumbent.cost * (1 + 2e-7) <= 1.02 * best


@pytest.mark.parametrize("deficit_cost", [1e4, math.inf])
def test_a_rounding_that_leaves_load_unserved_is_not_the_last(monkeypatch, deficit_cost):
    def fewest_units(rounding, region, point, prices, _):
        return rounding.covering(region, 0 * point, prices)

    monkeypatch.setattr(UnitRounding, "plan", fewest_units)
    instance = with_settings(hard_instance(0, units=12, hours=4), deficit_cost=deficit_cost)
    instance = replace(instance, reserve=0 * instance.reserve)
    relaxed, root = convexified_root(instance, 1.0)
    incumbent = Incumbent(relaxed.problem)
    rng = np.random.default_rng(0)
    Dive(
        relaxed, relaxed.whole, root, incumbent, 1.0, rng, UnitRounding(relaxed.problem, rng)
    ).round_at_once(root.point)
    assert incumbent.schedule.deficit.sum() == pytest.approx(0, abs=1e-6)


def test_auto_dives_until_the_gap_closes(monkeypatch, as_if_large):
    monkeypatch.setattr("shuc.strategies.methods.expectations._MANY_ITEMS", 1)
    instance = hard_instance(1, units=12, hours=4)
    found = solved(instance, "auto", gap=1e-3).summary
    assert found.status == "converged"
    assert found.lower_bound - 0.01 <= optimum(instance) <= found.upper_bound + 0.01


def test_a_dive_holds_the_groups_and_finds_the_best_units_around_them():
    instance = handmade.instance()
    run = Run(instance, Settings(solver="highs", gap=1e-4))
    model = run.problem.model
    groups = handmade.schedule().group_on
    point = np.zeros(len(model.program.cost))
    point[model.variables["thermal_on"]] = 1
    point[model.variables["group_on"]] = groups
    run.offer(point, "recovery")
    best = least_objective(model.program.fixed(model.columns("group_on"), groups.ravel()))
    assert run.incumbent.cost > 1.01 * best > 1.01 * handmade.OPTIMUM

    dives = Dives(Work(run, convexified_root(instance, 0.1)))
    dives.prepare()
    dives.step(Clock())
    assert (run.incumbent.schedule.group_on == groups).all()
    assert run.incumbent.cost == pytest.approx(best)


def test_whole_schedules_of_a_crowd_give_the_dual_that_pieces_give(monkeypatch):
    instance = hard_instance(0, units=60, hours=6)
    whole = bound(instance, "ud3", tolerance=1e-5)
    monkeypatch.setattr("shuc.assets.thermal.oracle._CROWD", math.inf)
    assert whole == pytest.approx(bound(instance, "ud3", tolerance=1e-5), rel=2e-5)
    assert whole <= optimum(instance) * (1 + 1e-7)


@needs_reference
def test_a_pglib_file_agrees_with_its_published_interval():
    instance = load_instance(REFERENCE / "pglib-uc" / "rts_gmlc" / "2020-07-06.json")
    found = solved(instance, "auto").summary
    assert found.status == "converged"
    assert found.lower_bound <= 3_729_194.92
    assert found.upper_bound >= 3_728_825.77


@pytest.mark.parametrize("seed", range(4))
def test_rounding_up_covers_every_fraction_and_keeps_minimum_times(seed):
    instance = hard_instance(seed, units=12, hours=4)
    relaxed, root = convexified_root(instance, 1.0)
    model = relaxed.problem.model
    prices = relaxed.variable_prices(root)
    rounding = UnitRounding(relaxed.problem, np.random.default_rng(0))
    on = model.values("thermal_on", rounding.covering(relaxed.whole, root.point, prices))
    assert (on >= model.values("thermal_on", root.point) - 0.01).all()
    held = model.program.fixed(model.columns("thermal_on"), on.ravel())
    assert (
        root.bound - 1e-6 <= relaxed.problem.backend.load(held).solve(Clock()).objective < math.inf
    )
