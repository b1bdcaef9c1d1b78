"""What the tables of one call settle for each other: the order of day and month, and the zone."""

from itertools import combinations

import numpy as np

from shuc.base.errors import InputError
from shuc.tables.faults import Faults
from shuc.tables.times.clock import DAY, Clock
from shuc.tables.times.zones import unknown_zone

# A forecast is made from a history that ends a day or two before it.
_ADJOINING = 3 * DAY


def ambiguity(source: object, day_first: Clock, month_first: Clock) -> str:
    """The warning for dates of which only labels depend on the order."""
    return (
        f"{source}: its dates are ambiguous, and are read with the day first, from "
        f"{day_first.start:%d %B %Y}. If the month is first, write {month_first.start:%Y-%m-%d}"
    )


def shown_order(tables: list[list[Clock]]) -> bool | None:
    """Whether the day is first, if the tables that read one way only agree on that."""
    shown = {clocks[0].day_first for clocks in tables if len(clocks) == 1} - {None}
    return shown.pop() if len(shown) == 1 else None


def in_one_order(tables: list[tuple[str, list[Clock]]], faults: Faults) -> list[Clock]:
    """Of each source's readings, the one that the others bear out."""
    day_first = [clocks[0] for _, clocks in tables]
    month_first = [clocks[-1] for _, clocks in tables]
    open_ones = [(source, clocks) for source, clocks in tables if len(clocks) > 1]
    if not open_ones:
        return day_first
    settled = [clocks[0] for _, clocks in tables if len(clocks) == 1 and clocks[0].is_dated]
    if (shown := shown_order([clocks for _, clocks in tables])) is not None:
        return day_first if shown else month_first
    adjoining = [each for each in (day_first, month_first) if _has_no_void(each)]
    if len(adjoining) == 1:
        return adjoining[0]
    source, clocks = open_ones[0]
    last = max((clock.seconds.max() for clock in settled), default=-np.inf)
    if len(open_ones) == 1 and all(clock.seconds.min() > last for clock in clocks):
        faults.warn(ambiguity(source, *clocks))
        return day_first
    raise InputError(
        f"{source}: its dates may have the day or the month first, and no other table shows which: "
        f"write {clocks[0].start:%Y-%m-%d} or {clocks[1].start:%Y-%m-%d}, and so on"
    )


def _has_no_void(clocks: list[Clock]) -> bool:
    """Whether each table starts within, or soon after, those that start before it."""
    spans = np.array(sorted((c.seconds.min(), c.seconds.max()) for c in clocks if c.is_dated))
    return bool((spans[1:, 0] <= np.maximum.accumulate(spans[:-1, 1]) + _ADJOINING).all())


def check_zones(tables: list[tuple[str, Clock]], faults: Faults) -> None:
    """A table with no zone is on the others' clock, so those must have only one."""
    zoned = [(source, clock) for source, clock in tables if clock.is_zoned]
    stated = {clock.unknown_zone for _, clock in tables} - {""}
    for source, clock in tables:
        if clock.unknown_zone and (zoned or len(stated) > 1):
            raise InputError(
                f"{source}: its times must be matched to those of another zone, but "
                f"{unknown_zone(clock.unknown_zone)}"
            )
    unzoned = [source for source, clock in tables if clock.is_dated and not clock.is_zoned]
    if not (zoned and unzoned):
        return
    for (one, first), (other, second) in combinations(zoned, 2):
        _, here, there = np.intersect1d(first.steady, second.steady, return_indices=True)
        if (first.offsets[here] != second.offsets[there]).any():
            raise InputError(
                f"{unzoned[0]}: its times have no zone, and {one} and {other} have different "
                "ones: name its zone in the header, as in time (UTC)"
            )
    faults.warn(f"{unzoned[0]}: its times have no zone, and are read in that of {zoned[0][0]}")
