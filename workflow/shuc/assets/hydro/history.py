"""Before the horizon: the flows down rivers and waterways, and the switches of turbines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Breach, Items, column, where
from shuc.tables.periods import HOUR, SECONDS, Timing


def _hours_before() -> Any:
    return column("how long before the horizon the row starts", "h", low=1, header="hours_before")


def _length() -> Any:
    meaning = "how long it lasts; 0 if a period, or an hour where periods are unequal"
    return column(meaning, "h", low=0, default=0, since=6, is_setting=True)


class History(NamedTuple):
    """Rows that each begin so many ticks `before` the horizon. At other times a flow is `usual`."""

    owner: Ints
    before: Ints
    length: Ints
    flow: Floats
    usual: Floats

    def between(self, nearest: Ints, furthest: Ints) -> Floats:
        """Each (…, owner)'s flow times ticks, over that span before the horizon."""
        nearest, furthest = np.broadcast_arrays(nearest.clip(0), furthest.clip(0))
        begin = np.minimum(furthest[..., self.owner], self.before)
        overlap = (begin - np.maximum(nearest[..., self.owner], self.before - self.length)).clip(0)
        covered, known = np.zeros((2, *nearest.shape))
        np.add.at(covered.T, self.owner, overlap.T)
        np.add.at(known.T, self.owner, (overlap * self.flow).T)
        return known + (furthest - nearest - covered) * self.usual


class Past(Items):
    """Its subclasses declare an owner, `hours_before`, a flow and `length`, in that order."""

    hours_before: Ints
    length: Ints

    def history(self, usual: Floats, timing: Timing) -> History:
        owner, _, flow, _ = vars(self).values()
        return History(owner, self.hours_before, self._lengths(timing), flow, usual)

    @classmethod
    def of(cls, owner: Ints, before: Ints, flow: Floats, length: Ints) -> Self:
        return cls(**dict(zip(vars(cls.empty()), (owner, before, flow, length), strict=True)))

    def _lengths(self, timing: Timing) -> Ints:
        return np.where(self.length > 0, self.length, HOUR * SECONDS if timing.lengths else 1)

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        field, owner = next(iter(vars(self).items()))
        is_known = (owner >= 0) & (self.hours_before > 0)
        ends = self.hours_before - self._lengths(system.timing)
        remedy = "the row would reach into the horizon: start it earlier, or give it fewer minutes"
        yield from where(is_known & (ends < 0), "hours_before", remedy)
        order = np.lexsort((self.hours_before, owner))
        overlaps = np.zeros(len(self), dtype=bool)
        has_same_owner = np.diff(owner[order]) == 0
        overlaps[order[1:]] = has_same_owner & (ends[order[1:]] < self.hours_before[order[:-1]])
        yield from where(
            is_known & overlaps, "hours_before", f"its {field} has that hour already: keep one"
        )


@dataclass(frozen=True)
class PastOutflows(Past):
    """An hour that has no row takes its plant's initial outflow."""

    FILE = "past_outflow"
    DIMENSION = "past_hour"
    PREFIX = "past_"
    SINCE = 2

    plant: Ints = column("index of the plant that released it", indexes="plant", is_part=True)
    hours_before: Ints = _hours_before()
    outflow: Floats = column("outflow in that time", "m3 s-1", low=0)
    length: Ints = _length()


@dataclass(frozen=True)
class PastFlows(Past):
    """An hour that has no row takes its waterway's initial flow."""

    FILE = "past_flow"
    DIMENSION = "past_flow_hour"
    PREFIX = "past_flow_"
    SINCE = 6

    waterway: Ints = column("index of the waterway", indexes="waterway", is_part=True)
    hours_before: Ints = _hours_before()
    flow: Floats = column(
        "flow that entered it in that time", "m3 s-1", low=0, variable="past_flow"
    )
    length: Ints = _length()


@dataclass(frozen=True)
class PastSwitches(Items):
    """Those that a group's minimum times still count from."""

    FILE = "past_switches"
    DIMENSION = "past_switch"
    PREFIX = "switch_"
    SINCE = 6

    group: Ints = column("index of the group", indexes="group", is_part=True)
    hours_before: Ints = column("how long before the horizon", "h", low=1, header="hours_before")
    started: Ints = column("turbines, or whole groups, that started then; negative if they stopped")

    def binding(self, least: Ints, sign: int, begins: Ints) -> Ints:
        """For each (time, group), its starts, or its stops, that are less than `least` ago."""
        is_recent = begins[:, None] + self.hours_before < least[self.group]
        found = np.zeros((len(begins), len(least)), dtype=np.int64)
        np.add.at(found.T, self.group, (is_recent * (sign * self.started).clip(0)).T)
        return found

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        groups = system.groups
        now = np.zeros(1, dtype=np.int64)
        for least, sign, there, state in (
            (groups.min_up, 1, groups.initial_on, "on"),
            (groups.min_down, -1, groups.most_on() - groups.initial_on, "off"),
        ):
            is_over = (self.binding(least, sign, now)[0] > there)[self.group]
            remedy = f"more must then still be {state} than initial_on has, {{}}"
            yield from where(
                is_over & (sign * self.started > 0), "started", remedy, there[self.group]
            )
