"""Storage units, and stores, which have no limit on power."""

from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.formats.case.draft import Draft
from shuc.formats.pypsa.network import Component

_FIXED = {"p_set": (1, -1), "p_dispatch_set": (1, 0), "p_store_set": (0, 1)}


def add_storage_unit(draft: Draft, own: Component, unlimited: float) -> None:
    most = own.share("max_hours", 1, own.figure("p_nom", 0))
    reach = _reach(own, unlimited, "state_of_charge_initial", "state_of_charge_set")
    levels = np.zeros(most.shape), most.clip(max=reach)
    size = own.figure("p_nom", 0).clip(max=unlimited)
    cells = {
        "charge_max_mw": -own.share("p_min_pu", -1, size) + 0.0,
        "discharge_max_mw": own.share("p_max_pu", 1, size),
        "charge_efficiency": own.figure("efficiency_store", 1),
        "discharge_efficiency": own.figure("efficiency_dispatch", 1),
        "inflow_mw": own.figure("inflow", 0),
        "spill_cost": own.cost("spill_cost"),
    }
    fields = ("state_of_charge_initial", "cyclic_state_of_charge", "state_of_charge_set")
    _add(draft, own, levels, fields, cells)


def add_store(draft: Draft, own: Component, unlimited: float) -> None:
    """Its cost is on net output, so charging earns it."""
    hours = own.network.hours
    size = own.figure("e_nom", 0)
    least = own.share("e_min_pu", 0, size)
    if least.min() < 0:
        raise own.fault("e_min_pu", "energy must not be negative: add to its limits and e_initial")
    reach = least.max() + _reach(own, unlimited, "e_initial", "e_set")
    levels = least, own.share("e_max_pu", 1, size).clip(max=reach)
    power = max(levels[1].max(), own.figure("e_initial", 0).max()) / hours.min()
    cells = dict.fromkeys(("charge_max_mw", "discharge_max_mw"), power)
    cells |= {
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "charge_cost": 0.0 - own.cost("marginal_cost"),
    }
    _add(draft, own, levels, ("e_initial", "e_cyclic", "e_set"), cells)


def _reach(own: Component, unlimited: float, *held: str) -> float:
    """The most energy that it can come to hold, from the levels in these fields."""
    given = max(own.figure(field, 0).max() for field in held)
    power = unlimited + own.figure("inflow", 0).max()
    return float(given + power * own.network.hours.sum())


def _add(
    draft: Draft,
    own: Component,
    levels: tuple[Floats, Floats],
    fields: tuple[str, str, str],
    cells: dict[str, Any],
) -> None:
    """In PyPSA an initial level loses nothing in the first snapshot."""
    initial_field, cyclic_field, fixed_field = fields
    is_cyclic = bool(own.number(cyclic_field, 0))
    fixed = own.figure(fixed_field)
    loss = own.figure("standing_loss", 0)
    if ((fixed < levels[0] - 1e-9) | (fixed > levels[1] + 1e-9)).any():
        raise own.fault(fixed_field, "it must lie within the limits")
    least, most = (np.where(np.isnan(fixed), each, fixed) for each in levels)
    if not is_cyclic:
        initial = own.number(initial_field, 0)
        loss = np.where(np.arange(loss.shape[1]) == 0, 0, loss)
        cells |= {"energy_initial_mwh": initial, "energy_final_mwh": least.min()}
        cells["initial_outside"] = not least.min() <= initial <= most.max()
    draft.add(
        "storage",
        own.place,
        name=own.item,
        bus=own.text("bus"),
        energy_min_mwh=least,
        energy_max_mwh=most,
        cyclic=is_cyclic,
        standing_loss=loss,
        cost=own.cost("marginal_cost"),
        holding_cost=own.cost("marginal_cost_storage"),
        simultaneous=own.kind == "storage_units",
        **cells,
    )
    for field, factors in _FIXED.items():
        if not np.isnan(power := own.figure(field)).all():
            pairs = zip(("discharge", "charge"), factors, strict=True)
            terms = {(own.item, quantity): factor for quantity, factor in pairs if factor}
            limits = {
                "min": np.nan_to_num(power, nan=-np.inf),
                "max": np.nan_to_num(power, nan=np.inf),
            }
            draft.rule(own.place, terms, name=f"{own.item} {field}", **limits)
