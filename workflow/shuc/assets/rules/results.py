"""What reports show of a user's rules."""

from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Listing, Shading, Style
from shuc.assets.rules.values import is_limited, limits, penalised_hours
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline

_NEGLIGIBLE_PRICE = 1e-6


def rule_blocks(instance: Instance, schedule: Schedule, timeline: Timeline) -> list[Block]:
    rules = instance.system.rules
    if not len(rules):
        return []
    price = np.nan_to_num(schedule.rule_price)
    worth = instance.tree.probability @ abs(price)
    values = np.nan_to_num(schedule.rule_value)
    span = abs(values).max(axis=0)
    note = "Each in its own unit: the sum of its terms, its total so far, or its change."
    shading = Shading(np.zeros(len(rules)), span, ("Lowest", "Zero", "Highest"))
    meaning = "The saving from limits one unit higher, with every unit on or off as scheduled."
    return [
        _standing(instance, schedule, timeline),
        ByItem(
            "Values of rules",
            note,
            "own unit",
            Style.FINE,
            "Rule",
            rules.name,
            values,
            worth,
            shading,
        ),
        ByItem("Shadow prices", meaning, "per unit", Style.MONEY, "Rule", rules.name, price, worth),
    ]


def _standing(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    rules = instance.system.rules
    limited = is_limited(instance)
    low, high = limits(instance)
    missed = schedule.rule_violation * penalised_hours(instance)
    rows, scenarios = [], []
    for scenario, path in enumerate(timeline.paths):
        found: list[list[Any]] = []
        for rule in np.flatnonzero(limited.any(axis=0)):
            at = path[limited[path, rule]], rule
            value, price = schedule.rule_value[at], np.nan_to_num(schedule.rule_price[at])
            ends = [each if np.isfinite(each) else None for each in (low[at].min(), high[at].max())]
            binding = int(np.count_nonzero(abs(price) > _NEGLIGIBLE_PRICE))
            figures = [
                value.min(),
                value.max(),
                missed[at].sum(),
                binding,
                price[abs(price).argmax()],
            ]
            found.append([rules.name[rule], rules.over[rule], *ends, *figures])
        rows += sorted(found, key=lambda row: -row[-2])
        scenarios += [scenario] * len(found)
    columns = [("Rule", Style.TEXT), ("Over", Style.TEXT)]
    columns += [
        (name, Style.FINE) for name in ("Minimum", "Maximum", "Lowest", "Highest", "Missed by")
    ]
    columns += [("Periods that bind", Style.COUNT), ("Largest shadow price", Style.MONEY)]
    note = "Those that bind most often first. A negative price is that of a minimum."
    return Listing(
        "Rules against their limits", note, columns, rows, "None holds in this horizon.", scenarios
    )
