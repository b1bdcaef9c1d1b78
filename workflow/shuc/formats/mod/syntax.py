"""The syntax of Frangioni's UC instance files (`.mod`)."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.base.limits import MAX_HOURS, MAX_TABLE_CELLS, check_node_items
from shuc.formats.mod.tokens import Tokens
from shuc.tables.faults import Faults
from shuc.tables.layout import Layout
from shuc.tables.table import Cell, Table, table_of
from shuc.tables.text import read_text

# Field: what messages call it. The order is the file's, after the item's index.
_UNIT = {
    "cost_quadratic": "the quadratic cost",
    "cost_linear": "the linear cost",
    "cost_fixed": "the constant cost",
    "p_min": "the minimum power",
    "p_max": "the maximum power",
    "initial_hours": "the initial state",
    "min_up": "the minimum up time",
    "min_down": "the minimum down time",
    "cool": "the cool start cost",
    "hot": "the hot start cost",
    "tau": "tau",
    "tau_max": "tauMax",
    "startup_cost": "the fixed start cost",
    "unused": "the unused figure",
    "initial_power": "the initial power",
}
_RAMPS = {"ramp_up": "the ramp-up limit", "ramp_down": "the ramp-down limit"}
_PLANT = {
    "productivity": "the power per unit of water",
    "unused": "the unused figure",
    "p_max": "the maximum power",
    "flow_max": "the maximum turbine flow",
    "volume_initial": "the initial storage",
    "volume_min": "the minimum storage",
    "volume_max": "the maximum storage",
}
_PLANT_HEAD = 1 + len(_PLANT)
_CAPACITIES = ("MinSystemCapacity", "MaxSystemCapacity", "MaxThermalCapacity")
_INDEX = re.compile(r"\d{1,9}", re.ASCII)


@dataclass(frozen=True)
class ModFile:
    load: Floats
    reserve: Floats  # in MW where above 1, and else a fraction of the load
    units: Table
    plants: Table
    inflow: Floats  # (hour, plant)


@dataclass(frozen=True)
class _Item:
    line: int
    cells: dict[str, Cell]
    inflow: Floats | None = None


def parse_mod(path: Path, faults: Faults) -> ModFile:
    """Wrong figures are noted in `faults`. A wrong structure ends the reading."""
    tokens = Tokens(path, read_text(path), faults)
    tokens.expect("ProblemNum")
    tokens.take("the problem's number")
    hours = tokens.count_after("HorizonLen", 1, MAX_HOURS)
    units, plants, cascades = (
        tokens.count_after(key, 0, MAX_TABLE_CELLS)
        for key in ("NumThermal", "NumHydro", "NumCascade")
    )
    check_node_items(path, hours, units + plants)
    tokens.expect("LoadCurve")
    for key in _CAPACITIES:
        tokens.expect(key)
        tokens.figures(1, key)
    days = tokens.count_after("Loads", 1, MAX_HOURS)
    periods = tokens.count("the periods of a day", -(-hours // days), MAX_HOURS)
    load = tokens.figures(days * periods, "load", low=0)[:hours]
    periods = tokens.count_after("SpinningReserve", 1, MAX_HOURS)
    reserve = np.resize(tokens.figures(periods, "reserve", low=0), hours)

    tokens.expect("ThermalSection")
    thermal = [_unit(tokens, f"thermal unit {n + 1} of {units}") for n in range(units)]
    tokens.expect("HydroSection", f"NumThermal is {units}")
    hydro = [_plant(tokens, "H", hours) for _ in range(plants)]
    tokens.expect("HydroCascadeSection", f"NumHydro is {plants}")
    for _ in range(cascades):
        hydro += _cascade(tokens, hours)
    tokens.skip_numbers()
    tokens.expect_end(f"NumCascade is {cascades}")
    inflow = np.array([plant.inflow for plant in hydro]).reshape(len(hydro), hours).T
    return ModFile(
        load,
        reserve,
        _table(path, faults, thermal, _UNIT | _RAMPS, provides_reserve="yes"),
        _table(path, faults, hydro, _PLANT | {"downstream": "the next plant"}),
        inflow,
    )


def _table(
    path: Path, faults: Faults, items: list[_Item], words: dict[str, str], **fixed: str
) -> Table:
    columns = {name: [item.cells.get(name, "") for item in items] for name in ("name", *words)}
    lines = (item.line for item in items)
    return table_of(path, Layout(words), faults, lines, **columns, **fixed)


def _record(tokens: Tokens, name: str, words: dict[str, str]) -> dict[str, Cell]:
    return {field: tokens.figure_text(f"{what} of {name}") for field, what in words.items()}


def _unit(tokens: Tokens, which: str) -> _Item:
    line = tokens.line()
    name = f"T{tokens.count(f'the index of {which}')}"
    cells = _record(tokens, name, _UNIT)
    if tokens.accept("RampConstraints"):
        cells |= _record(tokens, name, _RAMPS)
    return _Item(line, cells | {"name": name})


def _plant(tokens: Tokens, prefix: str, hours: int) -> _Item:
    line = tokens.line()
    name = f"{prefix}{tokens.count('the index of a hydro plant')}"
    cells = _record(tokens, name, _PLANT) | {"name": name}
    return _Item(line, cells, tokens.figures(hours, f"{name}'s inflow"))


def _cascade(tokens: Tokens, hours: int) -> list[_Item]:
    prefix = f"C{tokens.count('the index of a cascade')}-"
    length = tokens.count_after("CascadeLen", 1, MAX_TABLE_CELLS)
    starts = _plant_starts(tokens, length, hours)
    river = []
    for start in starts[:-1]:
        tokens.position = start
        river.append(_plant(tokens, prefix, hours))
    tokens.position = starts[-1]
    for plant, below in pairwise(river):
        plant.cells["downstream"] = below.cells["name"]
    return river


def _plant_starts(tokens: Tokens, length: int, hours: int) -> list[int]:
    """Where each plant of a cascade begins, and where the cascade ends.

    Plants may list inflows past the horizon, and nothing says how many. The lines tell, if each
    plant's figures have one to themselves. If not, all plants must list equally many.
    """
    first, end = tokens.position, tokens.next_keyword()
    is_last = end == len(tokens.words)
    if not is_last:
        end -= 1  # the next cascade's index
    shortest = _PLANT_HEAD + hours

    lines = tokens.lines_of_width(_PLANT_HEAD, first, end)
    heads = [at for at in lines if _INDEX.fullmatch(tokens.words[at])]
    if len(heads) == length and heads[0] == first and min(np.diff([*heads, end])) >= shortest:
        return [*heads, end]

    longest, spare = divmod(end - first, length)
    if longest >= shortest and (length == 1 or not spare):
        starts = range(first, end, longest)
        # At the file's end, stray numbers could make the count come out even by chance.
        if length == 1 or not is_last or _counts_up(tokens, starts):
            return [*starts[:length], end]
    if is_last:
        strides = [range(first, first + length * n, n) for n in range(shortest, longest + 1)]
        if len(fitting := [starts for starts in strides if _counts_up(tokens, starts)]) == 1:
            return [*fitting[0], end]
    raise InputError(
        f"{tokens.place()}: the cascade's {end - first} numbers do not make {length} plants: each "
        f"needs {_PLANT_HEAD} figures, numbered in order, and {hours} inflows. Is it truncated?"
    )


def _counts_up(tokens: Tokens, starts: range) -> bool:
    first = tokens.words[starts[0]]
    if not _INDEX.fullmatch(first):
        return False
    return all(tokens.words[at] == str(int(first) + n) for n, at in enumerate(starts))
