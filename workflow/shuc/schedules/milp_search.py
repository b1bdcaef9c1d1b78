"""Branch and bound on the whole model, by the MILP solver."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import ENDLESS, Clock
from shuc.base.gaps import relative_gap
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Method, Outcome, Search, Solution
from shuc.schedules.incumbent import Incumbent
from shuc.structure.model import Model
from shuc.structure.problem import Problem

_FEW_MAJOR = 1500
"""About 30 units over two days. Beyond that, the decomposition proves a gap sooner."""
_FEW_MINOR = 200
"""Minor ones have a weak relaxation, and make a MILP hard far sooner."""
_SLIVER = 1e-12
"""Any further from a whole number, times a large limit, can hide a real cost."""
_START_SHARE = 0.2
"""Of the time, for completing a start. The solver can do without one."""
_ONLY_RISK = 0.95
"""Past this weight, the cheap scenarios' costs lie within an ordinary gap."""


def why_no_milp(model: Model) -> str | None:
    """None if a MILP is the best way to a proof."""
    for rank, is_minor, most in (("minor", True, _FEW_MINOR), ("major", False, _FEW_MAJOR)):
        if model.hard_items(is_minor) * len(model.tree) > most:
            return f"the solver is slow on over {most} {rank} decisions"
    return None


class WholeModel:
    """Its solutions go to the incumbent as they come."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, gap: float, threads: int = 1
    ) -> None:
        self._problem = problem
        self._incumbent = incumbent
        self._gap = gap
        self._threads = threads
        self._model = problem.whole_model()
        self._switches = self._model.columns(*self._model.decisions)
        self._root: Method = "dual" if self._model.suits_simplex else "interior"

    def prove(
        self, clock: Clock, on_bound: Callable[[float], None], is_warm: bool = False
    ) -> float:
        """A lower bound, infinite if there is no schedule. If warm, it starts at the incumbent."""
        start = self._best_point(clock.share(_START_SHARE)) if is_warm else None
        program = self._model.program
        search = Search(start=start, on_bound=on_bound)
        bound = self._prove(program, clock, search)
        # Where limits are met exactly, rounding can make the solver deny that they can be met.
        return self._prove(program.loosened(LEEWAY), clock, search) if bound == math.inf else bound

    def settle_light_scenarios(self, clock: Clock) -> None:
        """Where risk has nearly all the weight, any schedule will do for the cheaper scenarios.

        Give them their best, with the dearer ones held as they are.
        """
        model = self._model
        if not (self._incumbent.schedule and model.risk and model.risk.weight > _ONLY_RISK):
            return
        point = self._best_point(clock)
        judged = self._problem.judge(self._incumbent.schedule, ENDLESS)
        if point is not None and judged:
            tail = model.tree.paths()[judged.is_in_tail]
            held = np.flatnonzero(np.isin(model.column_nodes(), tail))
            held = np.union1d(held, model.risk.variables)
            program = replace(model.program, cost=model.risk.expected_costs(model.program))
            self._solve(program.fixed(held, point[held]), clock, Search(start=point), "recovery")

    def _prove(self, program: Program, clock: Clock, search: Search) -> float:
        found = self._solve(program, clock, search, "branching")
        is_open = relative_gap(found.bound, self._incumbent.cost) > self._gap
        if found.outcome is not Outcome.OPTIMAL or found.point is None or not is_open:
            return found.bound
        # Within the solver's tolerance, a large item that is "off" can still give some power.
        values = found.point[self._switches]
        sliver = abs(values - values.round()) * (program.lower < program.upper)[self._switches]
        if sliver.max(initial=0) < _SLIVER:
            return found.bound
        column = self._switches[[sliver.argmax()]]
        whole = found.point[column].round()
        # Below, at and above the whole number that it nearly is.
        ranges = (-np.inf, whole - 1), (whole, whole), (whole + 1, np.inf)
        parts = [program.within(column, *each) for each in ranges]
        bounds = (self._prove(part, clock, Search()) for part in parts if not part.is_empty())
        return max(found.bound, min(bounds))

    def _solve(self, program: Program, clock: Clock, search: Search, phase: str) -> Solution:
        waiting: list[Floats] = []

        def offer_latest() -> None:
            if points := [waiting.pop() for _ in range(len(waiting))]:
                self._incumbent.offer(min(points, key=program.cost.__matmul__), phase)

        backend = self._problem.backend
        with ThreadPoolExecutor(1) as dispatcher:
            offers = []
            seen = [math.inf]

            def on_point(point: Floats) -> None:
                seen.append(float(program.cost @ point))
                waiting.append(point)
                if backend.solves_in_callbacks():
                    offer_latest()
                else:
                    offers.append(dispatcher.submit(offer_latest))

            # Solvers divide the gap by the upper bound, and this project by the lower.
            gaps = {"relative_gap": self._gap / (1 + self._gap), "absolute_gap": self._gap}
            solver = backend.load(program, self._threads)
            found = solver.solve(clock, self._root, replace(search, on_point=on_point, **gaps))  # type: ignore[arg-type]
            if found.point is not None and program.cost @ found.point != seen[-1]:
                on_point(found.point)
        for offer in offers:
            offer.result()
        return found

    def _best_point(self, clock: Clock) -> Floats | None:
        if (best := self._incumbent.commitment()) is None:
            return None
        fixed = self._model.program.fixed(self._switches, best[self._switches])
        return self._problem.backend.load(fixed).solve(clock).point
