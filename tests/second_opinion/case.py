"""A case folder: its tables, its clock, and each figure at each node."""

import math
from pathlib import Path

import yaml

from second_opinion.tables import number, read_table
from second_opinion.tree import Series, grow_tree

_NO_ROUNDING = 1e-3
"""The share of a period by which a time may miss a whole number of them."""

ONLY_BUS = "the only bus"


class Case:
    def __init__(self, folder):
        folder = Path(folder)
        self.settings = yaml.safe_load((folder / "case.yaml").read_text(encoding="utf-8"))
        self._tables = {path.stem: read_table(path) for path in folder.glob("*.csv")}
        for group in self.table("groups"):
            group["name"] = f"{group['plant']}/{group['group']}"
        self.hours = self.setting("period_minutes", 60) / 60

        names = ("load", "available", "must_take", "profiles")
        self._weather = {name: Series(self.table(name)) for name in names}
        self._inflow = Series(self.table("inflow"))
        first_stage = self.nearest_periods(self.setting("first_stage_hours"))
        is_joint = self.settings.get("scenarios") == "joint"
        self.nodes = grow_tree(list(self._weather.values()), self._inflow, first_stage, is_joint)
        self.horizon = max(node.period for node in self.nodes)
        self.leaves = self.nodes_of(self.horizon)

    def setting(self, key, default=None):
        return number(self.settings, key, default)

    def has(self, table):
        return table in self._tables

    def table(self, name):
        return self._tables.get(name, [])

    def rows(self, table, **cells):
        return [row for row in self.table(table) if cells.items() <= row.items()]

    def nodes_of(self, period):
        return [node for node in self.nodes if node.period == period]

    def bus(self, item):
        return item["bus"] if self.has("buses") else ONLY_BUS

    def weather(self, series, node):
        return self._weather[series].row(node.period, node.weather)

    def inflow(self, plant, node):
        return number(self._inflow.row(node.period, node.inflow), plant["name"])

    def figure(self, item, column, node, default=None):
        """Before the horizon, where `node` is None, nothing varies."""
        value = number(item, column, default)
        if node is None:
            return value
        value = number(self.weather("profiles", node), f"{item['name']}:{column}", value)
        for change in self.rows("changes", name=item["name"], column=column):
            if self.touches(change, node):
                value = number(change, "value")
        return value

    def touches(self, window, node):
        opens = (number(window, "first_hour", 1) - 1) / self.hours
        closes = number(window, "last_hour", math.inf) / self.hours
        return opens + _NO_ROUNDING < node.period and node.period - 1 < closes - _NO_ROUNDING

    def periods_up(self, hours):
        return math.ceil(hours / self.hours - _NO_ROUNDING)

    def nearest_periods(self, hours):
        return round(hours / self.hours)

    def held_states(self, item, node):
        """The states that outages and the column `on` demand. Two of them cannot be met."""
        states = set()
        if any(self.touches(outage, node) for outage in self.rows("outages", name=item["name"])):
            states.add(0)
        held = self.figure({"name": item["name"]}, "on", node)
        if held is not None:
            states.add(held)
        return states
