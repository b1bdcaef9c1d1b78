"""The kinds of thing that a report holds. The workbook and the page can each show all of them."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from shuc.assets.timeline import Timeline
from shuc.base.arrays import Bools, Floats, Ints, Names


class Style(Enum):
    """How a number is shown. The value is a spreadsheet's format for it."""

    TEXT = "General"
    COUNT = "#,##0"
    POWER = "#,##0.0"
    MONEY = "#,##0.00"
    FINE = "#,##0.000###"
    PERCENT = "0.00%"


@dataclass(frozen=True)
class Metric:
    """One number of the answer. None is unknown."""

    label: str
    value: float | None
    style: Style
    note: str


@dataclass(frozen=True)
class Listing:
    """A table. Without rows, `if_empty` is said in its place. A cell that is None is blank."""

    title: str
    note: str
    columns: list[tuple[str, Style]]
    rows: list[list[Any]]
    if_empty: str = "None."
    scenarios: list[int] | None = None
    """Each row's scenario, where a page is to show one scenario at a time."""
    periods: int = 0
    """So many of its last columns are the first periods."""


@dataclass(frozen=True)
class Curve:
    name: str
    values: Floats
    colour: str
    stacked: bool = False


@dataclass(frozen=True)
class Totals:
    """A few system-wide quantities along the nodes."""

    title: str
    note: str
    unit: str
    curves: list[Curve]


@dataclass(frozen=True)
class Shading:
    """An item's colour goes by (value − origin) / span, from 0 or −1 up to 1."""

    origin: Floats
    span: Floats
    labels: tuple[str, ...]
    """For 0 and 1, or for −1, 0 and 1."""
    note: str = ""


@dataclass(frozen=True)
class ByItem:
    """One quantity for each `item`, such as "Unit" or "Bus", shaped (node, item)."""

    title: str
    note: str
    unit: str
    style: Style
    item: str
    names: Names
    values: Floats
    importance: Floats
    shading: Shading | None = None
    """Without it, colour goes by the value itself."""
    levels: dict[str, Floats] = field(default_factory=dict)
    """Each item's limits and targets."""
    initial: Floats | None = None
    """Of a stock, whose `values` hold as each period ends."""

    @property
    def order(self) -> Ints:
        return np.argsort(-self.importance, kind="stable")


@dataclass(frozen=True)
class Levels:
    """What a kind of asset stores, shaped (node, item)."""

    title: str
    quantity: str
    names: Names
    values: Floats
    initial: Floats


@dataclass(frozen=True)
class Fleet:
    """A kind's supply. `on` is None if nothing is committed, and `was_on` if that is not known.

    `power` is negative where an item takes it. `curtailed` is what it could have given for free.
    """

    kind: str
    items: str
    page_colour: str
    figure_colour: str
    names: Names
    capacity: Floats
    power: Floats
    on: Ints | None = None
    was_on: Bools | None = None
    levels: Levels | None = None
    curtailed: Floats | None = None
    taking: str = "Charging"
    """The word for its negative power."""


Block = Listing | Totals | ByItem


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Headline:
    """The outcome in a sentence. `level` is good, short (allowed, at a price) or bad."""

    level: str
    text: str


@dataclass(frozen=True)
class DayPlan:
    """The first day. A row is a name, a kind, and each period's expected MW, or None if off."""

    note: str
    rows: list[list[Any]]
    totals: list[Curve]
    """Along its periods."""
    decided: int
    """The periods in which all is the same in every scenario."""


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    headline: Headline
    figures: list[Metric]
    answer: list[Listing]
    sections: list[Section]
    timeline: Timeline
    plan: DayPlan | None = None


def prices(title: str, meaning: str, unit: str, item: str, names: Names, values: Floats) -> Block:
    if not np.isfinite(values).all():
        return Listing(title, "", [], [], "The solve ended before it could work them out.")
    note = f"{meaning}, with every unit on or off as scheduled. The dearest first."
    return ByItem(title, note, unit, Style.MONEY, item, names, values, values.max(axis=0))
