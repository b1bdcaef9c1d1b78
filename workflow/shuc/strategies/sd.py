"""SD. Relaxed: first-stage power, commitment and volume. Hard: each scenario. Easy: none."""

import itertools

from shuc.base.clock import Clock
from shuc.bundle.method import Bundle
from shuc.decomposition.ascent import maximise
from shuc.decomposition.by_scenario import Scenarios
from shuc.decomposition.start import other_prices, relaxation_prices, resumed_prices
from shuc.recovery.after_dual import recover
from shuc.recovery.dispatch import dispatch
from shuc.run.state import Run


def solve(run: Run) -> bool:
    settings, system = run.settings, run.instance.system
    scenarios = Scenarios(run.instance, run.tight, run.backend)
    linked = 2 * len(system.thermal) + len(system.plants)
    run.dual_variables = scenarios.shared_hours * len(scenarios.paths) * linked
    leaders = itertools.cycle(range(len(scenarios.paths)))

    def prove_by_a_schedule(bundle: Bundle, clock: Clock) -> None:
        """No dual exceeds a schedule's cost, and SD's often comes within the tolerance of it."""
        if bundle.gap() <= settings.tolerance:
            return
        accuracy = settings.tolerance * max(bundle.bound, 1.0) / 4
        agreed = scenarios.agree(next(leaders), accuracy, settings.threads, clock.share(0.3))
        if agreed is not None:
            found = dispatch(run, scenarios.on_tree(agreed, run.model), run.clock)
            bundle.ceiling = min(bundle.ceiling, found.solution.objective)
            if found.solution.point is not None and not settings.bound_only:
                run.offer(found.solution.point, "dispatch", found.prices)

    starts = [resumed_prices(run)]
    if not starts[0]:
        # The relaxation is a first bound. Its multipliers and zero are both tried as starts.
        relaxation_prices(run)
        starts = [other_prices(run, scenarios.split.model, scenarios.lines), {}]
    bundle = maximise(run, scenarios.split, starts, prove_by_a_schedule)
    guide = None if bundle.point is None else scenarios.on_tree(bundle.point, run.model)
    return recover(run, bundle, guide)
