"""A case while it is drawn."""

import math
from collections import defaultdict
from typing import NamedTuple


class Slot(NamedTuple):
    """A row of a series."""

    realization: str
    parent: str
    period: int


class Draft:
    def __init__(self, parts, periods, has_machines):
        self.parts = parts
        self.periods = periods
        self.hours = 0.5 if "half_hours" in parts else 1
        """Of a period, or the scale of all times where periods are unequal."""
        self.is_even = "unequal_periods" not in parts
        self.minutes = (60 * self.hours,) * periods
        self.may_need_rounding = not has_machines
        """Whether a time may fall within one of its equal periods, or a window within any."""
        self.first_stage = 0
        self.settings = {}
        self.tables = defaultdict(list)
        self.series = defaultdict(dict)
        """By table and column, the value of each slot."""
        self.slots = []
        self.probabilities = {}
        self._claimed = set()

    def add(self, table, **cells):
        self.tables[table].append(cells)
        return cells

    def place(self, rng):
        """The cell that puts an item at some bus."""
        share = rng.random()
        buses = self.tables["buses"]
        return {"bus": buses[int(share * len(buses))]["name"]} if buses else {}

    def claim(self, rng, items):
        """An item that nothing holds on or off yet, as two such demands may contradict."""
        for item in rng.sample(items, len(items)):
            if name_of(item) not in self._claimed:
                self._claimed.add(name_of(item))
                return item
        return None

    def is_claimed(self, name):
        return name in self._claimed

    def edge(self, periods):
        """The hours that so many periods last, which may reach past the horizon."""
        if self.is_even:
            return periods * self.hours
        return sum(self.minutes[:periods]) / 60 + max(periods - self.periods, 0)

    def nearest_edge(self, hours):
        return min(range(self.periods + 3), key=lambda periods: abs(self.edge(periods) - hours))

    def time(self, periods):
        """In hours, for a time that equal periods round up."""
        is_kept = self.may_need_rounding or not self.is_even
        return (periods if is_kept else math.ceil(periods)) * self.hours

    def any_time(self, rng, least, most):
        """So many whole periods, or with unequal ones so many hours, to a quarter."""
        if self.is_even:
            return rng.randint(least, most) * self.hours
        return rng.randint(4 * least, 4 * most) / 4

    def window(self, first, last):
        """The cells that cover these periods."""
        return {"first_hour": self.edge(first - 1) + 1, "last_hour": self.edge(last)}

    def any_window(self, rng, earliest=1, shortest=1):
        first = rng.randint(earliest, min(3, self.periods - shortest + 1))
        last = rng.randint(max(first + shortest - 1, 2), self.periods + 1)
        window = self.window(first, last)
        if rng.random() < 0.1 and self.may_need_rounding:
            # It touches the same periods.
            window["first_hour"] += self.hours / 4
            window["last_hour"] -= self.hours / 4
        return window

    def change(self, item, column, window, value):
        self.add("changes", name=name_of(item), column=column, **window, value=value)

    def hold(self, rng, item, state, periods):
        if rng.random() < 0.5:
            self.change(item, "on", self.window(periods[0], periods[-1]), state)
            return
        slots = [slot for slot in self.slots if slot.period in periods]
        self.series["profiles"][f"{name_of(item)}:on"] = dict.fromkeys(some(rng, slots), state)

    def vary(self, rng, item, column, low, high, earliest=1):
        """By a profile with some empty cells, by changes that may overlap, or by both."""
        has_profile, changes = rng.choice([(True, 0), (True, 0), (True, 1), (False, 2)])
        if has_profile:
            slots = [slot for slot in self.slots if slot.period >= earliest and rng.random() < 0.8]
            profile = {slot: between(rng, low, high) for slot in slots}
            self.series["profiles"][f"{name_of(item)}:{column}"] = profile
        for _ in range(changes):
            self.change(item, column, self.any_window(rng, earliest), between(rng, low, high))


def name_of(item):
    return item.get("name") or f"{item['plant']}/{item['group']}"


def between(rng, low, high):
    return round(rng.uniform(low, high), 3 if abs(high) + abs(low) < 50 else 1)


def some(rng, items):
    """All of them but perhaps one, and at least one."""
    return rng.sample(items, max(len(items) - rng.randint(0, 1), 1))
