"""A dataset gives its times in hours, whatever its periods are."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from numbers import Real

import numpy as np
import xarray as xr

from shuc.assets.system import System, table_types
from shuc.base.limits import MAX_PERIOD_MINUTES
from shuc.tables.columns import columns_of
from shuc.tables.periods import HOUR, Timing, is_time

LENGTHS = "period_length"


def timing_of(dataset: xr.Dataset) -> Timing:
    """Hourly where the dataset's own periods are faulty, which other checks report."""
    if LENGTHS in dataset.variables and not any(length_faults(dataset)):
        return Timing(HOUR, tuple(dataset[LENGTHS].to_numpy().astype(int).tolist()))
    minutes = dataset.attrs.get("period_minutes")
    is_sound = isinstance(minutes, Real) and 1 <= float(minutes) < 1e6
    return Timing(int(float(minutes or 0))) if is_sound else Timing()


def length_faults(dataset: xr.Dataset) -> Iterator[str]:
    if (lengths := dataset.variables.get(LENGTHS)) is None:
        return
    if lengths.dims != ("period",):
        yield f"{LENGTHS} must run along period"
    elif not np.isin(lengths.to_numpy(), np.arange(MAX_PERIOD_MINUTES) + 1).all():
        yield f"{LENGTHS} must hold whole minutes, from 1 to {MAX_PERIOD_MINUTES}"
    elif dataset.attrs.get("period_minutes") != HOUR:
        yield f"the attribute period_minutes must be {HOUR} beside {LENGTHS}: edit that instead"


def with_times_in_hours(dataset: xr.Dataset, record: type[System]) -> xr.Dataset:
    return _converted(dataset, record, to_hours=True)


def with_times_in_periods(dataset: xr.Dataset, record: type[System]) -> xr.Dataset:
    """What is missing, no number or no whole number is left for the later checks to name."""
    return _converted(dataset, record, to_hours=False)


def _converted(dataset: xr.Dataset, record: type[System], to_hours: bool) -> xr.Dataset:
    if (timing := timing_of(dataset)).is_hourly:
        return dataset
    convert = timing.filed if to_hours else timing.held
    variables = {}
    attributes = {}
    parts = (record, *table_types(record).values())
    for each in (each for part in parts for each in columns_of(part).values() if is_time(each)):
        if not each.dims and isinstance(value := dataset.attrs.get(each.variable), Real):
            attributes[each.variable] = convert(value, each) + 0
        elif each.variable in dataset.variables and dataset[each.variable].dtype.kind in "iuf":
            old = dataset.variables[each.variable]
            new = convert(old.to_numpy(), each)
            variables[each.variable] = xr.Variable(old.dims, new, old.attrs)
    return (dataset.assign(variables) if variables else dataset).assign_attrs(attributes)


def step_faults(system: System) -> Iterator[str]:
    """Fewer hours leave one jump among the timestamps."""
    times = [datetime.fromisoformat(stamp).replace(tzinfo=None) for stamp in system.timestamps]
    steps = {after - before for before, after in pairwise(times)}
    period = timedelta(minutes=system.period_minutes)
    if system.period_minutes != HOUR and len(times) > 2 and period not in steps:
        yield f"no step of timestamp is period_minutes, {system.period_minutes}: edit or drop it"
