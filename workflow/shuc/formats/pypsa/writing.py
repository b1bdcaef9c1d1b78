"""A result's dispatch, status, flows, levels and prices, in a copy of its network."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.formats.pypsa.branches import backward_name
from shuc.formats.pypsa.generators import RENEWABLE, UNIT, table_of
from shuc.formats.pypsa.network import Component, Network
from shuc.structure.tree import Tree

# Those of an earlier solve would not go with this one's.
_RESULTS = re.compile(
    r"\w+_t_(p|q|p\d|q\d|e|status|start_up|shut_down|spill|p_store|p_dispatch|state_of_charge"
    r"|marginal_price|v_ang|v_mag_pu|mu_\w+)(_i)?|global_constraints_mu"
)
_Found = Iterator[tuple[Component, str, Floats]]


def solved_network(network: Network, result: xr.Dataset, tree: Tree) -> xr.Dataset:
    """Scenarios that the network lacks are written as their mean."""
    paths = tree.paths()
    probabilities = tree.probability[tree.leaves]
    if paths.shape[1] != network.shape[1] or (
        network.probabilities and len(paths) != network.shape[0]
    ):
        raise InputError(
            f"{network.place}: it has {network.shape[1]} snapshots in {network.shape[0]} "
            f"scenarios, but the result has {paths.shape[1]} in {len(paths)}: "
            "give the network that was solved"
        )
    if len(paths) > network.shape[0]:
        network.faults.warn(f"{network.place}: it has no scenarios, so it gets their mean")
    series: dict[str, dict[str, Floats]] = defaultdict(dict)
    for own, field, values in _results(network, _Columns(result, paths)):
        written = values if network.probabilities else probabilities @ values
        series[f"{own.kind}_t_{field}"][own.name] = written
    solved = network.dataset.drop_vars(
        [n for n in network.dataset.variables if _RESULTS.fullmatch(str(n))]
    )
    axes = ("scenario", "snapshots") if network.probabilities else ("snapshots",)
    for name, columns in series.items():
        values = np.stack(list(columns.values()), axis=-1).astype(float)
        array = xr.DataArray(
            values, {f"{name}_i": np.array(list(columns), object)}, (*axes, f"{name}_i")
        )
        solved[name] = array.transpose("snapshots", ...)
    attributes = {key: value for key, value in solved.attrs.items() if "_objective" not in key}
    solved.attrs = attributes | {
        "network__objective": result.attrs["upper_bound"],
        "network__objective_constant": 0.0,
    }
    return solved


class _Columns:
    """An item's values, by (scenario, snapshot)."""

    def __init__(self, result: xr.Dataset, paths: np.ndarray) -> None:
        self._result = result
        self._paths = paths

    def has(self, variable: str, name: str) -> bool:
        return (
            variable in self._result
            and name in self._result.indexes[self._result[variable].dims[1]]
        )

    def of(self, variable: str, own: Component, name: str = "") -> Floats:
        name = name or own.item
        if not self.has(variable, name):
            raise InputError(f"{own.place}: the result lacks it: give the network that was solved")
        stored = self._result.variables[variable]
        return np.asarray(
            stored.values[self._paths, self._result.indexes[stored.dims[1]].get_loc(name)]
        )


def _results(network: Network, columns: _Columns) -> _Found:
    scale = np.where(network.cost_scale > 0, network.cost_scale, np.nan)
    for own in network.components("buses"):
        yield own, "marginal_price", columns.of("price", own) / scale
    for own in network.components("generators"):
        yield from _generator(own, columns)
    for kind, level in (("storage_units", "state_of_charge"), ("stores", "e")):
        for own in network.components(kind):
            given, taken = (columns.of(f"storage_{way}", own) for way in ("discharge", "charge"))
            yield own, "p", given - taken
            yield own, level, columns.of("storage_energy", own)
            if kind == "storage_units":
                yield from ((own, "p_dispatch", given), (own, "p_store", taken))
                if own.figure("inflow", 0).any():
                    yield own, "spill", columns.of("storage_spill", own)
    for own in network.components("links"):
        flow = columns.of("link_flow", own)
        efficiency = own.figure("efficiency", 1)
        if columns.has("link_flow", backward_name(own)):
            flow = flow - columns.of("link_flow", own, backward_name(own)) / efficiency
        yield from ((own, "p0", flow), (own, "p1", -efficiency * flow))
    for kind in ("lines", "transformers"):
        for own in network.components(kind):
            if own.number("num_parallel", 1) or not own.text("type"):
                flow = columns.of("line_flow", own)
                yield from ((own, "p0", flow), (own, "p1", -flow))


def _generator(own: Component, columns: _Columns) -> _Found:
    variable = {UNIT: "thermal_power", RENEWABLE: "renewable_power"}.get(
        table_of(own), "trade_power"
    )
    yield own, "p", columns.of(variable, own) / own.number("sign", 1)
    if own.number("committable", 0):
        yield own, "status", columns.of("thermal_on", own)
