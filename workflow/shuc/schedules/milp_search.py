"""Branch and bound on the whole model, by the MILP solver."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import ENDLESS, Clock
from shuc.base.gaps import relative_gap
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Method, Outcome, Search, Solution
from shuc.schedules.dispatch import Terms
from shuc.schedules.incumbent import Incumbent
from shuc.structure.model import Model
from shuc.structure.problem import Problem

_FEW_DECISIONS, _THEIR_SECONDS = 1500, 10.0
"""About 30 units over two days. Beyond that, the decomposition proves a gap sooner."""
_LONGEST_WAIT = 20.0
"""With so long a wait, a decomposition's oracles are searches, and its recovery ends without."""
_MINOR_WEIGHT = 7.5
"""Minor decisions have a weak relaxation, and make a MILP hard so much sooner."""
_SLIVER = 1e-12
"""Any further from a whole number, times a large limit, can hide a real cost."""
_START_SHARE = 0.2
"""Of the time, for completing a start. The solver can do without one."""
_ONLY_RISK = 0.95
"""Past this weight, the cheap scenarios' costs lie within an ordinary gap."""


def milp_seconds(model: Model) -> float:
    """A rough guess of when the solver becomes the better bet. It grows as the size cubed."""
    items = model.hard_items(is_minor=False) + _MINOR_WEIGHT * model.hard_items(is_minor=True)
    return _THEIR_SECONDS * ((1 + items * len(model.tree)) / _FEW_DECISIONS) ** 3


def suits_a_milp(model: Model) -> bool:
    """Whether that is the best way to a proof."""
    return milp_seconds(model) <= _LONGEST_WAIT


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
        self._decisions = self._model.columns(*self._model.decisions)
        self._root: Method = "dual" if self._model.suits_simplex else "interior"

    def prove(
        self, clock: Clock, on_bound: Callable[[float], None], is_warm: bool = False
    ) -> float:
        """A lower bound, infinite if there is no schedule. If warm, it starts at the incumbent."""
        start = self._best_point(clock.share(_START_SHARE)) if is_warm else None
        program = self._model.with_followers_shared()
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
        values = found.point[self._decisions]
        sliver = abs(values - values.round()) * (program.lower < program.upper)[self._decisions]
        if sliver.max(initial=0) < _SLIVER:
            return found.bound
        column = self._decisions[[sliver.argmax()]]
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
                best = min(points, key=program.cost.__matmul__)
                self._incumbent.offer(best, phase, Terms(outlasts_the_gap=True))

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
                    offers.append(dispatcher.submit(copy_context().run, offer_latest))

            # Solvers divide the gap by the upper bound, and this project by the lower.
            relative = self._gap / (1 + self._gap)
            own = replace(search, relative_gap=relative, absolute_gap=self._gap, on_point=on_point)
            found = backend.load(program, self._threads).solve(clock, self._root, own)
            if found.point is not None and program.cost @ found.point != seen[-1]:
                on_point(found.point)
        for offer in offers:
            offer.result()
        return found

    def _best_point(self, clock: Clock) -> Floats | None:
        if (best := self._incumbent.commitment()) is None:
            return None
        fixed = self._model.program.fixed(self._decisions, best[self._decisions])
        return self._problem.backend.load(fixed).solve(clock).point
