"""Each scenario's own bound, and a plan that all follow, on threads."""

from functools import partial

import numpy as np
import pytest

from factories import random_instance, with_settings
from shared_trees import on_a_fan
from shuc.assets.hourly import hourly_equivalent
from shuc.jobs.launch import solve_instance
from shuc.jobs.plan_and_follow import PlanAndFollow
from shuc.jobs.scenario_bounds import ScenarioBounds
from shuc.run import Run
from shuc.schedules.dispatch import Terms
from shuc.settings import Settings
from shuc.strategies.methods.portfolio import carry_out
from shuc.strategies.methods.work import Work
from shuc.verify.schedule import check_schedule
from solves import optimum

CHANCES = np.array([0.1, 0.2, 0.15, 0.25, 0.1, 0.2])


def fan(seed, **settings):
    instance = on_a_fan(random_instance(seed, 3, 0, 1, 6), seed, CHANCES, spread=0.1)
    return with_settings(instance, surplus_cost=300.0, reserve_shortfall_cost=150.0, **settings)


def method(kind, instance, **settings):
    run = Run(instance, Settings(solver="highs", time_limit=600, gap=1e-6, **settings))
    return partial(kind, solve_instance, instance), Work(run)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_bound_is_the_mean_of_the_scenarios_optima(threads):
    instance = fan(1, shared_commitment_hours=3)
    make, work = method(ScenarioBounds, instance, threads=threads)
    carry_out(work, [make])
    alone = [optimum(instance.scenario(path)) for path in instance.tree.paths()]
    assert work.run.lower == pytest.approx(CHANCES @ alone, rel=2e-4)
    assert work.run.lower <= optimum(instance)


def one_round(make, work):
    follow = make(work)
    follow.prepare()
    follow.step(work.clock)
    while follow.is_midway():
        follow.step(work.clock)


@pytest.mark.parametrize(
    ("seed", "settings"),
    [
        (1, {"shared_commitment_hours": 3, "period_minutes": 30}),
        (2, {"shared_commitment_hours": 6}),
        (3, {"cvar_weight": 0.5}),
    ],
)
def test_all_scenarios_follow_a_plan_that_knows_only_some(seed, settings):
    instance = fan(seed, **settings)
    make, work = method(PlanAndFollow, instance, threads=1)
    one_round(make, work)
    verdict = check_schedule(instance, work.run.result("running").schedule)
    best = optimum(hourly_equivalent(instance))
    assert verdict.passed and best - 1e-3 <= verdict.cost <= 1.03 * best


def test_a_later_round_improves_the_best_schedule_and_keeps_what_is_shared():
    instance = fan(1, shared_commitment_hours=2)
    make, work = method(PlanAndFollow, instance, threads=1)
    incumbent = work.run.incumbent
    incumbent.offer(work.run.problem.model.program.upper.clip(max=1), "recovery", Terms())
    before = incumbent.schedule
    cost = incumbent.cost
    one_round(make, work)
    is_shared = instance.tree.hour <= 2
    assert optimum(instance) - 1e-3 <= incumbent.cost < cost
    assert (incumbent.schedule.thermal_on[is_shared] == before.thermal_on[is_shared]).all()
