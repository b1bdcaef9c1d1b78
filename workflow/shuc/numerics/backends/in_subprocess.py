"""Large solves, each in a process that is killed if it outlasts its clock.

HiGHS can go for seconds without a look at its limit or its callbacks: in presolve, rounds of cuts,
the analytic centre and sub-MIPs. So can the barrier, as it orders a matrix. A thread left behind
there would keep its core and its memory, and could abort the interpreter as that exits.
"""

import math
import weakref
from dataclasses import dataclass, replace
from typing import cast

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.numerics.backends import processes
from shuc.numerics.backends.highs_options import configured
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Method, Options, Outcome, Search, Solution, Solver

LARGE_MILP, LARGE_LP, LARGE_INTERIOR = 5_000, 200_000, 1_000_000
"""Nonzeros from which a solve may overrun by more than a moment."""
_GRACE_SECONDS = 0.2
"""For an answer once the clock has ended. After that, the process is killed."""


@dataclass(frozen=True)
class Order:
    """One solve by HiGHS: of a new `model`, or of the last with other costs and bounds."""

    model: tuple[Program, int, Options] | None
    edits: tuple[Floats, Floats, Floats] | None
    method: Method
    search: Search


class SubprocessHighs(Solver):
    """A MILP borrows a process for each solve. An LP keeps one, which holds its basis."""

    def __init__(self, program: Program, threads: int, options: Options) -> None:
        configured(threads, options)  # A bad option shows now.
        self._program = program.editable()
        self._threads = threads
        self._options = options
        self._home: processes.Process | None = None

    def solve(
        self, clock: Clock, method: Method = "dual", search: Search | None = None
    ) -> Solution:
        if clock.expired():
            return Solution(Outcome.STOPPED)
        program = self._program
        search = search or Search()
        process = self._home if self._home and self._home.is_alive() else processes.borrow()
        if not process.starts_within(clock):
            processes.give_back(process)
            return Solution(Outcome.STOPPED)
        is_loaded = process is self._home
        order = Order(
            None if is_loaded else (program, self._threads, self._options),
            (program.cost, program.lower, program.upper) if is_loaded else None,
            method,
            replace(search, on_point=None, on_bound=None),
        )
        found = _ask(process, ("highs", order), program, clock, search) or Solution(Outcome.STOPPED)
        if program.integer.any():
            processes.give_back(process)
        elif not is_loaded:
            self._home = process
            weakref.finalize(self, processes.give_back, process)
        return found

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._program.cost[columns] = costs

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._program.lower[columns], self._program.upper[columns] = lower, upper


def solve_interior(program: Program, gap: float, clock: Clock) -> Solution | None:
    process = processes.borrow()
    found = None
    if process.starts_within(clock):
        found = _ask(process, ("barrier", (program, gap)), program, clock, Search())
    processes.give_back(process)
    return found


def _ask(
    process: processes.Process,
    job: processes.Message,
    program: Program,
    clock: Clock,
    search: Search,
) -> Solution | None:
    """The answer, or else the best reported. Callbacks run here, and only until the clock ends."""
    bound, objective = -math.inf, math.inf
    point: Floats | None = None
    grace: Clock | None = None
    try:
        process.send("solve", (job, clock.deadline))
        while True:
            if grace is None and clock.expired():
                process.send("stop")
                grace = Clock().within(_GRACE_SECONDS)
            match process.receive(clock):
                case "answer", found:
                    return cast(Solution | None, found)
                case "error", error:
                    raise error
                case "bound", bound:
                    if search.on_bound and not clock.expired():
                        search.on_bound(bound)
                case "point", point:
                    objective = float(program.cost @ point)
                    if search.on_point and not clock.expired():
                        search.on_point(point)
                case None if grace and grace.expired():
                    process.kill()
                    return Solution(Outcome.STOPPED, min(bound, objective), objective, point)
    except BaseException:
        process.kill()
        raise
