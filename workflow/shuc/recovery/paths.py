"""The sketch, cut into one MILP for each scenario.

Branch and bound on a tree has to try every combination of the scenarios' choices. Apart, the
scenarios' work only adds up. They share the cost of each common node in a way that sums to it
exactly, so the sum of their bounds is a bound; the LP's duals choose the shares.
"""

from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.tree import Tree
from shuc.base.arrays import Floats, Ints
from shuc.recovery.sketch import Sketch
from shuc.solvers.program import Program


@dataclass(frozen=True)
class PathProblem:
    """`columns` are the program's in the sketch, and `on` are its own, by (hour, unit)."""

    nodes: Ints
    program: Program
    columns: Ints
    on: Ints
    relaxed_bound: float


def path_problems(sketch: Sketch, tree: Tree, duals: Floats) -> list[PathProblem]:
    program, column_nodes = sketch.program, sketch.model.column_nodes()
    entries, row_nodes = program.matrix.tocoo(), np.zeros(len(duals), dtype=np.int64)
    # A row reaches only back up the tree, so its last node is the one that it belongs to.
    np.maximum.at(row_nodes, entries.row, column_nodes[entries.col])
    reduced, problems = program.cost - duals @ program.matrix, []
    for path in tree.paths():
        share = np.zeros(len(tree))
        share[path] = tree.probability[path[-1]] / tree.probability[path]
        own_duals = share[row_nodes] * duals
        cost = share[column_nodes] * reduced + own_duals @ program.matrix
        columns, rows = np.flatnonzero(share[column_nodes]), np.flatnonzero(share[row_nodes])
        part = replace(program, cost=cost, offset=share[0] * program.offset).part(columns, rows)
        on = np.searchsorted(columns, sketch.model.variables["thermal_on"][path])
        problems.append(PathProblem(path, part, columns, on, part.dual_bound(own_duals[rows])))
    return problems
