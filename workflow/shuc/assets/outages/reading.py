"""Outages from a case's table."""

from types import SimpleNamespace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.items import item_names
from shuc.assets.outages.columns import OutageInput, Outages
from shuc.tables.layout import layout_of
from shuc.tables.names import NameIndex
from shuc.tables.spans import read_spans

LAYOUTS = (layout_of(Outages, item=("item",)),)


def read_outages(case: Case) -> OutageInput:
    """It comes after the units and the groups."""
    table = case.table("outages")
    is_sound = not case.faults
    units = case.parts["thermal"]
    labels = item_names(case.parts, case.parts["groups"]) if is_sound else np.zeros(0, np.str_)
    known = NameIndex("unit or group", [*units.name, *labels])
    items = [
        name if (at := known.find(name)) is None else known.names[at]
        for name in table.names("item").tolist()
    ]
    hours = read_spans(table, case.calendar, "outage")
    has_ended = hours["last_hour"] == 0
    if has_ended.any() and not case.faults:
        table.warn_once(np.flatnonzero(has_ended), "last_hour", "it is before the horizon")
        table = table.only(np.flatnonzero(~has_ended).tolist())
        items = np.array(items)[~has_ended].tolist()
        hours = {name: periods[~has_ended] for name, periods in hours.items()}
    outages = table.read(Outages, item=np.array(items, dtype=np.str_), **hours)
    # Where other tables are at fault, a name may be unknown only for that.
    if is_sound:
        system = SimpleNamespace(thermal=units, group_labels=lambda: labels)
        table.report(outages.joint_breaches(system))
        for late in np.flatnonzero(outages.first_hour > case.hours).tolist():
            table.warn(late, "first_hour", "the horizon has ended by then, so it changes nothing")
    return OutageInput(outages=outages)
