"""The lengths of the periods. Times are in hours since the horizon's start."""

import itertools
import math
from typing import NamedTuple

from second_opinion.tables import number

_NO_ROUNDING = 1e-3
"""The share of a period by which a time may miss a period's edge."""


class Span(NamedTuple):
    begins: float
    ends: float

    def later(self, hours):
        return Span(self.begins + hours, self.ends + hours)

    def overlap(self, other):
        hours = min(self.ends, other.ends) - max(self.begins, other.begins)
        # Less is the rounding of floats, which would leave specks in the program.
        return hours if hours > 1e-9 else 0.0


class Clock:
    def __init__(self, load, period_minutes):
        minutes = [
            number(load.row(period, ""), "minutes", period_minutes)
            for period in sorted(load.periods)
        ]
        edges = [edge / 60 for edge in itertools.accumulate(minutes, initial=0)]
        self.spans = [Span(*pair) for pair in itertools.pairwise(edges)]
        self.is_even = len(set(minutes)) == 1
        self.usual_hours = minutes[0] / 60 if self.is_even else 1
        self._tolerance = _NO_ROUNDING * min(minutes) / 60

    def is_less(self, hours, other):
        return hours < other - self._tolerance

    def periods_within(self, hours):
        return sum(not self.is_less(hours, span.ends) for span in self.spans)

    def recent(self, node, hours):
        """The node, and those of its path that began less than so long before it."""
        return [
            each
            for each in node.path
            if each is node or self.is_less(node.span.begins - each.span.begins, hours)
        ]

    def rounded_up(self, hours, least_periods=0):
        """Only equal periods round a time."""
        if not self.is_even:
            return hours
        periods = math.ceil(hours / self.usual_hours - _NO_ROUNDING)
        return max(periods, least_periods) * self.usual_hours

    def rounded(self, hours, least_periods=0):
        if not self.is_even:
            return hours
        return max(round(hours / self.usual_hours), least_periods) * self.usual_hours
