"""Limits on sums of power: the records RE, with their terms."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.case.draft import Term
from shuc.formats.dessem.deck import Deck, Terms, numbered
from shuc.formats.dessem.horizon import Limits, Series
from shuc.formats.dessem.records import Record

_CONSTANT, _EXCHANGE, _RENEWABLE = "FC", "FI", "FR"
# For each kind of term: where its window starts, its item's fields, and where its factor starts.
_LAYOUTS = {
    "FH": (9, ((25, 27), (29, 30)), 35),
    "FT": (9, ((25, 27),), 35),
    _EXCHANGE: (9, ((25, 26), (30, 31)), 35),
    "FE": (9, ((25, 27),), 35),
    _RENEWABLE: (11, ((27, 31),), 37),
    _CONSTANT: (11, ((27, 29),), 37),
}


@dataclass
class _Rule:
    record: Record
    is_active: Series
    limits: Limits
    factors: dict[tuple[str, Any], Series] = field(default_factory=dict)


class PowerRules:
    """They are read before their items, since they decide which of those can be merged."""

    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        horizon = deck.horizon
        rules: dict[int, _Rule] = {}
        for record in deck.take("RE"):
            with record.reading():
                fresh = _Rule(record, horizon.series(0), Limits(horizon))
                rule = rules.setdefault(record.whole(5, 7), fresh)
                rule.is_active.lay(horizon.window(record, 10, 18), 1)
        for record in deck.take("LU"):
            with record.reading():
                limits = numbered(rules, record, 5, 7, "rule").limits
                limits.lay(horizon.window(record, 9, 17), record.limits(25))
        for kind, (when, fields, factor) in _LAYOUTS.items():
            for record in deck.take(kind):
                with record.reading():
                    factors = numbered(rules, record, 5, 7, "rule").factors
                    series = factors.setdefault(
                        (kind, _item(kind, record, fields)), horizon.series(0)
                    )
                    window = horizon.window(record, when, when + 8)
                    series.lay(window, record.figure(factor, factor + 9))
        self._rules = {n: r for n, r in rules.items() if np.isfinite(r.limits.by_period()).any()}

    def renewables(self) -> dict[int, Hashable]:
        """What is equal for two plants only if they count alike in every rule."""
        found = defaultdict(list)
        for number, rule in self._rules.items():
            for (kind, item), factor in rule.factors.items():
                if kind == _RENEWABLE:
                    found[item].append((number, factor.values.tobytes()))
        return {item: tuple(own) for item, own in found.items()}

    def one_way_exchanges(self) -> set[frozenset[str]]:
        """Those of which a rule counts anything but the net flow."""
        return {
            frozenset(ends)
            for rule in self._rules.values()
            for (kind, ends), factor in rule.factors.items()
            if kind == _EXCHANGE
            and not (
                (back := rule.factors.get((kind, ends[::-1])))
                and np.array_equal(back.values, -factor.values)
            )
        }

    def write(self, items: dict[str, Mapping[Any, Terms]]) -> None:
        """`items` have the terms that stand for each item, by the kind of record that names it."""
        deck = self._deck
        constants = self._constants()
        for number, rule in self._rules.items():
            terms: dict[Term, Floats] = defaultdict(lambda: np.zeros(len(deck.horizon)))
            constant = np.zeros(len(deck.horizon))
            for (kind, item), factor in rule.factors.items():
                if kind == _CONSTANT and item in constants:
                    constant += factor.means() * constants[item].means()
                elif item in items.get(kind, ()):
                    for term, coefficient in items[kind][item].items():
                        terms[term] += coefficient * factor.means()
                else:
                    deck.left_out[f"terms {kind} on items that the deck lacks"] += 1
            is_active = rule.is_active.means() >= 0.5
            least, most = rule.limits.by_period()
            limits = np.where(is_active, [least - constant, most - constant], [[-np.inf], [np.inf]])
            deck.limit(rule.record.place, f"RE{number}", terms, (limits[0], limits[1]))

    def _constants(self) -> dict[int, Series]:
        found: dict[int, Series] = {}
        for record in self._deck.take("DE"):
            with record.reading():
                series = found.setdefault(record.whole(5, 7), self._deck.horizon.series(0))
                series.lay(self._deck.horizon.window(record, 9, 17), record.figure(25, 34, 0))
        return found


def _item(kind: str, record: Record, fields: tuple[tuple[int, int], ...]) -> Any:
    if kind == _EXCHANGE:
        return tuple(record.label(*each) for each in fields)
    number = record.whole(*fields[0])
    return (number, record.whole(*fields[1], 0)) if len(fields) > 1 else number
