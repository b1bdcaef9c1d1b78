"""The model's periods are hours. An instance with others is solved as its hourly equivalent.

That is a change of the unit of time, so each figure is scaled as its declared unit says. Power and
flows stay. Energy and water are sums over time, and rates and prices are divided by such sums.
"""

import re
from dataclasses import replace
from typing import Any, TypeVar

from shuc.assets.figures.naming import declared
from shuc.assets.instance import Instance
from shuc.tables.columns import columns_of
from shuc.tables.periods import HOUR, is_time

Declared = TypeVar("Declared")
_TIME_IN = {"h": 1.0, "MWh": 1.0, "hm": 1 / 3}


def hourly_equivalent(instance: Instance) -> Instance:
    """It has the same commitments, outputs and flows, at the same costs."""
    system = instance.system
    hours = system.period_hours
    if system.period_minutes == HOUR:
        return instance
    tables = {name: rescaled(table, hours) for name, table in system.tables_by_field().items()}
    varied = {
        (table, name): values * time_factor(declared(table)[name].unit or "1", hours)
        for (table, name), values in instance.varied.items()
    }
    return replace(
        rescaled(instance, hours),
        system=replace(rescaled(system, hours), period_minutes=HOUR, **tables),
        baseline=tuple(volume / hours for volume in instance.baseline),
        time_scale=hours,
        varied=varied,
    )


def rescaled(record: Declared, hours: float) -> Declared:
    """Its declared figures, with so many hours as the unit of time."""
    changed: Any = {
        name: getattr(record, name) * factor
        for name, each in columns_of(record).items()
        if not is_time(each) and (factor := time_factor(each.unit or "1", hours)) != 1
    }
    return replace(record, **changed) if changed else record  # type: ignore[type-var]


def time_factor(unit: str, hours: float) -> float:
    """What a figure in this unit is multiplied by, when so many hours become the unit of time."""
    terms = re.findall(r"([A-Za-z]+)(-?\d*)", unit)
    return float(hours ** -sum(_TIME_IN.get(base, 0) * int(power or 1) for base, power in terms))
