"""A dataset of an earlier format gains what later ones brought, as left out."""

from numbers import Real
from typing import Any

import xarray as xr

from shuc.assets.instance import Instance
from shuc.assets.joining import schedule_type, system_type
from shuc.assets.system import table_types
from shuc.formats.netcdf.files import FORMAT_VERSION, attribute, variable
from shuc.formats.netcdf.kinds import kinds_in
from shuc.tables.columns import PLAIN_FORMAT, Column, columns_of, when_absent


def upgraded(dataset: xr.Dataset) -> xr.Dataset:
    """A variable that its own format has stays missing, and is reported as such."""
    version = dataset.attrs.get("format_version")
    if not isinstance(version, Real) or float(version) >= FORMAT_VERSION:
        return dataset
    kinds = kinds_in(dataset)
    system = system_type(kinds)
    records: list[Any] = [system, *table_types(system).values()]
    if "node" in dataset.dims:
        records.append(Instance)
    if "thermal_on" in dataset:
        records.append(schedule_type(kinds))
    stored = dataset.variables
    variables = {}
    attributes = {"format_version": FORMAT_VERSION}
    for record in records:
        declared = columns_of(record).values()
        siblings = {c.header: stored[c.variable] for c in declared if c.variable in stored}
        for each in (each for each in declared if each.since > float(version)):
            values = when_absent(each, dataset.sizes, siblings)
            if not each.dims:
                attributes[each.variable] = attribute(dataset.attrs.get(each.variable, values))
            elif each.variable not in stored and _can_gain(dataset, record, each):
                variables[each.variable] = variable(
                    each.dims, values, each.meaning, each.unit or "1"
                )
    return (dataset.assign(variables) if variables else dataset).assign_attrs(attributes)


def _can_gain(dataset: xr.Dataset, record: Any, each: Column) -> bool:
    """Not if someone has added a late table in part, or has selected a dimension away."""
    is_late = getattr(record, "SINCE", 1) > PLAIN_FORMAT
    is_begun = is_late and dataset.sizes.get(record.DIMENSION, 0) > 0
    return not is_begun and all(dim in dataset.dims or dim not in dataset for dim in each.dims)
