"""Commitment that is held by hand. Each kind's own check reads its other figures by node."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, flagged


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    system = instance.system
    violations: list[Violation] = []
    for table, on in (
        (system.thermal, schedule.thermal_on),
        (system.groups, schedule.group_on),
        (system.waterways, schedule.waterway_on),
    ):
        miss = np.nan_to_num(abs(instance.holds(table) - on))
        violations += flagged("held_commitment", system.labels(table.DIMENSION), miss > 0, miss)
    return Findings(violations)


CHECK = Check(_findings)
