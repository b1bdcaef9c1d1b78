"""The part of a schedule that is carried out whatever the scenario."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from shuc.assets.demand.kind import DEMAND
from shuc.assets.instance import Instance
from shuc.assets.kinds import kinds_of
from shuc.assets.system import Schedule
from shuc.assets.thermal.kind import THERMAL
from shuc.assets.timeline import timeline_of
from shuc.base.files import names_workbook
from shuc.reporting.text import write_csv
from shuc.tables.columns import columns_of
from shuc.tables.writing import write_frames

_log = logging.getLogger(__name__)
_COLUMNS = ["hour", "kind", "name", "on", "power_mw", "flow_m3s", "spill_m3s", "volume_hm3"]
"""Those that are always there. A kind with others adds them where the system has that kind."""
_DECIMALS = 6
(_UNITS,) = THERMAL.first_stage


def write_first_stage(instance: Instance, schedule: Schedule | None, path: Path) -> None:
    table = first_stage_table(instance, schedule)
    if names_workbook(path):
        write_frames({"First stage": table}, path)
    else:
        write_csv(table, path)


def first_stage_table(instance: Instance, schedule: Schedule | None) -> pd.DataFrame:
    """A row for each hour and item, and for each bus with unserved load or a surplus.

    Later hours of shared commitment have a row for each thermal unit, with no output.
    """
    if schedule is None:
        return pd.DataFrame(columns=_COLUMNS)
    system = instance.system
    timeline = timeline_of(instance)
    nodes = timeline.paths[0, : timeline.first_stage_hours]
    parts = []
    for kind, variables in (row for each in kinds_of(system) for row in each.first_stage.items()):
        names = system.labels(columns_of(schedule)[next(iter(variables.values()))].dims[1])
        hours = instance.tree.hour[nodes].repeat(len(names))
        part = pd.DataFrame({"hour": hours, "kind": kind, "name": np.tile(names, len(nodes))})
        for column, variable in variables.items():
            part[column] = getattr(schedule, variable)[nodes].ravel().round(_DECIMALS) + 0.0
        if kind == "reservoir" and len(system.levels):
            part["level_m"] = system.levels.at(schedule.volume[nodes]).ravel().round(_DECIMALS)
        if len(names) or set(variables) <= set(_COLUMNS):
            parts.append(part[part.power_mw > 0] if kind in DEMAND.first_stage else part)
    if not timeline.committed_hours:
        _log.warning("warning: the scenarios part at once, so the first stage's table is empty")
    for node in timeline.paths[0, timeline.first_stage_hours : timeline.committed_hours]:
        cells = {"hour": instance.tree.hour[node], "kind": _UNITS, "name": system.thermal.name}
        parts.append(pd.DataFrame(cells | {"on": schedule.thermal_on[node]}))
    table = pd.concat(parts).astype({"on": "Int64"})
    if times := timeline.times:
        table["time"] = [times[hour - 1] for hour in table.hour]
    if not system.timing.is_hourly:
        table = table.assign(
            hour=1.0 * system.timing.hours_at(table.hour.to_numpy()), period=table.hour
        )
    return table.sort_values("hour", kind="stable", ignore_index=True)
