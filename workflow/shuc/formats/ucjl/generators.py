"""Thermal and profiled generators."""

import math
from collections import Counter
from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.case.draft import Draft
from shuc.formats.ucjl.fields import Fields

_POWER, _COST = "Production cost curve (MW)", "Production cost curve ($)"
_DELAYS, _STARTS = "Startup delays (h)", "Startup costs ($)"
_STATUS, _INITIAL = "Initial status (h)", "Initial power (MW)"
_RAMPS = "Ramp up limit (MW)", "Ramp down limit (MW)"
_LIMITS = "Startup limit (MW)", "Shutdown limit (MW)"
_TIMES = "Minimum uptime (h)", "Minimum downtime (h)"
_PROFILED = "Minimum power (MW)", "Maximum power (MW)", "Cost ($/MW)"
SPINS, ELIGIBILITY = "Provides spinning reserves?", "Reserve eligibility"
KEYS = (
    *("Bus", "Type", "Must run?", "Commitment status", SPINS, ELIGIBILITY),
    *(_POWER, _COST, _DELAYS, _STARTS, _STATUS, _INITIAL, *_RAMPS, *_LIMITS, *_TIMES, *_PROFILED),
)
_ROUNDING = 1e-9


def add_profiled(draft: Draft, name: str, own: Fields, bus: str) -> None:
    least, most, cost = _PROFILED
    draft.add("renewables", own.place, name=name, bus=bus, cost=own.hourly(cost))
    draft.series["available"][name] = own.figures(most)
    draft.series["must_take"][name] = own.figures(least, 0)


def add_thermal(draft: Draft, name: str, own: Fields, mended: Counter[str], **cells: Any) -> None:
    """The format's ramps are of output above the minimum, so they bind starts and stops too."""
    power, costs = _curve(draft, name, own, mended)
    p_min, p_max = power[0], power[-1]
    up, down = (own.number(key, math.inf) for key in _RAMPS)
    at_start, at_stop = (own.number(key, math.inf) for key in _LIMITS)
    min_up, min_down = (own.number(key, 1) for key in _TIMES)
    hours = own.number(_STATUS)
    initial = own.number(_INITIAL)
    must_run = bool(own.number("Must run?", False))
    if (at_stop < p_min).any():
        if not (at_stop < p_min).all():
            raise own.fault(_LIMITS[1], "it is under the minimum in some steps only: raise it")
        must_run = must_run or hours > 0
        min_up = max(min_up, draft.edges[-1])
    if hours < 0 and initial:
        mended["units begin off with some output, which is taken for 0"] += 1
    at_start = np.clip(at_start, p_min, p_max)
    has_no_ramp = (np.arange(own.steps) == 0) & (hours < 0)
    draft.add(
        "thermal",
        own.place,
        name=name,
        p_min_mw=p_min,
        p_max_mw=p_max,
        ramp_up_mw_h=up / own.hours,
        ramp_down_mw_h=down / own.hours,
        startup_limit_mw=np.where(has_no_ramp, at_start, np.minimum(at_start, p_min + up)),
        shutdown_limit_mw=np.clip(np.minimum(at_stop, p_min + down), p_min, p_max),
        initial_shutdown_limit_mw=_first_stop(initial, p_max[0], min(at_stop, p_min[0] + down)),
        min_up_h=max(min_up, own.hours),
        min_down_h=max(min_down, own.hours),
        startup_cost=_startup_cost(draft, name, own, min_down, mended),
        initial_hours=hours,
        initial_power_mw=initial if hours > 0 else 0.0,
        initial_outside=hours > 0 and not p_min.min() <= initial <= p_max.max(),
        must_run=must_run,
        **costs,
        **cells,
    )
    if own.has("Commitment status"):
        draft.change(own.place, name, "on", own.series("Commitment status"))


def _first_stop(initial: float, p_max: float, limit: float) -> float | None:
    """A unit that begins above its maximum may still stop, if its limits allow."""
    return min(limit, initial) if initial > p_max else None


def _curve(
    draft: Draft, name: str, own: Fields, mended: Counter[str]
) -> tuple[Floats, dict[str, Floats | float]]:
    """Its (point, step) outputs, and the cells of its cost. A straight line may vary in time."""
    power, cost = (
        np.array([own.as_series(key, point) for point in own.listed(key)])
        for key in (_POWER, _COST)
    )
    if not len(power) or power.shape != cost.shape or not np.isfinite([power, cost]).all():
        raise own.fault(
            _COST, f"it must have a number for each point of {_POWER}, and one at least"
        )
    if (np.diff(power, axis=0) < 0).any():
        raise own.fault(_POWER, "its points must rise")
    is_new = np.append(True, np.diff(power, axis=0).any(axis=1))
    power = power[is_new]
    cost = cost[is_new] / own.hours
    if len(power) <= 2:
        width = power[-1] - power[0]
        slope = (cost[-1] - cost[0]) / np.where(width > 0, width, 1)
        return power, {
            "cost_fixed": cost[0] - slope * power[0],
            "cost_linear": slope,
            "cost_quadratic": 0,
        }
    if np.ptp(power, axis=1).any() or np.ptp(cost, axis=1).any():
        raise own.fault(_POWER, "a curve of over two points cannot vary in time: give one curve")
    widths = np.diff(power[:, 0])
    slopes = np.diff(cost[:, 0]) / widths
    convex = cost[0, 0] + np.append(0, np.cumsum(np.maximum.accumulate(slopes) * widths))
    is_raised = convex[-1] - cost[-1, 0] > _ROUNDING * abs(cost).max()
    mended["cost curves have a slope that falls, which is raised to the one before"] += is_raised
    for mw, hourly in zip(power[:, 0], convex, strict=True):
        draft.add("cost_curves", f"{own.place}, {_COST}", unit=name, power_mw=mw, cost=hourly)
    return power, {}


def _startup_cost(
    draft: Draft, name: str, own: Fields, min_down: float, mended: Counter[str]
) -> float:
    delays, costs = (own.listed(key, [usual]) for key, usual in ((_DELAYS, 1), (_STARTS, 0)))
    if not costs or len(delays) != len(costs) or not {*map(type, delays + costs)} <= {float, int}:
        raise own.fault(_STARTS, f"it must have a number for each of {_DELAYS}, and one at least")
    rising = np.maximum.accumulate(costs)
    mended["units have a start-up cost that falls, which is raised"] += bool((rising > costs).any())
    if rising[0] == rising[-1]:
        return float(rising[0])
    mended[
        "units may start before their first delay, and pay its cost where UnitCommitment.jl "
        "takes the last, so the optimum may be lower"
    ] += delays[0] > max(min_down, own.hours)
    for delay, cost in zip(delays, rising, strict=True):
        draft.add("startup_costs", f"{own.place}, {_STARTS}", unit=name, hours_off=delay, cost=cost)
    return float(rising[0])
