"""HiGHS and Gurobi behind one interface. Each is imported only when it is used."""

import sys
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from shuc.base.clock import Clock
from shuc.base.workers import Value, Workers
from shuc.numerics.deferring import DeferringSolver
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Method, Options, Outcome, Search, Solution, Solver


@dataclass(frozen=True)
class Backend:
    """What solves, and where. A copy that is sent to a worker has no `workers` of its own."""

    name: str = "highs"
    options: Options = field(default_factory=dict)
    workers: Workers | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Backend, (self.name, self.options)

    def alone(self) -> "Backend":
        return Backend(self.name, self.options)

    def run(self, task: "partial[Value]", clock: Clock) -> Value | None:
        """`task(clock)`, on a worker if there are any. None if that does not answer in time."""
        return self.workers.run(task, clock) if self.workers else task(clock)

    def solves_in_callbacks(self) -> bool:
        """Whether `Search.on_point` should do its own solves on the thread that calls it.

        HiGHS cannot be called from its callback. With Gurobi, another thread takes another token.
        """
        return self.name == "gurobi"

    def load(self, program: Program, threads: int = 1) -> Solver:
        if program.deferred:
            return DeferringSolver(program, program.deferred, lambda each: self.load(each, threads))
        if self.name == "gurobi":
            from shuc.numerics.backends.gurobi import Gurobi

            return Gurobi(program, threads, self.options)
        from shuc.numerics.backends import highs, in_subprocess

        large = in_subprocess.LARGE_MILP if program.integer.any() else in_subprocess.LARGE_LP
        kind = in_subprocess.SubprocessHighs if program.matrix.nnz >= large else highs.Highs
        return kind(program, threads, self.options)

    def solve_milp(
        self, program: Program, search: Search, clock: Clock, method: Method = "dual"
    ) -> Solution:
        """On a worker, if there are any."""
        found = self.run(partial(_milp, self, program, method, search), clock)
        return found or Solution(Outcome.STOPPED)

    def solve_lp(self, program: Program, gap: float, clock: Clock) -> Solution:
        """A central solution, to a relative `gap`, of an LP with the sparsity of a tree."""
        if self.name == "gurobi" or program.deferred:
            return self.load(program).solve(clock, "interior")
        from shuc.numerics.backends import in_subprocess
        from shuc.numerics.interior_point import barrier

        is_large = program.matrix.nnz >= in_subprocess.LARGE_INTERIOR
        solve = in_subprocess.solve_interior if is_large else barrier.solve_interior
        found = solve(program, gap, clock)
        if found is None and clock.expired():
            return Solution(Outcome.STOPPED)
        return found or self.load(program).solve(clock)


def _milp(
    backend: Backend, program: Program, method: Method, search: Search, clock: Clock
) -> Solution:
    return backend.load(program).solve(clock, method, search)


def choose_backend(name: str, options: Options, workers: Workers | None = None) -> Backend:
    """`auto` is Gurobi where it has a full licence, and HiGHS elsewhere.

    A user's options come in here alone. Those that could make a bound false go no further.
    """
    if name == "auto":
        from shuc.numerics.backends.gurobi_licence import has_full_licence

        name = "gurobi" if has_full_licence() else "highs"
    if options and name == "gurobi":
        from shuc.numerics.backends import gurobi

        options = gurobi.safe_options(options)
    elif options:
        from shuc.numerics.backends import highs_options

        options = highs_options.safe_options(options)
    return Backend(name, options, workers)


def release_solvers() -> None:
    """Give back the Gurobi tokens, and end the processes, that no solve is using."""
    from shuc.numerics.backends import processes

    processes.end_idle()
    if environments := sys.modules.get("shuc.numerics.backends.gurobi_environments"):
        environments.dispose_idle()
