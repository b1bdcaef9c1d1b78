"""UD3's solution, which the searches start from."""

from shuc.base.clock import Clock
from shuc.bounds.reweighting import LEAST_MEAN, at_fixed_weights
from shuc.schedules.dive_search import why_no_dive
from shuc.strategies.methods.portfolio import Method
from shuc.strategies.steps.dual import ROOT_TOLERANCE, solve_root

_SHARE = 0.5
"""Of the time left. A root that took it all would leave no schedule."""
_MEAN_IN_A_DIVE = 0.2
"""A dive must see the cheap scenarios too, or it leaves them to become the dearest."""


class Dual(Method):
    name = "UD3"

    def step(self, clock: Clock) -> bool:
        run = self.run
        wanted = max(run.settings.gap, run.settings.tolerance)
        # Among many items the dual is nearly the optimum, so it pays to solve it well.
        if not why_no_dive(run.problem.model):
            wanted /= 4
        self.work.root = solve_root(run, min(ROOT_TOLERANCE, wanted), clock.share(_SHARE), "dual")
        return False


class RiskWeights(Method):
    """From here on the root is of a problem of expected cost."""

    name = "risk weights"

    def declines(self) -> str | None:
        return self.work.why_no_root() if self.run.problem.model.risk else "there is no risk"

    def step(self, clock: Clock) -> bool:
        least_mean = LEAST_MEAN if why_no_dive(self.run.problem.model) else _MEAN_IN_A_DIVE
        relaxed, mixture = self.work.solved_root()
        self.work.root = at_fixed_weights(relaxed, mixture, clock.share(_SHARE), least_mean)
        return False
