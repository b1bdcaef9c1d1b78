"""Water beyond the horizon: what was released before it, and what is left after it."""

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import FutureCosts, PastOutflows
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.tables.headers import item_column
from shuc.tables.layout import Layout, in_tables
from shuc.tables.names import header_key
from shuc.tables.periods import HOUR, period_words

_CUT = in_tables(FutureCosts)
FUTURE_COST_LAYOUT = Layout(
    {"constant": "constant"},
    FutureCosts.FILE,
    item=(),
    text=(),
    quantities={"constant": _CUT["constant"]},
    item_kind="plant",
    per_item=_CUT["slope"],
)


def read_past_outflows(case: Case, plants: PlantTable) -> PastOutflows:
    table = case.table(PastOutflows.FILE)
    plant, hours = table.lookup("plant", plants.directory), table.whole_periods("hours_before")
    minutes = table.period_minutes
    if len(table) and minutes < HOUR and not (hours * minutes % HOUR).any():
        table.faults.warn(
            f"{table.source}: its rows are {period_words(minutes)}, not hours: those between them "
            "take initial_outflow_m3s"
        )
    outflow = table.metered("outflow", table.numbers("outflow"))
    return table.read(PastOutflows, plant=plant, hours_before=hours, outflow=outflow)


def read_future_costs(case: Case, plants: PlantTable) -> FutureCosts:
    names = plants.directory
    table = case.table(FutureCosts.FILE, items=names)
    slope = np.zeros((len(table), len(names)))
    for plant, name in enumerate(names.names if len(table) else ()):
        if header_key(name) == "constant":
            plants.table.fault(plant, "name", f"{table.source} has that column: use another name")
        elif name and item_column(names, plant) in table.cells:
            slope[:, plant] = table.numbers(item_column(names, plant), 0.0)
    if len(table) and table.readable and not table.faults and not slope.any():
        table.faults.warn(f"{table.source}: no cut has a slope, so water has no value")
    return FutureCosts(table.numbers("constant"), slope)
