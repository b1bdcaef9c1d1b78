"""Results to datasets and back, and a verdict as a dataset."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from shuc.assets.instance import Instance
from shuc.assets.joining import schedule_type
from shuc.base.limits import MAX_MAGNITUDE
from shuc.formats.netcdf.datasets import (
    instance_to_dataset,
    raise_faults,
    stored_arrays,
    stored_variables,
)
from shuc.formats.netcdf.files import attribute, variable
from shuc.formats.netcdf.kinds import kinds_in
from shuc.result import INDEX, Effort, Multipliers, Result, Step, Summary
from shuc.tables.columns import columns_of
from shuc.verify.verdict import Verdict

_VERDICT_COLUMNS = {"constraint": np.str_, "item": np.str_, "node": np.int64, "size": np.float64}
_MULTIPLIER = "multiplier_"
_LISTS = {Step: ("history_", "step"), Effort: ("method_", "method")}
"""By the class of a list's rows: the prefix of its variables, and their dimension."""


def _listed(record: type, rows: list[Any]) -> dict[str, xr.Variable]:
    prefix, dim = _LISTS[record]
    return {
        prefix + name: variable(
            (dim,),
            np.array([getattr(row, name) for row in rows], dtype=each.type),
            each.meaning,
            each.unit or "1",
        )
        for name, each in columns_of(record).items()
    }


def _rows(dataset: xr.Dataset, record: type) -> list[Any]:
    prefix, _ = _LISTS[record]
    columns = [dataset[prefix + name].to_numpy().tolist() for name in columns_of(record)]
    return [record(*row) for row in zip(*columns, strict=True)]


def result_to_dataset(instance: Instance, result: Result) -> xr.Dataset:
    variables = _listed(Step, result.history)
    if result.efforts:
        variables |= _listed(Effort, result.efforts)
    for name, family in result.multipliers.items():
        long_name = f"multiplier of {name.replace('_', ' ')}, weighted by probability"
        long_name = f"index of the {name.replace('_', ' ')}" if family.units == INDEX else long_name
        variables[_MULTIPLIER + name] = variable(
            family.dims, family.values, long_name, family.units
        )
    if result.schedule is not None:
        variables |= stored_variables(result.schedule, instance.system.format())
    attributes = {name: attribute(value) for name, value in asdict(result.summary).items()}
    dataset = instance_to_dataset(instance).assign(variables)
    return dataset.assign_attrs(attributes, kind="result")


def dataset_to_summary(dataset: xr.Dataset) -> Summary:
    values: dict[str, Any] = {}
    for name, kind in Summary.__annotations__.items():
        stored = _stated(dataset, name)
        if kind in (str, bool, int, float):
            values[name] = kind(stored)
        else:
            values[name] = None if math.isnan(stored) else float(stored)
    return Summary(**values)


def _stated(dataset: xr.Dataset, name: str) -> Any:
    """Format 1 lacks the fields that have a default."""
    return dataset.attrs.get(name, math.nan if hasattr(Summary, name) else None)


def _summary_faults(dataset: xr.Dataset) -> Iterator[str]:
    for name, kind in Summary.__annotations__.items():
        value = _stated(dataset, name)
        if value is None:
            yield f"the attribute {name} is missing: write the file again"
        elif wanted := _unmet(value, kind):
            yield f"the attribute {name} is {value}: it must be {wanted}"


def _unmet(value: Any, kind: object) -> str | None:
    """What a summary's field must be, if `value` is not that."""
    if kind is str:
        return None if isinstance(value, str) and value else "text"
    number = float(value) if isinstance(value, Real | np.bool_) else math.inf
    if kind is bool:
        return None if number in (0, 1) else "0 or 1"
    if kind is int:
        return None if 0 <= number <= MAX_MAGNITUDE and number.is_integer() else "a count"
    if kind is float:
        return None if 0 <= number <= MAX_MAGNITUDE else "a number of seconds"
    return "a finite number, or NaN if it is not known" if math.isinf(number) else None


def _list_faults(dataset: xr.Dataset, record: type) -> Iterator[str]:
    prefix, dim = _LISTS[record]
    for name, each in columns_of(record).items():
        found = dataset.variables.get(prefix + name)
        if found is None or found.dims != (dim,):
            yield f"{prefix}{name} must be a variable along {dim}: write the file again"
        elif each.type is not str and (found.dtype.kind not in "iuf" or np.isinf(found).any()):
            yield f"{prefix}{name} must hold finite numbers, or NaN where they are not known"


def dataset_to_result(dataset: xr.Dataset) -> Result:
    has_efforts = "method" in dataset.dims
    faults = [*_summary_faults(dataset), *_list_faults(dataset, Step)]
    if has_efforts:
        faults += _list_faults(dataset, Effort)
    raise_faults(dataset, faults)
    multipliers = {
        str(name).removeprefix(_MULTIPLIER): Multipliers(
            tuple(map(str, family.dims)), family.to_numpy(), family.attrs["units"]
        )
        for name, family in dataset.variables.items()
        if str(name).startswith(_MULTIPLIER) and name in dataset.data_vars
    }
    efforts = _rows(dataset, Effort) if has_efforts else []
    record = schedule_type(kinds_in(dataset))
    schedule = record(**stored_arrays(dataset, record)) if "thermal_on" in dataset else None
    return Result(dataset_to_summary(dataset), _rows(dataset, Step), schedule, multipliers, efforts)


def verdict_to_dataset(verdict: Verdict) -> xr.Dataset:
    variables = {}
    groups = [
        ("", "violation", verdict.violations, "that of the constraint"),
        ("unserved_", "unserved", verdict.unserved_load, "MW"),
        ("missed_", "missed", verdict.missed_targets, "hm3"),
        ("unreleased_", "unreleased", verdict.missed_outflows, "hm3"),
        ("surplus_", "surplus", verdict.surplus, "MW"),
        ("unreserved_", "unreserved", verdict.missing_reserve, "MW"),
    ]
    if others := [miss for misses in verdict.other_misses.values() for miss in misses]:
        groups.append(("other_", "other", others, "that of the constraint"))
    for prefix, dim, rows, units in groups:
        for name, kind in _VERDICT_COLUMNS.items():
            if name != "constraint" or dim in ("violation", "other"):
                values: np.ndarray = np.array([getattr(row, name) for row in rows], dtype=kind)
                unit = units if name == "size" else "1"
                variables[prefix + name] = variable((dim,), values, f"{dim}: {name}", unit)
    return xr.Dataset(variables, attrs={"passed": int(verdict.passed), "cost": verdict.cost})
