"""The true, non-convex production function of a group of identical turbines."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from shuc.base.arrays import Floats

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


@dataclass(frozen=True)
class Production:
    """One group's production function. `flow_max` is the whole group's."""

    hydraulics: Hydraulics
    units: int
    flow_max: float
    efficiency: Efficiency = default_efficiency

    def power(self, volume: Floats, flow: Floats, other_flow: Floats, spill: Floats) -> Floats:
        """MW with the best number of units running, before the generators' limit applies.

        `other_flow` passes through the plant's other groups.
        """
        plant = self.hydraulics
        tailrace_flow = flow + other_flow + spill * plant.spill_raises_tailrace
        head = plant.net_head(volume, tailrace_flow)
        return plant.productivity * self._best_efficiency(flow) * head * flow

    def _best_efficiency(self, flow: Floats) -> Floats:
        running = np.arange(1, self.units + 1)
        loading = flow[..., None] * self.units / (self.flow_max * running)
        efficiency = self.efficiency(np.minimum(loading, 1.0))
        return np.where(loading <= 1 + 1e-9, efficiency, 0.0).max(axis=-1)
