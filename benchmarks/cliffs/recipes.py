"""Cases that the data folder may hold, and that are else made from a system and a step."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.cases import has_public, public
from benchmarks.cliffs.trial import Change, Trial
from shuc.assets.system import System
from shuc.formats.case.reading import read_system

Recipes = dict[str, tuple[Callable[[], System], Change, float]]
"""By the case's name: the system, the step, and the gap to prove."""


def trials_of(recipes: Recipes) -> dict[str, Trial]:
    return {
        name: Trial(partial(_case, name, base, step), gap)
        for name, (base, step, gap) in recipes.items()
    }


def _case(name: str, base: Callable[[], System], step: Change) -> System:
    folder = f"cases/large/{name}"
    if has_public(folder):
        return read_system(public(folder))
    return step(base(), np.random.default_rng(0))
