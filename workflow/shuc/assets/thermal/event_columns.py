"""What is known of how thermal units come on and go off: transitions, trajectories and orders."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.base.limits import MAX_HOURS
from shuc.tables.columns import Breach, Items, column, repeated, where

START, STOP = "start", "stop"
_UNIT: dict[str, Any] = {"indexes": "unit", "is_part": True}


@dataclass(frozen=True)
class Transitions(Items):
    """A station may go from one mode straight to another only by one of these."""

    FILE = "transitions"
    DIMENSION = "transition"
    PREFIX = "transition_"
    SINCE = 6

    from_unit: Ints = column("index of the mode that is left", **_UNIT)
    to_unit: Ints = column("index of the mode that is entered", **_UNIT)
    cost: Floats = column("cost, in place of a stop's and a start's", "currency", low=0)

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        is_known = (self.from_unit >= 0) & (self.to_unit >= 0)
        station = np.append(system.thermal.stations(), -1)
        is_apart = is_known & (station[self.from_unit] != station[self.to_unit])
        remedy = "it is no mode of the same station: give both units one station in thermal.csv"
        yield from where(is_apart, "to_unit", remedy)
        is_loop = is_known & (self.from_unit == self.to_unit)
        yield from where(is_loop, "to_unit", "it must be another mode than the one that is left")
        is_twice = is_known & repeated(self.from_unit, self.to_unit)
        yield from where(is_twice, "to_unit", "a duplicate: give each transition one cost")


@dataclass(frozen=True)
class Trajectories(Items):
    """A unit's output before its first period on, or after its last. It is free."""

    FILE = "trajectories"
    DIMENSION = "trajectory_step"
    PREFIX = "trajectory_"
    SINCE = 6

    unit: Ints = column("index of the step's thermal unit", **_UNIT)
    event: Names = column("whose trajectory it is: start, or stop", choices=(START, STOP))
    step: Ints = column("number of the hour within it, from 1", low=1, high=MAX_HOURS)
    power: Floats = column("output in that hour", "MW", low=0)

    def own_breaches(self) -> Iterator[Breach]:
        is_stop = self.event == STOP
        is_known = (self.unit >= 0) & (self.step > 0)
        is_twice = is_known & repeated(self.unit, is_stop, self.step)
        yield from where(is_twice, "step", "a duplicate: give each step one output")
        steps = set(zip(self.unit.tolist(), is_stop.tolist(), self.step.tolist(), strict=True))
        before = zip(self.unit.tolist(), is_stop.tolist(), (self.step - 1).tolist(), strict=True)
        is_late = is_known & (self.step > 1) & np.array([key not in steps for key in before], bool)
        yield from where(is_late, "step", "step {} is missing: add it", self.step - 1)

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        most = np.append(system.thermal.p_max, np.inf)[self.unit]
        return where(
            self.power > most, "power", "it must not be above the unit's maximum, {}", most
        )

    def lengths(self, units: int) -> Ints:
        """In hours, shaped (start or stop, unit)."""
        lengths = np.zeros((2, units + 1), dtype=np.int64)
        np.maximum.at(lengths, (1 * (self.event == STOP), self.unit), self.step)
        return lengths[:, :-1]


@dataclass(frozen=True)
class OrderedStarts(Items):
    """Those that were ordered before the horizon, and are yet to come."""

    FILE = "ordered_starts"
    DIMENSION = "ordered_start"
    PREFIX = "ordered_"
    SINCE = 6

    unit: Ints = column("index of the thermal unit that is to start", **_UNIT)
    hours_ahead: Ints = column(
        "how long after the horizon's start it comes on",
        "h",
        low=0,
        rounds_up=True,
        header="hours_ahead",
    )

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        units = system.thermal
        station = units.stations()
        is_running = np.append(np.isin(station, station[units.initial_hours > 0]), False)
        is_at_once = is_running[self.unit] & (self.hours_ahead == 0)
        yield from where(is_at_once, "hours_ahead", "the unit, or its station, is on already")
        is_twice = (self.unit >= 0) & repeated(self.unit, self.hours_ahead)
        yield from where(is_twice, "hours_ahead", "a duplicate: keep one")
