"""Lines, transformers and links."""

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.case.draft import Draft
from shuc.formats.pypsa.generators import add_ramps, output_range
from shuc.formats.pypsa.line_types import STANDARD_TYPES
from shuc.formats.pypsa.network import Component, Network
from shuc.tables.faults import shown, suggestion

BASE_MVA = 100.0
# A limit must be positive, and no solver can tell this from none.
_NO_FLOW_MW = 1e-9


def line_types(network: Network) -> dict[str, tuple[float, float]]:
    ohms = (network.figures("line_types", f"{each}_per_length", 0)[0, 0] for each in "rx")
    return STANDARD_TYPES | dict(
        zip(network.names("line_types"), zip(*ohms, strict=True), strict=True)
    )


def add_line(
    draft: Draft, own: Component, buses: dict[str, Component], types: dict[str, tuple[float, float]]
) -> None:
    """In an island that is not AC, flows divide by resistance."""
    if (bus := buses.get(own.text("bus0"))) is None:
        raise own.fault("bus0", f"there is no bus {shown(own.text('bus0'))}")
    is_ac = bus.text("carrier", "AC") == "AC"
    if not (kind := own.text("type")):
        ohms = own.number("x" if is_ac else "r", 0)
    elif kind not in types:
        raise own.fault("type", f"{shown(kind)} is not known: {suggestion(kind, types)}")
    elif parallel := own.number("num_parallel", 1):
        resistance, reactance = types[kind]
        ohms = (reactance if is_ac else resistance) * own.number("length", 0) / parallel
    else:
        return
    if not (voltage := bus.number("v_nom", 1)):
        raise bus.fault("v_nom", "it must not be 0")
    _add_branch(draft, own, ohms / voltage**2, 0)


def add_transformer(draft: Draft, own: Component) -> None:
    if not 0 < (size := own.number("s_nom", 0)) < np.inf:
        raise own.fault("s_nom", "its reactance is per unit of this, so it must be above 0")
    reactance = own.number("x", 0) * own.number("tap_ratio", 1) / size
    _add_branch(draft, own, reactance, own.number("phase_shift", 0))


def _add_branch(draft: Draft, own: Component, reactance: float, shift: float) -> None:
    """`reactance` is per unit on 1 MVA."""
    angle = own.figure("v_ang_max", np.inf)
    draft.add(
        "lines",
        own.place,
        name=own.item,
        from_bus=own.text("bus0"),
        to_bus=own.text("bus1"),
        reactance_pu=BASE_MVA * reactance,
        limit_mw=own.share("s_max_pu", 1, own.figure("s_nom", 0)).clip(min=_NO_FLOW_MW),
        phase_shift_deg=shift,
        angle_min_deg=-angle,
        angle_max_deg=angle,
    )


def backward_name(own: Component) -> str:
    return f"{own.item} backward"


def add_link(draft: Draft, own: Component, unlimited: float) -> None:
    """Backward, PyPSA's lossy link makes energy and earns its cost, so that is a second link."""
    least, most = (each.clip(-unlimited, unlimited) for each in output_range(own))
    efficiency = own.figure("efficiency", 1)
    cost = own.cost("marginal_cost")
    ends = own.text("bus0"), own.text("bus1")
    terms = {(own.item, "flow"): 1.0}

    def add(name: str, buses: tuple[str, ...], **cells: Floats) -> None:
        draft.add("links", own.place, name=name, from_bus=buses[0], to_bus=buses[1], **cells)

    if not (efficiency > 0).all():
        raise own.fault("efficiency", "it must be above 0")
    if least.min() < 0 and ((efficiency != 1).any() or cost.any()):
        limits = {
            "min_mw": (-most).clip(min=0) * efficiency,
            "max_mw": (-least).clip(min=0) * efficiency,
        }
        add(
            backward_name(own),
            ends[::-1],
            efficiency=1 / efficiency,
            cost=-cost / efficiency,
            **limits,
        )
        least, most = least.clip(min=0), most.clip(min=0)
        if not np.isnan([own.figure(f"ramp_limit_{way}") for way in ("up", "down")]).all():
            terms[backward_name(own), "flow"] = -1 / own.number("efficiency", 1)
    add(own.item, ends, min_mw=least, max_mw=most, efficiency=efficiency, cost=cost)
    add_ramps(draft, own, terms)
