"""A generator as a thermal unit, a renewable or a trade, by what it needs."""

from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.limits import MAX_COST_CUTS
from shuc.formats.case.draft import Draft, Term
from shuc.formats.pypsa.network import Component

UNIT, RENEWABLE, TRADE = "thermal", "renewables", "trades"
_ROUNDING = 1e-9


def output_range(own: Component) -> tuple[Floats, Floats]:
    size = own.figure("p_nom", 0)
    fixed = own.figure("p_set")
    least, most = own.share("p_min_pu", 0, size), own.share("p_max_pu", 1, size)
    is_outside = (fixed < least - _ROUNDING) | (fixed > most + _ROUNDING)
    if (is_outside & ((fixed != 0) | (own.figure("committable", 0) == 0))).any():
        raise own.fault("p_set", "it must lie within the limits")
    return np.where(np.isnan(fixed), least, fixed), np.where(np.isnan(fixed), most, fixed)


def table_of(own: Component) -> str:
    if own.number("committable", 0) or own.figure("marginal_cost_quadratic", 0).any():
        return UNIT
    least, most = output_range(own)
    is_plain = own.number("sign", 1) == 1 and least.min() >= 0 and np.isfinite(most).all()
    return RENEWABLE if is_plain else TRADE


def add_generator(draft: Draft, own: Component, unlimited: float) -> dict[Term, float]:
    """The terms of its output, as PyPSA counts that."""
    least, most = (each.clip(-unlimited, unlimited) for each in output_range(own))
    table = table_of(own)
    sign = own.number("sign", 1)
    cost = own.cost("marginal_cost")
    cells: dict[str, Any] = {"name": own.item, "bus": own.text("bus")}
    if not sign or (table == UNIT and sign != 1):
        raise own.fault(
            "sign", "it must not be 0, and must be 1 with commitment or a quadratic cost"
        )
    if table == RENEWABLE:
        draft.add(table, own.place, **cells, cost=cost)
        draft.series["available"][own.item] = most
        if least.any():
            draft.series["must_take"][own.item] = least
    elif table == TRADE:
        ends = np.sort([sign * least, sign * most], axis=0)
        draft.add(table, own.place, **cells, min_mw=ends[0], max_mw=ends[1], price=cost / sign)
    else:
        _add_unit(draft, own, least, most, cells | {"cost_linear": cost})
    terms = {(own.item, "power"): 1 / sign}
    if not own.number("committable", 0):
        add_ramps(draft, own, terms)
    return terms


def add_ramps(draft: Draft, own: Component, terms: dict[Term, float]) -> None:
    """Of what is not committed. PyPSA's are for a snapshot."""
    size = own.figure("p_nom", 0) / own.network.hours
    up, down = (
        np.nan_to_num(own.share(f"ramp_limit_{way}", np.nan, size), nan=np.inf, posinf=np.inf)
        for way in ("up", "down")
    )
    if np.isfinite([up, down]).any():
        cells = {"min": -down, "max": up, "over": "change", "initial": own.number("p_init")}
        draft.rule(own.place, terms, name=f"{own.item} ramp", **cells)


def _add_unit(
    draft: Draft, own: Component, least: Floats, most: Floats, cells: dict[str, Any]
) -> None:
    if least.min() < 0:
        raise own.fault("p_min_pu", "with commitment or a quadratic cost, it must not be negative")
    quadratic = own.cost("marginal_cost_quadratic")
    hours = own.network.hours
    if quadratic.any():
        draft.settings["cost_cuts"] = MAX_COST_CUTS
    if not own.number("committable", 0):
        cells |= {
            "must_run": True,
            "cost_fixed": 0,
            "startup_cost": 0,
            "initial_power_mw": least.min(),
        }
        cells |= dict.fromkeys(("min_up_h", "min_down_h", "initial_hours"), hours[0])
        cells |= dict.fromkeys(("ramp_up_mw_h", "ramp_down_mw_h"), np.inf)
    else:
        fixed = own.figure("p_set")
        is_off = (fixed == 0) & (own.figure("p_min_pu", 0) > 0)
        draft.change(own.place, own.item, "on", np.where(fixed > 0, 1, np.where(is_off, 0, np.nan)))
        cells |= _times(own) | {"cost_fixed": own.cost("stand_by_cost")}
        cells |= {
            "startup_cost": own.figure("start_up_cost", 0),
            "shutdown_cost": own.figure("shut_down_cost", 0),
        }
        cells |= _ramps(draft, own, least, most, cells["initial_hours"] > 0)
    draft.add(UNIT, own.place, p_min_mw=least, p_max_mw=most, cost_quadratic=quadratic, **cells)


def _times(own: Component) -> dict[str, float]:
    """PyPSA counts snapshots."""
    hours = own.network.hours
    faults = own.network.faults
    up, down = (own.number(f"min_{way}_time", 0) for way in ("up", "down"))
    been_up, been_down = own.number("up_time_before", 1), own.number("down_time_before", 0)
    if been_up > 0 and been_down > 0:
        faults.warn(
            f"{own.network.place}: generators with both up_time_before and down_time_before begin "
            "off, as in PyPSA 1.4"
        )
    if np.ptp(hours) and max(up, down) > 1:
        faults.warn(
            f"{own.network.place}: minimum times count snapshots, which are unequal: each is taken "
            "as the shortest, so the optimum may be lower"
        )
    before = -been_down if been_down > 0 else been_up or -max(down, 1)
    counts = {"min_up_h": max(up, 1), "min_down_h": max(down, 1), "initial_hours": before}
    return {header: count * hours.min() for header, count in counts.items()}


def _ramps(
    draft: Draft, own: Component, least: Floats, most: Floats, is_on: bool
) -> dict[str, Any]:
    """PyPSA's rows set floors too: `stop − down` for a start, and `start − up` for a stop."""
    size = own.number("p_nom", 0)
    hours = own.network.hours
    pairs = []
    for way, event in (("up", "start_up"), ("down", "shut_down")):
        ramp, limit = (own.figure(f"ramp_limit_{each}") for each in (way, event))
        has_row = ~np.isnan([ramp, limit]).all(axis=0)
        pairs.append(
            [np.where(has_row, size * np.nan_to_num(each, nan=1), np.inf) for each in (ramp, limit)]
        )
    (up, start), (down, stop) = pairs
    floors = {}
    for header, field, limit, ramp in (
        ("startup_floor_mw", "ramp_limit_down", stop, down),
        ("shutdown_floor_mw", "ramp_limit_up", start, up),
    ):
        floor = np.subtract(limit, ramp, out=np.zeros(ramp.shape), where=np.isfinite(ramp))
        floors[header] = own.one(field, floor) if (floor > least + _ROUNDING).any() else 0
    initial = own.number("p_init") if is_on else 0.0
    is_free = (np.arange(len(hours)) == 0) & np.isnan(initial)
    before = np.column_stack([np.full(len(least), 0 if is_free[0] else initial), least[:, :-1]])
    # Under the minimum, shuc's limits would be raised to it, but PyPSA's bar the event.
    barred = (
        np.where(stop < before - _ROUNDING, 0, -np.inf),
        np.where(start < least - _ROUNDING, 0, np.inf),
    )
    if np.isfinite(barred).any():
        cells = {
            "min": barred[0] / hours,
            "max": barred[1] / hours,
            "over": "change",
            "initial": float(is_on),
        }
        draft.rule(own.place, {(own.item, "on"): 1}, name=f"{own.item} switching", **cells)
    if is_free[0]:
        initial = max(least.min(), floors["shutdown_floor_mw"])
    return floors | {
        "ramp_up_mw_h": np.where(is_free, np.inf, up / hours),
        "ramp_down_mw_h": np.where(is_free, np.inf, down / hours),
        "startup_limit_mw": np.clip(start, least, np.maximum(most.max(), least)),
        "shutdown_limit_mw": np.clip(
            np.roll(stop, -1, axis=1), least, np.maximum(most.max(), least)
        ),
        "initial_shutdown_limit_mw": min(
            np.inf if is_free[0] else stop[0, 0], max(initial, most.max())
        ),
        "initial_power_mw": initial,
        "initial_outside": is_on and not least.min() <= initial <= most.max(),
    }
