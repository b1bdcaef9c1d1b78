"""The MILP of some decisions and some nodes, with all the rest of a point held."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Floats, Ints, totals
from shuc.base.clock import Clock
from shuc.base.workers import Recipe, recipe
from shuc.numerics.presolve import Reduced, propagated
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Search
from shuc.structure.families import NO_OWNER
from shuc.structure.lazy_rows import excess_by_node, limited_by
from shuc.structure.model import Model
from shuc.structure.problem import Problem
from shuc.structure.slacks import Slacks, slacks_of

_SEARCH_SHARE = 0.75
"""Of the time. The rest is for the lazy rows that its answer breaks."""
_NOISE = 1e-5
"""A point from the barrier may miss a row by so much."""


@dataclass(frozen=True)
class Window:
    """The `decisions` are free, and at these `nodes` all that follows from decisions."""

    nodes: Bools
    decisions: Ints


@dataclass(frozen=True)
class Found:
    """A better `point`, if there is one. It keeps all lazy rows, of which it needed these."""

    point: Floats | None
    line_keys: Ints
    is_best: bool = False


class WindowMilps:
    """It keeps no state between solves, so threads can share it, and workers build their own."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def __reduce__(self) -> Recipe:
        return recipe(WindowMilps, self.problem)

    @cached_property
    def _model(self) -> Model:
        return self.problem.with_cuts()

    @cached_property
    def _slacks(self) -> Slacks:
        return slacks_of(self.problem, self._model)

    @cached_property
    def _elastic(self) -> Program:
        return self._slacks.added_to(self._model.program)

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return sparse.csc_array(self._model.program.matrix)

    @cached_property
    def _nodes(self) -> Ints:
        return self._model.column_nodes()

    @cached_property
    def _slack_nodes(self) -> Ints:
        return self._model.row_nodes()[self._slacks.rows]

    def misses(self, point: Floats) -> Floats:
        """By node: what the slacks cost that the point needs."""
        needed = self._slacks.needed(self._model.program, point)
        costs = self._slacks.cost * needed * (needed > _NOISE)
        nodes = len(self._model.tree)
        on_lines = self._slacks.on_lines * excess_by_node(self.problem.lines, point, nodes)
        return totals(self._slack_nodes, costs, nodes) + on_lines

    def costs(self, point: Floats) -> Floats:
        """By node. The point may lack the last variables."""
        own = slice(len(point))
        return totals(
            self._nodes[own], self._model.program.cost[own] * point, len(self._model.tree)
        )

    def solve(
        self, window: Window, point: Floats, line_keys: Ints, accuracy: float, clock: Clock
    ) -> Found:
        """The best point that the solver finds, to within `accuracy` if there is time."""
        lines = self.problem.lines
        keys = line_keys[window.nodes[lines.nodes(line_keys)]]
        reduced = self._reduced(window, point, lines.nodes(keys))
        if reduced.program.is_empty():
            return Found(None, line_keys)
        whole = np.flatnonzero(reduced.program.integer)
        padded = np.pad(point, (0, len(reduced.origin) - len(point)))
        start = (padded @ reduced.matrix).clip(reduced.program.lower, reduced.program.upper)
        search = Search(0.0, accuracy, start, is_mostly_proof=True)
        own_clock = clock.share(_SEARCH_SHARE)
        is_best = True
        while True:
            limited, added = limited_by(lines, reduced, keys, self._slacks.on_lines)
            found = self.problem.backend.load(limited.program).solve(own_clock, "dual", search)
            is_best &= found.outcome is Outcome.OPTIMAL
            if found.point is None or (found.point[whole].round() == start[whole].round()).all():
                return Found(None, keys, is_best)
            better = limited.point_of(found.point)[: len(point)]
            broken = np.setdiff1d(lines.violated(better), added)
            broken = broken[window.nodes[lines.nodes(broken)]]
            if len(broken) == 0:
                return Found(better, keys, is_best)
            # To search again would take too long. Later windows will know these rows.
            keys = np.append(keys, broken)
            settled = reduced.program.fixed(whole, found.point[whole].round()).relaxed()
            reduced = replace(reduced, program=settled)
            own_clock = clock

    def _reduced(self, window: Window, point: Floats, lazy_nodes: Ints) -> Reduced:
        model, slacks = self._model, self._slacks
        is_free = self._free_columns(window)
        is_live = np.zeros(len(model.program.row_lower), dtype=bool)
        is_live[self._by_column[:, is_free].indices] = True
        held = np.flatnonzero(~np.append(is_free, is_live[slacks.rows]))
        values = np.append(point, slacks.needed(model.program, point))
        program = self._elastic.fixed(held, values[held]).without_limits(np.flatnonzero(~is_live))
        return model.reduced(propagated(program, held[:0], _NOISE), lazy_nodes)

    def _free_columns(self, window: Window) -> Bools:
        """What a component's decisions imply, such as its starts, is free at all nodes or none."""
        model = self._model
        component = model.components
        is_inside = window.nodes[self._nodes]
        is_open = np.ones(component.max(initial=NO_OWNER) + 2, dtype=bool)
        is_open[component[~is_inside]] = False
        is_open[component[window.decisions]] = True
        implied = [name for name, block in model.variable_blocks.items() if block.is_implied]
        follows = model.columns(*implied)
        follows = follows[component[follows] != NO_OWNER]
        is_free = is_inside
        is_free[follows] = is_open[component[follows]]
        costs = model.columns(*(each.total_cost for each in model.families if each.total_cost))
        is_free[costs] |= is_open[component[costs]]
        if model.risk:
            is_free[model.risk.variables] = True
        is_free[model.columns(*model.decisions)] = False
        is_free[window.decisions] = True
        return is_free
