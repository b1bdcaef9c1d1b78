"""A deck while it is read, and the rules that its parts make alike."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.case.draft import Draft, Term, runs
from shuc.formats.dessem.files import DeckFiles
from shuc.formats.dessem.horizon import Horizon
from shuc.formats.dessem.records import Record

Item = TypeVar("Item")
Key = TypeVar("Key")
Terms = dict[Term, float]


@dataclass
class Deck:
    """`general` has the records of entdados.dat by kind. `take` marks a kind as read."""

    files: DeckFiles
    horizon: Horizon
    general: dict[str, list[Record]]
    draft: Draft
    left_out: Counter[str] = field(default_factory=Counter)
    mended: Counter[str] = field(default_factory=Counter)
    penalty: float = 0.0
    """For a MWh beyond a rule. Real decks can conflict, so no rule is hard."""
    initial_volumes: dict[str, float] = field(default_factory=dict)

    def take(self, kind: str) -> list[Record]:
        return self.general.pop(kind, [])

    def limit(
        self,
        origin: str,
        name: str,
        terms: Mapping[Term, Floats | float],
        limits: tuple[Floats, Floats],
        weight: float = 1.0,
        **cells: str | float,
    ) -> None:
        """One rule for each stretch in which the terms stay the same and have a limit."""
        periods = len(self.horizon)
        factors = [np.broadcast_to(each, periods) for each in terms.values()]
        is_limited = np.isfinite(limits[0]) | np.isfinite(limits[1])
        pieces = 0
        for first, end in runs(np.zeros(periods), *factors):
            own = {
                term: each[first] for term, each in zip(terms, factors, strict=True) if each[first]
            }
            if not own or not is_limited[first:end].any():
                continue
            if (limits[0] > limits[1])[first:end].any():
                self.mended["least limits are above their most, and are lowered to it"] += 1
            inside = np.arange(periods).clip(first, end - 1)
            pieces += 1
            self.draft.rule(
                origin,
                own,
                name=name if pieces == 1 else f"{name} ({pieces})",
                min=np.minimum(*limits)[inside],
                max=limits[1][inside],
                penalty=weight * self.penalty,
                **self.draft.window(first, end),
                **cells,
            )


def known(
    items: Mapping[Key, Item], key: Key, record: Record, first: int, last: int, what: str
) -> Item:
    if key not in items:
        raise record.fault(first, last, f"the deck has no such {what}")
    return items[key]


def numbered(items: Mapping[int, Item], record: Record, first: int, last: int, what: str) -> Item:
    return known(items, record.whole(first, last), record, first, last, what)
