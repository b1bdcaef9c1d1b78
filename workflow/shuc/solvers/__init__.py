"""HiGHS and Gurobi behind one interface. Each is imported only when it is used."""

import sys
from dataclasses import dataclass, field

from shuc.base.clock import Clock
from shuc.solvers.interface import Options, Outcome, Solution, Solver
from shuc.solvers.program import Program


@dataclass(frozen=True)
class Backend:
    name: str = "highs"
    options: Options = field(default_factory=dict)

    def load(self, program: Program, threads: int = 1) -> Solver:
        if self.name == "gurobi":
            from shuc.solvers.gurobi import Gurobi

            return Gurobi(program, threads, self.options)
        from shuc.solvers import apart, highs

        large = apart.LARGE_MILP if program.integer.any() else apart.LARGE_LP
        kind = apart.HighsApart if program.matrix.nnz >= large else highs.Highs
        return kind(program, threads, self.options)

    def solve_lp(self, program: Program, gap: float, clock: Clock) -> Solution:
        """A central solution, to a relative `gap`, of an LP with the sparsity of a tree."""
        if self.name == "gurobi":
            return self.load(program).solve(clock, "interior")
        from shuc.solvers import apart, barrier

        is_large = program.matrix.nnz >= apart.LARGE_INTERIOR
        solve = apart.solve_interior_apart if is_large else barrier.solve_interior
        found = solve(program, gap, clock)
        if found is None and clock.expired():
            return Solution(Outcome.STOPPED)
        return found or self.load(program).solve(clock)


def choose_backend(name: str, options: Options) -> Backend:
    """`auto` is Gurobi where it has a full licence, and HiGHS elsewhere."""
    if name == "auto":
        from shuc.solvers.gurobi import has_full_licence

        name = "gurobi" if has_full_licence() else "highs"
    return Backend(name, options)


def release_licences() -> None:
    """Give back the Gurobi tokens that no solve is using."""
    if environments := sys.modules.get("shuc.solvers.gurobi_environments"):
        environments.dispose_idle()
