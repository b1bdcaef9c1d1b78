"""One problem to solve: a system, cut to size, with its data laid out on a scenario tree."""

from collections.abc import Sized
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from shuc.base.arrays import Floats, Ints, Names
from shuc.base.errors import InputError
from shuc.data.limits import check_node_items
from shuc.data.system import CERTAIN, Inflows, Loads, Plants, System, stored
from shuc.data.tree import Tree, two_stage_tree

VOLUME_FACTORS = {"low": 0.5, "medium": 1.0, "high": 1.5}


@dataclass(frozen=True)
class Instance:
    system: System
    tree: Tree
    load: Floats = stored("load", "MW", ("node", "bus"))
    reserve: Floats = stored("spinning reserve required", "MW", ("node",))
    inflow: Floats = stored("incremental inflow", "m3 s-1", ("node", "plant"))
    volume: str = "medium"

    def scenario(self, path: Ints) -> "Instance":
        """The deterministic instance along one of `tree.paths()`."""
        return self._chain(self.load[path], self.reserve[path], self.inflow[path])

    def mean_scenario(self) -> "Instance":
        """The deterministic instance that has each hour's expected data."""
        hours = np.arange(1, self.tree.hour.max() + 1)
        weights = (self.tree.hour == hours[:, None]) * self.tree.probability
        return self._chain(weights @ self.load, weights @ self.reserve, weights @ self.inflow)

    def scenario_names(self) -> Names:
        """A readable name for each of `tree.paths()`."""
        inflows, loads = self.system.inflows.name.tolist(), self.system.loads.name.tolist()
        count = len(self.tree.leaves)
        if count != len(inflows) * len(loads):
            names = [str(number + 1) for number in range(count)]
        elif len(inflows) > 1 and len(loads) > 1:
            names = [f"inflow {inflow}, load {load}" for inflow in inflows for load in loads]
        else:
            names = inflows if len(inflows) > 1 or loads == [CERTAIN] else loads
        return np.array(names, dtype=np.str_)

    def scenario_labels(self) -> Names:
        """For each node, its scenario's name. Empty in the first stage, and wherever shared."""
        paths, names = self.tree.paths(), self.scenario_names()
        labels = np.zeros(len(self.tree), dtype=names.dtype)
        labels[paths] = names[:, None]
        shared = np.bincount(paths.ravel()) > 1
        labels[shared | (self.tree.hour <= self.system.first_stage_hours)] = ""
        return labels

    def times(self) -> NDArray[np.datetime64] | None:
        """For each node, its time on the input's own clock. None if that had no timestamps."""
        if not self.system.timestamps:
            return None
        clock = [datetime.fromisoformat(t).replace(tzinfo=None) for t in self.system.timestamps]
        return np.array(clock, dtype="datetime64[s]")[self.tree.hour - 1]

    def _chain(self, load: Floats, reserve: Floats, inflow: Floats) -> "Instance":
        tree = two_stage_tree(len(load), 0, np.ones(1))
        return replace(self, tree=tree, load=load, reserve=reserve, inflow=inflow)


def build_instance(
    system: System,
    inflows: int | None = None,
    loads: int | None = None,
    volume: str = "medium",
    hours: tuple[int, int] | None = None,
) -> Instance:
    """Pair the first `inflows` inflow realizations with the first `loads` load realizations."""
    system = _cut(system, inflows, loads, volume, hours)
    first, second = system.first_stage_hours, system.hours - system.first_stage_hours
    tables: list[Sized] = [system.thermal, system.plants, system.groups, system.buses, system.lines]
    # Scenarios take memory even where the second stage has no hours.
    nodes = first + len(system.inflows) * len(system.loads) * max(second, 1)
    check_node_items(system.name, nodes, sum(map(len, tables)))
    probabilities = np.outer(system.inflows.probability, system.loads.probability).ravel()
    tree = two_stage_tree(first, second, probabilities)
    scenario = np.concatenate([np.zeros(first, int), np.arange(len(probabilities)).repeat(second)])
    inflow_index, load_index = np.divmod(scenario, len(system.loads))
    period = tree.hour - 1
    load = system.loads.power[load_index, period]
    reserve = system.loads.reserve_fraction[load_index, period] * load.sum(axis=1)
    return Instance(system, tree, load, reserve, system.inflows.flow[inflow_index, period], volume)


def initial_volumes(plants: Plants, volume: str) -> Floats:
    """Where each reservoir starts in the low, medium or high condition."""
    if volume not in VOLUME_FACTORS:
        raise InputError(f"volume is {volume!r}: choose one of {', '.join(VOLUME_FACTORS)}")
    change = (VOLUME_FACTORS[volume] - 1) * (plants.volume_initial - plants.volume_target)
    return np.clip(plants.volume_initial + change, plants.volume_min, plants.volume_max)


def _cut(
    system: System,
    inflows: int | None,
    loads: int | None,
    volume: str,
    hours: tuple[int, int] | None,
) -> System:
    stages = (system.first_stage_hours, system.hours - system.first_stage_hours)
    first, second = hours or stages
    if not (1 <= first <= stages[0] and 0 <= second <= stages[1]):
        raise InputError(
            f"{system.name}: hours {first} {second} were asked for, but the first stage "
            f"takes 1 to {stages[0]} hours and the second 0 to {stages[1]}"
        )
    periods = np.concatenate([np.arange(first), stages[0] + np.arange(second)])
    initial = initial_volumes(system.plants, volume)
    target = system.plants.volume_target
    target = target + (initial - target) * (1 - len(periods) / system.hours)
    inflow_weights = _leading(system.name, "inflow", system.inflows.probability, inflows)
    load_weights = _leading(system.name, "load", system.loads.probability, loads)
    inflows, loads = len(inflow_weights), len(load_weights)
    return replace(
        system,
        first_stage_hours=first,
        timestamps=system.timestamps and tuple(system.timestamps[period] for period in periods),
        plants=replace(system.plants, volume_initial=initial, volume_target=target),
        inflows=Inflows(
            system.inflows.name[:inflows], inflow_weights, system.inflows.flow[:inflows, periods]
        ),
        loads=Loads(
            system.loads.name[:loads],
            load_weights,
            system.loads.power[:loads, periods],
            system.loads.reserve_fraction[:loads, periods],
        ),
    )


def _leading(system_name: str, kind: str, probability: Floats, count: int | None) -> Floats:
    """The first `count` probabilities, rescaled to sum to 1."""
    if count is not None and not 1 <= count <= len(probability):
        raise InputError(
            f"{system_name}: {count} {kind} realizations were asked for, but it has "
            f"{len(probability)}: ask for 1 to {len(probability)}"
        )
    return probability[:count] / probability[:count].sum()
