"""A pglib-uc file as a deterministic system on one bus."""

from pathlib import Path

import numpy as np

from shuc.assets.demand.columns import Loads
from shuc.assets.grid.reading import one_bus
from shuc.assets.hydro.columns import Groups, Inflows, Planes, Plants
from shuc.assets.kinds import LAYOUTS
from shuc.assets.renewables.columns import Renewables
from shuc.assets.system import System
from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS, check_node_items
from shuc.formats.pglib.entries import Entries, Value, entries
from shuc.formats.pglib.units import generators, read_thermal_generators
from shuc.tables.columns import where
from shuc.tables.series import certain, check_not_a_header

_KEYS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")
_LEAST, _MOST = "power_output_minimum", "power_output_maximum"


def read_pglib(path: Path, name: str, root: Value) -> System:
    """`root` is the file's content."""
    with root.faults.gathering():
        system = _system(path, name, root)
    root.faults.raise_any()
    return system


def _system(path: Path, name: str, root: Value) -> System:
    if not isinstance(root.content, dict) or root.content.keys().isdisjoint(_KEYS):
        raise InputError(f"{path}: not a pglib-uc file: it needs the keys {', '.join(_KEYS)}")
    root.check_keys(_KEYS)
    hours = _hours(root)
    table, plants = generators(root["renewable_generators"], {}, (_LEAST, _MOST))
    renewables = table.read(Renewables, bus=np.zeros(len(table), dtype=np.int64))
    check_not_a_header(table, renewables.name.tolist(), LAYOUTS["available"])
    thermal = read_thermal_generators(root["thermal_generators"])
    items = len(renewables) + len(thermal.thermal)
    check_node_items(path, hours, items)
    if not items and not root.faults:
        root.faults.add(f"{path}: it has no generator: add at least one")
    load, reserve = (_series(root, key, hours)[1][None] for key in ("demand", "reserves"))
    least, most = _weather(plants, hours)[:, None]
    return System(
        name=name,
        first_stage_hours=hours,
        deficit_cost=np.inf,
        shortfall_cost=0.0,
        loads=Loads(
            *certain(), load[..., None], 0 * load, reserve=reserve, available=most, must_take=least
        ),
        renewables=renewables,
        plants=Plants.empty(),
        groups=Groups.empty(),
        planes=Planes.empty(),
        inflows=Inflows(*certain(), np.zeros((1, hours, 0))),
        **vars(thermal),
        **vars(one_bus()),
    )


def _hours(root: Value) -> int:
    """0 if they are at fault."""
    table = entries(root, [root], {"hours": "time_periods"})
    hours = table.whole_numbers("hours")
    table.check_range("hours", hours, 1, MAX_HOURS)
    return int(hours[0]) if 1 <= hours[0] <= MAX_HOURS else 0


def _weather(plants: list[Value], hours: int) -> Floats:
    """Shape (2, hour, renewable): the least output, and the most."""
    limits = np.zeros((2, hours, len(plants)))
    for item, plant in enumerate(plants):
        (table, least), (_, most) = (_series(plant, key, hours) for key in (_LEAST, _MOST))
        remedy = f"it must not be above {_MOST}, {{}}"
        table.report(where((least > most) & (most >= 0), _LEAST, remedy, most))
        limits[..., item] = least, most
    return limits


def _series(owner: Value, key: str, hours: int) -> tuple[Entries, Floats]:
    """A figure for each hour. They are NaN if the list has another length."""
    figures = owner[key].elements("hour")
    if hours and figures and len(figures) != hours:
        owner.faults.add(
            f"{owner[key].place}: it has {len(figures)} figures, but time_periods is {hours}: "
            "give one for each"
        )
    rows = [Value(None, f"{owner.place}, hour {n + 1}", owner.faults) for n in range(len(figures))]
    table = entries(owner, rows, {}, **{key: [figure.cell() for figure in figures]})
    values = table.numbers(key)
    table.check_range(key, values, 0)
    return table, values if len(values) == hours else np.full(hours, np.nan)
