"""The part of a schedule that is carried out whatever the scenario."""

from pathlib import Path

import numpy as np
import pandas as pd

from shuc.base.arrays import Ints
from shuc.base.files import names_workbook
from shuc.data.instance import Instance
from shuc.data.schedule import Schedule
from shuc.reporting.text import write_csv
from shuc.reporting.timeline import timeline_of
from shuc.reporting.workbooks import write_frames

_COLUMNS = ["hour", "kind", "name", "on", "power_mw", "flow_m3s", "spill_m3s", "volume_hm3"]
_DECIMALS = 6


def first_stage_nodes(instance: Instance) -> Ints:
    return np.flatnonzero(instance.tree.hour <= instance.system.first_stage_hours)


def write_first_stage(instance: Instance, schedule: Schedule | None, path: Path) -> None:
    table = first_stage_table(instance, schedule)
    if names_workbook(path):
        write_frames({"First stage": table}, path)
    else:
        write_csv(table, path)


def first_stage_table(instance: Instance, schedule: Schedule | None) -> pd.DataFrame:
    """A row for each hour and unit, group or reservoir, and for each bus with unserved load."""
    if schedule is None:
        return pd.DataFrame(columns=_COLUMNS)
    system, nodes = instance.system, first_stage_nodes(instance)
    kinds = {
        "thermal": (system.thermal.name, {"on": "thermal_on", "power_mw": "thermal_power"}),
        "hydro": (
            system.group_labels(),
            {"on": "group_on", "power_mw": "group_power", "flow_m3s": "group_flow"},
        ),
        "reservoir": (system.plants.name, {"spill_m3s": "spill", "volume_hm3": "volume"}),
        "unserved": (system.buses.name, {"power_mw": "deficit"}),
    }
    parts = []
    for kind, (names, variables) in kinds.items():
        hours = instance.tree.hour[nodes].repeat(len(names))
        part = pd.DataFrame({"hour": hours, "kind": kind, "name": np.tile(names, len(nodes))})
        for column, variable in variables.items():
            part[column] = getattr(schedule, variable)[nodes].ravel().round(_DECIMALS) + 0.0
        parts.append(part[part.power_mw > 0] if kind == "unserved" else part)
    table = pd.concat(parts)[_COLUMNS].astype({"on": "Int64"})
    if times := timeline_of(instance).times:
        table["time"] = [times[hour - 1] for hour in table.hour]
    return table.sort_values("hour", kind="stable", ignore_index=True)
