"""The ceiling of UD1 and UD2 from whole groups, against those duals and against the MILP solver."""

import math
from dataclasses import replace

import pytest

from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.specialists.whole_groups import whole_group_costs
from solves import bound, convexified_root, feasible, solved


def ceiling(instance):
    relaxed, root = convexified_root(instance, accuracy=0.1)
    return min(whole_group_costs(relaxed, root, 1e-4, math.inf, Clock()), default=math.inf)


def optimum_with_units_relaxed(instance):
    model = build_model(instance, True, flows=True)
    is_integer = model.program.integer.copy()
    is_integer[model.columns("thermal_on", "start", "stop")] = False
    return Backend().load(replace(model.program, integer=is_integer)).solve(Clock()).bound


@pytest.mark.parametrize("number", range(5))
def test_it_is_no_lower_than_ud1_or_than_any_solution_with_whole_groups(number):
    instance, _ = feasible(number, plants=3, hours=3, most_groups=2, two_stage=True)
    floor = max(bound(instance, "ud1", tolerance=1e-5), optimum_with_units_relaxed(instance))
    assert floor * (1 - 1e-6) <= ceiling(instance) < math.inf


def test_a_system_without_groups_has_none():
    assert ceiling(feasible(0, plants=0)[0]) == math.inf


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("strategy", ["ud1", "ud2"])
def test_a_solve_starts_with_a_ceiling_under_every_schedule(strategy):
    instance, best = feasible(0, plants=3, hours=3, most_groups=2, two_stage=True)
    result = solved(instance, strategy, bound_only=True)
    assert any(step.dual_ceiling < best for step in result.history if step.phase == "start")
