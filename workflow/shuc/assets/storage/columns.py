"""What is known of stores of energy, what makes that consistent, and what is decided for them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from shuc.assets.grid.columns import ONLY_BUS
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.tables.columns import Breach, Items, above_maximum, column, outside, where

EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
_ON_NODES: dict[str, Any] = {"dims": ("node", "storage"), "since": 2}


@dataclass(frozen=True)
class Storage(Items):
    FILE = "storage"
    DIMENSION = "storage"
    PREFIX = "storage_"
    SINCE = 2

    name: Names = column("store")
    bus: Ints = column("index of the store's bus", indexes="bus", default=ONLY_BUS)
    charge_max: Floats = column(
        "most power that it takes", "MW", low=0, no_limit=np.inf, varies=True
    )
    discharge_max: Floats = column(
        "most power that it gives", "MW", low=0, no_limit=np.inf, varies=True
    )
    energy_min: Floats = column("minimum energy", "MWh", low=0, default=0, varies=True)
    energy_max: Floats = column("maximum energy", "MWh", low=0, no_limit=np.inf, varies=True)
    energy_initial: Floats = column("energy before the horizon", "MWh")
    energy_final: Floats = column(
        "least energy at the horizon's end", "MWh", low=0, default="energy_initial_mwh", varies=True
    )
    charge_efficiency: Floats = column("energy stored over energy taken")
    discharge_efficiency: Floats = column("energy given over energy drawn from the store")
    final_is_default: Bools = column(
        "whether the case left the final energy empty", default=False, is_setting=True, since=3
    )

    def own_breaches(self) -> Iterator[Breach]:
        low, high = self.energy_min, self.energy_max
        yield from above_maximum(self, "energy_min", "energy_max", "energy")
        wrong = (low <= high) & outside(self.energy_initial, low, high)
        remedy = "it must be from the minimum energy, {}, to the maximum, {}"
        yield from where(wrong, "energy_initial", remedy, low, high)
        # One that only repeats the initial energy is not a second mistake.
        wrong = (self.energy_final > high) & (self.energy_final != self.energy_initial)
        yield from where(wrong, "energy_final", "it must not be above the maximum energy, {}", high)
        for name in EFFICIENCIES:
            wrong = (getattr(self, name) <= 0) | (getattr(self, name) > 1)
            yield from where(wrong, name, "it must be above 0, and at most 1")

    def has_default_final(self) -> Bools:
        """A dataset in which either energy was edited has stated its final one."""
        return self.final_is_default & (self.energy_final == self.energy_initial)

    def within(self, share: float) -> Self:
        """On that share of the horizon, it goes that share of the way to its final energy."""
        final = self.energy_final + (self.energy_initial - self.energy_final) * (1 - share)
        return replace(self, energy_final=final)


@dataclass(frozen=True, kw_only=True)
class StorageInput:
    KIND = "storage"

    storage: Storage = field(default_factory=Storage.empty)


@dataclass(frozen=True)
class StorageSchedule:
    storage_charge: Floats = column("power that the store takes", "MW", **_ON_NODES)
    storage_discharge: Floats = column("power that the store gives", "MW", **_ON_NODES)
    storage_energy: Floats = column("energy at the hour's end", "MWh", **_ON_NODES)
