"""A unit's output as it starts and stops, from points in time to means by the hour."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.dessem.deck import Deck
from shuc.formats.dessem.records import block

START, STOP = "A", "D"
_LONGEST_HOURS = 1_000


@dataclass(frozen=True)
class Trajectories:
    start: Floats
    stop: Floats


def read_points(deck: Deck) -> dict[tuple[int, int, str], dict[int, float]]:
    """By plant, unit and event: the output at each half hour since the event began."""
    points: dict[tuple[int, int, str], dict[int, float]] = defaultdict(dict)
    for record in block(deck.files.records("RAMPAS"), "RAMP"):
        with record.reading():
            if (event := record.text(18, 18).upper()) not in (START, STOP):
                raise record.fault(18, 18, f"it must be {START}, a start, or {STOP}, a stop")
            if not 0 <= (hours := record.whole(32, 36, 0)) <= _LONGEST_HOURS:
                raise record.fault(32, 36, f"it must be from 0 to {_LONGEST_HOURS:,}")
            half = 1 if record.whole(38, 38, 0) > 0 else 0
            time = 2 * hours + half
            points[record.whole(1, 3), record.whole(5, 7), event][time] = record.figure(21, 30)
    return points


def trajectories(start: dict[int, float], stop: dict[int, float], p_min: float) -> Trajectories:
    """A start's hours count back from its end, and a stop's on from its beginning."""
    rising, falling = _half_hours({0: 0.0} | start), _half_hours({0: p_min} | stop)
    return Trajectories(_hours(rising[::-1])[::-1], _hours(falling))


def _half_hours(points: dict[int, float]) -> Floats:
    times = sorted(points)
    output = np.interp(np.arange(times[-1] + 1), times, [points[time] for time in times])
    return (output[:-1] + output[1:]) / 2


def _hours(halves: Floats) -> Floats:
    return np.pad(halves, (0, len(halves) % 2)).reshape(math.ceil(len(halves) / 2), 2).mean(axis=1)
