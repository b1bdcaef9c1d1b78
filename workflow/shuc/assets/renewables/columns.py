"""What is known of renewables, and their output. Their series go with the load's realizations."""

from dataclasses import dataclass, field

from shuc.assets.grid.columns import ONLY_BUS
from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.columns import Items, column


@dataclass(frozen=True)
class Renewables(Items):
    FILE = "renewables"
    DIMENSION = "renewable"
    PREFIX = "renewable_"
    SINCE = 2
    ITEM = "renewable"
    QUANTITIES = ("power",)

    name: Names = column("renewable")
    bus: Ints = column("index of the renewable's bus", indexes="bus", default=ONLY_BUS)
    cost: Floats = column("cost of its output", "currency MWh-1", default=0, varies=True)


@dataclass(frozen=True, kw_only=True)
class RenewableInput:
    KIND = "renewables"

    renewables: Renewables = field(default_factory=Renewables.empty)


@dataclass(frozen=True)
class RenewableSchedule:
    renewable_power: Floats = column(
        "output of the renewable", "MW", dims=("node", "renewable"), since=2
    )
