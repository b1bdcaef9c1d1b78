"""Branch and bound on the whole model, by the MILP solver."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.model import build_model
from shuc.model.decode import commitment_point
from shuc.model.problem import Problem
from shuc.model.risk import RISK_VARIABLES, expected_costs, is_risk_averse
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Method, Outcome, Search, Solution
from shuc.schedules.hydro_rounding import runs_for_free
from shuc.schedules.incumbent import Incumbent
from shuc.verify.risk import tail_shares
from shuc.verify.schedule import check_schedule

_FEW_GROUP_HOURS, _FEW_UNIT_HOURS = 200, 1500
_SLIVER = 1e-12
_ONLY_RISK = 0.95


def suits_the_solver(problem: Problem) -> bool:
    """Whether a MILP is the best way to a proof. Hydro commitment makes it hard soonest."""
    system, nodes = problem.instance.system, len(problem.instance.tree)
    groups = int((~runs_for_free(system)).sum())
    return groups * nodes <= _FEW_GROUP_HOURS and len(system.thermal) * nodes <= _FEW_UNIT_HOURS


class WholeModel:
    """Its solutions go to the incumbent as they come."""

    def __init__(
        self, problem: Problem, incumbent: Incumbent, gap: float, threads: int = 1
    ) -> None:
        self._problem, self._incumbent, self._gap, self._threads = problem, incumbent, gap, threads
        self._model = build_model(problem.instance, problem.tight, flows=True, clock=problem.clock)
        self._switches = self._model.columns("thermal_on", "group_on")
        # The simplex method is slow on reservoirs, and the quicker by far without them.
        self._root: Method = "interior" if len(problem.instance.system.plants) else "dual"

    def prove(
        self, clock: Clock, on_bound: Callable[[float], None], is_warm: bool = False
    ) -> float:
        """A lower bound, infinite if there is no schedule. If warm, it starts at the incumbent."""
        start = self._best_point(clock.share(0.2)) if is_warm else None
        program, search = self._model.program, Search(start=start, on_bound=on_bound)
        bound = self._prove(program, clock, search)
        # Where limits are met exactly, rounding can make the solver deny that they can be met.
        return self._prove(program.loosened(LEEWAY), clock, search) if bound == math.inf else bound

    def settle_light_scenarios(self, clock: Clock) -> None:
        """Where risk has nearly all the weight, any schedule will do for the cheaper scenarios.

        Give them their best, with the dearer ones held as they are.
        """
        instance, model, schedule = self._problem.instance, self._model, self._incumbent.schedule
        if not (schedule and is_risk_averse(instance) and instance.system.cvar_weight > _ONLY_RISK):
            return
        if (point := self._best_point(clock)) is not None:
            costs = check_schedule(instance, schedule).scenario_costs
            tail = instance.tree.paths()[tail_shares(instance, costs) > 0]
            held = np.flatnonzero(np.isin(model.column_nodes(), tail))
            held = np.union1d(held, model.columns(*RISK_VARIABLES))
            program = replace(model.program, cost=expected_costs(instance, model))
            self._solve(program.fixed(held, point[held]), clock, Search(start=point), "recovery")

    def _prove(self, program: Program, clock: Clock, search: Search) -> float:
        found = self._solve(program, clock, search, "branching")
        is_open = relative_gap(found.bound, self._incumbent.cost) > self._gap
        if found.outcome is not Outcome.OPTIMAL or found.point is None or not is_open:
            return found.bound
        # Within the solver's tolerance, a large unit that is "off" can still give some power.
        values = found.point[self._switches]
        sliver = abs(values - values.round()) * (program.lower < program.upper)[self._switches]
        if sliver.max(initial=0) < _SLIVER:
            return found.bound
        column = self._switches[[sliver.argmax()]]
        halves = (
            self._prove(program.fixed(column, np.array([on])), clock, Search()) for on in (1, 0)
        )
        return max(found.bound, min(halves))

    def _solve(self, program: Program, clock: Clock, search: Search, phase: str) -> Solution:
        waiting: list[Floats] = []

        def offer_latest() -> None:
            if points := [waiting.pop() for _ in range(len(waiting))]:
                self._incumbent.offer(min(points, key=program.cost.__matmul__), phase)

        backend = self._problem.backend
        with ThreadPoolExecutor(1) as dispatcher:
            offers, seen = [], [math.inf]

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
        if (schedule := self._incumbent.schedule) is None:
            return None
        values = commitment_point(self._model, schedule)[self._switches]
        fixed = self._model.program.fixed(self._switches, values)
        return self._problem.backend.load(fixed).solve(clock).point
