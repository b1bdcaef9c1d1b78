"""Fuels from a case's table, and the units' names for them."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.fuels.columns import FuelInput, Fuels
from shuc.tables.layout import layout_of
from shuc.tables.names import NameIndex

LAYOUTS = (layout_of(Fuels),)


def read_fuels(case: Case) -> FuelInput:
    """It comes after the units."""
    table = case.table("fuels")
    fuels = table.read(Fuels)
    known = NameIndex("fuel", fuels.name, table.readable)
    units = case.parts["thermal"]
    if (unit_table := case.tables.get("thermal")) is None or not known.complete:
        return FuelInput(fuels=fuels)
    places = known.places(units.fuel)
    # A unit that burns nothing may have had its label since before there were fuels.
    is_label = (places < 0) & (units.fuel_fixed == 0) & (units.fuel_linear == 0)
    for unit in np.flatnonzero(is_label & (units.fuel != "")).tolist():
        unit_table.warn(unit, "fuel", f"it is not read, as {known.unknown(units.fuel[unit])}")
    names = np.where(
        places < 0, np.where(is_label, "", units.fuel), np.append(fuels.name, "")[places]
    )
    case.parts["thermal"] = units = replace(units, fuel=names)
    unit_table.report(fuels.unit_breaches(units))
    return FuelInput(fuels=fuels)
