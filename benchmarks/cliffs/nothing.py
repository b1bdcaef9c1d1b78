"""Systems with and without a battery of no size, which should change no time."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.cliffs import systems
from benchmarks.cliffs.new_assets import with_batteries
from benchmarks.cliffs.trial import Trial
from shuc.assets.system import System

_GAP = 0.001
"""As in the benchmarks `pglib` and `stochastic`."""
_SYSTEMS = {"wecc-10": systems.wecc, "ca": systems.ca}
_BATTERY_MW = {"kilowatt": 0.001, "zero": 0.0}


def trials() -> dict[str, Trial]:
    found = {}
    for name, base in _SYSTEMS.items():
        found[name] = Trial(base, _GAP)
        for size, power in _BATTERY_MW.items():
            found[f"{name}+{size}"] = Trial(partial(_with_battery, base, power), _GAP)
    return found


def _with_battery(base: Callable[[], System], power: float) -> System:
    return with_batteries(base(), np.array([power]), bus=np.array([0]))
