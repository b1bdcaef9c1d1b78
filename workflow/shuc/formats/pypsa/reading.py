"""A network, kind by kind, as the tables of a case."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shuc.formats.case.draft import Draft
from shuc.formats.pypsa.branches import BASE_MVA, add_line, add_link, add_transformer, line_types
from shuc.formats.pypsa.generators import add_generator
from shuc.formats.pypsa.network import Component, Network
from shuc.formats.pypsa.refusals import refuse_the_rest
from shuc.formats.pypsa.storage import add_storage_unit, add_store
from shuc.formats.pypsa.totals import ACCOUNTS, Outputs, add_totals
from shuc.tables.faults import shown, suggestion

# An infinite size is so many times all that is finite, for losses and other loads.
_MARGIN = 100


def read_network(network: Network) -> Draft:
    """With fixed plant, PyPSA's scenarios share nothing."""
    faults = network.faults
    refuse_the_rest(network)
    if faults:
        faults.raise_any()
    minutes = 60 * network.hours
    draft = Draft(np.append(0, network.hours.cumsum()))
    draft.settings |= {"deficit_cost": np.inf, "base_mva": BASE_MVA}
    draft.settings["first_stage_hours"] = 0 if network.probabilities else draft.edges[-1]
    if network.probabilities:
        draft.settings["scenarios"] = "joint"
    if not np.ptp(minutes):
        draft.settings["period_minutes"] = minutes[0].round()

    def each_of(kind: str, add: Callable[[Component], Any]) -> None:
        for own in network.components(kind):
            with faults.gathering():
                add(own)

    buses = {own.name: own for own in network.components("buses")}
    loads = {name: np.zeros(network.shape) for name in buses}
    each_of("loads", partial(_add_load, loads))
    unlimited = _unlimited(network, loads)
    outputs: Outputs = []
    each_of("generators", lambda own: outputs.append((own, add_generator(draft, own, unlimited))))
    each_of("storage_units", partial(add_storage_unit, draft, unlimited=unlimited))
    each_of("stores", partial(add_store, draft, unlimited=unlimited))
    each_of("links", partial(add_link, draft, unlimited=unlimited))
    each_of("lines", partial(add_line, draft, buses=buses, types=line_types(network)))
    each_of("transformers", partial(add_transformer, draft))
    add_totals(draft, network, outputs, unlimited)
    if any(cells["bus"] == ACCOUNTS for _, cells in draft.rows.get("trades", ())):
        loads[ACCOUNTS] = np.zeros(network.shape)
    for name in loads:
        draft.add(
            "buses", buses[name].place if name in buses else network.place, name=name, load_weight=1
        )
    if faults:
        faults.raise_any()
    draft.series["load"] = loads
    times = _timestamps(network) | ({"minutes": minutes.round()} if np.ptp(minutes) else {})
    draft.lay_series(times, network.probabilities)
    return draft


def _add_load(loads: dict[str, Any], own: Component) -> None:
    if (bus := own.text("bus")) not in loads:
        raise own.fault("bus", f"there is no bus {shown(bus)}: {suggestion(bus, loads)}")
    loads[bus] -= own.figure("sign", -1) * own.figure("p_set", 0)


def _unlimited(network: Network, loads: dict[str, Any]) -> float:
    sizes = [
        network.figures(kind, "p_nom", 0)[0, 0] for kind in ("generators", "storage_units", "links")
    ]
    finite = sum(each[np.isfinite(each)].sum() for each in sizes)
    return float(_MARGIN * (1 + finite + sum(abs(load).max() for load in loads.values())))


def _timestamps(network: Network) -> dict[str, Any]:
    """Only where they are as far apart as the periods are long."""
    labels = network.dataset.variables.get(
        "snapshots_snapshot", network.dataset.variables.get("snapshots")
    )
    if labels is None or labels.dtype.kind != "M":
        return {}
    steps = np.diff(labels.values) / np.timedelta64(1, "h")
    if not np.allclose(steps, network.hours[:-1]):
        return {}
    return {
        "timestamp": pd.DatetimeIndex(labels.values).strftime("%Y-%m-%d %H:%M:%S").to_numpy(str)
    }
