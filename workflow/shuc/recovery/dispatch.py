"""The LP at fixed commitment, which gives a schedule its outputs, prices and water values."""

import numpy as np

from shuc.arrays import Floats, Ints
from shuc.clock import Clock
from shuc.model.decode import commitment_point
from shuc.model.linear import VERTEX, Priced, solve_with_lines
from shuc.run import Run

_NEAR_LIMIT = 0.98


def dispatch(
    run: Run, point: Floats, clock: Clock, line_keys: Ints | None = None, gap: float = VERTEX
) -> Priced:
    """The cheapest point with the commitment of this one."""
    switches = run.model.columns("thermal_on", "group_on")
    program = run.model.program.fixed(switches, point[switches].round())
    return solve_with_lines(run.model, program, run.lines, run.backend, gap, clock, line_keys)


def price_best_schedule(run: Run) -> None:
    if run.schedule is None or run.is_priced():
        return
    loaded = np.flatnonzero(abs(run.schedule.line_flow) > _NEAR_LIMIT * run.instance.system.lines.limit)
    found = dispatch(run, commitment_point(run.model, run.schedule), run.last_clock, loaded)
    if found.solution.point is not None:
        run.offer(found.solution.point, "dispatch", found.prices)
