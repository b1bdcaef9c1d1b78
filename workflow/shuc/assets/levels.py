"""Reservoirs' levels against their volumes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Breach, Items, column, repeated, where

LEVEL_FIELDS = {f"volume_{each}": f"level_{each}" for each in ("min", "max", "initial", "target")}
"""By a plant's column, that in which a case may give it in metres."""


@dataclass(frozen=True)
class Levels(Items):
    """Straight lines join a plant's points, and the outer ones go on."""

    FILE = "levels"
    DIMENSION = "level_point"
    PREFIX = "level_"
    SINCE = 6

    plant: Ints = column("index of the point's plant", indexes="plant", is_part=True)
    volume: Floats = column("volume at the point", "hm3", low=0)
    level: Floats = column("level at that volume", "m", header="level_m", variable="level_height")

    def own_breaches(self) -> Iterator[Breach]:
        is_twice = (self.plant >= 0) & repeated(self.plant, self.volume)
        yield from where(is_twice, "volume", "a duplicate: give each volume one level")
        yield from falling(self.plant, self.volume, self.level, "level")

    def points(self, plant: int) -> tuple[Floats, Floats]:
        """Its volumes, rising, and their levels."""
        own = np.flatnonzero(self.plant == plant)
        own = own[np.argsort(self.volume[own])]
        return self.volume[own], self.level[own]

    def volume_at(self, plant: int, level: Floats) -> Floats:
        volumes, levels = self.points(plant)
        return np.interp(level, levels, volumes)

    def why_no_volume(self, plant: int, level: float) -> str:
        """Empty if that level has just one."""
        levels = self.points(plant)[1]
        if not len(levels):
            return "the plant has no rows in levels.csv: add them, or give the volume"
        if not levels[0] <= level <= levels[-1]:
            return (
                f"it must be within the plant's levels, from {levels[0]:.12g} to {levels[-1]:.12g}"
            )
        is_flat = (levels == level).sum() > 1
        return "levels.csv has several volumes at it: give the volume" if is_flat else ""

    def at(self, volume: Floats) -> Floats:
        """For (…, plant) volumes. NaN for a plant that has no points."""
        level = np.full(volume.shape, np.nan)
        for plant in np.unique(self.plant):
            level[..., plant] = on_lines(volume[..., plant], *self.points(plant))
        return level


def falling(owner: Ints, x: Floats, y: Floats, field: str) -> Iterator[Breach]:
    """Of points whose height must not fall as `x` rises."""
    order = np.lexsort((x, owner))
    before = np.full(len(y), -np.inf)
    is_next = (np.diff(owner[order]) == 0) & (owner[order[1:]] >= 0)
    before[order[1:][is_next]] = y[order[:-1][is_next]]
    return where(y < before, field, "it must not be under that of the point before it, {}", before)


def on_lines(x: Floats, points: Floats, heights: Floats) -> Floats:
    """The `points` rise. The first and the last segment are extended."""
    y = np.interp(x, points, heights)
    if len(points) == 1:
        return y
    slopes = np.diff(heights) / np.diff(points)
    return y + slopes[0] * np.minimum(x - points[0], 0) + slopes[-1] * np.maximum(x - points[-1], 0)
