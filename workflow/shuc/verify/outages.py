"""The rule of outages."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, flagged


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    hour = instance.tree.hour
    names = np.append(system.thermal.name, system.group_labels())
    on = np.hstack([schedule.thermal_on, schedule.group_on]).astype(float)
    is_out = np.zeros(on.shape, dtype=bool)
    for item, first, last in zip(*vars(system.outages).values(), strict=True):
        is_out[np.ix_((first <= hour) & (hour <= last), names == item)] = True
    yield from flagged("outage", names, is_out & (on > 0), on)


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)])


CHECK = Check(_findings)
