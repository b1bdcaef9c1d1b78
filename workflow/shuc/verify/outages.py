"""The rule of outages."""

from collections.abc import Iterator

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Names
from shuc.verify.check import Check, Findings, Joint
from shuc.verify.verdict import Violation, flagged


def under_outage(instance: Instance, names: Names) -> Bools:
    """Shape (node, item), for the items of these names."""
    hour = instance.tree.hour
    is_out = np.zeros((len(hour), len(names)), dtype=bool)
    for item, first, last in zip(*vars(instance.system.outages).values(), strict=True):
        is_out[np.ix_((first <= hour) & (hour <= last), names == item)] = True
    return is_out


def _violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    system = instance.system
    names = np.append(system.thermal.name, system.group_labels())
    on = np.hstack([schedule.thermal_on, schedule.group_on]).astype(float)
    yield from flagged("outage", names, under_outage(instance, names) & (on > 0), on)


def _findings(instance: Instance, schedule: Schedule, joint: Joint) -> Findings:
    return Findings([*_violations(instance, schedule)])


CHECK = Check(_findings)
