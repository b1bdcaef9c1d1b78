"""Says why an instance has no schedule: what conflicts, and when."""

from dataclasses import replace

import numpy as np

from shuc.assets.demand.rows import load_conflicts, reserve_conflicts
from shuc.assets.grid.line_outages import LineOutages, line_outages
from shuc.assets.instance import Instance
from shuc.assets.kinds import kinds_of
from shuc.assets.reserves.rows import NEED_ROWS
from shuc.assets.rules.rows import RULE_ROWS, row_units
from shuc.assets.supplier import LEAST_CONFLICT, first_and_others, room_for_power
from shuc.base.arrays import Bools, Floats, Ints, Names, totals
from shuc.base.clock import ENDLESS, Clock
from shuc.model import build_model, supplies
from shuc.numerics.backend import Backend
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Search
from shuc.structure.blocks import pick
from shuc.structure.model import Model

_SEARCH_SECONDS = 30.0
"""The run has failed already, and its user waits only for the reason."""
# Water is dear, so that it takes the blame only where power and reserve cannot.
_PENALTIES = {
    RULE_ROWS: 0.5,
    NEED_ROWS: 0.5,
    "reserve": 1.0,
    "line_limit": 10.0,
    "power_balance": 100.0,
    "energy_balance": 1e3,
    "water_balance": 1e4,
}
_OVERLOAD_PENALTY = 5.0
"""Under a line limit's, so that an emergency limit takes the blame where either could."""


class NoSchedule(Exception):
    """A strategy has proved that the instance is infeasible."""


def evident_conflicts(instance: Instance) -> list[str]:
    """The conflicts that need no solver to be seen."""
    shared = supplies(instance)
    found = load_conflicts(instance, shared) + reserve_conflicts(instance, shared)
    room = room_for_power(instance, shared)
    return found + [each for kind in kinds_of(instance) for each in kind.conflicts(instance, room)]


def search_conflicts(instance: Instance, backend: Backend, clock: Clock = ENDLESS) -> list[str]:
    """Let the rows that tie the system together be missed at a price, and name those that are."""
    model = build_model(instance, tight=False, flows=True)
    elastic, rows = _elastic(model)
    outages = line_outages(instance)
    width = len(elastic.cost)
    if outages:
        elastic = _with_rises(elastic, model.variables["line_flow"], outages, _is_soft(instance))
    clock = clock.within(_SEARCH_SECONDS)
    for program in (elastic.relaxed(), elastic):
        point = backend.load(program).solve(clock, "interior", Search(relative_gap=0.1)).point
        if point is not None:
            added, taken = point[len(model.program.cost) : width].reshape(2, -1)
            misses = totals(rows, added - taken, len(model.program.row_lower))
            conflicts = _name_misses(instance, model, misses)
            if outages:
                conflicts += _name_overloads(instance, model.values("line_flow", point), outages)
            if conflicts:
                return conflicts
    return [
        "no commitment meets reserve, load, line limits and the reservoirs' limits together, "
        f"and {_SEARCH_SECONDS:.0f} s of search did not find which: try fewer hours or scenarios"
    ]


def _elastic(model: Model) -> tuple[Program, Ints]:
    program = model.program
    penalties = {name: price for name, price in _PENALTIES.items() if name in model.rows}
    rows = model.row_indices(*penalties)
    penalty = np.concatenate(
        [np.full(len(model.row_indices(name)), price) for name, price in penalties.items()]
    )
    costless = replace(program, cost=np.zeros(len(program.cost)))
    signs = np.repeat([1.0, -1.0], len(rows))
    weights = np.ones(len(signs))
    elastic = costless.with_slacks(np.tile(rows, 2), signs, np.tile(penalty, 2), weights)
    return elastic, rows


def _with_rises(program: Program, flow: Ints, outages: LineOutages, is_soft: Bools) -> Program:
    """Each (node, line)'s emergency limit may rise, and a soft line's for nothing."""
    count = flow.size
    rise = len(program.cost) + np.arange(count).reshape(flow.shape)
    cost = np.broadcast_to(_OVERLOAD_PENALTY * ~is_soft, flow.shape).ravel()
    wider = program.with_columns(cost, np.zeros(count), np.full(count, np.inf), np.ones(count))
    return replace(wider, deferred=outages.deferred(flow, rise, np.arange(flow.shape[1])))


def _is_soft(instance: Instance) -> Bools:
    return instance.on_nodes(instance.system.lines).overload_cost < np.inf


def _name_overloads(instance: Instance, flow: Floats, outages: LineOutages) -> list[str]:
    names = instance.system.lines.name
    loading, lost = outages.worst(flow, 1.0)
    loading *= ~_is_soft(instance)
    excess = (loading - 1) * outages.limit
    return [
        f"emergency_limit: {when}, after the loss of line {names[lost[node, line]]}, line "
        f"{names[line]} must carry {excess[node, line]:.5g} MW over its emergency limit"
        for line in np.flatnonzero((loading > 1).any(axis=0))
        for node, when in first_and_others(instance, loading[:, line] > 1)
    ]


def _name_misses(instance: Instance, model: Model, misses: Floats) -> list[str]:
    system = instance.system
    reserve = np.array(["reserve"])
    wording: dict[str, tuple[Names, str]] = {
        RULE_ROWS: (system.rules.name, "{} must be missed by {:.6g}"),
        NEED_ROWS: (system.products.name, "{} falls {:.6g} MW short"),
        "reserve": (reserve, "{} falls {:.6g} MW short, given the water and minimum outputs"),
        "line_limit": (system.lines.name, "line {} must carry {:.6g} MW over its limit"),
        "power_balance": (system.buses.name, "bus {} has {:.6g} MW that no load can take"),
        "energy_balance": (system.storage.name, "{} cannot keep to its energies, by {:.6g} MWh"),
        "water_balance": (system.plants.name, "{} cannot keep within its volumes, by {:.6g} m³/s"),
    }
    conflicts = []
    lacking = "bus {} lacks {:.6g} MW"
    if system.deficit_cost == np.inf:
        lacking += ", and all load must be served"
    if len(system.storage):
        lacking += ", with every store at its energy_final"
    to_stated_unit: dict[str, Floats | float] = {
        "energy_balance": instance.time_scale,
        "water_balance": 1 / instance.tree.duration[:, None],
    }
    if len(system.rules):
        to_stated_unit[RULE_ROWS] = row_units(instance, model)
    for family, (items, text) in wording.items():
        if family not in model.rows:
            continue
        signed = pick(misses, model.rows[family]) * to_stated_unit.get(family, 1)
        for item, name in enumerate(items):
            for node, when in first_and_others(instance, abs(signed[:, item]) > LEAST_CONFLICT):
                is_unserved = family == "power_balance" and signed[node, item] > 0
                said = (lacking if is_unserved else text).format(name, abs(signed[node, item]))
                conflicts.append(f"{family}: {when}, {said}")
    return conflicts
