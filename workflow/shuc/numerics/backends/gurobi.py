"""Gurobi, through gurobipy."""

import math
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.base.errors import SolverError
from shuc.numerics.backends.gurobi_environments import Environment, borrowed, scratch_model
from shuc.numerics.backends.gurobi_parameters import RULES, safe_parameter, set_parameter
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import (
    LicenceError,
    Method,
    Options,
    Outcome,
    Search,
    Solution,
    Solver,
)

_METHODS = {"dual": 1, "interior": 2}
_STOPPED = (
    GRB.TIME_LIMIT,
    GRB.INTERRUPTED,
    GRB.NODE_LIMIT,
    GRB.ITERATION_LIMIT,
    GRB.SOLUTION_LIMIT,
    GRB.USER_OBJ_LIMIT,
    GRB.WORK_LIMIT,
    GRB.MEM_LIMIT,
)
# Gurobi missed its own tolerances, so neither its bound nor its point is taken on trust.
_TROUBLED = (GRB.SUBOPTIMAL, GRB.NUMERIC)
_FEASIBLE_WITHIN = 1e-6


def safe_options(options: Options) -> Options:
    with scratch_model() as model:
        return dict(safe_parameter(model, name, value) for name, value in options.items())


class Gurobi(Solver):
    """A row with two different finite limits is held as two constraints.

    The programme is kept here too, so that the model can be built again in another environment
    when its own is busy.
    """

    def __init__(self, program: Program, threads: int, options: Options) -> None:
        self._program = program.editable()
        self._threads = threads
        self._options = options
        self._chosen = set(map(RULES.key, options))
        self._is_mip = bool(program.integer.any())
        self._home: Environment | None = None
        self._key = object()
        self._edits: list[tuple[str, Ints, Floats]] = []
        self._basis: tuple[list[int], list[int]] | None = None
        with self._model():  # A bad option or licence shows now.
            pass

    @contextmanager
    def _model(self) -> Iterator[gurobipy.Model]:
        """The model, up to date, in an environment that no other thread is using."""
        with borrowed(self._home) as environment, _failures_named():
            if self._key not in environment.models:
                self._move_to(environment)
            model = environment.models[self._key]
            variables = model.getVars()
            for name, columns, values in self._edits:
                model.setAttr(name, [variables[column] for column in columns], values.tolist())
            self._edits.clear()
            yield model

    def _move_to(self, environment: Environment) -> None:
        if self._home is not None:
            self._home.abandon(self._key)
        self._home = environment
        self._key = object()
        program = self._program
        weakref.finalize(self, environment.abandon, self._key)
        model = environment.new_model(self._key)
        self._set(model, Threads=self._threads)
        for name, value in self._options.items():
            set_parameter(model, name, value)
        self._cutoff = model.Params.Cutoff
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        model.addMVar(len(kinds), program.lower, program.upper, program.cost, kinds)
        model.update()
        self._row_of_constraint = _add_rows(model, program)
        self._edits.clear()
        if self._basis is not None:
            model.setAttr("VBasis", model.getVars(), self._basis[0])
            model.setAttr("CBasis", model.getConstrs(), self._basis[1])

    def solve(
        self, clock: Clock, method: Method = "dual", search: Search | None = None
    ) -> Solution:
        search = search or Search()
        if clock.expired():
            return Solution(Outcome.STOPPED)
        with self._model() as model:
            self._set(
                model,
                Method=_METHODS[method],
                MIPGap=search.relative_gap,
                MIPGapAbs=search.absolute_gap,
                MIPFocus=2 if search.is_mostly_proof else 0,
            )
            if self._is_mip and search.start is not None:
                first = model.getVars()[: len(search.start)]
                model.setAttr("Start", first, search.start.tolist())
            status = self._optimize(model, clock, search)
            found = self._solution(model, status)
            if found is None:
                # Without dual reductions, "infeasible or unbounded" becomes one or the other.
                self._set(model, DualReductions=0)
                if status in _TROUBLED:
                    self._set(model, NumericFocus=3)
                model.reset()
                status = self._optimize(model, clock, search)
                found = self._solution(model, status)
        if found is None:
            raise SolverError(f"Gurobi ended with status {status}, and no bound or solution")
        return found

    def _optimize(self, model: gurobipy.Model, clock: Clock, search: Search) -> int:
        """Returns Gurobi's status."""
        variables = model.getVars()
        points = search.on_point and _PacedPoints(search.on_point)
        failures: list[BaseException] = []

        def poll(_: Any, where: int) -> None:
            try:
                if not failures:
                    report(where)
            except BaseException as error:  # gurobipy would only print it, and search on.
                failures.append(error)
            if failures or clock.expired():
                model.terminate()

        def report(where: int) -> None:
            if where == GRB.Callback.MIPSOL and points:
                points.latest = np.array(model.cbGetSolution(variables))
            elif where == GRB.Callback.MIP and search.on_bound:
                search.on_bound(self._proved(model.cbGet(GRB.Callback.MIP_OBJBND)))
            if points and not clock.expired():
                points.tell_if_due()

        self._set(model, TimeLimit=min(clock.remaining(), GRB.INFINITY))
        try:
            # The model keeps its callback, which must not keep this solver alive.
            model.optimize(weakref.proxy(poll))
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            raise LicenceError(
                f"a model of {model.NumConstrs} rows and {model.NumVars} columns is too large "
                "for this Gurobi licence: install a full licence, or use --solver highs"
            ) from error
        if failures:
            raise failures[0]
        return model.Status

    def _solution(self, model: gurobipy.Model, status: int) -> Solution | None:
        """None if Gurobi failed and left nothing of use."""
        # Under a user's cutoff, Gurobi says "infeasible" if nothing is that cheap.
        if status == GRB.INFEASIBLE and self._cutoff >= GRB.INFINITY:
            return Solution(Outcome.INFEASIBLE, bound=math.inf)
        if status in (GRB.INFEASIBLE, GRB.CUTOFF):
            return Solution(Outcome.STOPPED, self._proved(self._cutoff))
        if status not in (GRB.OPTIMAL, *_STOPPED, *_TROUBLED):
            return None
        found = (self._mip_solution if self._is_mip else self._lp_solution)(model, status)
        if found.objective <= -GRB.INFINITY:  # Gurobi 13 can call an unbounded model optimal.
            return None
        is_empty = found.point is None and found.bound == -math.inf
        return None if is_empty and status in _TROUBLED else found

    def _mip_solution(self, model: gurobipy.Model, status: int) -> Solution:
        outcome = Outcome.OPTIMAL if status == GRB.OPTIMAL else Outcome.STOPPED
        bound = -math.inf if status in _TROUBLED else self._proved(_read(model, "ObjBound"))
        if model.SolCount == 0 or (status in _TROUBLED and not _is_feasible(model)):
            return Solution(outcome, bound)
        return Solution(outcome, min(bound, model.ObjVal), model.ObjVal, _point(model))

    def _lp_solution(self, model: gurobipy.Model, status: int) -> Solution:
        prices = _read(model, "Pi", model.getConstrs())
        if prices is None:
            return Solution(Outcome.STOPPED)
        duals = np.zeros(len(self._program.row_lower))
        np.add.at(duals, self._row_of_constraint, prices)
        if status == GRB.OPTIMAL:
            basis = _read(model, "VBasis", model.getVars())
            self._basis = basis and (basis, model.getAttr("CBasis", model.getConstrs()))
            return Solution(Outcome.OPTIMAL, model.ObjVal, model.ObjVal, _point(model), duals)
        # Any duals prove a bound, however the solve ended.
        bound = self._proved(self._program.dual_bound(duals))
        if status in _STOPPED or not _is_feasible(model):
            return Solution(Outcome.STOPPED, bound)
        return Solution(Outcome.STOPPED, bound, model.ObjVal, _point(model), duals)

    def _proved(self, bound: float | None) -> float:
        """Gurobi writes "no bound" as ±1e100, and searches nothing above a user's cutoff."""
        if bound is not None and abs(bound) < GRB.INFINITY:
            return min(bound, self._cutoff)
        return -math.inf

    def _set(self, model: gurobipy.Model, **options: float) -> None:
        for name, value in options.items():
            if name.lower() not in self._chosen:
                model.setParam(name, value)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._edit("Obj", self._program.cost, columns, costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._edit("LB", self._program.lower, columns, lower)
        self._edit("UB", self._program.upper, columns, upper)

    def _edit(self, attribute: str, kept: Floats, columns: Ints, values: Floats) -> None:
        kept[columns] = values
        self._edits.append((attribute, columns.copy(), kept[columns]))


class _PacedPoints:
    """The search waits for `on_point`, so it gets as long again before the next point is told."""

    def __init__(self, on_point: Callable[[Floats], None]) -> None:
        self.latest: Floats | None = None
        self._on_point = on_point
        self._due = -math.inf

    def tell_if_due(self) -> None:
        began = time.monotonic()
        if self.latest is not None and began >= self._due:
            self._on_point(self.latest)
            self.latest = None
            ended = time.monotonic()
            self._due = ended + (ended - began)


@contextmanager
def _failures_named() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        raise SolverError(f"Gurobi failed: {error}") from error


def _add_rows(model: gurobipy.Model, program: Program) -> Ints:
    """Returns each constraint's row."""
    lower, upper = program.row_lower, program.row_upper
    added = []
    for sense, limit, used in (
        (GRB.EQUAL, lower, lower == upper),
        (GRB.GREATER_EQUAL, lower, (lower != upper) & np.isfinite(lower)),
        (GRB.LESS_EQUAL, upper, (lower != upper) & np.isfinite(upper)),
    ):
        added.append(np.flatnonzero(used))
        if used.any():
            matrix = sparse.csr_matrix(program.matrix[added[-1]])
            model.addMConstr(matrix, None, sense, limit[used])
    model.update()
    return np.concatenate(added)


def _read(model: gurobipy.Model, attribute: str, *items: list[Any]) -> Any:
    """None where the solve left no such figure."""
    try:
        return model.getAttr(attribute, *items)
    except (gurobipy.GurobiError, AttributeError):
        return None


def _point(model: gurobipy.Model) -> Floats:
    return np.array(model.getAttr("X", model.getVars()))


def _is_feasible(model: gurobipy.Model) -> bool:
    violation = _read(model, "MaxVio") if model.SolCount else None
    return violation is not None and violation <= _FEASIBLE_WITHIN
