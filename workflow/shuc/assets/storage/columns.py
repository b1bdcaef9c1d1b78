"""What is known of stores of energy, what makes that consistent, and what is decided for them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from shuc.assets.grid.columns import ONLY_BUS
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.tables.columns import (
    Breach,
    Items,
    above_maximum,
    column,
    crossed,
    outside,
    starts_outside,
    where,
)

EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
_ON_NODES: dict[str, Any] = {"dims": ("node", "storage"), "since": 2}
_EXTRA: dict[str, Any] = {"default": 0, "since": 5, "varies": True}
_LATER = _EXTRA | {"since": 6}


@dataclass(frozen=True)
class Storage(Items):
    FILE = "storage"
    DIMENSION = "storage"
    PREFIX = "storage_"
    SINCE = 2
    ITEM = "store"
    QUANTITIES = ("charge", "discharge", "energy")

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
    charge_efficiency: Floats = column("energy stored over energy taken", varies=True)
    discharge_efficiency: Floats = column(
        "energy given over energy drawn from the store", varies=True
    )
    final_is_default: Bools = column(
        "whether the case left the final energy empty", default=False, is_setting=True, since=3
    )
    cost: Floats = column("cost of what it gives", "currency MWh-1", **_EXTRA)
    standing_loss: Floats = column("share of its energy lost in an hour", low=0, high=1, **_EXTRA)
    cyclic: Bools = column(
        "whether it ends as it starts, with whatever energy is best", default=False, since=5
    )
    inflow: Floats = column("energy that flows in for free, or is spilled", "MW", low=0, **_EXTRA)
    spill_cost: Floats = column("cost of inflow that is spilled", "currency MWh-1", **_EXTRA)
    energy_end: Floats = column(
        "energy that it must end with exactly, in place of the least; NaN if none",
        "MWh",
        low=0,
        if_none=np.nan,
        default="",
        since=5,
    )
    charge_cost: Floats = column("cost of what it takes", "currency MWh-1", **_LATER)
    holding_cost: Floats = column("cost of what it holds", "currency MWh-1 h-1", **_LATER)
    simultaneous: Bools = column(
        "whether it may charge and discharge fully at once", default=False, since=6
    )
    initial_outside: Bools = starts_outside("energy")

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield crossed(self, "energy_min", "energy_max")
        yield from self._unphysical()

    def _unphysical(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        for name in EFFICIENCIES:
            wrong = (getattr(self, name) <= 0) | (getattr(self, name) > 1)
            yield wrong, (name,), "it must be above 0, and at most 1"

    def own_breaches(self) -> Iterator[Breach]:
        low, high = self.energy_min, self.energy_max
        yield from above_maximum(self, "energy_min", "energy_max", "energy")
        wrong = (low <= high) & outside(self.energy_initial, low, high)
        wrong &= ~self.cyclic & ~(self.initial_outside & (self.energy_initial >= 0))
        remedy = "it must be from the minimum energy, {}, to the maximum, {}"
        yield from where(wrong, "energy_initial", remedy, low, high)
        # One that only repeats the initial energy is not a second mistake.
        wrong = (self.energy_final > high) & (self.energy_final != self.energy_initial)
        wrong &= ~self.cyclic
        yield from where(wrong, "energy_final", "it must not be above the maximum energy, {}", high)
        for wrong, (name,), remedy in self._unphysical():
            yield from where(wrong, name, remedy)
        is_torn = self.cyclic & ~np.isnan(self.energy_end)
        yield from where(is_torn, "energy_end", "a cyclic store ends as it starts: leave it empty")

    def has_default_final(self) -> Bools:
        """A dataset in which either energy was edited has stated its final one."""
        return self.final_is_default & (self.energy_final == self.energy_initial)

    def within(self, share: float) -> Self:
        """On that share of the horizon, it goes that share of the way to its final energy."""
        final = self.energy_final + (self.energy_initial - self.energy_final) * (1 - share)
        end = self.energy_end + (self.energy_initial - self.energy_end) * (1 - share)
        return replace(self, energy_final=final, energy_end=end)


@dataclass(frozen=True, kw_only=True)
class StorageInput:
    KIND = "storage"

    storage: Storage = field(default_factory=Storage.empty)


@dataclass(frozen=True)
class StorageSchedule:
    storage_charge: Floats = column("power that the store takes", "MW", **_ON_NODES)
    storage_discharge: Floats = column("power that the store gives", "MW", **_ON_NODES)
    storage_energy: Floats = column("energy at the hour's end", "MWh", **_ON_NODES)
    storage_spill: Floats = column(
        "inflow that the store spills", "MW", dims=("node", "storage"), since=5
    )
