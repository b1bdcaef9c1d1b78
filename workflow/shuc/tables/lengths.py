"""The lengths of unequal periods: from a series' column of minutes, or from its times."""

from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.limits import MAX_HOURS, MAX_PERIOD_MINUTES
from shuc.tables.calendar import Calendar
from shuc.tables.faults import Faults
from shuc.tables.hours import clock_of, read_hours, row_owners
from shuc.tables.table import Table
from shuc.tables.times.clock import MINUTE
from shuc.tables.times.reading import counted_field, filled_fields

LENGTH = "minutes"


def read_lengths(table: Table, follows_times: bool = False) -> tuple[int, ...]:
    """Empty where periods are equal, or cannot be told. Reading the series reports why.

    A period with no figure lasts until the next if the table has times, and else as long as usual.
    """
    if not (table.filled(LENGTH).any() or follows_times) or not len(table):
        return ()
    period, lengths = _periods(table)
    if follows_times and lengths is None and LENGTH not in table.cells:
        table.missing_column(LENGTH, "period_minutes is unequal, so add it, or dates and times")
    if not 0 < (count := period.max() + 1) <= MAX_HOURS:
        return ()
    lengths = np.full(count, float(table.timing.minutes)) if lengths is None else lengths
    given = table.optional_numbers(LENGTH)
    rows = np.flatnonzero(~np.isnan(given) & (period >= 0))[::-1]
    lengths[period[rows]] = given[rows]
    is_wrong = (lengths % 1 != 0) | (lengths < 1) | (lengths > MAX_PERIOD_MINUTES)
    for row in np.flatnonzero(is_wrong[period.clip(0)] & (period >= 0)).tolist():
        field = LENGTH if table.filled(LENGTH)[row] else filled_fields(table)[0]
        table.fault(row, field, f"a period must last whole minutes, from 1 to {MAX_PERIOD_MINUTES}")
    return tuple(np.where(is_wrong, table.timing.minutes, lengths).astype(int).tolist())


def _periods(table: Table) -> tuple[Ints, Floats | None]:
    """Each row's, from 0, and their lengths if the times tell."""
    quiet = replace(table.only(range(len(table))), faults=Faults(), reported_columns=set())
    if filled_fields(quiet) and not counted_field(quiet) and (clock := clock_of(quiet)):
        times, rows, period = np.unique(clock.steady, return_index=True, return_inverse=True)
        steps = np.diff(times)
        tell_lengths = not len(steps) or (clock.lengths[rows[:-1]] == steps).all()
        last = clock.lengths[rows[-1]] if tell_lengths else steps[-1]
        return period, np.append(steps, last) / MINUTE
    return read_hours(quiet, row_owners(quiet), Calendar()).hour - 1, None


def check_lengths(table: Table, hour: Ints) -> None:
    """Every row of a period, in any series, must give it the same length, or none."""
    if LENGTH not in table.cells:
        return
    given = table.optional_numbers(LENGTH)
    lengths = table.timing.minutes_at(hour) - table.timing.minutes_at(hour - 1)
    is_inside = (hour >= 1) & (hour <= (len(table.timing.lengths) or MAX_HOURS))
    for row in np.flatnonzero(is_inside & (abs(given - lengths) > 0)).tolist():
        remedy = (
            f"period {hour[row]} lasts {lengths[row]:g} minutes in the load: give it one length"
        )
        table.fault(row, LENGTH, remedy)
