"""The tables of a case and their columns. Reading and export both follow them."""

import re
from dataclasses import dataclass, field, fields

from shuc.data import system


@dataclass(frozen=True)
class Quantity:
    """`unit` is as NetCDF has it, or None where any will do."""

    meaning: str
    unit: str | None = None


@dataclass(frozen=True)
class Layout:
    """`columns` maps a field of the system's table to its header; `item` names a row."""

    columns: dict[str, str]
    optional: tuple[str, ...] = ()
    item: tuple[str, ...] = ("name",)
    ignores_other_columns: bool = False
    # Every other column holds numbers, and so shows the file's decimal mark.
    text: tuple[str, ...] = ("name", "bus")
    quantities: dict[str, Quantity] = field(default_factory=dict)
    # Field: its other headers. They give way to a plant or bus of that name.
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # What may head a column by its name, and what that column holds.
    item_kind: str = ""
    per_item: Quantity = Quantity("")

    def quantity(self, name: str) -> Quantity:
        return self.quantities.get(name, Quantity("") if name in self.columns else self.per_item)


def _headers(*unchanged: str, **with_units: str) -> dict[str, str]:
    return {name: name for name in unchanged} | {
        name: f"{name}_{units}" if units else name for name, units in with_units.items()
    }


def _declared(record: type) -> dict[str, Quantity]:
    """What the system's fields declare. A table has names for indices, and empty cells for none."""
    quantities = {}
    for each in fields(record):
        meaning = each.metadata["long_name"].removeprefix("index of ")
        meaning = re.sub(r"; (-1|infinite|NaN) if", "; empty if", meaning)
        quantities[each.name] = Quantity(meaning, each.metadata["units"])
    return quantities


THERMAL = Layout(
    _headers(
        "name",
        "bus",
        p_min="mw",
        p_max="mw",
        ramp_up="mw_h",
        ramp_down="mw_h",
        min_up="h",
        min_down="h",
        cost_fixed="",
        cost_linear="",
        cost_quadratic="",
        startup_cost="",
        initial_power="mw",
        initial_hours="",
        startup_limit="mw",
        shutdown_limit="mw",
        provides_reserve="",
    ),
    optional=("bus", "startup_limit", "shutdown_limit", "provides_reserve"),
    text=("name", "bus", "provides_reserve"),
    quantities=_declared(system.Thermal),
)
THERMAL_BUSES = Layout(_headers("name", "bus"))
STARTUP_COSTS = Layout(
    _headers("unit", "hours_off", "cost"),
    item=("unit",),
    text=("unit",),
    quantities=_declared(system.StartupSteps),
)

_PLANT_HEADERS = _headers(
    "name",
    "registry_code",
    "bus",
    "downstream",
    travel="h",
    volume_min="hm3",
    volume_max="hm3",
    volume_initial="hm3",
    volume_target="hm3",
    spill_max="m3s",
    initial_outflow="m3s",
)
# Whether the others are needed depends on the registry and the network.
PLANTS = Layout(
    _PLANT_HEADERS,
    optional=tuple(_PLANT_HEADERS.keys() - {"volume_initial", "volume_target"}),
    text=("name", "bus", "downstream"),
    quantities=_declared(system.Plants)
    | {"registry_code": Quantity("the plant's code in the registry, which fills its empty cells")},
)
GROUPS = Layout(
    {"plant": "plant", "name": "group"}
    | _headers("units", flow_min="m3s", flow_max="m3s", p_min="mw", p_max="mw")
    | _headers(fit_rms_error="mw", fit_max_error="mw"),
    optional=("units", "flow_min", "flow_max", "p_min", "p_max", "fit_rms_error", "fit_max_error"),
    item=("plant", "name"),
    text=("plant", "name"),
    quantities=_declared(system.Groups),
)
PLANE_TERMS = ("constant", "volume", "flow", "outflow", "spill")
PLANES = Layout(
    _headers("plant", "group", *PLANE_TERMS),
    item=("plant", "group"),
    text=("plant", "group"),
    quantities=GROUPS.quantities | _declared(system.Planes),
)

BUSES = Layout(
    _headers("name", "load_weight"),
    quantities={name: Quantity(each.meaning) for name, each in _declared(system.Buses).items()},
)
LINES = Layout(
    _headers("name", "from_bus", "to_bus", reactance="pu", limit="mw"),
    text=("name", "from_bus", "to_bus"),
    quantities=_declared(system.Lines),
)


def _series(record: type, item_kind: str, per_item: str, **own: str) -> Layout:
    """`own` has the headers that only this series has. `hour` may give way to timestamps."""
    declared = _declared(record)
    columns = _headers("realization", "hour", "probability") | own
    return Layout(
        columns,
        optional=tuple(columns),
        item=("realization", "date", "time", "hour"),
        text=("realization", "date", "time"),
        quantities=dict.fromkeys(own, declared[per_item])
        | declared
        | {
            "realization": Quantity(f"{declared['name'].meaning}; empty in the first stage"),
            "hour": Quantity("hour of the horizon, from 1 or from 0", "h"),
            "time": Quantity("date and time, in place of the hour"),
        },
        aliases={
            "realization": (
                "scenario",
                "scenarios",
                "scenario_id",
                "scenario_name",
                "realisation",
                "cenário",
                "cenario",
            ),
            "hour": ("hora", "period", "hour_ending"),
            "time": ("timestamp", "time", "datetime", "date/time", "data_hora", "data/hora"),
            "date": ("date", "data"),
        },
        item_kind=item_kind,
        per_item=declared[per_item],
    )


LOAD = _series(system.Loads, "bus", "power", reserve_fraction="reserve_fraction", load="load_mw")
INFLOW = _series(system.Inflows, "plant", "flow")

# By the name of its file or sheet.
TABLES = {
    "thermal": THERMAL,
    "thermal_buses": THERMAL_BUSES,
    "startup_costs": STARTUP_COSTS,
    "load": LOAD,
    "plants": PLANTS,
    "groups": GROUPS,
    "planes": PLANES,
    "inflow": INFLOW,
    "buses": BUSES,
    "lines": LINES,
}
SETTINGS_NAME = "case"
SETTINGS = Layout(
    {},
    item=(),
    quantities={
        "first_stage_hours": Quantity("hours that all scenarios share", "h"),
        "reserve_fraction": LOAD.quantities["reserve_fraction"],
        "deficit_cost": Quantity("cost of unserved load", "currency MWh-1"),
        "shortfall_cost": Quantity("cost of ending under a target volume", "currency hm-3"),
        "cost_cuts": Quantity("linear cuts that stand for a unit's quadratic cost", "1"),
        "registry": Quantity("path of the plant registry, from this file"),
        "decimal": Quantity("comma or point, for numbers that read both ways"),
        "efficiency": Quantity("[loading, efficiency] points of the turbines' curve"),
    },
)
