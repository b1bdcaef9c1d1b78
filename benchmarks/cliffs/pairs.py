"""Ten steps, drawn in pairs over five systems."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.cliffs import futures, new_assets, operation, systems
from benchmarks.cliffs.trial import Change, Trial
from shuc.assets.system import System
from shuc.base.arrays import Names

SEED = 0
"""Another gives other pairs, and other figures within each step."""
_GAP = 0.02

# In the order in which they are taken: areas before what is built in them, ramps before the
# outages that must allow for them, and half hours last, as the others count in hours.
_STEPS: dict[str, Change] = {
    "two-areas": operation.two_areas,
    "scenarios": futures.load_scenarios,
    "wind": new_assets.wind,
    "batteries": new_assets.batteries,
    "river": new_assets.river,
    "risk": futures.risk,
    "slow-ramps": operation.slow_ramps,
    "reserve": operation.more_reserve,
    "outages": operation.outages,
    "half-hours": futures.half_hours,
}


def _rts_on_one_scenario() -> System:
    return systems.first_scenario(systems.rts())


def _rcuc_with_a_head_start() -> System:
    """Its running units begin an hour's ramp higher.

    As filed they barely reach the first hour's load, so that a step would force a deficit, whose
    cost would hide any gap.
    """
    system = systems.rcuc("100_0_1_w")
    units = system.thermal
    raised = np.minimum(units.initial_power + units.ramp_up, units.p_max)
    initial_power = np.where(units.initial_hours > 0, raised, 0)
    return replace(system, thermal=replace(units, initial_power=initial_power))


# Each with the steps that do not apply. Risk needs scenarios, and the others add what it has.
_SYSTEMS: dict[str, tuple[Callable[[], System], set[str]]] = {
    "ca": (partial(systems.pglib, "ca/2015-06-01_reserves_3"), {"risk"}),
    "rts": (_rts_on_one_scenario, {"risk", "two-areas"}),
    "wecc": (systems.wecc, {"scenarios"}),
    "rcuc": (_rcuc_with_a_head_start, {"risk"}),
    "D": (partial(systems.paper, "D"), {"scenarios", "two-areas", "river"}),
}


def trials() -> dict[str, Trial]:
    rows = _deal(np.random.default_rng(SEED))
    return {
        "+".join([system, *steps]): Trial(partial(_case, system, steps, [SEED, number]), _GAP)
        for number, (system, steps) in enumerate(rows)
    }


def _deal(rng: Generator) -> list[tuple[str, list[str]]]:
    """Two pairs for each system, from a deck that holds every step twice."""
    while True:
        hands = rng.permutation(2 * list(_STEPS)).reshape(len(_SYSTEMS), 2, 2)
        if all(map(_fits, _SYSTEMS, hands)):
            break
    return [
        (system, [step for step in _STEPS if step in pair])
        for system, hand in zip(_SYSTEMS, hands, strict=True)
        for pair in hand
    ]


def _fits(system: str, hand: Names) -> bool:
    """Whether its steps all differ, and all apply."""
    _, unfit = _SYSTEMS[system]
    return len(set(hand.flat) - unfit) == hand.size


def _case(name: str, steps: list[str], seed: list[int]) -> System:
    base, _ = _SYSTEMS[name]
    system = base()
    rng = np.random.default_rng(seed)
    for step in steps:
        system = _STEPS[step](system, rng)
    return system
