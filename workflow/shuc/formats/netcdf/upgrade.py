"""A dataset of an earlier format gains what later ones brought, as left out."""

from numbers import Real
from typing import Any

import xarray as xr

from shuc.assets.instance import Instance
from shuc.assets.system import TABLES, Schedule, System
from shuc.formats.netcdf.files import FORMAT_VERSION, attribute, variable
from shuc.tables.columns import columns_of, when_absent


def upgraded(dataset: xr.Dataset) -> xr.Dataset:
    """A variable that its own format has stays missing, and is reported as such."""
    version = dataset.attrs.get("format_version")
    if not isinstance(version, Real) or float(version) >= FORMAT_VERSION:
        return dataset
    records: list[Any] = [System, *TABLES.values()]
    records += [Instance] * ("node" in dataset.dims) + [Schedule] * ("thermal_on" in dataset)
    variables, attributes = {}, {"format_version": FORMAT_VERSION}
    for record in records:
        declared = columns_of(record).values()
        siblings = {c.header: dataset[c.variable] for c in declared if c.variable in dataset}
        for each in (each for each in declared if each.since > float(version)):
            values = when_absent(each, dataset.sizes, siblings)
            if not each.dims:
                attributes[each.variable] = attribute(dataset.attrs.get(each.variable, values))
            elif each.variable not in dataset.variables:
                variables[each.variable] = variable(
                    each.dims, values, each.meaning, each.unit or "1"
                )
    return dataset.assign(variables).assign_attrs(attributes)
