"""The LP at fixed commitment, which gives a schedule its outputs, prices and water values."""

import math

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.model.builder import Model
from shuc.model.decode import commitment_point
from shuc.model.linear import VERTEX, Priced, solve_with_lines
from shuc.run.state import Run
from shuc.solvers.program import Program

INTERIOR = 1e-7
"""The gap of a dispatch that is quicker than one at a vertex, and gives no prices."""
_NEAR_LIMIT = 0.98


def with_units_committed(instance: Instance, model: Model, program: Program, on: Ints) -> Program:
    before = np.vstack([on, instance.system.thermal.initial_hours > 0])[instance.tree.parent]
    columns = model.columns("thermal_on", "start", "stop")
    return program.fixed(columns, np.ravel([on, on > before, on < before]))


def dispatch(
    run: Run, point: Floats, clock: Clock, line_keys: Ints | None = None, gap: float = VERTEX
) -> Priced:
    """The cheapest point with the commitment of this one."""
    model, groups = run.model, run.model.columns("group_on")
    on = model.values("thermal_on", point).round().astype(np.int64)
    program = with_units_committed(run.instance, model, model.program, on)
    program = program.fixed(groups, point[groups].round())
    if "perspective_plane" in model.rows:  # They only cut off fractions.
        program = program.without_limits(model.row_indices("perspective_plane"))
    return solve_with_lines(
        model, program.propagated(), run.lines, run.backend, gap, clock, line_keys
    )


def offer_commitment(
    run: Run, point: Floats, phase: str, line_keys: Ints | None = None, gap: float = VERTEX
) -> float:
    """Dispatch the point's commitment, offer the schedule to the run, and return its cost."""
    found = dispatch(run, point, run.last_clock, line_keys, gap)
    if found.solution.point is None:
        return math.inf
    return run.offer(found.solution.point, phase, found.prices if gap == VERTEX else None)


def price_best_schedule(run: Run) -> None:
    if run.schedule is not None and not run.is_priced():
        loaded = abs(run.schedule.line_flow) > _NEAR_LIMIT * run.instance.system.lines.limit
        point = commitment_point(run.model, run.schedule)
        offer_commitment(run, point, "dispatch", np.flatnonzero(loaded))
