"""A case while it is drawn, and how it is written."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import yaml


class Slot(NamedTuple):
    """A row of a series."""

    realization: str
    parent: str
    period: int


class Draft:
    def __init__(self, parts, periods):
        self.parts = parts
        self.periods = periods
        self.hours = 0.5 if "half_hours" in parts else 1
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

    def window(self, first, last):
        """The cells that cover these periods."""
        return {"first_hour": (first - 1) * self.hours + 1, "last_hour": last * self.hours}

    def any_window(self, rng, earliest=1, shortest=1):
        first = rng.randint(earliest, min(3, self.periods - shortest + 1))
        last = rng.randint(max(first + shortest - 1, 2), self.periods + 1)
        window = self.window(first, last)
        if rng.random() < 0.1:
            # It touches the same periods.
            window["first_hour"] += self.hours / 4
            window["last_hour"] -= self.hours / 4
        return window

    def change(self, item, column, window, value):
        self.add("changes", name=name_of(item), column=column, **window, value=value)

    def vary(self, rng, item, column, low, high, earliest=1):
        """By a profile with some empty cells, by changes that may overlap, or by both."""
        has_profile, changes = rng.choice([(True, 0), (True, 0), (True, 1), (False, 2)])
        if has_profile:
            slots = [slot for slot in self.slots if slot.period >= earliest and rng.random() < 0.8]
            profile = {slot: between(rng, low, high) for slot in slots}
            self.series["profiles"][f"{name_of(item)}:{column}"] = profile
        for _ in range(changes):
            self.change(item, column, self.any_window(rng, earliest), between(rng, low, high))

    def write(self, folder):
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "case.yaml").write_text(yaml.safe_dump(self.settings), encoding="utf-8")
        tables = self.tables | {name: self._series_rows(name) for name in self.series}
        for name, rows in tables.items():
            if rows:
                _write_table(folder / f"{name}.csv", rows)

    def _series_rows(self, name):
        columns = self.series[name]
        clock = "hour" if self.hours == 1 else "period"
        slots = list(next(iter(columns.values()))) if name == "inflow" else self.slots
        has_parents = any(slot.parent for slot in slots)
        rows = []
        for slot in slots:
            row = {"realization": slot.realization}
            if has_parents:
                row["parent"] = slot.parent
            row[clock] = slot.period
            if name == "load" and self.probabilities:
                row["probability"] = self.probabilities.get(slot.realization)
            rows.append(row | {column: values.get(slot) for column, values in columns.items()})
        return rows


def name_of(item):
    return item.get("name") or f"{item['plant']}/{item['group']}"


def between(rng, low, high):
    return round(rng.uniform(low, high), 3 if abs(high) + abs(low) < 50 else 1)


def some(rng, items):
    """All of them but perhaps one, and at least one."""
    return rng.sample(items, max(len(items) - rng.randint(0, 1), 1))


def _write_table(path, rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        for row in rows:
            writer.writerow({column: _cell(value) for column, value in row.items()})


def _cell(value):
    return f"{value:.10g}" if isinstance(value, float) else value
