"""An instance together with its model and its solver: all that numerical code needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.clock import ENDLESS, Clock
from shuc.base.workers import Recipe, recipe
from shuc.model import build_model
from shuc.model.lazy_lines import LineLimits
from shuc.numerics.backend import Backend
from shuc.numerics.builder import Model


@dataclass(frozen=True)
class Problem:
    """`model` has neither line flows nor cuts. Models that do number its variables alike.

    `clock` is for whatever else is set up from it. A copy that is sent to a worker has none.
    """

    instance: Instance
    tight: bool
    model: Model
    lines: LineLimits
    backend: Backend
    clock: Clock = ENDLESS

    def __reduce__(self) -> Recipe:
        return self._recipe

    @cached_property
    def _recipe(self) -> Recipe:
        return recipe(formulate, self.instance, self.tight, self.backend)

    def of(self, instance: Instance) -> "Problem":
        """Another instance, formulated alike."""
        return formulate(instance, self.tight, self.backend, self.clock)

    def cost_ceiling(self) -> float:
        """More than any schedule can cost. A bound above it proves that there is none."""
        program = self.model.program
        extreme = np.where(program.cost > 0, program.upper, program.lower)
        return 1.01 * float(abs(program.cost * extreme).sum()) + 1.0


def formulate(instance: Instance, tight: bool, backend: Backend, clock: Clock = ENDLESS) -> Problem:
    model = build_model(instance, tight, cuts=False, clock=clock)
    return Problem(instance, tight, model, LineLimits(instance, model, clock), backend, clock)
