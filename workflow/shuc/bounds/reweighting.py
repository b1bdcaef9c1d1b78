"""From a risk-averse problem to one of expected cost, under the weights of its UD3 solution.

No schedule costs more there than it really does, so every bound found there holds. Scenarios then
add up, and the searches for bounds and for schedules need know nothing of risk.
"""

from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import AnyProblem, Convexified, Mixture

_LEAST_MEAN = 0.005
"""Of its probability. A scenario of no weight could have any schedule, and no prices."""
_FINEST, _ROUGHEST = 5e-5, 5e-4
"""Shares of the bound. Between them, the new root is as accurate as the old one."""


def at_fixed_weights(
    relaxed: Convexified[AnyProblem], root: Mixture, clock: Clock
) -> tuple[Convexified[AnyProblem], Mixture]:
    problem = relaxed.problem
    if (risk := problem.model.risk) is None or root.point is None:
        return relaxed, root
    prices = relaxed.prices(root)
    kept = min((1 - _LEAST_MEAN) / risk.weight, 1.0)
    weights = kept * risk.node_weights(prices) + (1 - kept) * problem.tree.probability
    neutral = Convexified(problem.reweighted(weights))
    size = scale_of(root.bound)
    accuracy = min(max(root.master_gap, _FINEST * size), _ROUGHEST * size)
    return neutral, neutral.solve_here(neutral.whole, neutral.start_at(prices), accuracy, clock)
