"""Outages from a case's table."""

from types import SimpleNamespace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.outages.columns import OutageInput, Outages
from shuc.base.arrays import Ints
from shuc.base.limits import MAX_WHOLE_NUMBER
from shuc.tables.layout import layout_of
from shuc.tables.names import NameIndex
from shuc.tables.periods import HOUR, in_periods
from shuc.tables.table import Table

LAYOUTS = (layout_of(Outages, item=("item",)),)


def read_outages(case: Case) -> OutageInput:
    """It comes after the units and the groups."""
    table, is_sound = case.table("outages"), not case.faults
    units, plants, groups = (case.parts[name] for name in ("thermal", "plants", "groups"))
    labels = np.zeros(0, dtype=np.str_)
    if is_sound and len(groups):
        labels = np.char.add(np.char.add(plants.name[groups.plant], "/"), groups.name)
    known = NameIndex("unit or group", [*units.name, *labels])
    items = [
        name if (at := known.find(name)) is None else known.names[at]
        for name in table.names("item").tolist()
    ]
    hours = _periods_touched(table)
    outages = table.read(Outages, item=np.array(items, dtype=np.str_), **hours)
    # Where other tables are at fault, a name may be unknown only for that.
    if is_sound:
        system = SimpleNamespace(thermal=units, group_labels=lambda: labels)
        table.report(outages.joint_breaches(system))
        for late in np.flatnonzero(outages.first_hour > case.hours).tolist():
            table.warn(late, "first_hour", "the horizon has ended by then, so it changes nothing")
    return OutageInput(outages=outages)


def _periods_touched(table: Table) -> dict[str, Ints]:
    """Hour h runs from h − 1 to h, and an outage takes every period that it has a part of."""
    minutes = table.period_minutes
    if minutes == HOUR:
        return {name: table.whole_numbers(name) for name in ("first_hour", "last_hour")}
    first = np.nan_to_num(in_periods(table.numbers("first_hour"), minutes, origin=1))
    for index in np.flatnonzero(first % 1 > 0)[:1].tolist():
        table.warn(index, "first_hour", "the outage starts with the period that this falls in")
    last = table.rounded_periods("last_hour", up=True)
    return {
        "first_hour": np.floor(first).clip(0, MAX_WHOLE_NUMBER).astype(np.int64),
        "last_hour": last,
    }
