"""Series, and the tree of nodes that their realizations make."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

from second_opinion.clock import Span
from second_opinion.tables import number


class Series:
    def __init__(self, rows):
        self.rows = rows
        self.periods = defaultdict(dict)
        for row in rows:
            period = int(row.get("period", row.get("hour")))
            self.periods[period][row.get("realization", "")] = row
        names = [row["realization"] for row in rows if "realization" in row]
        self.realizations = list(dict.fromkeys(names))

    def row(self, period, realization):
        """A certain series, or a first stage, has the same row for any realization."""
        rows = self.periods.get(period, {})
        return rows.get(realization, next(iter(rows.values()), {}))

    def stated(self, realization, column):
        for row in self.rows:
            if row.get("realization") == realization and column in row:
                return row[column]
        return None


@dataclass(eq=False)
class Node:
    period: int
    span: Span
    parent: "Node | None"
    weather: str
    inflow: str
    probability: float = 0.0

    @property
    def path(self):
        """From the root to this node."""
        return [*self.parent.path, self] if self.parent else [self]

    @property
    def hours(self):
        return self.span.ends - self.span.begins


def grow_tree(weather_series, inflow, spans, first_stage, is_joint):
    """All nodes, parents first."""
    horizon = len(spans)
    if is_joint:
        pairs = [
            (scenario, scenario) for scenario in _scenarios([*weather_series, inflow], horizon)
        ]
        probabilities = [scenario.probability for scenario, _ in pairs]
    else:
        weathers = _scenarios(weather_series, horizon)
        pairs = list(itertools.product(weathers, _scenarios([inflow], horizon)))
        probabilities = [weather.probability * water.probability for weather, water in pairs]

    nodes = {}
    for (weather, water), probability in zip(pairs, probabilities, strict=True):
        parent = None
        for period, span in enumerate(spans, 1):
            is_shared = period <= first_stage
            names = ("", "") if is_shared else (weather.names[period], water.names[period])
            node = nodes.setdefault((period, names), Node(period, span, parent, *names))
            node.probability += probability
            parent = node
    return list(nodes.values())


@dataclass
class _Scenario:
    """One way through series that move together: the realization of each period."""

    names: dict
    probability: float


def _scenarios(all_series, horizon):
    certain = _Scenario(dict.fromkeys(range(1, horizon + 1), ""), 1.0)
    uncertain = [series for series in all_series if len(series.realizations) > 1]
    if not uncertain:
        return [certain]
    return list(_continue(certain, None, uncertain))


def _continue(scenario, parent, uncertain):
    first = uncertain[0]
    children = [name for name in first.realizations if first.stated(name, "parent") == parent]
    if not children:
        yield scenario
    weights = {child: _weight(child, uncertain) for child in children}
    for child in children:
        own = {period: child for period, rows in first.periods.items() if child in rows}
        share = weights[child] / sum(weights.values())
        longer = _Scenario(scenario.names | own, scenario.probability * share)
        yield from _continue(longer, child, uncertain)


def _weight(realization, uncertain):
    for series in uncertain:
        for row in series.rows:
            if row.get("realization") == realization and "probability" in row:
                return number(row, "probability")
    return 1.0
