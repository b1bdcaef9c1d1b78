"""From a risk-averse problem to one of expected cost, under the weights of its UD3 solution.

No schedule costs more there than it really does, so every bound found there holds. Scenarios then
add up, and the searches for bounds and for schedules need know nothing of risk.
"""

from shuc.base.clock import Clock
from shuc.base.gaps import scale_of
from shuc.bounds.convexified import Convexified, Mixture
from shuc.model.risk import is_risk_averse, node_weights, reweighted

LEAST_MEAN = 0.005
"""A scenario of no weight could be given any schedule, and would have no prices."""
_ROUGHEST, _FINEST = 5e-4, 5e-5


def at_fixed_weights(
    relaxed: Convexified, root: Mixture, clock: Clock, least_mean: float = LEAST_MEAN
) -> tuple[Convexified, Mixture]:
    """Each node weighs at least `least_mean` of its probability."""
    problem, instance = relaxed.problem, relaxed.problem.instance
    if not is_risk_averse(instance):
        return relaxed, root
    prices, kept = relaxed.prices(root), min((1 - least_mean) / instance.system.cvar_weight, 1.0)
    weights = kept * node_weights(instance, prices) + (1 - kept) * instance.tree.probability
    neutral = Convexified(problem.of(reweighted(instance, weights)))
    size = scale_of(root.bound)
    accuracy = min(max(root.doubt, _FINEST * size), _ROUGHEST * size)
    return neutral, neutral.solve_here(neutral.whole, neutral.start_at(prices), accuracy, clock)
