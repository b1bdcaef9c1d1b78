"""The registry of the kinds of asset."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import cast

from shuc.assets.demand.kind import DEMAND
from shuc.assets.figures.kind import FIGURES
from shuc.assets.fuels.kind import FUELS
from shuc.assets.grid.kind import GRID
from shuc.assets.hydro.kind import HYDRO
from shuc.assets.instance import Instance
from shuc.assets.kind import Kind
from shuc.assets.outages.kind import OUTAGES
from shuc.assets.renewables.kind import RENEWABLES
from shuc.assets.report import Fleet
from shuc.assets.reserves.kind import RESERVES
from shuc.assets.rules.kind import RULES
from shuc.assets.storage.kind import STORAGE
from shuc.assets.system import TABLES, Schedule, System, table_types
from shuc.assets.thermal.kind import THERMAL
from shuc.assets.trades.kind import TRADES
from shuc.base.errors import InputError
from shuc.structure.tree import Tree
from shuc.tables.columns import columns_of
from shuc.tables.layout import Layout

KINDS = (
    *(THERMAL, HYDRO, RENEWABLES, STORAGE, TRADES, DEMAND, GRID),
    *(OUTAGES, FUELS, RESERVES, RULES, FIGURES),
)
"""In the order of the model's rows. One that `System` does not inherit is added where used."""

_of_callers: list[Kind] = []


def known_kinds() -> tuple[Kind, ...]:
    """Those that a file may hold."""
    return (*KINDS, *_of_callers)


def kinds_of(holder: Instance | System) -> tuple[Kind, ...]:
    system = holder.system if isinstance(holder, Instance) else holder
    inherited = (kind for kind in KINDS if not kind.is_added)
    return (*inherited, *cast(tuple[Kind, ...], system.added_kinds))


def named_kinds(source: object, names: str) -> tuple[Kind, ...]:
    """The added kinds that a file says it holds, with spaces between their names."""
    known = {kind.name: kind for kind in known_kinds()}
    if unknown := [name for name in names.split() if name not in known]:
        raise InputError(
            f"{source}: it holds a kind of asset that is not registered, {', '.join(unknown)}, and "
            "would mean something else without it: upgrade shuc, or register that kind"
        )
    return tuple(kind for kind in known.values() if kind.is_added and kind.name in names.split())


def layouts_of(kinds: Iterable[Kind]) -> dict[str, Layout]:
    return {layout.name: layout for kind in kinds for layout in kind.layouts}


LAYOUTS = layouts_of(KINDS)


def fleets(instance: Instance, schedule: Schedule) -> list[Fleet]:
    kinds = kinds_of(instance)
    others = (each(instance, schedule) for kind in kinds for each in kind.other_fleets)
    main = [kind.fleet(instance, schedule) for kind in kinds if kind.fleet]
    return main + [fleet for fleet in others if len(fleet.names)]


def transfers(instance: Instance, schedule: Schedule) -> list[Fleet]:
    own = (kind.transfers(instance, schedule) for kind in kinds_of(instance) if kind.transfers)
    return [fleet for fleet in own if len(fleet.names)]


@contextmanager
def registered(kind: Kind) -> Iterator[None]:
    """Within the block, this process reads the files that hold a kind from outside the package."""
    if faults := list(_faults((*known_kinds(), kind))):
        raise ValueError(f"the kind {kind.name} cannot be registered: {'; '.join(faults)}")
    _of_callers.append(kind)
    try:
        yield
    finally:
        _of_callers.remove(kind)


def _faults(kinds: tuple[Kind, ...]) -> Iterator[str]:
    """What would be overwritten or misread, in memory or in a file."""
    added = [kind for kind in kinds if kind.is_added]
    parts = [System, *(kind.input for kind in added)]
    tables = [table for part in parts for table in table_types(part).values()]
    records = [Tree, Instance, *tables, *(kind.schedule for kind in kinds if kind.schedule)]
    for what, names in {
        "kind": [kind.name for kind in kinds],
        "field": [each.name for part in parts for each in fields(part)],
        "table": [layout.name for kind in kinds for layout in kind.layouts],
        "dimension": [table.DIMENSION for table in tables],
        "variable": [each.variable for record in records for each in columns_of(record).values()],
    }.items():
        yield from (f"the {what} {name} is taken" for name, n in Counter(names).items() if n > 1)
    for table in tables[len(TABLES) :]:
        for name, each in columns_of(table).items():
            if name == "probability" or "period" in each.dims:
                yield f"{each.variable} is of a series, and only load and inflow make scenarios"
