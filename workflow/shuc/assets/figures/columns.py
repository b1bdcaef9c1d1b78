"""Which figures vary: by a profile, which moves with the load, or by a change in a window."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from shuc.assets import spans
from shuc.assets.figures.naming import Figures, Misnamed, parted
from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.columns import Breach, Items, column


@dataclass(frozen=True)
class Profiles(Items):
    """Their figures are with the load's realizations."""

    DIMENSION = "profile"
    PREFIX = "profile_"
    SINCE = 5

    name: Names = column("figure that has a profile, as NAME:COLUMN")

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        figures = Figures(vars(system))
        for at, name in enumerate(self.name.tolist()):
            try:
                figure = figures.find_exactly(*parted(name))
            except Misnamed as fault:
                yield Breach(at, "name", fault.remedy)
                continue
            values = system.loads.profile[..., at]
            for wrong, remedy in figure.breaches(values):
                if wrong.any():
                    yield Breach(at, "name", f"its profile_value is {values[wrong][0]}: {remedy}")


@dataclass(frozen=True)
class Changes(spans.Spanned):
    """A change overrides a profile, and a later one an earlier."""

    FILE = "changes"
    DIMENSION = "change"
    PREFIX = "change_"
    SINCE = 5

    item: Names = column("item, or group as plant/group", header="name")
    figure: Names = column("header of the figure in the item's table, or on", header="column")
    first_hour: Ints = spans.first_hour()
    last_hour: Ints = spans.last_hour()
    value: Floats = column(
        "the figure in that window; NaN if the table's", None, if_none=np.nan, no_limit=np.inf
    )

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        figures = Figures(vars(system))
        for at, pair in enumerate(zip(self.item.tolist(), self.figure.tolist(), strict=True)):
            try:
                figure = figures.find_exactly(*pair)
            except Misnamed as fault:
                yield Breach(at, fault.field, fault.remedy)
                continue
            for wrong, remedy in figure.breaches(self.value[[at]]):
                if wrong.any():
                    yield Breach(at, "value", remedy)

    def names(self) -> Names:
        """As a profile would be called."""
        return np.char.add(np.char.add(self.item, ":"), self.figure)

    def within(self, hours: Ints) -> Self:
        """Without those that have none of these hours."""
        changes = super().within(hours)
        return changes.only(changes.last_hour > 0)


@dataclass(frozen=True, kw_only=True)
class FigureInput:
    KIND = "figures"

    profiles: Profiles = field(default_factory=Profiles.empty)
    changes: Changes = field(default_factory=Changes.empty)

    def has_varied_figures(self) -> bool:
        return bool(len(self.profiles) or len(self.changes))
