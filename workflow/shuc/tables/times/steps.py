"""The rhythm of a table's rows: their order, their lengths, and a meter's jitter."""

import numpy as np
import pandas as pd

from shuc.base.arrays import Ints
from shuc.tables.times.clock import DAY, HOUR, MINUTE

# A step shows in a quarter of so many rows, even if half of all rows are missing.
_ROWS_OF_A_STEP = 24
_METERS_STEPS = tuple(minutes * MINUTE for minutes in (60, 30, 15, 10, 5, 1))
# A meter is late by up to a tenth of its step, and by no more than this. Five minutes are a step.
_MOST_JITTER = 3 * MINUTE
# With under this share of the rows near to a step's edges, the rows have another step.
_MOST_ROWS = 0.9


def sequences(seconds: Ints, owner: Ints) -> list[Ints]:
    """Each owner's rows in the file's order, or its reverse if the latest is first."""
    by_owner = np.argsort(owner, kind="stable")
    found = []
    for rows in np.split(by_owner, np.flatnonzero(np.diff(owner[by_owner])) + 1):
        turns = np.diff(seconds[rows]) % DAY
        runs_back = 2 * np.count_nonzero(turns > DAY / 2) > len(turns)
        found.append(rows[::-1] if runs_back else rows)
    return found


def rows_after_midnight(seconds: Ints, in_order: list[Ints]) -> Ints:
    """Those at which times that follow each other fall back by a day. Empty if others fall back."""
    rows = np.concatenate([each[1:] for each in in_order])
    steps = np.concatenate([np.diff(seconds[each]) for each in in_order])
    if not len(steps):
        return rows
    is_even = steps % DAY == np.median(steps % DAY)
    # A clock change also puts a time back, by an hour.
    falls = steps < -HOUR
    is_sound = is_even.mean() >= _MOST_ROWS and (is_even & (steps > -DAY))[falls].all()
    return rows[falls & is_sound]


def unmarked_midnights(seconds: Ints, in_order: list[Ints]) -> Ints:
    """The same, unless a time comes twice: then nothing would be sorted into a wrong place."""
    rows = rows_after_midnight(seconds, in_order)
    has_repeats = any(len(np.unique(seconds[each])) < len(each) for each in in_order)
    return rows[:0] if has_repeats else rows


def past_last_minute(ends: Ints) -> Ints:
    """An end at 00:59 names the last minute that belongs to its period."""
    return ends + MINUTE if (ends % (5 * MINUTE) == 4 * MINUTE).all() else ends


def past_midnight(seconds: Ints, in_order: list[Ints], starts_shared: bool) -> Ints:
    """Times of day, counted on from the first midnight if their order shows that they pass one.

    If it `starts_shared`, the other sequences go on from the first.
    """
    steps = [np.diff(seconds[rows]) % DAY for rows in in_order]
    goes_on = starts_shared and len(in_order) > 1 and len(set(np.concatenate(steps))) < 2
    if seconds.max() > DAY or not (goes_on or len(rows_after_midnight(seconds, in_order))):
        return seconds
    counted = seconds.copy()
    earliest = seconds[in_order[0][0]]
    for place, (rows, own_steps) in enumerate(zip(in_order, steps, strict=True)):
        first = earliest + (seconds[rows[0]] - earliest) % DAY
        counted[rows] = first + np.append(0, np.cumsum(own_steps))
        if starts_shared and not place:
            earliest = counted[rows[-1]] + 1
    return counted


def lengths_from(starts: Ints, usual: int) -> Ints:
    """Each row lasts for the step of the rows before it or after it, and at most until the next."""
    times, place = np.unique(starts, return_inverse=True)
    if len(times) < 2:
        return np.full(len(starts), usual)
    gaps = pd.Series(np.diff(times))
    before = gaps.rolling(_ROWS_OF_A_STEP).quantile(0.25, interpolation="lower")
    steps = pd.concat([before, before.shift(1 - _ROWS_OF_A_STEP)], axis=1).max(axis=1)
    steps = steps.fillna(gaps.quantile(0.25, interpolation="lower"))
    lengths = np.append(np.minimum(steps, gaps), steps.iloc[-1])
    return lengths.astype(np.int64)[place]


def lengths_until(ends: Ints, usual: int) -> Ints:
    return lengths_from(-ends, usual)


def without_jitter(seconds: Ints) -> Ints:
    """Times that are all just off the edges of a meter's step are moved onto them."""
    gaps = np.diff(np.unique(seconds))
    if not (seconds % MINUTE).any() and not (gaps % gaps.min(initial=DAY)).any():
        return seconds
    moved = seconds.copy()
    rows = np.arange(len(seconds))
    for step in _METERS_STEPS:
        edges = (seconds[rows] + step // 2) // step * step
        is_near = np.abs(seconds[rows] - edges) <= min(step / 10, _MOST_JITTER)
        if is_near.sum() < _MOST_ROWS * len(rows):
            continue
        # Rows that are a minute apart are readings of their own.
        together = pd.Series(seconds[rows]).groupby(np.where(is_near, edges, -1))
        is_near &= (together.transform("max") - together.transform("min")).to_numpy() < MINUTE
        moved[rows[is_near]] = edges[is_near]
        rows = rows[~is_near]
    return moved
