"""A case folder: its tables, its clock, and each figure at each node."""

import math
from pathlib import Path

import yaml

from second_opinion.clock import Clock
from second_opinion.tables import number, read_table
from second_opinion.tree import Series, grow_tree

ONLY_BUS = "the only bus"


class Case:
    def __init__(self, folder):
        folder = Path(folder)
        self.settings = yaml.safe_load((folder / "case.yaml").read_text(encoding="utf-8"))
        self._tables = {path.stem: read_table(path) for path in folder.glob("*.csv")}
        for group in self.table("groups"):
            group["name"] = f"{group['plant']}/{group['group']}"

        names = ("load", "available", "must_take", "profiles")
        self._weather = {name: Series(self.table(name)) for name in names}
        self._inflow = Series(self.table("inflow"))
        self.clock = Clock(self._weather["load"], self.setting("period_minutes", 60))
        first_stage = self.clock.periods_within(self.setting("first_stage_hours"))
        is_joint = self.settings.get("scenarios") == "joint"
        weather = list(self._weather.values())
        self.nodes = grow_tree(weather, self._inflow, self.clock.spans, first_stage, is_joint)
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
        opens = number(window, "first_hour", 1) - 1
        closes = number(window, "last_hour", math.inf)
        is_less = self.clock.is_less
        return is_less(opens, node.span.ends) and is_less(node.span.begins, closes)

    def held_states(self, item, node):
        """The states that outages and the column `on` demand. Two of them cannot be met."""
        states = set()
        if any(self.touches(outage, node) for outage in self.rows("outages", name=item["name"])):
            states.add(0)
        held = self.figure({"name": item["name"]}, "on", node)
        if held is not None:
            states.add(held)
        return states
