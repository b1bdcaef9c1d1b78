"""The changes that have yet to end, once some of a schedule's periods have passed."""

import logging

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.spans import ENDLESS
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Ints
from shuc.tables.columns import Items
from shuc.tables.faults import some
from shuc.tables.names import NameIndex

_log = logging.getLogger(__name__)


def changes_left(instance: Instance, schedule: Schedule, path: Ints) -> State:
    return {"changes": vars(instance.system.changes.after(len(path)))}


def changes_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """The next case's figures are its own, so a change that it lacks is only named."""
    left = instance.system.changes.after(len(path))
    runs_on = (left.last_hour < ENDLESS) | (len(path) < instance.system.hours)
    own = NameIndex("figure", np.append(case.profiles.name, case.changes.names()))
    if (lacking := left.names()[runs_on & (own.places(left.names()) < 0)]).size:
        _log.warning(
            "warning: the result's changes to %s have not ended, but %s does not have them",
            some(lacking),
            case.name,
        )
    return {}
