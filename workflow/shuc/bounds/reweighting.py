"""From a risk-averse problem to one of expected cost, under the weights of its UD3 solution.

No schedule costs more there than it really does, so every bound found there holds. Scenarios then
add up, and the searches for bounds and for schedules need know nothing of risk.
"""

from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import AnyProblem, Convexified, Mixture

LEAST_MEAN = 0.005
"""A scenario of no weight could be given any schedule, and would have no prices."""
_FINEST, _ROUGHEST = 5e-5, 5e-4
"""Shares of the bound. Between them, the new root is as accurate as the old one."""


def at_fixed_weights(
    relaxed: Convexified[AnyProblem], root: Mixture, clock: Clock, least_mean: float = LEAST_MEAN
) -> tuple[Convexified[AnyProblem], Mixture]:
    """Each node weighs at least `least_mean` of its probability."""
    problem = relaxed.problem
    if (risk := problem.model.risk) is None:
        return relaxed, root
    prices = relaxed.prices(root)
    kept = min((1 - least_mean) / risk.weight, 1.0)
    weights = kept * risk.node_weights(prices) + (1 - kept) * problem.tree.probability
    neutral = Convexified(problem.reweighted(weights))
    size = scale_of(root.bound)
    accuracy = min(max(root.master_gap, _FINEST * size), _ROUGHEST * size)
    return neutral, neutral.solve_here(neutral.whole, neutral.start_at(prices), accuracy, clock)
