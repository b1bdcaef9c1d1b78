"""Gurobi, through gurobipy."""

import math
from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.errors import InputError, SolverError
from shuc.solvers.interface import Method, Options, Outcome, Search, Solution, Solver
from shuc.solvers.program import Program

_METHODS = {"dual": 1, "interior": 2}
_STOPPED = (GRB.TIME_LIMIT, GRB.INTERRUPTED, GRB.NODE_LIMIT, GRB.ITERATION_LIMIT, GRB.WORK_LIMIT)
_WHEEL_LICENCE_SIZE = 2000


@cache
def has_full_licence() -> bool:
    """Only `optimize()` tells the wheel's size-limited licence from a full one."""
    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            model.addMVar(_WHEEL_LICENCE_SIZE + 1)
            model.optimize()
    except gurobipy.GurobiError:
        return False
    return True


class Gurobi(Solver):
    """A row with two different finite limits is held as two constraints."""

    def __init__(self, program: Program, threads: int, options: Options) -> None:
        try:
            # An environment must not be shared between threads.
            self._model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
        except gurobipy.GurobiError as error:
            raise InputError(f"Gurobi cannot start: {error}. Use --solver highs") from error
        self._options = {name.lower().replace("_", "") for name in options}
        self._set(Threads=threads)
        for name, value in options.items():
            self._set_user_option(name, value)
        self._is_mip = bool(program.integer.any())
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        self._model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
        self._model.ObjCon = program.offset
        self._model.update()
        self._row_count, self._row_of_constraint = len(program.row_lower), self._add_rows(program)

    def _add_rows(self, program: Program) -> Ints:
        lower, upper, added = program.row_lower, program.row_upper, []
        for sense, limit, used in (
            (GRB.EQUAL, lower, lower == upper),
            (GRB.GREATER_EQUAL, lower, (lower != upper) & np.isfinite(lower)),
            (GRB.LESS_EQUAL, upper, (lower != upper) & np.isfinite(upper)),
        ):
            added.append(np.flatnonzero(used))
            if used.any():
                matrix = sparse.csr_matrix(program.matrix[added[-1]])
                self._model.addMConstr(matrix, None, sense, limit[used])
        self._model.update()
        return np.concatenate(added)

    def _set_user_option(self, name: str, value: bool | int | float | str) -> None:
        try:
            known = self._model.getParamInfo(name) is not None
            if known:
                self._model.setParam(name, value)
        except (gurobipy.GurobiError, TypeError, ValueError):
            known = False
        if not known:
            raise InputError(f"solver_options: Gurobi does not accept {name} = {value!r}")

    def solve(
        self, clock: Clock, method: Method = "dual", search: Search | None = None
    ) -> Solution:
        search, model = search or Search(), self._model
        if clock.expired():
            return Solution(Outcome.STOPPED)
        self._set(
            TimeLimit=min(clock.remaining(), GRB.INFINITY),
            Method=_METHODS[method],
            MIPGap=search.relative_gap,
            MIPGapAbs=search.absolute_gap,
            MIPFocus=2 if search.is_mostly_proof else 0,
        )
        variables = model.getVars()
        if self._is_mip and search.start is not None:
            model.setAttr("Start", variables, search.start.tolist())

        def poll(_: Any, where: int) -> None:
            if where == GRB.Callback.MIPSOL and search.on_point:
                search.on_point(np.array(model.cbGetSolution(variables)))
            elif where == GRB.Callback.MIP and search.on_bound:
                search.on_bound(_lower_bound(model.cbGet(GRB.Callback.MIP_OBJBND)))
            if clock.expired():
                model.terminate()

        try:
            model.optimize(poll)
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise SolverError(f"Gurobi failed: {error}") from error
            raise InputError(
                f"a model of {model.NumConstrs} rows and {model.NumVars} columns is too large "
                "for this Gurobi licence: install a full licence, or use --solver highs"
            ) from error
        return self._solution()

    def _solution(self) -> Solution:
        model = self._model
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
            return Solution(Outcome.INFEASIBLE, bound=math.inf)
        if model.Status != GRB.OPTIMAL and model.Status not in _STOPPED:
            raise SolverError(f"Gurobi ended with status {model.Status}")
        outcome = Outcome.OPTIMAL if model.Status == GRB.OPTIMAL else Outcome.STOPPED
        if self._is_mip and model.SolCount == 0:
            return Solution(outcome, _lower_bound(model.ObjBound))
        if not self._is_mip and outcome is Outcome.STOPPED:
            return Solution(outcome)
        point = np.array(model.getAttr("X", model.getVars()))
        if self._is_mip:
            bound = min(_lower_bound(model.ObjBound), model.ObjVal)
            return Solution(outcome, bound, model.ObjVal, point)
        duals = np.zeros(self._row_count)
        np.add.at(duals, self._row_of_constraint, model.getAttr("Pi", model.getConstrs()))
        return Solution(outcome, model.ObjVal, model.ObjVal, point, duals)

    def _set(self, **options: float) -> None:
        for name, value in options.items():
            if name.lower() not in self._options:
                self._model.setParam(name, value)

    def _variables(self, columns: Ints) -> list[Any]:
        variables = self._model.getVars()
        return [variables[column] for column in columns]

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._model.setAttr("Obj", self._variables(columns), costs.tolist())

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        variables = self._variables(columns)
        self._model.setAttr("LB", variables, lower.tolist())
        self._model.setAttr("UB", variables, upper.tolist())


def _lower_bound(bound: float) -> float:
    """Gurobi writes "no bound" as −1e100."""
    return bound if bound > -GRB.INFINITY else -math.inf
