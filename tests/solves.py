"""Short ways to solve an instance in a test."""

import math
from functools import cache

from factories import CASES, random_instance
from shuc.assets.instance import build_instance
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified
from shuc.formats.case.reading import read_system
from shuc.jobs.launch import solve_instance
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.solver_interface import Search
from shuc.settings import Settings


def solved(instance, strategy, **settings):
    defaults = {"solver": "highs", "threads": 1}
    return solve_instance(instance, Settings(strategy=strategy, **defaults | settings))


def bound(instance, strategy, **settings):
    summary = solved(instance, strategy, bound_only=True, **settings).summary
    assert summary.status == "converged"
    return summary.lower_bound


def optimum(instance, tight=True):
    """By the MILP solver alone. Infinite if there is no schedule."""
    program = build_model(instance, tight, flows=True).program
    return Backend().load(program).solve(Clock(), search=Search(1e-9)).objective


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


def convexified_root(instance, accuracy):
    """UD3's problem, and its solution from no prices."""
    relaxed = Convexified(formulate(instance, True, Backend()))
    return relaxed, relaxed.solve(relaxed.whole, relaxed.start_at({}), accuracy, Clock())
