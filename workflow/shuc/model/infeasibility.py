"""Says why an instance has no schedule: what conflicts, and when."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.assets.hydro.reach import reachable_volumes
from shuc.assets.instance import Instance
from shuc.assets.thermal.rows import held_states
from shuc.base.arrays import Bools, Floats, Ints, Names, totals
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.numerics.builder import Model, pick
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Search

_MISS = 1e-5
_SEARCH_SECONDS = 30.0
# Water is dear, so that it takes the blame only where power and reserve cannot.
_PENALTIES = {"reserve": 1.0, "line_limit": 10.0, "power_balance": 100.0, "water_balance": 1e4}


class NoSchedule(Exception):
    """A strategy has proved that the instance is infeasible."""


def evident_conflicts(instance: Instance) -> list[str]:
    """The conflicts that need no solver to be seen."""
    system, units, hour = instance.system, instance.system.thermal, instance.tree.hour[:, None]
    held_on, held_off = held_states(instance)
    conflicts = []

    spare = (system.groups.p_max - system.groups.p_min).sum()
    spare = spare + ~held_off @ (units.provides_reserve * (units.p_max - units.p_min))
    for node, when in _first_and_others(instance, instance.reserve > spare + _MISS):
        conflicts.append(
            f"reserve: {when}, {instance.reserve[node]:.6g} MW is required, but the hydro groups "
            f"and the units that provide reserve can give at most {spare[node]:.6g} MW"
        )
    least = held_on * np.maximum(units.p_min, units.initial_power - units.ramp_down * hour)
    load = instance.load.sum(axis=1)
    for node, when in _first_and_others(instance, least.sum(axis=1) > load + _MISS):
        conflicts.append(
            f"power_balance: {when}, the load is {load[node]:.6g} MW, but minimum up times and "
            f"ramps hold {', '.join(units.name[held_on[node]])} on at {least[node].sum():.6g} MW"
        )
    low, high = reachable_volumes(instance)
    for plant, name in enumerate(system.plants.name):
        excess = low[:, plant] - high[:, plant]
        for node, when in _first_and_others(instance, excess > _MISS * HM3_PER_M3S_HOUR):
            overflows = low[node, plant] > system.plants.volume_max[plant]
            cause = (
                "must overflow, even with all turbines and the spillway open"
                if overflows
                else "must fall below its minimum volume, even with no release"
            )
            conflicts.append(f"volume_range: {when}, {name} {cause}, by {excess[node]:.6g} hm³")
    return conflicts


def search_conflicts(instance: Instance, backend: Backend) -> list[str]:
    """Let the rows that tie the system together be missed at a price, and name those that are."""
    model = build_model(instance, tight=False, angles=True)
    elastic, rows = _elastic(model)
    clock = Clock().within(_SEARCH_SECONDS)
    for program in (elastic.relaxed(), elastic):
        point = backend.load(program).solve(clock, "interior", Search(relative_gap=0.1)).point
        if point is not None:
            added, taken = point[len(model.program.cost) :].reshape(2, -1)
            misses = totals(rows, added - taken, len(model.program.row_lower))
            if conflicts := _name_misses(instance, model, misses):
                return conflicts
    return [
        "no commitment meets reserve, load, line limits and the reservoirs' limits together, "
        f"and {_SEARCH_SECONDS:.0f} s of search did not find which: try fewer hours or scenarios"
    ]


def _elastic(model: Model) -> tuple[Program, Ints]:
    program, rows = model.program, model.row_indices(*_PENALTIES)
    penalty = np.concatenate(
        [np.full(len(model.row_indices(name)), price) for name, price in _PENALTIES.items()]
    )
    slacks = sparse.eye_array(len(program.row_lower), format="csr")[:, rows]
    extra = (0, 2 * len(rows))
    elastic = replace(
        program,
        cost=np.concatenate([np.zeros(len(program.cost)), penalty, penalty]),
        lower=np.pad(program.lower, extra),
        upper=np.pad(program.upper, extra, constant_values=np.inf),
        integer=np.pad(program.integer, extra),
        matrix=sparse.hstack([program.matrix, slacks, -slacks], format="csr"),
    )
    return elastic, rows


def _name_misses(instance: Instance, model: Model, misses: Floats) -> list[str]:
    system = instance.system
    wording: dict[str, tuple[Names, str]] = {
        "reserve": (
            np.array(["reserve"]),
            "{} falls {:.6g} MW short, given the water and minimum outputs",
        ),
        "line_limit": (system.lines.name, "line {} must carry {:.6g} MW over its limit"),
        "power_balance": (system.buses.name, "bus {} has {:.6g} MW that no load can take"),
        "water_balance": (system.plants.name, "{} cannot keep within its volumes, by {:.6g} m³/s"),
    }
    conflicts = []
    for family, (items, text) in wording.items():
        sizes = abs(pick(misses, model.rows[family]))
        for item, name in enumerate(items):
            for node, when in _first_and_others(instance, sizes[:, item] > _MISS):
                conflicts.append(f"{family}: {when}, {text.format(name, sizes[node, item])}")
    return conflicts


def _first_and_others(instance: Instance, at_fault: Bools) -> list[tuple[int, str]]:
    """The earliest node at fault, if any, with words for when that is."""
    nodes = np.flatnonzero(at_fault)
    if len(nodes) == 0:
        return []
    first = int(nodes[instance.tree.hour[nodes].argmin()])
    others = f", and at {len(nodes) - 1} more" if len(nodes) > 1 else ""
    return [(first, f"in hour {instance.tree.hour[first]} (node {first}{others})")]
