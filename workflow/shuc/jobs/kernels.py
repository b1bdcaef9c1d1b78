"""Compiles the numerical kernels ahead, so that no solve is timed doing it."""

import numpy as np
from scipy import sparse

from shuc.base.clock import ENDLESS, Clock
from shuc.numerics.program import Program


def compile_kernels(paid_starts: bool = True, clock: Clock = ENDLESS, modes: bool = True) -> None:
    """Each is called on a trivial problem. A cached kernel only has to be loaded."""
    from shuc.assets.hydro.oracle_kernel import best_vertices
    from shuc.assets.thermal.modes_kernel import ModeCosts, Modes, plan_modes
    from shuc.assets.thermal.oracle_kernel import schedule_units
    from shuc.numerics.interior_point.barrier import solve_interior
    from shuc.numerics.interior_point.barrier_kernel import Bounds, Move, recentre
    from shuc.numerics.interior_point.ldl_kernel import factorise_columns
    from shuc.specialists import (
        estimate_kernel,
        hydro_counts_kernel,
        hydro_kernel,
        hydro_runs_kernel,
    )
    from shuc.specialists.offers import blur_kernel, offers_kernel

    ints = np.zeros(0, dtype=np.int64)
    table = np.zeros((0, 2))
    stack = np.zeros((0, 0, 3))
    floats = np.zeros(0)
    whole = table.astype(np.int64)
    schedule_units(ints, floats, stack, stack, whole, stack[None], stack, stack, table)
    clock.check()
    trees = blur_kernel.Trees(whole, floats, floats, ints, ints, floats)
    fleet = blur_kernel.Fleet(
        *(table, table, floats, floats, whole, whole, whole, stack),
        *(table, ints, table, table, ints, whole, table),
    )
    awards = blur_kernel.Awards(table, table, table, stack, stack)
    offers_kernel.answer_prices(trees, fleet, awards, stack, stack, 1.0, stack, stack)
    clock.check()
    best_vertices(table, table, table, floats, table, ints, table > 0, 1)
    one = np.ones(1)
    factorise_columns(np.ones(1), np.ones(1))
    clock.check()
    solve_interior(
        Program(one, -one, one, one < 0, sparse.csr_array([one]), -one, one), 1e-6, Clock()
    )
    recentre(
        Bounds(ints.astype(np.uint32), *[floats] * 5),
        Move(floats, floats, floats, 1.0, 1.0),
        floats,
        floats,
    )
    clock.check()
    programs = estimate_kernel.NodePrograms(table, stack, whole, table, table, table, ints, table)
    estimate_kernel.response_costs(programs, table, 0)
    estimate_kernel.ramped_costs(programs, table, ints, stack)
    estimate_kernel.reachable_outputs(ints, table > 0, stack, whole, stack)
    clock.check()
    turbines = hydro_kernel.Turbines(
        ints, floats, stack, stack, table, table, table, floats, table, floats, floats > 0
    )
    rivers = hydro_kernel.Rivers(
        ints, ints, ints, whole, table, table, table, table, table, floats, stack
    )
    lps = stack, whole, table, table, table
    counts = hydro_counts_kernel.Counts(ints, ints, ints, stack.astype(np.int64), table > 0)
    hydro_kernel.commit_groups(turbines, rivers, counts, *lps, table > 0, table > 0)
    if modes:
        clock.check()
        free = np.zeros((1, 1))
        once = np.ones((1, 1), dtype=np.int64)
        plan_modes(Modes(-once[0], once, once, 0), ModeCosts(free, one, free, free, one, free))
    if paid_starts:
        clock.check()
        runs = hydro_runs_kernel.Runs(ints, floats > 0, floats, table, floats, whole, ints, ints)
        rest = table > 0, table > 0, 1.0, 0, np.random.default_rng(0)
        hydro_runs_kernel.anneal_runs(turbines, rivers, runs, *lps, *rest)
