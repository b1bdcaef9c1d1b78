"""The difference of two checked results, as plain values that JSON can hold."""

import math
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kinds import fleets
from shuc.assets.matching import UNMATCHED, matched_items, matched_nodes
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.reporting.difference.inputs import input_changes
from shuc.result import Result
from shuc.verify.schedule import check_schedule

Checked = tuple[Instance, Result, Schedule]
_LEAST_MWH, _LEAST_PRICE = 0.01, 0.005
"""A smaller change would not show as it is printed."""


def difference(before: Checked, after: Checked) -> dict[str, Any]:
    """Costs are over each one's horizon. All else is over the hours that both have."""
    nodes = matched_nodes(after[0], before[0])
    pair = _Pair(before, after, nodes)
    commitment = [*pair.commitment("thermal_on", "unit"), *pair.commitment("group_on", "group")]
    paths = after[0].tree.paths()
    found = _costs(before[1], after[1]) | {
        "hours_compared": after[0].real_hours()[paths[0]] @ (nodes[paths[0]] != UNMATCHED),
        "same_horizon": _lasts(before[0]) == _lasts(after[0]) and (nodes != UNMATCHED).all(),
        "inputs": input_changes(before[0], after[0], nodes),
        "cost_parts": _cost_parts(before, after),
        "recommitted": [each["name"] for each in commitment],
        "commitment": commitment,
        "energy": pair.energy(),
        "prices": pair.prices(),
    }
    return _plain(found)


def _lasts(instance: Instance) -> float:
    return float(instance.real_hours()[instance.tree.paths()[0]].sum().round(6))


def _costs(before: Result, after: Result) -> dict[str, Any]:
    """Each optimum lies between its bounds, so their difference lies between these."""
    (low, high), (new_low, new_high) = (
        (-math.inf if each.lower_bound is None else each.lower_bound, each.upper_bound or 0.0)
        for each in (before.summary, after.summary)
    )
    least, most = new_low - high, new_high - low
    return {
        "cost_change": new_high - high,
        "cost_before": high,
        "cost_after": new_high,
        "optimum_change_low": least,
        "optimum_change_high": most,
        "within_gaps": least <= 0 <= most,
    }


def _cost_parts(*results: Checked) -> list[dict[str, Any]]:
    parts = []
    for instance, _, schedule in results:
        verdict = check_schedule(instance, schedule)
        own = {name: instance.tree.probability @ each for name, each in verdict.node_costs.items()}
        parts.append(
            own | ({"risk": verdict.cost - verdict.mean} if instance.system.cvar_weight else {})
        )
    was, now = parts
    return [_row(name, was.get(name, 0.0), now.get(name, 0.0)) for name in {**was, **now}]


def _row(name: str, before: Any, after: Any, **more: Any) -> dict[str, Any]:
    return {"name": name, **more, "before": before, "after": after, "change": after - before}


class _Pair:
    """Both results on the later one's nodes, as far as the earlier has them."""

    def __init__(self, before: Checked, after: Checked, nodes: Ints) -> None:
        self._old, _, self._old_plan = before
        self._new, _, self._new_plan = after
        self._own = np.flatnonzero(nodes != UNMATCHED)
        self._theirs = nodes[self._own]
        self._hours = (self._new.tree.probability * self._new.real_hours())[self._own]
        back = matched_nodes(self._old, self._new)
        known = np.flatnonzero(back != UNMATCHED)
        # The earlier tree may have more scenarios or periods, each with a commitment of its own.
        self._all = np.append(self._theirs, known), np.append(self._own, back[known])

    def commitment(self, variable: str, dimension: str) -> list[dict[str, Any]]:
        """With the expected hours that each is on. One that a result lacks is off there."""
        names = self._old.system.labels(dimension), self._new.system.labels(dimension)
        plans = getattr(self._old_plan, variable), getattr(self._new_plan, variable)
        return [
            _row(
                name, self._hours @ was[self._theirs], self._hours @ now[self._own], kind=dimension
            )
            for name, (was, now) in _by_name(names, plans).items()
            if (was[self._all[0]] != now[self._all[1]]).any()
        ]

    def energy(self) -> list[dict[str, Any]]:
        """In MWh, the largest changes first."""
        sides = (self._old, self._old_plan), (self._new, self._new_plan)
        by_kind: dict[str, list[Any]] = {}
        for side, (instance, plan) in enumerate(sides):
            supplies = [(each.kind, each.names, each.power) for each in fleets(instance, plan)]
            supplies.append(("Unserved", instance.system.buses.name, plan.deficit))
            for kind, *own in supplies:
                lacking = [((), np.zeros((len(each.tree), 0))) for each, _ in sides]
                by_kind.setdefault(kind, lacking)[side] = own
        rows = [
            _row(name, self._hours @ was[self._theirs], self._hours @ now[self._own], kind=kind)
            for kind, both in by_kind.items()
            for name, (was, now) in _by_name(*zip(*both, strict=True)).items()
        ]
        return _largest_first(rows, _LEAST_MWH)

    def prices(self) -> list[dict[str, Any]]:
        """Each bus's mean, the largest changes first."""
        places = matched_items(self._new.system, self._old.system, "bus")
        shares = self._hours / self._hours.sum() if len(self._hours) else self._hours
        was = shares @ self._old_plan.price[self._theirs]
        now = shares @ self._new_plan.price[self._own]
        names = self._new.system.buses.name
        known = np.flatnonzero(places != UNMATCHED)
        return _largest_first(
            [_row(names[at], was[places[at]], now[at]) for at in known], _LEAST_PRICE
        )


def _by_name(names: Any, values: Any) -> dict[str, list[Floats]]:
    """Each item's column of both (node, item) arrays, or zeros where one lacks it."""
    columns = [dict(zip(own, each.T, strict=True)) for own, each in zip(names, values, strict=True)]
    return {
        name: [
            own.get(name, np.zeros(len(each))) for own, each in zip(columns, values, strict=True)
        ]
        for name in {**columns[1], **columns[0]}
    }


def _largest_first(rows: list[dict[str, Any]], least: float) -> list[dict[str, Any]]:
    """An unknown change, as of a solve that was cut short before its prices, comes last."""
    unknown = [row for row in rows if np.isnan(row["change"])]
    changed = (row for row in rows if abs(row["change"]) >= least)
    return sorted(changed, key=lambda row: -abs(row["change"])) + unknown


def _plain(value: Any) -> Any:
    """What is unknown or infinite is None."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(_plain, value)]
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
