"""HiGHS, embedded."""

import math
import threading
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.errors import SolverError
from shuc.numerics.backends.alarms import Alarm
from shuc.numerics.backends.highs_options import configured
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Method, Options, Outcome, Search, Solution, Solver

Status = highspy.HighsModelStatus
_STOPPED = (
    Status.kTimeLimit,
    Status.kInterrupt,
    Status.kSolutionLimit,
    Status.kIterationLimit,
    Status.kObjectiveTarget,
)
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
_ANSWERED = (Status.kOptimal, *_STOPPED)
_DUAL_SIMPLEX = 1
_EASY_COST = 1e3
"""The largest cost in a rescaled retry."""
# HiGHS takes a reduced cost within its tolerance for zero, and its bound errs by that times the
# column's range. That shows only beside a small optimum, and a small model is cheap to refine.
_SMALL_NONZEROS = 5000
_FINE_TOLERANCE, _USUAL_TOLERANCE = 1e-9, 1e-7
_PROOF_OPTIONS: dict[str, tuple[bool | int | float, bool | int | float]] = {
    "mip_heuristic_effort": (0.05, 0.0),
    "mip_heuristic_run_rins": (True, False),
    "mip_heuristic_run_rens": (True, False),
    "mip_heuristic_run_root_reduced_cost": (True, False),
    "mip_heuristic_run_feasibility_jump": (True, False),
    "mip_allow_restart": (True, False),
    "mip_allow_cut_separation_at_nodes": (True, False),
    "mip_pscost_minreliable": (8, 1),
}
"""Each option's usual value, and its value in a search that is mostly proof."""
_scheduler = threading.local()


class Highs(Solver):
    def __init__(self, program: Program, threads: int, options: Options) -> None:
        self._highs = configured(threads, options)
        self._threads = options.get("threads", threads)
        self._options = options.copy()
        self._most_seconds = float(self._options.pop("time_limit", math.inf))
        self._is_mip = bool(program.integer.any())
        self._cutoff = float(self._highs.getOptionValue("objective_bound")[1])
        if not self._is_mip:  # The dual simplex would stop there, with no answer.
            self._highs.setOptionValue("objective_bound", math.inf)
        is_small = program.matrix.nnz < _SMALL_NONZEROS
        self._tolerance = _FINE_TOLERANCE if is_small else _USUAL_TOLERANCE
        self._set(dual_feasibility_tolerance=self._tolerance)
        matrix = sparse.csc_array(program.matrix)
        status = self._highs.passModel(
            matrix.shape[1],
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            program.integer.astype(np.int32),
        )
        _require(status, "load the model")

    def solve(
        self, clock: Clock, method: Method = "dual", search: Search | None = None
    ) -> Solution:
        if self._highs.getNumCol() == 0:
            return self._without_columns()
        if clock.expired():
            return Solution(Outcome.STOPPED)
        clock = clock.within(self._most_seconds)  # The user's limit cannot lift the clock's.
        # Each calling thread has one scheduler, and HiGHS refuses another thread count on it.
        if getattr(_scheduler, "threads", None) != self._threads:
            highspy.Highs.resetGlobalScheduler(True)
            _scheduler.threads = self._threads
        status = self._run(clock, method, search or Search())
        if status not in _ANSWERED:
            status = self._retry(status, clock, search or Search())
        found = self._solution(status)
        if found.bound <= self._cutoff or not self._is_mip:
            return found
        # Nothing above a user's cutoff is searched, so "infeasible" only means none under it.
        return replace(found, outcome=Outcome.STOPPED, bound=self._cutoff)

    def _retry(self, status: Any, clock: Clock, search: Search) -> Any:
        """Presolve can call a feasible model infeasible, and a warm basis can go bad."""
        self._highs.clearSolver()
        presolve = "off" if status in _INFEASIBLE else "choose"
        self._set(presolve=presolve, dual_feasibility_tolerance=_USUAL_TOLERANCE)
        status = self._run(clock, "dual", search)
        if status not in (*_ANSWERED, *_INFEASIBLE) and not self._is_mip:
            status = self._run_rescaled(clock)
        self._set(presolve="choose", dual_feasibility_tolerance=self._tolerance)
        return status

    def _run_rescaled(self, clock: Clock) -> Any:
        """Find a basis at costs of an easy size. Only the true costs may call it optimal."""
        cost = np.array(self._highs.getLp().col_cost_)
        columns = np.arange(len(cost))
        largest = abs(cost).max()
        if not 0 < largest < math.inf:
            return self._highs.getModelStatus()
        self._highs.clearSolver()
        self.set_costs(columns, cost / largest * _EASY_COST)
        self._run_lp(clock, "dual")
        self.set_costs(columns, cost)
        return self._run_lp(clock, "dual")

    def _run(self, clock: Clock, method: Method, search: Search) -> Any:
        return self._run_mip(clock, method, search) if self._is_mip else self._run_lp(clock, method)

    def _run_lp(self, clock: Clock, method: Method) -> Any:
        self._set(
            solver="simplex" if method == "dual" else "ipx",
            simplex_strategy=_DUAL_SIMPLEX,
            # An LP's limit counts all earlier solves of the same object. A MILP's does not.
            time_limit=self._highs.getRunTime() + clock.remaining(),
        )
        if method == "interior":
            self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(clock.expired()))
        try:
            # A callback on every pivot is slow, but presolve and simplex keep reading the limit.
            with Alarm(clock, lambda: self._set(time_limit=0.0)):
                self._highs.run()
        finally:
            if method == "interior":
                self._highs.cbIpmInterrupt.clear()
        return self._highs.getModelStatus()

    def _run_mip(self, clock: Clock, method: Method, search: Search) -> Any:
        self._set(
            time_limit=clock.remaining(),
            mip_rel_gap=search.relative_gap,
            mip_abs_gap=search.absolute_gap,
            mip_lp_solver="choose" if method == "dual" else "ipm",
        )
        for name, (usual, for_proof) in _PROOF_OPTIONS.items():
            self._set(**{name: for_proof if search.is_mostly_proof else usual})
        if search.start is not None:
            columns = np.arange(len(search.start), dtype=np.int32)
            self._highs.setSolution(len(columns), columns, search.start)

        def poll(event: Any) -> None:
            if search.on_bound and math.isfinite(event.data_out.mip_dual_bound):
                search.on_bound(min(event.data_out.mip_dual_bound, self._cutoff))
            event.interrupt(clock.expired())

        self._highs.cbMipInterrupt.subscribe(poll)
        if on_point := search.on_point:
            self._highs.cbMipImprovingSolution.subscribe(
                lambda event: on_point(np.array(event.data_out.mip_solution))
            )
        try:
            self._highs.run()
        finally:
            self._highs.cbMipInterrupt.clear()
            self._highs.cbMipImprovingSolution.clear()
        return self._highs.getModelStatus()

    def _solution(self, status: Any) -> Solution:
        if status in _INFEASIBLE:
            return Solution(Outcome.INFEASIBLE, bound=math.inf)
        if status == Status.kMemoryLimit:
            raise MemoryError
        if status not in _ANSWERED:  # HiGHS gave up, so nothing that it holds can be trusted.
            return Solution(Outcome.STOPPED)
        outcome = Outcome.OPTIMAL if status == Status.kOptimal else Outcome.STOPPED
        info = self._highs.getInfo()
        if not info.valid or not (self._is_mip or outcome is Outcome.OPTIMAL):
            return Solution(Outcome.STOPPED)
        found = self._highs.getSolution()
        objective = info.objective_function_value
        if not self._is_mip:
            # `mip_dual_bound` is 0 on an LP, so it must not be read here.
            point, duals = np.array(found.col_value), np.array(found.row_dual)
            return Solution(outcome, objective, objective, point, duals)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(outcome, info.mip_dual_bound)
        bound = min(info.mip_dual_bound, objective)
        return Solution(outcome, bound, objective, np.array(found.col_value))

    def _without_columns(self) -> Solution:
        rows = self._highs.getLp()
        lower, upper = np.array(rows.row_lower_), np.array(rows.row_upper_)
        if (lower > 0).any() or (upper < 0).any():
            return Solution(Outcome.INFEASIBLE, bound=math.inf)
        duals = np.zeros(len(lower))
        return Solution(Outcome.OPTIMAL, 0.0, 0.0, np.zeros(0), duals)

    def _set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            if name not in self._options:
                _require(self._highs.setOptionValue(name, value), f"set {name}")

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        status = self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)
        _require(status, "change costs")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        status = self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        _require(status, "change bounds")


def _require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}")
