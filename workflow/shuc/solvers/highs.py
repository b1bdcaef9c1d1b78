"""HiGHS, embedded."""

import math
import threading
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.errors import InputError, SolverError
from shuc.solvers.interface import Method, Options, Outcome, Search, Solution, Solver
from shuc.solvers.program import Program

Status = highspy.HighsModelStatus
_STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
_DUAL_SIMPLEX = 1
# A Python callback on every pivot is slow, so only a long simplex run is watched for a stop.
_UNWATCHED_SECONDS = 3.0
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
_scheduler = threading.local()


class Highs(Solver):
    def __init__(self, program: Program, threads: int, options: Options) -> None:
        self._highs = highspy.Highs()
        self._threads, self._options = threads, options
        self._is_mip = bool(program.integer.any())
        self._offset = program.offset
        self._set(output_flag=False, threads=threads)
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise InputError(f"solver_options: HiGHS does not accept {name} = {value!r}")
        matrix = sparse.csc_array(program.matrix)
        status = self._highs.passModel(
            matrix.shape[1],
            matrix.shape[0],
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            program.offset,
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
        # Each calling thread has one scheduler, and HiGHS refuses another thread count on it.
        if getattr(_scheduler, "threads", None) != self._threads:
            highspy.Highs.resetGlobalScheduler(True)
            _scheduler.threads = self._threads
        status = self._run(clock, method, search or Search())
        if status != Status.kOptimal and status not in _STOPPED:
            # Presolve can call a feasible model infeasible, and a warm basis can go bad.
            self._highs.clearSolver()
            self._set(presolve="off" if status in _INFEASIBLE else "choose")
            status = self._run(clock, "dual", search or Search())
            self._set(presolve="choose")
        return self._solution(status)

    def _run(self, clock: Clock, method: Method, search: Search) -> Any:
        if self._is_mip:
            return self._run_mip(clock, method, search)
        self._set(solver="simplex" if method == "dual" else "ipx", simplex_strategy=_DUAL_SIMPLEX)
        if method == "dual":
            status = self._run_lp(min(clock.remaining(), _UNWATCHED_SECONDS))
            if status != Status.kTimeLimit or clock.expired():
                return status
        watched = self._highs.cbIpmInterrupt, self._highs.cbSimplexInterrupt
        for callback in watched:
            callback.subscribe(lambda event: event.interrupt(clock.expired()))
        try:
            return self._run_lp(clock.remaining())
        finally:
            for callback in watched:
                callback.clear()

    def _run_lp(self, seconds: float) -> Any:
        # An LP's limit counts all earlier solves of the same object. A MILP's does not.
        self._set(time_limit=self._highs.getRunTime() + seconds)
        self._highs.run()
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
                search.on_bound(event.data_out.mip_dual_bound)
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
        if status != Status.kOptimal and status not in _STOPPED:
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
        outcome = Outcome.OPTIMAL if status == Status.kOptimal else Outcome.STOPPED
        info = self._highs.getInfo()
        if not info.valid or not (self._is_mip or outcome is Outcome.OPTIMAL):
            return Solution(Outcome.STOPPED)
        found, objective = self._highs.getSolution(), info.objective_function_value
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
        return Solution(Outcome.OPTIMAL, self._offset, self._offset, np.zeros(0), duals)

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
