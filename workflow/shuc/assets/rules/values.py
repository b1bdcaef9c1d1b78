"""From the sums of a rule's terms to what it limits."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.rules.columns import CHANGE, PERIOD, TOTAL
from shuc.base.arrays import Bools, Floats
from shuc.structure.tree import NO_NODE


def is_limited(instance: Instance) -> Bools:
    """Shape (node, rule). A total is limited where its window ends."""
    rules = instance.system.rules
    tree = instance.tree
    is_last = tree.hour[:, None] == np.minimum(rules.last_hour, tree.hour.max())
    is_free = (tree.parent == NO_NODE)[:, None] & (rules.over == CHANGE) & np.isnan(rules.initial)
    return rules.holds_in(tree.hour) & (is_last | (rules.over != TOTAL)) & ~is_free


def limits(instance: Instance) -> tuple[Floats, Floats]:
    """Of each (node, rule)'s value. They are infinite where it has none."""
    rules = instance.on_nodes(instance.system.rules)
    hours = np.where(rules.over == CHANGE, instance.real_hours()[:, None], 1.0)
    limited = is_limited(instance)
    low = np.where(limited, hours * rules.min, -np.inf)
    high = np.where(limited, hours * rules.max, np.inf)
    return low, high


def penalised_hours(instance: Instance) -> Floats:
    """Shape (node, rule): how many times a unit beyond a limit is paid for."""
    return np.where(instance.system.rules.over == PERIOD, instance.real_hours()[:, None], 1.0)


def values(instance: Instance, sums: Floats) -> Floats:
    rules = instance.system.rules
    tree = instance.tree
    counted = rules.holds_in(tree.hour) * instance.real_hours()[:, None] * sums
    totals = np.nan_to_num(rules.initial) + tree.accumulated(np.add, counted)
    changes = sums - tree.before(sums, rules.initial)
    return np.select([rules.over == TOTAL, rules.over == CHANGE], [totals, changes], sums)
