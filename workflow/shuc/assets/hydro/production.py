"""The true, non-convex production function of a group of identical turbines."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.polynomial import polynomial

from shuc.assets.levels import on_lines
from shuc.base.arrays import Floats

_MW_PER_M3S_METRE = 0.00981
# From a unit's flow over its maximum, in (0, 1], to a factor on the plant's productivity.
Efficiency = Callable[[Floats], Floats]


def default_efficiency(loading: Floats) -> Floats:
    """An assumed hill curve, as the registry has none."""
    return 1.02 - 0.6 * (loading - 0.85) ** 2


@dataclass(frozen=True)
class Hydraulics:
    """How a plant turns water into head. Coefficients rise in degree; levels are in metres."""

    forebay: tuple[float, ...]
    tailrace: tuple[float, ...]
    productivity: float
    loss_fraction: float
    loss_metres: float
    spill_raises_tailrace: bool

    def net_head(self, volume: Floats, tailrace_flow: Floats) -> Floats:
        gross = polynomial.polyval(volume, self.forebay) - self._tailrace_level(tailrace_flow)
        return np.maximum(gross * (1 - self.loss_fraction) - self.loss_metres, 0)

    def _tailrace_level(self, flow: Floats) -> Floats:
        # Past the flows that it was fitted on, a polynomial can turn down. A river does not.
        level = np.maximum(polynomial.polyval(flow, self.tailrace), self.tailrace[0])
        roots = polynomial.polyroots(polynomial.polyder(self.tailrace))
        for turn in roots.real[(roots.imag == 0) & (roots.real > 0)]:
            peak = polynomial.polyval(turn, self.tailrace)
            level = np.where(flow > turn, np.maximum(level, peak), level)
        return level


class Production(Protocol):
    """One group's production function."""

    @property
    def spill_raises_tailrace(self) -> bool: ...

    def power(self, volume: Floats, flow: Floats, other_flow: Floats, spill: Floats) -> Floats:
        """MW with the best number of units running, before the generators' limit applies.

        `other_flow` passes through the plant's other groups.
        """


@dataclass(frozen=True)
class Turbines:
    """`flow_max` is the whole group's. If they go one by one, planes are for all of them on."""

    units: int
    flow_max: float
    all_run: bool = False

    def best(self, flow: Floats, efficiency: Efficiency) -> Floats:
        """Over the numbers of them that can take this flow."""
        running = np.arange(self.units if self.all_run else 1, self.units + 1)
        loading = flow[..., None] * self.units / (self.flow_max * running)
        return np.where(loading <= 1 + 1e-9, efficiency(np.minimum(loading, 1.0)), 0.0).max(axis=-1)


@dataclass(frozen=True)
class RegistryProduction:
    hydraulics: Hydraulics
    turbines: Turbines
    efficiency: Efficiency = default_efficiency

    @property
    def spill_raises_tailrace(self) -> bool:
        return self.hydraulics.spill_raises_tailrace

    def power(self, volume: Floats, flow: Floats, other_flow: Floats, spill: Floats) -> Floats:
        plant = self.hydraulics
        head = plant.net_head(volume, flow + other_flow + spill * plant.spill_raises_tailrace)
        return plant.productivity * self.turbines.best(flow, self.efficiency) * head * flow


@dataclass(frozen=True)
class OwnProduction:
    """From an owner's tables, each a pair of rising points and their heights.

    `curves` have one turbine's efficiency by its flow, at each of the rising `heads`.
    """

    forebay: tuple[Floats, Floats]
    tailrace: tuple[Floats, Floats]
    heads: Floats
    curves: list[tuple[Floats, Floats]]
    head_loss: float
    turbines: Turbines
    spill_raises_tailrace: bool = True

    def power(self, volume: Floats, flow: Floats, other_flow: Floats, spill: Floats) -> Floats:
        outflow = flow + other_flow + spill
        gross = on_lines(volume, *self.forebay) - on_lines(outflow, *self.tailrace)
        head = np.maximum(gross - self.head_loss, 0)
        weights = [np.interp(head, self.heads, each) for each in np.eye(len(self.heads))]

        def efficiency(loading: Floats) -> Floats:
            own = loading * self.turbines.flow_max / self.turbines.units
            pairs = zip(weights, self.curves, strict=True)
            return np.sum([w[..., None] * np.interp(own, *curve) for w, curve in pairs], axis=0)

        return _MW_PER_M3S_METRE * self.turbines.best(flow, efficiency) * head * flow
