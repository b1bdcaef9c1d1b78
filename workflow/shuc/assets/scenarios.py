"""A system's scenarios: which realization of each series they take, and the tree that they form."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shuc.assets.system import SERIES, System
from shuc.assets.uncertainty import JOINT
from shuc.base.arrays import Bools, Floats, Ints, Names, totals
from shuc.structure.tree import NO_NODE, Tree, timed
from shuc.tables.branches import FIRST_STAGE, Branches
from shuc.tables.columns import CERTAIN, Items, columns_of


@dataclass(frozen=True)
class Scenarios:
    name: Names
    probability: Floats
    realization: dict[str, Ints]
    """By series, the one that each scenario takes."""


@dataclass(frozen=True)
class Nodes:
    """For each node of `tree`: a scenario that passes through it, and its realization's name."""

    tree: Tree
    scenario: Ints
    label: Names
    paths: Ints
    """Shape (scenario, period). Scenarios that part only after the horizon have the same."""


def scenario_count(system: System) -> int:
    counts = len(system.inflows), len(system.loads)
    return max(counts) if system.scenarios == JOINT else counts[0] * counts[1]


def scenarios_of(system: System) -> Scenarios:
    inflows, loads = system.inflows, system.loads
    named = loads if len(loads) > 1 or (len(inflows) == 1 and loads.name != CERTAIN) else inflows
    if system.scenarios == JOINT:
        taken = {name: _places(getattr(system, name), named.name) for name in SERIES}
        return Scenarios(named.name, named.probability, taken)
    inflow, load = np.divmod(np.arange(scenario_count(system)), len(loads))
    names = named.name
    if len(inflows) > 1 and len(loads) > 1:
        names = np.array([f"inflow {i}, load {j}" for i in inflows.name for j in loads.name])
    probability = inflows.probability[inflow] * loads.probability[load]
    return Scenarios(names, probability, {"inflows": inflow, "loads": load})


def _places(series: Any, names: Names) -> Ints:
    """A certain series holds in every scenario."""
    place = {name: at for at, name in enumerate(series.name.tolist())}
    return np.array([place[name] if len(place) > 1 else 0 for name in names.tolist()])


def nodes_of(system: System, names: Names, probability: Floats) -> Nodes:
    """The first stage, then each realization's periods, for scenarios or one series' own."""
    branches = system.branches.leading_to(names)
    periods = system.hours
    if not len(branches):
        branches = Branches(names, np.full(len(names), FIRST_STAGE), np.full(len(names), periods))
    owner = branches.owners(names, periods)
    owner[:, : system.first_stage_hours] = FIRST_STAGE
    keys = (owner * periods + np.arange(periods)).ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    paths = inverse.reshape(owner.shape)
    scenario, period = np.divmod(first, periods)
    parent = np.where(period > 0, paths[scenario, period - 1], NO_NODE)
    reach = totals(inverse, probability.repeat(periods))
    reach[period < system.first_stage_hours] = 1.0
    label = np.append(branches.name, "")[owner[scenario, period]]
    return Nodes(timed(Tree(parent, period + 1, reach), system.timing), scenario, label, paths)


def with_scenarios(system: System, kept: Ints, probability: Floats) -> System:
    """Only these of its scenarios. Pairs of realizations become joint scenarios."""
    scenarios = scenarios_of(system)
    parts = dict[str, Any]()
    for name, realization in scenarios.realization.items():
        series = getattr(system, name)
        if len(series) > 1:
            series = selected(series, {series.DIMENSION: realization[kept]})
            parts[name] = replace(series, name=scenarios.name[kept], probability=probability)
    how = JOINT if len(parts) > 1 else system.scenarios
    branches = system.branches.leading_to(scenarios.name[kept])
    return replace(system, scenarios=how, branches=branches, **parts)


def selected(table: Items, kept: dict[str, Ints]) -> Any:
    """`kept` is by dimension. The realizations that are kept share the whole probability."""
    arrays = vars(table).copy()
    for name, each in columns_of(table).items():
        for axis, dim in enumerate(each.dims):
            arrays[name] = arrays[name].take(kept[dim], axis) if dim in kept else arrays[name]
    if "probability" in arrays:
        arrays["probability"] = arrays["probability"] / arrays["probability"].sum()
    return type(table)(**arrays)


def differs(figures: Floats) -> Bools:
    """From the first realization's. An empty cell is a figure like any other."""
    return (figures != figures[:1]) & ~(np.isnan(figures) & np.isnan(figures[:1]))


def periods_alike(system: System) -> int:
    """How many of the first are the same in all scenarios."""
    has_parted = np.zeros(system.hours, dtype=bool)
    for series in (getattr(system, name) for name in SERIES):
        for name, each in columns_of(series).items():
            if "period" in each.dims:
                others = (0, *range(2, len(each.dims)))
                has_parted |= differs(getattr(series, name)).any(axis=others)
    if len(system.branches) and scenario_count(system) > 1:
        has_parted[max(system.branches.end.min() - 1, 0)] = True
    return int(np.append(has_parted, True).argmax())
