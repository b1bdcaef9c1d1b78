"""Runs the bundle method on a split model, and keeps the run's record of it."""

from collections.abc import Callable, Iterator

import numpy as np

from shuc.base.clock import Clock
from shuc.bundle.method import Bundle
from shuc.decomposition.copies import without_easy
from shuc.decomposition.split import Split
from shuc.decomposition.start import resumed_prices
from shuc.model.linear import Prices
from shuc.result import Multipliers
from shuc.run.infeasibility import NoSchedule
from shuc.run.state import Run
from shuc.solvers.program import Program

_DUAL_SHARE = 0.75
_PER_MWH, _PER_WATER = "currency MWh-1", "currency s m-3 h-1"
# Family: the dimensions and units of its multipliers.
_FAMILIES = {
    "power_balance": (("node",), _PER_MWH),
    "reserve": (("node",), _PER_MWH),
    "line_limit": (("node", "line"), _PER_MWH),
    "water_balance": (("node", "plant"), _PER_WATER),
    "target": (("node", "plant"), _PER_WATER),
    "thermal_power_link": (("node", "unit"), _PER_MWH),
    "hydro_power_link": (("node", "plant"), _PER_MWH),
    "volume_link": (("node", "plant"), _PER_WATER),
    "outflow_link": (("node", "plant"), _PER_WATER),
    "same_power": (("scenario_hour", "unit"), _PER_MWH),
    "same_commitment": (("scenario_hour", "unit"), _PER_MWH),
    "same_volume": (("scenario_hour", "plant"), _PER_WATER),
}


def maximise_by_unit(run: Run, split: Split, start: Callable[[], Prices]) -> Bundle:
    prices = resumed_prices(run) or start()
    if not run.settings.easy:
        split, prices = without_easy(split, run.tight, run.backend, prices)
    return maximise(run, split, [prices])


def maximise(
    run: Run,
    split: Split,
    starts: list[Prices],
    after_iteration: Callable[[Bundle, Clock], None] = lambda *_: None,
) -> Bundle:
    """Begin at the best of `starts`, and go on until the tolerance is proved or time is up."""
    dual, tolerance = split.lagrangian(run.settings.threads), run.settings.tolerance
    bundle, earlier_seconds = Bundle(dual, run.backend), run.oracle_seconds
    # Recovery needs some of the time.
    clock = run.clock if run.settings.bound_only else run.clock.share(_DUAL_SHARE)
    accuracy = tolerance * max(run.lower, 1.0) / 4

    def bounds() -> Iterator[float]:
        for prices in () if clock.expired() else starts:
            start = split.to_vector(dual, prices)
            yield bundle.sample(start, clock.share(0.5), accuracy=accuracy).bound
        while not (bundle.can_climb() or clock.expired()):
            yield bundle.sample(bundle.multipliers, clock, accuracy=accuracy).bound
        bundle.scatter(clock)
        yield from bundle.climb(tolerance, clock)

    for bound in bounds():
        record_iteration(run, split, bundle, bound, earlier_seconds)
        after_iteration(bundle, clock)
    run.oracle_seconds = earlier_seconds + dual.oracle_seconds
    run.record("dual", ceiling=bundle.ceiling)
    run.was_cut_short = clock.expired()
    return bundle


def record_iteration(
    run: Run, split: Split, bundle: Bundle, bound: float, earlier_oracle_seconds: float
) -> None:
    if bound > _dearest(run.model.program):
        raise NoSchedule
    run.iterations += 1
    run.oracle_seconds = earlier_oracle_seconds + bundle.dual.oracle_seconds
    run.multipliers = _labelled(split.to_prices(bundle.dual, bundle.multipliers))
    run.record("dual", bound, bundle.ceiling)


def _dearest(program: Program) -> float:
    """More than any schedule can cost. A bound above it proves that there is none."""
    extreme = np.where(program.cost > 0, program.upper, program.lower)
    return 1.01 * float(abs(program.cost * extreme).sum()) + 1.0


def _labelled(prices: Prices) -> dict[str, Multipliers]:
    labelled = {}
    for name, values in prices.items():
        dims, units = _FAMILIES[name]
        labelled[name] = Multipliers(dims, values if len(dims) == 2 else values[:, 0], units)
    return labelled
