"""An earlier result's commitment, laid on another instance by name and time."""

import logging

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.joining import schedule_of, schedule_type
from shuc.assets.matching import UNMATCHED, matched_items, matched_nodes
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.tables.columns import DTYPES, columns_of
from shuc.tables.faults import some

_log = logging.getLogger(__name__)
_DAY = 24


def laid_on(instance: Instance, earlier: Instance, plan: Schedule, name: str) -> Schedule:
    """It has the plan's decisions alone. A unit that the plan lacks stays as it starts."""
    system = instance.system
    nodes = matched_nodes(instance, earlier)
    if (nodes == UNMATCHED).all():
        _log.warning("warning: %s has none of these hours, so its own are repeated", name)
        nodes = earlier.tree.paths()[0, (instance.tree.hour - 1) % earlier.tree.hour.max()]
    nodes = _repeated(instance, nodes)
    variables = {}
    has_any = False
    for variable, column in columns_of(schedule_type(system.added_kinds)).items():
        dimension = column.dims[1]
        values: np.ndarray = np.zeros(
            (len(nodes), len(system.labels(dimension))), DTYPES[column.type]
        )
        variables[variable] = values
        if column.type == Floats or not (values.size and hasattr(plan, variable)):
            continue
        items = matched_items(system, earlier.system, dimension)
        is_known = items != UNMATCHED
        if variable == "thermal_on":
            values[:] = system.thermal.initial_hours > 0
        values[:, is_known] = getattr(plan, variable)[np.ix_(nodes, items[is_known])]
        has_any |= bool(is_known.any())
        if not is_known.all():
            _log.warning("warning: %s has no %s", name, some(system.labels(dimension)[~is_known]))
    if not has_any and (len(system.thermal) or len(system.groups)):
        raise InputError(f"{name}: it has no unit or group of {system.name}'s to start from")
    return schedule_of(system, variables)


def _repeated(instance: Instance, nodes: Ints) -> Ints:
    """Hours beyond the earlier horizon do as a day before, or else as the nearest that it has."""
    paths = instance.tree.paths()
    by_path = nodes[paths]
    begins = np.append(0, instance.real_hours()[paths[0]].cumsum())[:-1].round(6)
    known = np.flatnonzero(by_path[0] != UNMATCHED)
    for period in np.flatnonzero(by_path[0] == UNMATCHED):
        source = known[abs(known - period).argmin()]
        if begins[period] - _DAY >= begins[known[0]]:
            source = np.searchsorted(begins, begins[period] - _DAY, side="right") - 1
        by_path[:, period] = by_path[:, source]
    nodes = nodes.copy()
    nodes[paths] = by_path
    return nodes
