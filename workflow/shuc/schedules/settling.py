"""Makes the major decisions of a convexified solution whole, one branch at a time."""

from shuc.base.clock import Clock
from shuc.bounds.branching import Branching, Subproblem
from shuc.bounds.convexified import Convexified, Mixture, Region


def settled(
    relaxed: Convexified,
    region: Region,
    found: Mixture,
    accuracy: float,
    cutoff: float,
    clock: Clock,
) -> Mixture | None:
    """Depth first, the nearer way first. None if nothing under `cutoff` is found in time.

    A solution that is whole already costs no solve.
    """
    tree = Branching(relaxed, region, found)
    switches = tree.switches
    leaf = tree.root
    waiting: list[Subproblem] = []
    while True:
        if found.point is not None and found.bound < cutoff:
            shares = switches.values(found.point).clip(leaf.low, leaf.high)
            if (branch := switches.heaviest(shares, switches.major)) is None:
                return found
            leaf.divide(branch)
            is_nearer_above = shares[branch.node, branch.switch] - branch.level > 0.5
            waiting += leaf.halves if is_nearer_above else reversed(leaf.halves)
        if not waiting or clock.expired():
            return None
        leaf = waiting.pop()
        found = tree.solve(leaf, accuracy, clock, cutoff, is_rough=False)
