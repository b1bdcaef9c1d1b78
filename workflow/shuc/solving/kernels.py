"""Compiles the numerical kernels ahead, so that no solve is timed doing it."""

import numpy as np
from scipy import sparse

from shuc.base.clock import Clock
from shuc.solvers.program import Program


def compile_kernels(with_recovery: bool = True) -> None:
    """Each is called on a trivial problem. A cached kernel only has to be loaded."""
    from shuc.oracles.hydro_kernel import best_vertices
    from shuc.oracles.thermal_kernel import schedule_units
    from shuc.solvers.barrier import solve_interior
    from shuc.solvers.barrier_kernel import Bounds, Move, recentre

    ints, table, stack = np.zeros(0, dtype=np.int64), np.zeros((0, 2)), np.zeros((0, 0, 3))
    floats, whole = np.zeros(0), table.astype(np.int64)
    schedule_units(ints, floats, stack, table, whole, stack, table)
    best_vertices(table, table, table, table, ints, 1)
    one = np.ones(1)
    solve_interior(
        Program(one, -one, one, one < 0, sparse.csr_array([one]), -one, one), 1e-6, Clock()
    )
    recentre(
        Bounds(ints.astype(np.uint32), *[floats] * 5),
        Move(floats, floats, floats, 1.0, 1.0),
        1.0,
        floats,
    )
    if with_recovery:
        from shuc.recovery.anneal_kernel import Nodes, Units, anneal

        units = Units(table, whole, table, table, whole, floats)
        nodes = Nodes(ints, ints, floats, stack, whole, table, table, table, ints, floats)
        anneal(units, nodes, whole[:, :0].copy(), whole, whole, 1.0, 0)
