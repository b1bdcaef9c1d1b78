"""An instance as a `Problem`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import ENDLESS, Clock
from shuc.base.workers import Recipe, recipe
from shuc.model import build_model, supplies
from shuc.model.decode import commitment_point, to_schedule
from shuc.model.lazy_lines import LineLimits
from shuc.model.prices import scarcity_price, usual_price
from shuc.numerics.backend import Backend
from shuc.structure.blocks import Prices
from shuc.structure.model import Model
from shuc.structure.problem import Judgement, Problem
from shuc.verify.risk import tail_shares
from shuc.verify.schedule import check_schedule


@dataclass(frozen=True)
class Formulation(Problem):
    """Specialists and strategies take this. General methods see only the `Problem` in it."""

    lines: LineLimits
    instance: Instance
    tight: bool
    lifted: tuple[str, ...]
    """Blocks of rows that would mean something else on this tree than on the one it came from."""

    def __reduce__(self) -> Recipe:
        return self._recipe

    @cached_property
    def _recipe(self) -> Recipe:
        return recipe(formulate, self.instance, self.tight, self.backend, ENDLESS, self.lifted)

    def _of(self, instance: Instance, lifted: tuple[str, ...] = ()) -> "Formulation":
        return formulate(instance, self.tight, self.backend, self.clock, (*self.lifted, *lifted))

    def _built(self, instance: Instance, whole: bool) -> Model:
        model = build_model(instance, self.tight, flows=whole, cuts=whole, clock=self.clock)
        return model.without_limits(self.lifted)

    def with_cuts(self) -> Model:
        return build_model(self.instance, self.tight, clock=self.clock).without_limits(self.lifted)

    def whole_model(self) -> Model:
        return self._built(self.instance, whole=True)

    def chains(self, whole: bool) -> Model:
        nodes = self.tree.paths().ravel()
        apart = self._with_settings(shared_commitment_hours=0)
        unfolded = apart.on_tree(self.tree.unfolded(), lambda values: values[nodes])
        return self._built(unfolded, whole)

    def scenario(self, path: Ints) -> "Formulation":
        return self._of(self.instance.scenario(path), self.model.crossing_blocks)

    def reweighted(self, weights: Floats) -> "Formulation":
        neutral = self._with_settings(cvar_weight=0.0)
        tree = replace(self.tree, probability=weights)
        instance = neutral.on_tree(tree, lambda values: values)
        other = self._of(instance)
        crossing = self.model.crossing_blocks
        changed = tuple(name for name in crossing if _differs(name, self.model, other.model))
        return self._of(instance, changed) if changed else other

    def with_risk_weight(self, weight: float) -> "Formulation":
        return self._of(self._with_settings(cvar_weight=weight))

    def _with_settings(self, **settings: Any) -> Instance:
        return replace(self.instance, system=replace(self.instance.system, **settings))

    def schedule_at(self, point: Floats, prices: Prices) -> Schedule:
        return to_schedule(self.instance, self.model, self.lines, point, prices)

    def commitment_of(self, schedule: Schedule) -> Floats:
        return commitment_point(self.instance, self.model, schedule)

    def judge(self, schedule: Schedule, clock: Clock) -> Judgement | None:
        verdict = check_schedule(self.instance, schedule, clock)
        if not verdict.passed:
            return None
        is_in_tail = tail_shares(self.instance, verdict.scenario_costs) > 0
        return Judgement(verdict.cost, verdict.mean, is_in_tail)


def formulate(
    instance: Instance,
    tight: bool,
    backend: Backend,
    clock: Clock = ENDLESS,
    lifted: tuple[str, ...] = (),
) -> Formulation:
    model = build_model(instance, tight, cuts=False, clock=clock).without_limits(lifted)
    lines = LineLimits(instance, model, clock)
    usual = usual_price(instance, supplies(instance))
    scarcity = scarcity_price(instance, usual)
    return Formulation(model, lines, backend, clock, usual, scarcity, instance, tight, lifted)


def _differs(name: str, averse: Model, neutral: Model) -> bool:
    """Whether that block of rows does. The neutral model's variables are the other's first."""
    columns = np.arange(len(neutral.program.cost))
    one, other = (each.program.part(columns, each.row_indices(name)) for each in (averse, neutral))
    has_same_limits = np.array_equal(
        [one.row_lower, one.row_upper], [other.row_lower, other.row_upper]
    )
    return not has_same_limits or (one.matrix != other.matrix).nnz > 0
