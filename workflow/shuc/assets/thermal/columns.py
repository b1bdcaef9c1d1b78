"""What is known of thermal units, what makes that consistent, and what is decided for them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.assets.grid.columns import ONLY_BUS
from shuc.assets.thermal.event_columns import OrderedStarts, Trajectories, Transitions
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.base.limits import MAX_COST_CUTS
from shuc.tables.columns import Breach, Items, above_maximum, column, outside, starts_outside, where
from shuc.tables.periods import HOUR, SECONDS, Timing

_BY_CURVE = "Not needed with a cost curve"
POLYNOMIAL = ("cost_fixed", "cost_linear", "cost_quadratic")
_FLOOR: dict[str, Any] = {"low": 0, "default": 0, "since": 6}
_BURNT: dict[str, Any] = {"default": 0, "since": 5, "varies": True}
_OPTIONAL: dict[str, Any] = {"default": "", "if_none": np.nan, "since": 5}
_KEPT = _OPTIONAL | {"is_setting": True}
_STATED = "{} limit as the case stated it, where the unit's range varies; else NaN"
_ROUNDED = 1e-5
"""The share of its largest cost by which rounding may lift a point off a convex curve."""


@dataclass(frozen=True)
class Thermal(Items):
    FILE = "thermal"
    DIMENSION = "unit"
    PREFIX = "thermal_"
    ITEM = "thermal unit"
    QUANTITIES = ("power", "on", "fuel")

    name: Names = column("thermal unit")
    bus: Ints = column("index of the unit's bus", indexes="bus", default=ONLY_BUS)
    p_min: Floats = column("minimum output when on", "MW", low=0, varies=True)
    p_max: Floats = column("maximum output", "MW", low=0, no_limit=np.inf, varies=True)
    ramp_up: Floats = column(
        "largest rise between two hours on; infinite if none",
        "MW h-1",
        low=0,
        if_none=np.inf,
        varies=True,
    )
    ramp_down: Floats = column(
        "largest fall between two hours on; infinite if none",
        "MW h-1",
        low=0,
        if_none=np.inf,
        varies=True,
    )
    min_up: Ints = column("minimum time on, at least 1", "h", low=1, rounds_up=True)
    min_down: Ints = column("minimum time off, at least 1", "h", low=1, rounds_up=True)
    cost_fixed: Floats = column(
        "cost of an hour on", "currency h-1", default=_BY_CURVE, varies=True
    )
    cost_linear: Floats = column(
        "linear fuel cost", "currency MWh-1", default=_BY_CURVE, varies=True
    )
    cost_quadratic: Floats = column(
        "quadratic fuel cost, not negative",
        "currency MW-2 h-1",
        low=0,
        default=_BY_CURVE,
        varies=True,
    )
    startup_cost: Floats = column(
        "cost of a start that no start-up step covers", "currency", low=0, varies=True
    )
    initial_power: Floats = column("output in the hour before the horizon", "MW")
    initial_hours: Ints = column(
        "hours on (positive) or off (negative) before the horizon", "h", header="initial_hours"
    )
    startup_limit: Floats = column(
        "largest output in the first hour on",
        "MW",
        no_limit=np.inf,
        default="p_min_mw",
        varies=True,
    )
    shutdown_limit: Floats = column(
        "largest output in the last hour on", "MW", no_limit=np.inf, default="p_min_mw", varies=True
    )
    provides_reserve: Bools = column("whether spare capacity counts as reserve", default=False)
    must_run: Bools = column("whether it is on in every period", default=False, since=2)
    initial_reserve: Floats = column(
        "reserve held before the horizon, which counts towards the shut-down limit",
        "MW",
        low=0,
        default=0,
        since=2,
    )
    fuel: Names = column("what it burns, from fuels.csv", default="", since=5)
    fuel_fixed: Floats = column("fuel burnt in an hour on", "h-1", **_BURNT)
    fuel_linear: Floats = column("fuel burnt for each MWh", "MWh-1", **_BURNT)
    shutdown_cost: Floats = column(
        "cost of a stop", "currency", low=0, default=0, since=6, varies=True
    )
    station: Names = column("machine of which the unit is a mode", default="", since=6)
    plant: Names = column("plant under which reports add it up", default="", since=6)
    notice: Ints = column(
        "how long ahead a start is ordered", "h", low=0, default=0, rounds_up=True, since=6
    )
    initial_stopping: Bools = column(
        "whether it is on its stop trajectory, which began when it went off", default=False, since=6
    )
    startup_floor: Floats = column("least output in the first hour on", "MW", **_FLOOR)
    shutdown_floor: Floats = column("least output in the last hour on", "MW", **_FLOOR)
    initial_outside: Bools = starts_outside("output")
    initial_shutdown_limit: Floats = column(
        "shut-down limit before the horizon; NaN if the same", "MW", low=0, **_OPTIONAL
    )
    stated_startup_limit: Floats = column(_STATED.format("start-up"), "MW", **_KEPT)
    stated_shutdown_limit: Floats = column(_STATED.format("shut-down"), "MW", **_KEPT)

    def first_shutdown_limit(self) -> Floats:
        """That which a stop in the first period meets."""
        limit = self.initial_shutdown_limit
        return np.where(np.isnan(limit), self.shutdown_limit, limit)

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        yield from system.fuels.unit_breaches(self)
        yield from self.trajectory_breaches(system.trajectories, system.timing)

    def trajectory_breaches(self, trajectories: Trajectories, timing: Timing) -> Iterator[Breach]:
        hours = trajectories.lengths(len(self)).sum(axis=0)
        is_short = self.min_down * timing.tick_seconds < hours * HOUR * SECONDS
        remedy = "it must cover the unit's start and stop trajectories, which take {} h"
        yield from where(is_short, "min_down", remedy, hours)

    def stations(self) -> Ints:
        """The number of each one's station, which is its own place if it has none."""
        return _first_with_same(self.station)

    def plants(self) -> Ints:
        """The number of each one's plant. A station's modes all have that of the first."""
        return _first_with_same(self.plant)[self.stations()]

    def second_modes(self, among: Bools) -> Bools:
        """Those of them whose station has an earlier one."""
        chosen = np.flatnonzero(among)
        firsts = chosen[np.unique(self.stations()[chosen], return_index=True)[1]]
        return among & ~np.isin(np.arange(len(self)), firsts)

    def own_breaches(self) -> Iterator[Breach]:
        yield from above_maximum(self, "p_min", "p_max", "power")
        is_curved = (self.p_max == np.inf) & (self.cost_quadratic > 0)
        yield from where(is_curved, "p_max", "a quadratic cost is cut up to it: give a figure")
        sound = self.p_min <= self.p_max
        span = "from the minimum power, {}, to the maximum, {}"
        for name, event in (("startup_limit", "start"), ("shutdown_limit", "stop")):
            wrong = sound & outside(getattr(self, name), self.p_min, self.p_max)
            remedy = f"it must be {span}; below that, the unit could never {event}"
            yield from where(wrong, name, remedy, self.p_min, self.p_max)

        hours = self.initial_hours
        power = self.initial_power
        remedy = "another mode of its station is on, and at most one can be"
        yield from where(self.second_modes(hours > 0), "initial_hours", remedy)
        yield from where(self.second_modes(self.must_run), "must_run", remedy)
        yield from where(self.initial_stopping & (hours > 0), "initial_stopping", "the unit is on")
        is_idle = (hours < 0) & (self.initial_reserve > 0)
        yield from where(is_idle, "initial_reserve", "it must be 0 for a unit that is off")
        yield from where(hours == 0, "initial_hours", "it must be positive if on, negative if off")
        remedy = "the unit starts off (initial hours {}), so it must be 0"
        yield from where((hours < 0) & (np.abs(power) > 0), "initial_power", remedy, hours)
        is_inside = ~outside(power, self.p_min, self.p_max) | (self.initial_outside & (power >= 0))
        wrong = sound & (hours > 0) & ~is_inside
        remedy = f"the unit starts on (initial hours {{}}), so it must be {span}"
        yield from where(wrong, "initial_power", remedy, hours, self.p_min, self.p_max)


def _first_with_same(labels: Names) -> Ints:
    """For each label, the place of the first like it. An empty one is like no other."""
    _, first, place = np.unique(labels, return_index=True, return_inverse=True)
    return np.where(labels == "", np.arange(len(labels)), first[place])


@dataclass(frozen=True)
class StartupSteps(Items):
    """Start-up costs by time off. Past a unit's minimum down time they never fall."""

    FILE = "startup_costs"
    DIMENSION = "startup_step"
    PREFIX = "startup_"

    unit: Ints = column("index of the step's thermal unit", indexes="unit", is_part=True)
    hours_off: Ints = column(
        "least time off at which the step applies", "h", low=0, rounds_up=True, header="hours_off"
    )
    cost: Floats = column("cost of a start on this step", "currency", low=0)

    def joint_breaches(self, system: "ThermalInput") -> Iterator[Breach]:
        units = system.thermal
        unit = hours = -1
        cost = 0.0
        order = np.lexsort((self.hours_off, self.unit))
        for step in order[self.unit[order] >= 0]:
            if self.unit[step] != unit:
                unit = self.unit[step]
                hours = -1
                cost = units.startup_cost[unit]
            if self.hours_off[step] == hours:
                remedy = "a duplicate: give each unit one cost for each time"
                yield Breach(step, "hours_off", remedy)
            # No start comes sooner than the minimum down time, so earlier steps may do anything.
            elif self.hours_off[step] > units.min_down[unit] and 0 <= self.cost[step] < cost:
                remedy = f"it must be at least {cost:.12g}, that of an earlier start"
                yield Breach(step, "cost", remedy)
            hours = self.hours_off[step]
            cost = self.cost[step]


@dataclass(frozen=True)
class CostCurves(Items):
    """A unit's cost is linear between its points, which run from its minimum to its maximum."""

    FILE = "cost_curves"
    DIMENSION = "curve_point"
    PREFIX = "curve_"
    SINCE = 2

    unit: Ints = column("index of the point's thermal unit", indexes="unit", is_part=True)
    power: Floats = column("output at the point", "MW", low=0)
    cost: Floats = column("cost of an hour at that output", "currency h-1")

    def points(self) -> dict[int, Ints]:
        """By unit, in order of output."""
        order = np.lexsort((self.power, self.unit))
        units, firsts = np.unique(self.unit[order], return_index=True)
        return dict(zip(units.tolist(), np.split(order, firsts[1:]), strict=False))

    def joint_breaches(self, system: "ThermalInput") -> Iterator[Breach]:
        units = system.thermal
        for unit, points in self.points().items():
            if unit < 0:
                continue
            power, cost = self.power[points], self.cost[points]
            limits = units.p_min[unit], units.p_max[unit]
            if np.isnan([*power, *cost, *limits]).any() or limits[0] > limits[1]:
                continue
            if any(getattr(units, name)[unit] for name in POLYNOMIAL):
                remedy = f"a unit with a curve must have 0 for {', '.join(POLYNOMIAL)}"
                yield Breach(points[0], "unit", remedy)
            for end, limit, word in ((0, limits[0], "minimum"), (-1, limits[1], "maximum")):
                if power[end] != limit:
                    remedy = f"the curve must {'end' if end else 'begin'} at the unit's {word}"
                    yield Breach(points[end], "power", f"{remedy} power, {limit:.12g}")
            if len(twice := points[1:][power[1:] == power[:-1]]):
                yield Breach(twice[0], "power", "a duplicate: give each output one cost")
                continue
            corners = lower_hull(power, cost)
            convex = np.interp(power, power[corners], cost[corners])
            for at in np.flatnonzero(cost - convex > _ROUNDED * abs(cost).max()):
                remedy = f"the curve is not convex there: it must be at most {convex[at]:.12g}"
                yield Breach(points[at], "cost", f"{remedy}, so that the slope never falls")


def lower_hull(power: Floats, cost: Floats) -> list[int]:
    """The corners of the highest convex curve under these points, whose outputs rise."""
    x, y = power.tolist(), cost.tolist()
    corners: list[int] = []
    for new in range(len(x)):
        while len(corners) > 1:
            first, middle = corners[-2:]
            rise = (y[middle] - y[first]) * (x[new] - x[first])
            if rise < (y[new] - y[first]) * (x[middle] - x[first]):
                break
            corners.pop()
        corners.append(new)
    return corners


@dataclass(frozen=True, kw_only=True)
class ThermalInput:
    KIND = "thermal"

    thermal: Thermal
    startup_steps: StartupSteps
    cost_curves: CostCurves = field(default_factory=CostCurves.empty)
    transitions: Transitions = field(default_factory=Transitions.empty)
    trajectories: Trajectories = field(default_factory=Trajectories.empty)
    ordered_starts: OrderedStarts = field(default_factory=OrderedStarts.empty)
    reserve_follows_ramps: bool = column(
        "whether a unit's output plus reserve keeps to its ramp, start-up and shut-down limits",
        default=False,
        since=2,
    )
    cost_cuts: int = column(
        "linear cuts that stand for a unit's quadratic cost", low=1, high=MAX_COST_CUTS, default=10
    )


@dataclass(frozen=True)
class ThermalSchedule:
    thermal_on: Ints = column(
        "whether the thermal unit is on", low=0, high=1, dims=("node", "unit")
    )
    thermal_power: Floats = column(
        "output of the thermal unit, on a trajectory too", "MW", dims=("node", "unit")
    )
