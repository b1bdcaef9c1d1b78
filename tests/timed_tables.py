"""When each row of a table is, by its `load_mw`: read as a case's series, and as a history."""

import numpy as np

from shuc.assets.kinds import LAYOUTS
from shuc.tables.calendar import Calendar
from shuc.tables.faults import Faults
from shuc.tables.hours import read_hours
from shuc.tables.measurements import read_measurements
from shuc.tables.periods import Timing
from shuc.tables.reading import read_table


def load_table(folder, text, minutes=60):
    (folder / "load.csv").write_text(text, encoding="utf-8")
    table = read_table(folder / "load.csv", LAYOUTS["load"], Faults())
    table.timing = Timing(minutes)
    return table


def as_series(folder, text, minutes=60):
    """Its time, or with no dates, its period."""
    table = load_table(folder, text, minutes)
    hours = read_hours(table, np.full(len(table), -1), Calendar())
    table.faults.raise_any()
    when = [hours.times[hour - 1] if hours.times else hour for hour in hours.hour.tolist()]
    return dict(zip(table.numbers("load").tolist(), when, strict=True))


def as_history(folder, text):
    (folder / "came.csv").write_text(text, encoding="utf-8")
    table = read_measurements(folder / "came.csv", "outcomes", Faults())
    loads = table.values[:, table.sites.index("load_mw")].tolist()
    return {load: table.clock.moment(row) for row, load in enumerate(loads)}
