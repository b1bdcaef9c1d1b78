"""The subproblems of the decompositions: a thermal DP, hydro vertices, and any LP or MILP."""

import numpy as np


def compile_kernels() -> None:
    """Compile the kernels or load them from their cache, so that no solve is timed doing it."""
    from shuc.oracles.hydro_kernel import best_vertices
    from shuc.oracles.thermal_kernel import schedule_units

    ints, table, stack = np.zeros(0, dtype=np.int64), np.zeros((0, 2)), np.zeros((0, 0, 3))
    schedule_units(ints, np.zeros(0), stack, table, table.astype(np.int64), stack, table)
    best_vertices(table, table, table, table, ints, 1)
