"""The LP at fixed commitment, which gives a schedule its outputs and prices."""

from dataclasses import dataclass, field, replace

import numpy as np

from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.presolve import Reduced, propagated
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Outcome, Solution
from shuc.structure.blocks import Prices, present
from shuc.structure.lazy_rows import VERTEX, solve_with_lines
from shuc.structure.model import Model
from shuc.structure.problem import Problem
from shuc.structure.slacks import slacks_of

_INTERIOR = 1e-7
"""The barrier's gap, at which rows hold well within the check's tolerance."""
_FEW_ROWS = 5000
"""Up to this size the simplex method is as quick, and its figures are round."""
_TRACE = 1e-5
"""A slack this small is the barrier's noise."""


@dataclass(frozen=True)
class Terms:
    """How to dispatch. `line_keys` are the lazy rows to start from.

    If it `is_elastic`, rows may be missed at a high price, which shows where the fault is. Without
    that a large LP would only be infeasible, and take far longer to say so.
    """

    line_keys: Ints = field(default_factory=present)
    is_elastic: bool = False
    outlasts_the_gap: bool = False
    """Whether it is still wanted once the gap is closed."""
    is_only_hope: bool = False
    """No other commitment could be tried in its time."""


@dataclass(frozen=True)
class Dispatch:
    """Where rows were `missed`, its point is no schedule, and its cost includes their slacks."""

    solution: Solution
    prices: Prices = field(default_factory=dict)
    missed: dict[str, Bools] = field(default_factory=dict)


def dispatch(problem: Problem, point: Floats, terms: Terms, clock: Clock) -> Dispatch:
    """The cheapest point with the decisions of this one."""
    model = problem.model
    program = _committed(model, point)
    named = (name for name, block in model.row_blocks.items() if block.keeps_price)
    priced = model.row_indices(*named)
    is_small = len(program.row_lower) <= _FEW_ROWS
    if terms.is_elastic and not is_small:
        return _elastic(problem, propagated(program, priced), terms, clock)
    lazy_nodes = problem.lines.nodes(terms.line_keys)
    gap = VERTEX if is_small else _INTERIOR
    for leeway in (0.0, LEEWAY):
        reduced = model.reduced(propagated(program.loosened(leeway), priced), lazy_nodes)
        found = solve_with_lines(
            model, reduced, problem.lines, problem.backend, gap, clock, terms.line_keys
        )
        if found.solution.outcome is not Outcome.INFEASIBLE:
            break
    return Dispatch(found.solution, found.prices)


def solved_whole(problem: Problem, clock: Clock) -> Dispatch:
    """Of a model with no decisions. Its solution's bound holds for that model."""
    model = problem.model
    program = replace(model.program, weights=model.tree.probability[model.column_nodes()])
    gap = VERTEX if len(program.row_lower) + problem.lines.count() <= _FEW_ROWS else _INTERIOR
    found = solve_with_lines(model, Reduced.of(program), problem.lines, problem.backend, gap, clock)
    return Dispatch(found.solution, found.prices)


def _elastic(problem: Problem, program: Program, terms: Terms, clock: Clock) -> Dispatch:
    model = problem.model
    slacks = slacks_of(problem, model)
    elastic = model.reduced(slacks.added_to(program), problem.lines.nodes(terms.line_keys))
    found = solve_with_lines(
        model,
        elastic,
        problem.lines,
        problem.backend,
        _INTERIOR,
        clock,
        terms.line_keys,
        slacks.on_lines,
    )
    if found.solution.point is None:
        return Dispatch(found.solution, found.prices)
    point, used = np.split(found.solution.point, [len(program.cost)])
    missed = slacks.rows[used > _TRACE]
    is_missed = len(missed) > 0 or len(problem.lines.violated(point)) > 0
    by_block = {name: np.isin(rows, missed) for name, rows in model.rows.items() if is_missed}
    return Dispatch(replace(found.solution, point=point), found.prices, by_block)


def _committed(model: Model, point: Floats) -> Program:
    decisions = model.columns(*model.decisions)
    program = model.program.fixed(decisions, point[decisions].round())
    open_topped = (name for name, block in model.variable_blocks.items() if block.has_open_top)
    program.upper[model.columns(*open_topped)] = np.inf
    for settle in model.settlers:
        program = settle(model, program)
    return replace(program, weights=model.tree.probability[model.column_nodes()])
