"""A dataset gives its times in hours, whatever its periods are."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from numbers import Real

import xarray as xr

from shuc.assets.system import System, table_types
from shuc.tables.columns import columns_of
from shuc.tables.periods import HOUR, in_hours, in_periods, is_time


def period_minutes(dataset: xr.Dataset) -> int:
    """An hour stands in for a figure that is reported as a fault."""
    minutes = dataset.attrs.get("period_minutes")
    return int(float(minutes)) if isinstance(minutes, Real) and 1 <= float(minutes) < 1e6 else HOUR


def with_times_in_hours(dataset: xr.Dataset, record: type[System]) -> xr.Dataset:
    return _converted(dataset, record, to_hours=True)


def with_times_in_periods(dataset: xr.Dataset, record: type[System]) -> xr.Dataset:
    """What is missing, no number or no whole number is left for the later checks to name."""
    return _converted(dataset, record, to_hours=False)


def _converted(dataset: xr.Dataset, record: type[System], to_hours: bool) -> xr.Dataset:
    if (minutes := period_minutes(dataset)) == HOUR:
        return dataset
    convert = in_hours if to_hours else in_periods
    variables = {}
    attributes = {}
    parts = (record, *table_types(record).values())
    for each in (each for part in parts for each in columns_of(part).values() if is_time(each)):
        if not each.dims and isinstance(value := dataset.attrs.get(each.variable), Real):
            attributes[each.variable] = convert(value, minutes) + 0
        elif each.variable in dataset.variables and dataset[each.variable].dtype.kind in "iuf":
            old = dataset.variables[each.variable]
            new = convert(old.to_numpy(), minutes, each.origin)
            variables[each.variable] = xr.Variable(old.dims, new, old.attrs)
    return dataset.assign(variables).assign_attrs(attributes)


def step_faults(system: System) -> Iterator[str]:
    """Fewer hours leave one jump among the timestamps."""
    times = [datetime.fromisoformat(stamp).replace(tzinfo=None) for stamp in system.timestamps]
    steps = {after - before for before, after in pairwise(times)}
    period = timedelta(minutes=system.period_minutes)
    if system.period_minutes != HOUR and len(times) > 2 and period not in steps:
        yield f"no step of timestamp is period_minutes, {system.period_minutes}: edit or drop it"
