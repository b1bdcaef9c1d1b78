"""The load and reserve to be met, what goes unserved, and the price of more."""

from dataclasses import dataclass

from shuc.base.arrays import Floats, Names
from shuc.tables.columns import Items, column


@dataclass(frozen=True)
class Loads(Items):
    """At least one realization of the whole horizon. All agree on the first stage."""

    FILE, DIMENSION, PREFIX = "load", "load_realization", "load_"

    name: Names = column("load realization")
    probability: Floats = column("probability of the load realization")
    power: Floats = column("load", "MW", low=0, dims=(DIMENSION, "period", "bus"))
    reserve_fraction: Floats = column("reserve over load", low=0, dims=(DIMENSION, "period"))


@dataclass(frozen=True, kw_only=True)
class DemandInput:
    loads: Loads
    deficit_cost: float = column("cost of unserved load", "currency MWh-1", low=0)

    @property
    def hours(self) -> int:
        return self.loads.power.shape[1]


@dataclass(frozen=True)
class DemandSchedule:
    deficit: Floats = column("unserved load", "MW", dims=("node", "bus"))
    price: Floats = column(
        "cost of more load, at this commitment", "currency MWh-1", dims=("node", "bus")
    )
