"""Whether a dataset's joint scenarios make one tree. Messages name variables."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.scenarios import nodes_of, scenarios_of
from shuc.assets.system import SERIES, System
from shuc.assets.uncertainty import JOINT
from shuc.tables.columns import columns_of


def joint_faults(system: System) -> Iterator[str]:
    if system.scenarios == JOINT:
        # Each check relies on those before it.
        yield from [*_unlike_series(system)] or [*_misplaced(system)] or _unshared(system)
    elif len(system.branches):
        yield f"the attribute scenarios is {system.scenarios!r}: with branches it must be joint"


def _unlike_series(system: System) -> Iterator[str]:
    loads, inflows = (
        dict(zip(series.name.tolist(), series.probability.tolist(), strict=True))
        for series in (system.loads, system.inflows)
    )
    if min(len(loads), len(inflows)) == 1:
        return
    for name in sorted(loads.keys() ^ inflows.keys()):
        yield f"{name} is in only one of load_realization and inflow_realization: joint, they agree"
    for name in loads if loads.keys() == inflows.keys() else ():
        if abs(loads[name] - inflows[name]) > 1e-9:
            yield (
                f"{name} has the load_probability {loads[name]} and the inflow_probability "
                f"{inflows[name]}: joint, they agree"
            )


def _misplaced(system: System) -> Iterator[str]:
    branches = system.branches
    for at, (name, parent) in enumerate(zip(branches.name, branches.parent, strict=True)):
        if parent >= at:
            yield f"branch_parent[{at}] ({name}) is {parent}: it must be -1 or an earlier branch"
        elif parent >= 0 and branches.end[at] < branches.end[parent]:
            yield f"branch_end[{at}] ({name}) is {branches.end[at]}: its parent's is later"
    ends = np.delete(branches.name, branches.parent[branches.parent >= 0])
    for name in np.setdiff1d(scenarios_of(system).name, ends) if len(branches) else ():
        yield f"the scenario {name} is no branch that ends the tree: name the two alike"


def _unshared(system: System) -> Iterator[str]:
    """Scenarios have the same figures as long as they are on the same branch."""
    for series in (getattr(system, name) for name in SERIES):
        nodes = nodes_of(system, series.name, series.probability)
        paths = nodes.paths
        for name, each in columns_of(series).items():
            if "period" in each.dims:
                values = np.nan_to_num(getattr(series, name), nan=np.pi)  # empty is a figure too
                differs = values != values[nodes.scenario, nodes.tree.hour - 1][paths]
                for scenario, period, *_ in np.argwhere(differs)[:1].tolist():
                    yield (
                        f"{each.variable} differs at period {period} among the scenarios that "
                        f"share {nodes.label[paths[scenario, period]]}: it must agree"
                    )
