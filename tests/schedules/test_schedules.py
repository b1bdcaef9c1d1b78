from dataclasses import replace

import numpy as np
import pytest

from factories import random_instance
from shuc.base.clock import Clock
from shuc.model.decode import commitment_point
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.run import Run
from shuc.schedules.dispatch import Terms, dispatch
from shuc.settings import Settings
from solves import (
    DECOMPOSITIONS,
    SHORT_B_DUALS,
    SHORT_B_OPTIMUM,
    assert_no_wrong_number,
    feasible,
    highest_bound,
    known_case,
    solved,
)

SEEDS = [0, 1, 2, 3, 4, 5]
LOPSIDED = [{"units": 0}, {"plants": 0}, {"buses": 1, "hours": 1}]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", SEEDS)
def test_auto_finds_and_proves_the_optimum(seed, threads):
    instance, best = feasible(seed)
    result = solved(instance, "auto", gap=1e-6, threads=threads)
    assert result.summary.status == "converged"
    assert result.summary.upper_bound == pytest.approx(best, rel=2e-6)
    assert highest_bound(result) <= best * (1 + 1e-7)


@pytest.mark.parametrize("sizes", LOPSIDED, ids=str)
@pytest.mark.parametrize("strategy", ["auto", *DECOMPOSITIONS])
def test_any_strategy_gives_a_checked_schedule_for_a_lopsided_system(strategy, sizes):
    instance, best = feasible(1, two_stage=True, **sizes)
    assert_no_wrong_number(instance, best, solved(instance, strategy))


def test_a_looser_gap_among_the_solvers_options_is_not_convergence():
    instance = random_instance(3, hours=8, units=6, two_stage=True)
    summary = solved(instance, "extensive", gap=1e-6, solver_options={"mip_rel_gap": 0.5}).summary
    assert summary.gap > 1e-3
    assert summary.status == "stalled"


def test_recovery_after_ud3_comes_near_the_optimum_of_short_b():
    summary = solved(known_case("short-B"), "ud3", gap=0.02).summary
    assert summary.lower_bound < SHORT_B_DUALS["tight"] + 0.5
    assert SHORT_B_OPTIMUM - 0.05 <= summary.upper_bound <= 1.02 * SHORT_B_OPTIMUM


def test_auto_sheds_no_load_where_units_are_slow_to_start():
    """The optimum is from an independent MILP."""
    result = solved(known_case("rts-area-1"), "auto")
    assert result.summary.lower_bound <= 999_697.34 <= result.summary.upper_bound + 1
    assert result.summary.upper_bound <= 1.005 * 999_697.34
    assert result.schedule.deficit.max() < 1e-4


def test_a_schedule_found_as_time_runs_out_has_prices():
    instance, _ = feasible(0)
    run = Run(instance, Settings(solver="highs", time_limit=600))
    run.clock = run.clock.within(0)
    run.offer(
        commitment_point(
            run.problem.instance, run.problem.model, solved(instance, "auto").schedule
        ),
        "recovery",
    )
    schedule = run.result(run.status()).schedule
    assert run.status() == "time_limit"
    assert np.isfinite(np.append(schedule.price, schedule.water_value)).all()


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_prices_lie_between_the_slopes_of_the_cost(seed):
    instance, _ = feasible(seed)
    schedule = solved(instance, "extensive", gap=0).schedule
    node = 2
    step = 1e-3

    def cost(field, item, change):
        values = getattr(instance, field).copy()
        values[node, item] += change
        problem = formulate(replace(instance, **{field: values}), False, Backend())
        found = dispatch(problem, problem.commitment_of(schedule), Terms(), Clock())
        return found.solution.objective / instance.tree.probability[node]

    for field, slopes in (("load", schedule.price), ("inflow", -0.0036 * schedule.water_value)):
        for item, slope in enumerate(slopes[node]):
            before, at, after = (cost(field, item, change) for change in (-step, 0, step))
            assert (at - before) / step - 0.01 <= slope <= (after - at) / step + 0.01
