"""The load and reserve to be met, what goes unserved, and the price of more."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.base.arrays import Bools, Floats, Names
from shuc.tables.columns import Breach, Items, column, where

_WEATHER: dict[str, Any] = {
    "low": 0,
    "since": 2,
    "dims": ("load_realization", "period", "renewable"),
}
_FORBIDDEN: dict[str, Any] = {"low": 0, "since": 2, "default": np.inf, "if_none": np.inf}


@dataclass(frozen=True)
class Loads(Items):
    """At least one realization of the whole horizon. All agree on the first stage.

    The weather and the profiles move with the load, so their series are here too.
    """

    FILE = "load"
    DIMENSION = "load_realization"
    PREFIX = "load_"

    name: Names = column("load realization")
    probability: Floats = column("probability of the load realization")
    power: Floats = column("load", "MW", dims=(DIMENSION, "period", "bus"))
    reserve_fraction: Floats = column("reserve over load", low=0, dims=(DIMENSION, "period"))
    reserve: Floats = column(
        "reserve that is no fraction of the load", "MW", low=0, dims=(DIMENSION, "period"), since=2
    )
    available: Floats = column(
        "most output of the renewable", "MW", variable="renewable_available", **_WEATHER
    )
    must_take: Floats = column(
        "least output of the renewable", "MW", variable="renewable_must_take", **_WEATHER
    )
    profile: Floats = column(
        "the profile's figure, in its column's unit; NaN if the table's",
        None,
        if_none=np.nan,
        variable="profile_value",
        dims=(DIMENSION, "period", "profile"),
        since=5,
    )

    def is_taken_whole(self) -> Bools:
        """For each renewable, whether all that it gives must be taken, as of rooftop solar."""
        is_forced = (self.must_take == self.available).all(axis=(0, 1))
        return np.asarray(is_forced & self.must_take.any(axis=(0, 1)))

    def own_breaches(self) -> Iterator[Breach]:
        above = ((self.must_take > self.available) & (self.available >= 0)).any(axis=(1, 2))
        yield from where(np.asarray(above), "must_take", "it must not be above renewable_available")


@dataclass(frozen=True, kw_only=True)
class DemandInput:
    KIND = "demand"

    loads: Loads
    deficit_cost: float = column(
        "cost of unserved load; .inf if all must be served", "currency MWh-1", low=0, if_none=np.inf
    )
    surplus_cost: float = column(
        "cost of power that no load takes, at any bus", "currency MWh-1", **_FORBIDDEN
    )
    reserve_shortfall_cost: float = column(
        "cost of missing reserve", "currency MWh-1", **_FORBIDDEN
    )

    @property
    def hours(self) -> int:
        return self.loads.power.shape[1]


@dataclass(frozen=True)
class DemandSchedule:
    deficit: Floats = column("unserved load", "MW", dims=("node", "bus"))
    price: Floats = column(
        "cost of more load, at this commitment",
        "currency MWh-1",
        if_none=np.nan,
        dims=("node", "bus"),
    )
    surplus: Floats = column("power that no load takes", "MW", dims=("node", "bus"), since=2)
