"""The LP at fixed commitment, which gives a schedule its outputs, prices and water values."""

from dataclasses import replace

import numpy as np

from shuc.assets.grid.rows import ISLANDS
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.assets.hydro.future_cost import storage_cuts
from shuc.assets.hydro.reach import outflow_limits
from shuc.assets.hydro.rows import WATER_ROWS, storage_range
from shuc.assets.thermal.warm_starts import with_settled_queues
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.split import scarcity_price
from shuc.model.lazy_lines import VERTEX, Priced, solve_with_lines
from shuc.model.problem import Problem
from shuc.model.risk import RISK, RISK_VARIABLES, most_weights
from shuc.numerics.builder import present
from shuc.numerics.program import LEEWAY, Program
from shuc.numerics.solver_interface import Outcome, Solution

_INTERIOR = 1e-7
_FEW_ROWS = 5000
"""Up to this size the simplex method is as quick, and its figures are round."""
_UNLIMITED = ("shortfall", "surplus", *RISK_VARIABLES)
"""Their limits only follow from the load and the inflow, so their duals would leak into prices."""
_DEAR, _TRACE, _MOST_REPAIRS = 3.0, 1e-5, 4


def dispatch(
    problem: Problem,
    point: Floats,
    clock: Clock,
    line_keys: Ints | None = None,
    prices_ramps: bool = False,
) -> Priced:
    """The cheapest point with the commitment of this one.

    Unless it `prices_ramps`, a ramp that presolve turns into a bound has no price.
    """
    model, program = problem.model, _committed(problem, point)
    gap = VERTEX if len(program.row_lower) <= _FEW_ROWS else _INTERIOR
    for leeway in (0.0, LEEWAY):
        reduced = program.loosened(leeway).propagated(_priced_rows(problem, point, prices_ramps))
        found = solve_with_lines(
            model, reduced, problem.lines, problem.backend, gap, clock, line_keys
        )
        if found.solution.outcome is not Outcome.INFEASIBLE:
            break
    return found


def dispatch_gently(
    problem: Problem,
    point: Floats,
    clock: Clock,
    line_keys: Ints | None = None,
    prices_ramps: bool = False,
) -> Priced:
    """The same, but groups are turned off where the water does not reach for their least flow.

    At a high price the LP may make water, reserve or power, or waste power, and so shows the fault.
    Without that it would only be infeasible, and take far longer to say so. If the fault stays,
    there is no point, but there are prices.
    """
    model, instance, point = problem.model, problem.instance, point.copy()
    system, tree, balance = instance.system, instance.tree, model.rows["water_balance"]
    if len(model.program.row_lower) <= _FEW_ROWS:
        return dispatch(problem, point, clock, line_keys, prices_ramps)
    rows = model.row_indices("water_balance", "power_balance", "reserve")
    sign = np.where(np.isin(rows, model.rows["reserve"]), 1.0, -1.0)
    if system.deficit_cost == np.inf:
        rows = np.append(rows, model.row_indices("power_balance"))
    node, sign = (
        model.row_nodes()[rows],
        np.pad(sign, (0, len(rows) - len(sign)), constant_values=1),
    )
    efficiency = (system.groups.p_max / system.groups.flow_max.clip(1e-9)).max(initial=1)
    worth = system.shortfall_cost * HM3_PER_M3S_HOUR + scarcity_price(instance) * efficiency + 1
    worth += abs(storage_cuts(instance)[1]).max(initial=0)
    # Cheaper later, so that water is made in the hour that lacks it.
    price = _DEAR * worth * most_weights(instance) * (2 - tree.hour / tree.hour.max())
    for _ in range(_MOST_REPAIRS):
        program = _committed(problem, point).propagated(_priced_rows(problem, point, prices_ramps))
        program = program.with_slacks(rows, sign, price[node], tree.probability[node])
        found = solve_with_lines(
            model, program, problem.lines, problem.backend, _INTERIOR, clock, line_keys
        )
        if found.solution.point is None:
            return found
        solved, made = np.split(found.solution.point, [len(point)])
        if made.max() <= _TRACE:
            return replace(found, solution=replace(found.solution, point=solved))
        lacks = made[: balance.size].reshape(balance.shape) > _TRACE
        at_fault = model.variables["group_on"][lacks[:, system.groups.plant]]
        if not (point[at_fault] > 0.5).any():
            break
        point[at_fault] = 0.0
    return Priced(Solution(Outcome.STOPPED), found.prices)


def _priced_rows(problem: Problem, point: Floats, prices_ramps: bool) -> Ints:
    instance, model = problem.instance, problem.model
    rows = model.row_indices("power_balance", ISLANDS, "reserve", RISK, *WATER_ROWS)
    if not prices_ramps:
        return rows
    on = model.values("thermal_on", point) > 0.5
    stays_on = on & instance.tree.before(on, instance.system.thermal.initial_hours > 0)
    return present(rows, model.rows["ramp_up"][stays_on], model.rows["ramp_down"][stays_on])


def _committed(problem: Problem, point: Floats) -> Program:
    instance, model, x = problem.instance, problem.model, problem.model.variables
    on, groups_on = point[x["thermal_on"]].round(), point[x["group_on"]].round()
    before = instance.tree.before(on, instance.system.thermal.initial_hours > 0)
    program = model.program.fixed(
        model.columns("thermal_on", "start", "stop", "group_on"),
        np.append([on, on > before, on < before], groups_on),
    )
    program = with_settled_queues(instance, model, program)
    # A reachable range follows from the inflow, so at its end it would hide water's value.
    real, storage = storage_range(instance, tight=False), x["storage"]
    margin = 1 + program.upper[storage] - program.lower[storage]
    program.lower[storage] = np.maximum(program.lower[storage] - margin, real.low)
    program.upper[storage] = np.minimum(program.upper[storage] + margin, real.high)
    program.upper[x["group_flow"]] = instance.system.groups.flow_max
    program.upper[x["spill"]] = instance.system.plants.spill_max
    program.upper[x["outflow"]] = outflow_limits(instance.system)
    program.upper[model.columns(*_UNLIMITED)] = np.inf
    idle = model.rows["production_plane"][groups_on[:, instance.system.planes.group] == 0]
    weights = instance.tree.probability[model.column_nodes()]
    return replace(program.without_limits(idle), weights=weights)
