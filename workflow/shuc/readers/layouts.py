"""The columns of each table of a case folder. Reading and export both follow them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    """`columns` maps a field of the system's table to its header; `item` names a row."""

    columns: dict[str, str]
    optional: tuple[str, ...] = ()
    item: tuple[str, ...] = ("name",)
    ignores_other_columns: bool = False
    # Every other column holds numbers, and so shows the file's decimal mark.
    text: tuple[str, ...] = ("name", "bus")


def _headers(*unchanged: str, **with_units: str) -> dict[str, str]:
    return {name: name for name in unchanged} | {
        name: f"{name}_{units}" if units else name for name, units in with_units.items()
    }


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
)
THERMAL_BUSES = Layout(_headers("name", "bus"))
STARTUP_COSTS = Layout(_headers("unit", "hours_off", "cost"), item=("unit",), text=("unit",))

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
)
GROUPS = Layout(
    {"plant": "plant", "name": "group"}
    | _headers("units", flow_min="m3s", flow_max="m3s", p_min="mw", p_max="mw")
    | _headers(fit_rms_error="mw", fit_max_error="mw"),
    optional=("units", "flow_min", "flow_max", "p_min", "p_max", "fit_rms_error", "fit_max_error"),
    item=("plant", "name"),
    text=("plant", "name"),
)
PLANE_TERMS = ("constant", "volume", "flow", "outflow", "spill")
PLANES = Layout(
    _headers("plant", "group", *PLANE_TERMS), item=("plant", "group"), text=("plant", "group")
)

BUSES = Layout(_headers("name", "load_weight"))
LINES = Layout(
    _headers("name", "from_bus", "to_bus", reactance="pu", limit="mw"),
    text=("name", "from_bus", "to_bus"),
)

LOAD = Layout(
    _headers("realization", "hour", "probability", "reserve_fraction", load="mw"),
    optional=("realization", "probability", "reserve_fraction", "load"),
    item=("realization", "hour"),
    text=("realization",),
)
INFLOW = Layout(
    _headers("realization", "hour", "probability"),
    optional=("realization", "probability"),
    item=("realization", "hour"),
    text=("realization",),
)
