"""From times as they are written, in their zones, to the spans that they stand for."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from shuc.base.arrays import Ints
from shuc.tables.table import Table
from shuc.tables.times.changes import offsets_at, offsets_of
from shuc.tables.times.clock import MINUTE, Clock
from shuc.tables.times.steps import lengths_from, lengths_until, past_last_minute
from shuc.tables.times.zones import zones_named

# What each of a table's zones means, with the rows that have it.
_Zones = list[tuple[tzinfo, Ints]]


def placed(
    table: Table, written: Clock, zones: list[str], in_order: list[Ints], ends: bool, usual: int
) -> Clock:
    """`written` has the cells' own times, which may be `ends`, and lengths where they are given.

    `zones` are known names for all rows, or for none.
    """
    rows_of = pd.Series(zones).groupby(zones).indices if zones[0] else {}
    senses: list[_Zones] = [[(zones_named(str(name))[0], rows) for name, rows in rows_of.items()]]
    if len(rows_of) == 1:
        senses += [[(zone, rows_of[zones[0]])] for zone in zones_named(zones[0])[1:]]
    clocks = [
        min(_readings(written, each, in_order, ends, usual), key=lambda c: _flaws(c, in_order))
        for each in senses
    ]
    best = min(clocks, key=lambda clock: _flaws(clock, in_order))
    if (clocks[0].offsets != clocks[-1].offsets).any():
        how = "without" if best is clocks[0] else "with"
        table.faults.warn(
            f"{table.source}: {zones[0]} is read {how} summer time: write {senses[0][0][0]} for a "
            f"clock that is never changed, or {senses[-1][0][0]} for one that is"
        )
    return best


def _readings(
    written: Clock, zones: _Zones, in_order: list[Ints], ends: bool, usual: int
) -> Iterator[Clock]:
    clock = _in_zones(written, zones, in_order)
    if not ends:
        yield replace(clock, lengths=_lengths(clock, usual))
        return
    lengths = lengths_until(clock.steady, usual)
    starts = clock.steady - lengths
    offsets = clock.offsets.copy()
    for zone, rows in zones:
        offsets[rows] = offsets_at(starts[rows], zone)
    yield replace(clock, seconds=starts + offsets, lengths=lengths, offsets=offsets)
    if not all(isinstance(zone, timezone) for zone, _ in zones):
        # Across a clock change, some write an end by the clock on which its period started.
        lengths = lengths_until(written.seconds, usual)
        earlier = replace(written, seconds=written.seconds - lengths, lengths=lengths)
        yield _in_zones(earlier, zones, in_order)


def _in_zones(written: Clock, zones: _Zones, in_order: list[Ints]) -> Clock:
    offsets = written.offsets.copy()
    exists = written.exists.copy()
    for zone, rows in zones:
        in_zone, is_real = offsets_of(written.seconds, zone, in_order)
        offsets[rows] = in_zone[rows]
        exists[rows] &= is_real[rows]
    return replace(written, offsets=offsets, exists=exists, is_zoned=bool(zones))


def _lengths(clock: Clock, usual: int) -> Ints:
    """Those that the table gives, unless they reach past the next row, as a clock change has it."""
    given = past_last_minute(np.round(clock.lengths / MINUTE).astype(np.int64) * MINUTE)
    times = np.unique(clock.steady)
    following = np.append(times, np.inf)[np.searchsorted(times, clock.steady, side="right")]
    fits = (given > 0) & (clock.steady + given <= following)
    return np.where(fits, given, lengths_from(clock.steady, usual))


def _flaws(clock: Clock, in_order: list[Ints]) -> int:
    """Times that do not exist, gaps, and repeats, which no sound table has and so count double."""
    steady = clock.steady
    times, first = np.unique(steady, return_index=True)
    gaps = np.count_nonzero(np.diff(times) > clock.lengths[first[:-1]])
    real = [rows[clock.exists[rows]] for rows in in_order]
    repeats = sum(len(rows) - len(np.unique(steady[rows])) for rows in real)
    return int(np.count_nonzero(~clock.exists) + gaps + 2 * repeats)
