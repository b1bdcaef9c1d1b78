"""The model as an LP, whose line limits are added only once a solution breaks them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shuc.assets.demand.rows import injections
from shuc.assets.grid.rows import shift_factors
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.model import supplies
from shuc.numerics.backend import Backend
from shuc.numerics.builder import ABSENT, Model, Prices, pick
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Solution

LINES = "line_limit"
VERTEX = 0.0
"""The gap that asks for an exact solution, at a vertex."""
_OVERLOAD_MW = 1e-5
_ROWS_AT_ONCE = 3


class LineLimits:
    """Line limits as rows in the injections. A row's key is `node × lines + line`."""

    def __init__(self, instance: Instance, model: Model) -> None:
        system = instance.system
        self.bus_factors = shift_factors(system)
        self._sources, bus, share = injections(model.variables, supplies(instance))
        self._factors = self.bus_factors[:, bus] * share
        self._load_flow = instance.load @ self.bus_factors.T
        self._limit = system.lines.limit
        self._columns = len(model.program.cost)
        self.shape = self._load_flow.shape
        # Twin circuits give the same row.
        twins = np.column_stack([self.bus_factors.round(12), self._limit])
        firsts = np.unique(twins, axis=0, return_index=True)[1]
        self._is_distinct = np.isin(np.arange(len(twins)), firsts)

    def flows(self, point: Floats) -> Floats:
        return pick(point, self._sources) @ self._factors.T - self._load_flow

    def loading(self, point: Floats) -> Floats:
        """Each (node, line)'s flow over its limit, or 0 for the twin of an earlier line."""
        return self._is_distinct * abs(self.flows(point)) / (self._limit + _OVERLOAD_MW)

    def violated(self, point: Floats) -> Ints:
        """The worst few overloads of each node. Relieving those often relieves the rest."""
        loading = self.loading(point)
        worst = np.argsort(-loading, axis=1)[:, :_ROWS_AT_ONCE]
        keys = np.arange(len(worst))[:, None] * self.shape[1] + worst
        return np.sort(keys[np.take_along_axis(loading, worst, axis=1) > 1])

    def nodes(self, keys: Ints) -> Ints:
        return keys // max(self.shape[1], 1)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats, Floats]:
        node, line = np.divmod(keys, max(self.shape[1], 1))
        columns, values = self._sources[node], self._factors[line]
        used = (columns != ABSENT) & (values != 0)
        entries = (values[used], (np.nonzero(used)[0], columns[used]))
        matrix = sparse.csr_array(entries, shape=(len(keys), self._columns))
        centre = self._load_flow[node, line]
        return matrix, centre - self._limit[line], centre + self._limit[line]


@dataclass(frozen=True)
class Priced:
    solution: Solution
    prices: Prices


def solve_with_lines(
    model: Model,
    program: Program,
    lines: LineLimits,
    backend: Backend,
    gap: float,
    clock: Clock,
    line_keys: Ints | None = None,
) -> Priced:
    """Solve `program`, which is the model with other bounds or more columns, from these lines."""
    keys = np.zeros(0, dtype=np.int64) if line_keys is None else line_keys
    while True:
        matrix, lower, upper = lines.rows(keys)
        matrix.resize(len(keys), len(program.cost))
        limited = program.relaxed().with_rows(matrix, lower, upper)
        if gap == VERTEX:
            solution = backend.load(limited).solve(clock)
        else:
            solution = backend.solve_lp(limited, gap, clock)
        if solution.point is None:
            return Priced(solution, {})
        broken = np.setdiff1d(lines.violated(solution.point[: len(model.program.cost)]), keys)
        if len(broken) == 0:
            break
        keys = np.append(keys, broken)
    prices = {name: pick(solution.duals, rows) for name, rows in model.rows.items()}
    prices[LINES] = np.zeros(lines.shape)
    prices[LINES].flat[keys] = solution.duals[len(program.row_lower) :]
    return Priced(solution, prices)
