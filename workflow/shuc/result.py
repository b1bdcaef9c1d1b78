"""What a solve found, and its form as a dataset."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from shuc.base.arrays import Floats
from shuc.data import netcdf
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule


@dataclass(frozen=True)
class Summary:
    """The fields of `--json`. A bound or gap that is not known is None."""

    strategy: str
    formulation: str
    easy: bool
    solver: str
    status: str
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    seconds: float
    cpu_seconds: float
    oracle_seconds: float
    iterations: int
    dual_variables: int
    resumed: bool
    dual_ceiling: float | None = None
    first_schedule_seconds: float | None = None


@dataclass(frozen=True)
class Step:
    """One row of the history. A value that is not known is NaN."""

    phase: str
    seconds: float
    bound: float
    lower_bound: float
    dual_ceiling: float
    upper_bound: float


@dataclass(frozen=True)
class Multipliers:
    """The multipliers of one relaxed family, with the dimensions that they run along."""

    dims: tuple[str, ...]
    values: Floats
    units: str


@dataclass(frozen=True)
class Result:
    summary: Summary
    history: list[Step]
    schedule: Schedule | None = None
    multipliers: dict[str, Multipliers] = field(default_factory=dict)


_STEP_NAMES = {
    "phase": ("the part of the algorithm that took the step", "1"),
    "seconds": ("wall time since the solve began", "s"),
    "bound": ("the step's own lower bound", "currency"),
    "lower_bound": ("best lower bound so far", "currency"),
    "dual_ceiling": ("least upper bound on the Lagrangian dual so far", "currency"),
    "upper_bound": ("cost of the best checked schedule so far", "currency"),
}
_MULTIPLIER = "multiplier_"


def result_to_dataset(instance: Instance, result: Result) -> xr.Dataset:
    variables = {}
    for name, (long_name, units) in _STEP_NAMES.items():
        values = [getattr(step, name) for step in result.history]
        column = np.array(values, dtype=np.str_ if name == "phase" else np.float64)
        variables[f"history_{name}"] = netcdf.variable(("step",), column, long_name, units)
    for name, family in result.multipliers.items():
        long_name = f"multiplier of {name.replace('_', ' ')}, weighted by probability"
        variables[_MULTIPLIER + name] = netcdf.variable(
            family.dims, family.values, long_name, family.units
        )
    if result.schedule is not None:
        variables |= netcdf.stored_variables(result.schedule)
    # NetCDF attributes hold neither None nor booleans.
    attributes = {
        name: math.nan if value is None else int(value) if isinstance(value, bool) else value
        for name, value in asdict(result.summary).items()
    }
    dataset = netcdf.instance_to_dataset(instance).assign(variables)
    return dataset.assign_attrs(attributes, kind="result")


def dataset_to_summary(dataset: xr.Dataset) -> Summary:
    values: dict[str, Any] = {}
    for name, kind in Summary.__annotations__.items():
        # Format 1 lacks the fields that have a default.
        stored = (
            dataset.attrs.get(name, math.nan) if hasattr(Summary, name) else dataset.attrs[name]
        )
        if kind in (str, bool, int, float):
            values[name] = kind(stored)
        else:
            values[name] = None if math.isnan(stored) else float(stored)
    return Summary(**values)


def dataset_to_schedule(dataset: xr.Dataset) -> Schedule | None:
    if "thermal_on" not in dataset:
        return None
    return Schedule(**netcdf.stored_arrays(dataset, Schedule))


def dataset_to_result(dataset: xr.Dataset) -> Result:
    columns = [dataset[f"history_{name}"].to_numpy().tolist() for name in _STEP_NAMES]
    multipliers = {
        str(name).removeprefix(_MULTIPLIER): Multipliers(
            tuple(map(str, family.dims)), family.to_numpy(), family.attrs["units"]
        )
        for name, family in dataset.data_vars.items()
        if str(name).startswith(_MULTIPLIER)
    }
    history = [Step(*row) for row in zip(*columns, strict=True)]
    return Result(dataset_to_summary(dataset), history, dataset_to_schedule(dataset), multipliers)
