"""An instance, section by section, as the tables of a case."""

import json
import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS
from shuc.formats.case.draft import Draft
from shuc.formats.pglib.entries import Value
from shuc.formats.ucjl import generators, storage
from shuc.formats.ucjl.fields import Fields
from shuc.tables.faults import shown, some, suggestion

_LINES, _BIDS = "Transmission lines", "Price-sensitive loads"
_SECTIONS = (
    *("Parameters", "Buses", "Generators", _LINES, "Contingencies", "Reserves", _BIDS),
    *("Storage units", "SOURCE", "LICENSE"),
)
_VERSIONS = ("", "0.2", "0.3", "0.4")
_HORIZONS = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}
_DEFICIT, _OLD_SHORTFALL = "Power balance penalty ($/MW)", "Reserve shortfall penalty ($/MW)"
_PARAMETERS = (
    *(*_HORIZONS, "Time step (min)", "Version", _DEFICIT, _OLD_SHORTFALL),
    *("Scenario name", "Scenario weight"),
)
_FLOW_LIMITS = {
    "limit_mw": "Normal flow limit (MW)",
    "emergency_limit_mw": "Emergency flow limit (MW)",
}
_OVERFLOW, _SUSCEPTANCE = "Flow limit penalty ($/MW)", "Susceptance (S)"
_LINE_KEYS = ("Source bus", "Target bus", "Reactance (ohms)", _SUSCEPTANCE, _OVERFLOW)
_SHORTFALL = "Shortfall penalty ($/MW)"
BusOf = Callable[[Fields], str]


def is_instance(root: Value) -> bool:
    return isinstance(root.content, dict) and not root.content.keys().isdisjoint(_SECTIONS[:3])


def read_instance(value: Value) -> Draft:
    for key in Fields(value).unread(_SECTIONS):
        raise InputError(
            f"{value.place}: the section {shown(key)} is unknown: {suggestion(key, _SECTIONS)}"
        )
    parameters = Fields(value["Parameters"])
    Fields(value).get("Parameters")  # raises if it is missing
    if (version := ".".join(parameters.text("Version", "").split(".")[:2])) not in _VERSIONS:
        raise parameters.fault("Version", f"shuc reads versions up to {_VERSIONS[-1]}")
    steps, minutes = _time(parameters)
    root, parameters = (Fields(each, steps, minutes / 60) for each in (value, value["Parameters"]))
    for key in parameters.unread(_PARAMETERS):
        parameters.warn(key, "it is not read")
    draft = Draft(np.linspace(0, steps * root.hours, steps + 1))
    draft.settings |= {
        "period_minutes": minutes,
        "first_stage_hours": draft.edges[-1],
        "deficit_cost": parameters.number(_DEFICIT, 1000) / root.hours,
    }
    bus_of = _add_grid(draft, root)
    offer = _add_reserves(draft, root, parameters, version)
    mended = _add_generators(draft, root, bus_of, offer)
    for name, own in root.section(_BIDS, ("Bus", "Demand (MW)", "Revenue ($/MW)")):
        with value.faults.gathering():
            cells = {"min_mw": -own.figures("Demand (MW)"), "price": own.hourly("Revenue ($/MW)")}
            draft.add("trades", own.place, name=name, bus=bus_of(own), max_mw=0, **cells)
    for name, own in root.section("Storage units", storage.KEYS):
        with value.faults.gathering():
            storage.add_storage(draft, name, own, bus_of(own))
    for what, count in mended.items():
        if count:
            value.faults.warn(f"{value.place}: {count:,} {what}")
    credits = [str(root.get(key)) for key in ("SOURCE", "LICENSE") if root.has(key)]
    draft.settings["credit"] = " ".join(" ".join(credits).split())
    if value.faults:
        value.faults.raise_any()
    draft.lay_series({})
    return draft


def _time(parameters: Fields) -> tuple[int, float]:
    """The steps, and the minutes of one."""
    minutes = parameters.number("Time step (min)", 60)
    if minutes < 1 or minutes % 1 or 60 % minutes:
        raise parameters.fault("Time step (min)", "it must be whole minutes that divide 60")
    key = next(filter(parameters.has, _HORIZONS), "Time horizon (h)")
    steps = parameters.number(key) * _HORIZONS[key] / minutes
    if not 1 <= steps <= MAX_HOURS or steps % 1:
        raise parameters.fault(key, f"it must be whole steps, from 1 to {MAX_HOURS:,}")
    return int(steps), minutes


def _add_grid(draft: Draft, root: Fields) -> BusOf:
    """Without lines, UnitCommitment.jl has one balance for all buses."""
    faults = root.value.faults
    has_lines = bool(root.get(_LINES, None))
    root.get("Buses")  # raises if it is missing
    loads = {}
    for name, own in root.section("Buses", ("Load (MW)",)):
        loads[name] = np.zeros(root.steps)
        with faults.gathering():
            loads[name] = own.figures("Load (MW)")
            if (loads[name] < 0).any():
                raise own.fault(
                    "Load (MW)", "it cannot be negative in this format: give a profiled generator"
                )
        if has_lines:
            draft.add("buses", own.place, name=name, load_weight=1)
    total = sum(loads.values(), np.zeros(root.steps))
    draft.series["load"] = dict(loads) if has_lines else {"load_mw": total}
    for name, own in root.section(_LINES, (*_LINE_KEYS, *_FLOW_LIMITS.values())):
        with faults.gathering():
            if not (susceptance := own.number(_SUSCEPTANCE)):
                raise own.fault(_SUSCEPTANCE, "it is 0, so the line carries nothing: remove it")
            ends = {"from_bus": own.text("Source bus"), "to_bus": own.text("Target bus")}
            limits = {header: own.figures(key, math.inf) for header, key in _FLOW_LIMITS.items()}
            costs = {"reactance_pu": 1 / susceptance, "overload_cost": own.hourly(_OVERFLOW, 5000)}
            draft.add("lines", own.place, name=name, **ends, **limits, **costs)
    lost: dict[str, None] = {}
    partly_read = []
    for name, own in root.section("Contingencies", ("Affected lines", "Affected generators")):
        with faults.gathering():
            lines = own.names("Affected lines")
            lost |= dict.fromkeys(lines[:1])
            if lines[1:] or own.names("Affected generators"):
                partly_read.append(name)
    if partly_read:
        root.warn(
            "Contingencies",
            f"as in UnitCommitment.jl, only the first line is lost in {some(partly_read)}",
        )
    if lost:
        draft.settings["line_outages"] = json.dumps(list(lost))

    def bus_of(own: Fields) -> str:
        if (name := own.text("Bus")) not in loads:
            raise own.fault("Bus", f"there is no bus {shown(name)}: {suggestion(name, loads)}")
        return name if has_lines else ""

    return bus_of


def _add_reserves(
    draft: Draft, root: Fields, parameters: Fields, version: str
) -> Callable[[str, Fields], bool]:
    """Gives what enters a unit's offers, and says whether it provides the spinning reserve."""
    needs = {}
    if version < "0.3" and root.has("Reserves"):
        own = Fields(root.value["Reserves"], root.steps, root.hours)
        for key in own.unread(("Spinning (MW)",)):
            own.warn(key, "it is not read")
        needs[""] = own, own.figures("Spinning (MW)", 0), parameters.number(_OLD_SHORTFALL, -1)
    for name, own in (
        root.section("Reserves", ("Type", "Amount (MW)", _SHORTFALL)) if version >= "0.3" else ()
    ):
        with root.value.faults.gathering():
            if (kind := own.text("Type")).lower() != "spinning":
                raise own.fault("Type", f"shuc models 'spinning', not {kind!r}: mend or remove it")
            needs[name] = own, own.figures("Amount (MW)"), own.number(_SHORTFALL, -1)
    declared = list(needs)
    needs = {name: each for name, each in needs.items() if each[1].any()}
    for name, (own, need, penalty) in needs.items():
        cost = penalty / root.hours if penalty >= 0 else math.inf
        if len(needs) > 1:
            cells = {"direction": "up", "need_mw": need, "shortfall_cost": cost}
            draft.add("reserves", own.place, name=name, **cells)
            root.warn(
                "Reserves", "ramps do not bound several products, so the optimum may be lower"
            )
        else:
            draft.series["load"]["reserve_mw"] = need
            draft.settings |= {"reserve_shortfall_cost": cost, "reserve_follows_ramps": "yes"}

    def offer(unit: str, own: Fields) -> bool:
        if version < "0.3":
            return bool(needs and own.number(generators.SPINS, not version))
        named = own.names(generators.ELIGIBILITY)
        if unknown := [name for name in named if name not in declared]:
            remedy = f"there is no reserve {unknown[0]!r}: {suggestion(unknown[0], declared)}"
            own.warn(generators.ELIGIBILITY, remedy)
        eligible = [name for name in named if name in needs]
        for name in eligible if len(needs) > 1 else ():
            draft.add("reserve_offers", own.place, reserve=name, name=unit)
        return len(needs) == 1 and bool(eligible)

    return offer


def _add_generators(
    draft: Draft, root: Fields, bus_of: BusOf, offer: Callable[[str, Fields], bool]
) -> Counter[str]:
    """Counts of what was mended."""
    mended: Counter[str] = Counter()
    for name, own in root.section("Generators", generators.KEYS):
        with root.value.faults.gathering():
            if (kind := own.text("Type", "thermal").lower()) == "profiled":
                generators.add_profiled(draft, name, own, bus_of(own))
            elif kind == "thermal":
                cells = {"bus": bus_of(own), "provides_reserve": offer(name, own)}
                generators.add_thermal(draft, name, own, mended, **cells)
            else:
                raise own.fault("Type", "it must be Thermal or Profiled")
    return mended
