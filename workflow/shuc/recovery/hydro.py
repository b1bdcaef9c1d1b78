"""Commits the hydro groups, once the thermal units are committed.

Fixing a rounded group can leave load unserved, at a ruinous price. So each choice is only a pull:
an extra cost on doing otherwise. Where the convexified solution resists, the choice is reversed.
"""

import numpy as np

from shuc.arrays import Bools, Floats, Ints
from shuc.clock import Clock
from shuc.data.system import System
from shuc.decomposition.split import usual_price
from shuc.recovery.convexified import Blend, Convexified
from shuc.recovery.curves import efficient_power, group_curves
from shuc.solvers.program import Program
import os
E=lambda k,v: eval(os.environ.get(k,repr(v)))
UNDECIDED = -1
_PULL = E("KAP",0.05)
"""The first pull, as a share of the worth of a group's hour at its efficient power."""
_CLEARLY_ON, _CLEARLY_OFF = 0.95, 0.02
_NOISE = 1e-6
_LEAST_RESISTANCE = 1e-4
_FIRMNESS = 10
_BATCH_SIZE = E("BS",25)
_MOST_BATCHES = E("MB",12)
_MOST_REPAIRS = 20
_STRIKES = E("STR",2)
_GROWTH = E("GR",3)
_TOLERANCE = E("HT",1e-3)
_ITERATIONS = E("HI",10)


def runs_for_free(system: System) -> Bools:
    """The groups that lose nothing by being on all the time."""
    groups, planes = system.groups, system.planes
    binds = (planes.constant < 0) | (planes.volume < 0) | (planes.outflow < 0) | (planes.spill < 0)
    has_minimum = (groups.flow_min > 0) | (groups.p_min > 0)
    return ~has_minimum & (np.bincount(planes.group, binds, len(groups)) == 0)


def commit_groups(
    problem: Convexified,
    bounds: Program,
    guide: Blend,
    choices: Ints,
    rng: np.random.Generator,
    clock: Clock,
) -> Floats:
    """Decide the UNDECIDED (node, group) `choices`, a batch of hours at a time, into a point."""
    instance, model = problem.split.instance, problem.split.model
    tree, switches, point = instance.tree, model.variables["group_on"], guide.point
    efficient = efficient_power(*group_curves(instance.system, model, point))
    # Unequal pulls put a shortage on a few groups, not a little of it on all.
    strength = _PULL * usual_price(instance) * tree.probability[:, None] * efficient
    strength += E("RP",_PULL) * guide.prices["reserve"] * instance.system.groups.p_max
    strength *= rng.uniform(0.7, 1.3, strength.shape)

    # A group whose water is worth far more than its power runs only for reserve, and seldom.
    groups = instance.system.groups
    water = guide.water_price[:, groups.plant] * groups.flow_max
    patience = _STRIKES * (water > 1.3 * (guide.prices["power_balance"] - guide.prices["reserve"]) * groups.p_max)

    def duty() -> Floats:
        """A group that makes its efficient power on average could as well run all the hour."""
        return np.maximum(model.values("group_power", point) / efficient, point[switches]).clip(0, 1)

    def pulled() -> Floats:
        extra = np.zeros(len(point))
        extra[switches] = strength * ((choices == 0).astype(float) - (choices == 1))
        pull = extra, strength[choices == 1].sum()
        blend = problem.solve(bounds, _TOLERANCE, _ITERATIONS, clock, pull=pull)
        return blend.point if blend else point

    choices = np.where((choices == UNDECIDED) & (duty() > _CLEARLY_ON), 1, choices)
    point, strikes = pulled(), np.zeros(choices.shape, dtype=np.int64)
    open_hours = np.unique(tree.hour[(choices == UNDECIDED).any(axis=1)])
    batches = np.clip(np.count_nonzero((choices == UNDECIDED) & (duty() > _CLEARLY_OFF)) // _BATCH_SIZE, 2, _MOST_BATCHES)
    waiting = [hours for hours in np.array_split(open_hours, batches) if len(hours)]
    noise, is_firm = _NOISE * max(abs(guide.bound), 1.0), False
    for _ in range(len(waiting) + _MOST_REPAIRS):
        resistance = np.where(choices == UNDECIDED, 0.0, abs(point[switches] - choices))
        resists = (resistance * strength > noise) & (resistance > _LEAST_RESISTANCE) | (resistance > 0.2)
        if clock.expired() or (is_firm and not resists.any()):
            break
        if not (waiting or resists.any()):
            # A need too slight to show against a gentle pull can still be dear to ignore.
            strength, is_firm = strength * _FIRMNESS, True
        strikes += resists
        is_needed = (strikes > patience) | (resistance > 0.75)
        is_unaffordable = rng.random(strikes.shape) < 2 * resistance + 0.2 * (strikes > 1)
        worst = resists & (resistance == (resistance * resists).max(axis=1, keepdims=True))
        reverse = worst & np.where(choices == 0, is_needed, is_unaffordable)
        choices, strikes = np.where(reverse, 1 - choices, choices), strikes * ~reverse
        strength[resists] *= _GROWTH
        if E("LOG",0)>1: print("      ",len(waiting),resists.sum(),reverse.sum(),f"{problem.bundle.bound:.0f}",resistance.max())
        if waiting:
            _round_in_time(choices, duty(), tree.parent, np.isin(tree.hour, waiting.pop(0)))
        point = pulled()
    point = point.copy()
    point[switches] = np.where(choices == UNDECIDED, duty() > _CLEARLY_OFF, choices)
    return point


def _round_in_time(choices: Ints, duty: Floats, parent: Ints, in_batch: Bools) -> None:
    """Carry each rounding error on to the next hour, so that a group keeps its share of hours."""
    owed = np.zeros((len(parent) + 1, duty.shape[1]))
    for node in np.flatnonzero(in_batch):
        due = owed[parent[node]] + duty[node]
        rounded = (duty[node] > _CLEARLY_ON) | ((duty[node] > _CLEARLY_OFF) & (due >= 0.5))
        choices[node] = np.where(choices[node] == UNDECIDED, rounded, choices[node])
        owed[node] = due - choices[node]
