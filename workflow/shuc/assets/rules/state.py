"""What is left of the rules, once some of a schedule's periods have passed."""

import logging
from dataclasses import replace

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.kind import State
from shuc.assets.rules.columns import CHANGE, TOTAL, Rules
from shuc.assets.spans import ENDLESS
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items
from shuc.tables.faults import some
from shuc.tables.names import NameIndex

_log = logging.getLogger(__name__)


def rules_left(instance: Instance, schedule: Schedule, path: Ints) -> State:
    later = instance.system.rules.after(len(path))
    return {"rules": vars(replace(later, initial=_so_far(instance, schedule, path)))}


def _so_far(instance: Instance, schedule: Schedule, path: Ints) -> Floats:
    """Each total, and each sum that may change only so fast."""
    over = instance.system.rules.over
    own = [schedule.rule_value[path[-1]], schedule.rule_sum[path[-1]]]
    return np.select([over == TOTAL, over == CHANGE], own, np.nan)


def with_budgets_left(system: System) -> System:
    """What a total has used is taken off its limits, for people to read. Not if those vary."""
    rules = system.rules
    varied = np.append(system.profiles.name, system.changes.names())
    varies = np.isin([np.char.add(rules.name, f":{limit}") for limit in ("min", "max")], varied)
    is_folded = (rules.over == TOTAL) & ~varies.any(axis=0)
    used = np.nan_to_num(rules.initial) * is_folded
    is_idle = is_folded | ((rules.over == CHANGE) & (rules.first_hour > 1))
    initial = np.where(is_idle, np.nan, rules.initial)
    return replace(
        system, rules=replace(rules, min=rules.min - used, max=rules.max - used, initial=initial)
    )


def rules_into(
    case: System, instance: Instance, schedule: Schedule, path: Ints
) -> dict[str, Items]:
    """A rule of the same name goes on from its last sum, and a budget that runs on is what is left.

    One whose window is just the horizon runs on only in a case that ends when the result does.
    """
    system = instance.system
    rules, earlier = case.rules, system.rules
    places = NameIndex("rule", earlier.name).places(rules.name)
    if not (places >= 0).any():
        return {}
    is_same = (places >= 0) & (earlier.over[places] == rules.over)
    left = system.timing.minutes_at(system.hours) - system.timing.minutes_at(len(path))
    ends_alike = case.timing.minutes_at(case.hours) == left
    has_begun = (earlier.first_hour <= len(path)) & (earlier.last_hour > len(path))
    is_open = is_same & (rules.over == TOTAL) & has_begun[places]
    is_endless = earlier.last_hour[places] >= ENDLESS
    runs_on = is_open & (~is_endless | ends_alike)
    if len(path) < system.hours and (afresh := rules.name[is_open & ~runs_on]).size:
        _log.warning(
            "warning: the total of %s starts afresh in %s: to carry it on, give it a last_hour",
            some(afresh),
            case.name,
        )
    is_carried = runs_on | (is_same & (rules.over == CHANGE))
    carried: Rules = replace(
        rules,
        min=np.where(runs_on, earlier.min[places], rules.min),
        max=np.where(runs_on, earlier.max[places], rules.max),
        initial=np.where(is_carried, _so_far(instance, schedule, path)[places], rules.initial),
    )
    return {"rules": carried}
