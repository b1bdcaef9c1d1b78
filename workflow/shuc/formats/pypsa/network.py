"""A network's components, with the defaults that its file leaves out, and its time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS, MAX_PERIOD_MINUTES, check_node_items
from shuc.tables.faults import Faults, shown
from shuc.tables.names import folded

WORDS = {
    "generators": "Generator",
    "storage_units": "StorageUnit",
    "stores": "Store",
    "links": "Link",
    "lines": "Line",
    "transformers": "Transformer",
    "global_constraints": "GlobalConstraint",
}
"""The kinds that become items, whose names must differ."""
_OTHER_WORDS = {"buses": "Bus", "loads": "Load", "carriers": "Carrier", "processes": "Process"}
_AXES = ("scenario", "snapshots")


class Network:
    """Its figures are shaped (scenario, snapshot), with one scenario if it has none."""

    def __init__(self, dataset: xr.Dataset, place: str, faults: Faults) -> None:
        self.dataset = dataset
        self.place = place
        self.faults = faults
        self.shape = tuple(dataset.sizes.get(axis, 1) for axis in _AXES)
        if not 0 < self.shape[1] <= MAX_HOURS:
            raise InputError(f"{place}: it must have from 1 to {MAX_HOURS:,} snapshots")
        items = sum(len(self.names(kind)) for kind in (*WORDS, "buses"))
        check_node_items(place, self.shape[0] * self.shape[1], items)
        self._figures: dict[tuple[str, str, str], Floats] = {}
        self._uses = Counter(folded(name) for kind in WORDS for name in self.names(kind))

    def names(self, kind: str) -> list[str]:
        names = self.dataset.variables.get(f"{kind}_i")
        return [] if names is None else [str(name) for name in names.values]

    def components(self, kind: str) -> Iterator["Component"]:
        """Those that are active."""
        for index, name in enumerate(self.names(kind)):
            is_shared = kind in WORDS and self._uses[folded(name)] > 1
            own = Component(self, kind, index, name, f"{WORDS[kind]} {name}" if is_shared else name)
            if own.number("active", 1):
                yield own

    def figures(self, kind: str, field: str, default: float) -> Floats:
        """Shaped (scenario, snapshot, component). A series overrides the fixed figure."""
        if (key := (kind, field, repr(default))) not in self._figures:
            fixed, timed = f"{kind}_{field}", f"{kind}_t_{field}"
            names = self.names(kind)
            values = (
                self._numbers(fixed, f"{kind}_i") if fixed in self.dataset else np.array(np.nan)
            )
            values = np.where(np.isnan(values), default, values)
            values = np.broadcast_to(values, (*self.shape, len(names)))
            if timed in self.dataset and f"{timed}_i" in self.dataset:
                places = pd.Index(names).get_indexer(pd.Index(self.names(timed)))
                series = self._numbers(timed, f"{timed}_i")[..., places >= 0]
                values = values.copy()
                values[..., places[places >= 0]] = np.where(np.isnan(series), default, series)
            self._figures[key] = values
        return self._figures[key]

    def _numbers(self, name: str, last: str) -> Floats:
        variable = self.dataset.variables[name]
        try:
            shaped = variable.set_dims(
                [*(axis for axis in (*_AXES, last) if axis not in variable.dims), *variable.dims]
            )
            values = shaped.transpose(*_AXES, last).values
            if values.dtype.kind in "OU":
                words = {"": np.nan, "True": 1, "False": 0}
                values = np.array([words.get(each, each) for each in values.ravel()]).reshape(
                    values.shape
                )
            return np.asarray(values, dtype=float)
        except (ValueError, TypeError):
            raise InputError(
                f"{self.place}: {name} must have a number for each component"
            ) from None

    def weights(self, which: str) -> Floats:
        """By snapshot."""
        name = (
            f"snapshots_{which}" if f"snapshots_{which}" in self.dataset else "snapshots_weightings"
        )
        values = (
            self._numbers(name, "one")[0, :, 0] if name in self.dataset else np.ones(self.shape[1])
        )
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f"{self.place}: the snapshots' weights for {which} must be 0 or more")
        return values

    @cached_property
    def hours(self) -> Floats:
        """Each period's. Only stores need them to be the weights, so others may count snapshots."""
        minutes = 60 * self.weights("stores")
        fits = np.allclose(minutes, minutes.round(), rtol=1e-9, atol=0)
        fits = fits and minutes.min() > 0 and minutes.max() <= MAX_PERIOD_MINUTES
        if not (self.names("storage_units") or self.names("stores")):
            has_times = any(
                self.figures("generators", f"min_{way}_time", 0).max(initial=0) > 1
                for way in ("up", "down")
            )
            if not fits or (has_times and np.ptp(minutes)):
                self.faults.warn(
                    f"{self.place}: each snapshot counts as an hour, with its weights in the costs"
                )
                return np.ones(len(minutes))
        if not fits:
            raise InputError(
                f"{self.place}: the weights for stores must be whole minutes, up to 24 hours"
            )
        return minutes.round() / 60

    @cached_property
    def cost_scale(self) -> Floats:
        return self.weights("objective") / self.hours

    @cached_property
    def probabilities(self) -> dict[str, float]:
        """By scenario. Empty if it has none."""
        if "scenario" not in self.dataset.sizes:
            return {}
        count = self.shape[0]
        weights = self.dataset.get("scenario_weight", xr.DataArray(np.full(count, 1 / count)))
        return dict(
            zip(map(str, self.dataset["scenario"].values), weights.values.tolist(), strict=True)
        )


@dataclass(frozen=True)
class Component:
    """`item` is its name in the case: its own, unless another kind has that too."""

    network: Network
    kind: str
    index: int
    name: str
    item: str

    @property
    def place(self) -> str:
        return f"{self.network.place}, {(WORDS | _OTHER_WORDS)[self.kind]} {shown(self.name)}"

    def fault(self, field: str, remedy: str) -> InputError:
        return InputError(f"{self.place}: {field}: {remedy}")

    def figure(self, field: str, default: float = np.nan) -> Floats:
        return self.network.figures(self.kind, field, default)[..., self.index]

    def cost(self, field: str) -> Floats:
        """For each hour of a period."""
        return self.figure(field, 0) * self.network.cost_scale

    def share(self, field: str, default: float, size: Floats) -> Floats:
        """A per-unit figure times `size`. A share of 0 gives 0, even of an infinite size."""
        share = self.figure(field, default)
        return np.asarray(share * np.where(share == 0, 0, size))

    def number(self, field: str, default: float = np.nan) -> float:
        return self.one(field, self.figure(field, default))

    def one(self, field: str, values: Any) -> float:
        first = float(np.ravel(values)[0])
        if not ((values == first) | (np.isnan(values) & np.isnan(first))).all():
            raise self.fault(field, "it differs among snapshots or scenarios: give it one value")
        return first

    def text(self, field: str, default: str = "") -> str:
        variable = self.network.dataset.variables.get(f"{self.kind}_{field}")
        if variable is None:
            return default
        own = np.take(variable.values, self.index, variable.dims.index(f"{self.kind}_i"))
        texts = {"" if pd.isna(each) else str(each) for each in np.ravel(own)}
        if len(texts) > 1:
            raise self.fault(field, "it differs among scenarios: give it one value")
        return texts.pop() or default
