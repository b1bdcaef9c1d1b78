"""Short ways to solve an instance in a test."""

import math
from functools import cache

import numpy as np
import pytest

from factories import CASES, random_instance
from shuc.assets.instance import build_instance
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.formats.case.reading import read_system
from shuc.formats.sources import load_instance
from shuc.jobs.launch import solve_instance
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.solver_interface import Search
from shuc.settings import Settings
from shuc.structure.blocks import ABSENT
from shuc.verify.schedule import check_schedule

_HELD = ["thermal_power", "group_on", "group_flow", "group_power", "spill"]
_HELD += ["renewable_power", "storage_charge", "storage_discharge"]
EXACT = {"strategy": "extensive", "gap": 1e-7, "solver": "highs", "threads": 1}
DECOMPOSITIONS = ["ud1", "ud2", "ud3", "sd"]
CLOSE_TOLERANCE = 1e-5
# From an independent implementation of the model. The duals are UD3's, by formulation.
SHORT_B_OPTIMUM = 58_860.78
SHORT_B_DUALS = {"plain": 49_091.28, "tight": 58_348.47}


def solved(instance, strategy, **settings):
    defaults = {"solver": "highs", "threads": 1}
    return solve_instance(instance, Settings(strategy=strategy, **defaults | settings))


def least_cost(source):
    """Of any input. It spares the dataset of `shuc.solve`, which costs more than a tiny MILP."""
    return solved(load_instance(source), **EXACT).summary.upper_bound


def bound(instance, strategy, **settings):
    summary = solved(instance, strategy, bound_only=True, **settings).summary
    assert summary.status == "converged"
    return summary.lower_bound


def least_objective(program):
    return (
        Backend().load(program).solve(Clock(), search=Search(1e-9, is_mostly_proof=True)).objective
    )


def optimum(instance, tight=True):
    """By the MILP solver alone. Infinite if there is no schedule."""
    return least_objective(build_model(instance, tight, flows=True).program)


def with_fixed_variables(scenario, plan, whole, committed):
    """The optimum with the plan held `whole` at so many nodes, and `committed` at so many."""
    model = build_model(scenario, flows=True)
    on = model.variables["thermal_on"]
    program = model.program.fixed(on[:committed], plan.thermal_on[:committed])
    for name in _HELD:
        variables = model.variables[name][:whole]
        exists = variables != ABSENT
        program = program.fixed(variables[exists], getattr(plan, name)[:whole][exists])
    return least_objective(program)


def with_risk(instance, costs):
    """Rockafellar and Uryasev's formula, whose least value is at one of the scenarios' costs."""
    system = instance.system
    chance = instance.tree.probability[instance.tree.leaves]
    tails = [v + chance @ (costs - v).clip(0) / (1 - system.cvar_level) for v in costs]
    return (1 - system.cvar_weight) * chance @ costs + system.cvar_weight * min(tails)


def assert_no_wrong_number(instance, best, result):
    verdict = check_schedule(instance, result.schedule)
    assert verdict.passed
    assert verdict.cost == pytest.approx(result.summary.upper_bound)
    assert result.summary.lower_bound <= best * (1 + 1e-7) <= verdict.cost * (1 + 1e-6)
    assert np.isfinite(np.append(result.schedule.price, result.schedule.water_value)).all()


def highest_bound(result):
    """As its step gave it. The summary's is lowered to the schedule's cost."""
    return np.nanmax([-np.inf, *(step.bound for step in result.history)])


@cache
def known_case(name):
    return build_instance(read_system(CASES / name))


@cache
def feasible(number, **sizes):
    """The number-th small random instance that has a schedule, and its optimum."""
    for seed in range(100 * number, 100 * number + 100):
        instance = random_instance(seed, **{"hours": 4, "most_groups": 1} | sizes)
        if math.isfinite(best := optimum(instance)):
            return instance, best


def two_stage(number):
    return feasible(number, plants=3, hours=3, two_stage=True)


@cache
def solved_closely(number, strategy, formulation):
    """A bound of `two_stage(number)`, which several tests measure their own against."""
    settings = {"formulation": formulation, "tolerance": CLOSE_TOLERANCE, "bound_only": True}
    result = solved(two_stage(number)[0], strategy, **settings)
    assert result.summary.status == "converged"
    return result


def close_bound(number, strategy):
    return solved_closely(number, strategy, "tight").summary.lower_bound


def convexified_root(instance, accuracy):
    """UD3's problem, and its solution from no prices."""
    relaxed = Convexified(formulate(instance, True, Backend()))
    return relaxed, relaxed.solve(relaxed.whole, relaxed.start_at({}), accuracy, Clock())
