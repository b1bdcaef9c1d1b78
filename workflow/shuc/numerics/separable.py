"""An LP that falls into parts, as that of scenarios does once all that they share is fixed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from shuc.base.arrays import Ints
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Solution

_LEAST_COLUMNS = 4000
"""Of a part. A smaller one would spend its time in Python."""


class GrowingLp:
    """It gains rows and last columns from one solve to the next, and no row joins two parts.

    Only the parts that have grown are solved again. `width` is its number of columns at first.
    """

    def __init__(self, width: int, solve: Callable[[Program], Solution]) -> None:
        self._width = width
        self._solve = solve
        self._known: dict[tuple[int, ...], Solution] = {}

    def solve(self, program: Program) -> Solution:
        parts = self._parts(program) if self._width >= 2 * _LEAST_COLUMNS else []
        if len(parts) < 2:
            return self._solve(program)
        point = np.zeros(len(program.cost))
        duals = np.zeros(len(program.row_lower))
        known, self._known = self._known, {}
        # A part's gap is of its own cost, so a fixed column's would make one part's far looser.
        is_fixed = program.lower == program.upper
        own = replace(program, cost=program.cost * ~is_fixed)
        for columns, rows in parts:
            key = int(columns[0]), len(columns), len(rows)
            found = known.get(key) or self._solve(own.part(columns, rows))
            if found.point is None:
                return Solution(found.outcome, math.inf if found.bound == math.inf else -math.inf)
            self._known[key] = found
            point[columns] = found.point
            duals[rows] = found.duals
        bound = sum(each.bound for each in self._known.values())
        bound += float(program.cost[is_fixed] @ program.lower[is_fixed])
        return Solution(Outcome.OPTIMAL, bound, float(program.cost @ point), point, duals)

    def _parts(self, program: Program) -> list[tuple[Ints, Ints]]:
        """The columns and the rows of each. Small ones go with those that follow them."""
        height, width = program.matrix.shape
        indptr = np.append(np.zeros(width, dtype=np.int64), program.matrix.indptr)
        entries = program.matrix.data, program.matrix.indices, indptr
        graph = sparse.csr_array(entries, shape=(width + height, width + height))
        count, component = connected_components(graph, directed=False)
        sizes = np.bincount(component[: self._width], minlength=count)
        # A large one is a part of its own, and all the small ones fill parts in their order.
        is_large = sizes >= _LEAST_COLUMNS
        filled = (sizes * ~is_large).cumsum() // _LEAST_COLUMNS
        part = np.where(is_large, -1 - np.arange(count), filled)[component]
        places = np.argsort(part, kind="stable")
        members = np.split(places, np.flatnonzero(np.diff(part[places])) + 1)
        parts = [(each[each < width], each[each >= width] - width) for each in members]
        return parts if all(len(columns) for columns, _ in parts) else []
