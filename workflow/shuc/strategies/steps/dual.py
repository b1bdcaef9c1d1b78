"""Climbs a Lagrangian dual with the bundle method, and keeps the run's record of it."""

import math
from collections.abc import Iterator

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap, scale_of
from shuc.base.once import tell_once
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.model.problem import Formulation
from shuc.numerics.bundle.method import Bundle
from shuc.run import Run
from shuc.specialists.budget_bounds import within_target
from shuc.specialists.start import starting_prices
from shuc.specialists.without_easy import without_easy
from shuc.strategies.steps.multipliers import labelled, stored_prices
from shuc.structure.blocks import Prices
from shuc.structure.split import Split

ROOT_TOLERANCE = 2e-3
"""A search gains more from its first branches than from a better root."""
START_SHARE = 0.3
"""Of the time left, for a root that only starts other work."""
_DUAL_SHARE = 0.75
"""The rest of the time is for a schedule."""
_PRICES_SHARE = 0.25
"""Starting prices only save iterations, so most of the time is kept for those."""
_FIRST_SLICE_SECONDS = 20.0
"""A MILP oracle that is cut short still gives a bound, so the first does not wait for a proof."""
_MOST_DOUBLINGS = 16
"""An oracle that gives up with time in hand would else be asked for ever."""


def dual_clock(run: Run) -> Clock:
    """From here on the run aims at its dual. Some time is left over for a schedule."""
    run.aim = "dual"
    return run.clock if run.settings.bound_only else run.clock.share(_DUAL_SHARE)


def ud3_start(run: Run, clock: Clock) -> Prices:
    prices = stored_prices(run)
    if "water_balance" in prices:
        return prices
    return starting_prices(run.problem, clock.share(_PRICES_SHARE))


def solve_root(
    run: Run, tolerance: float, clock: Clock, phase: str | None
) -> tuple[Convexified[Formulation], Mixture]:
    """UD3, unproved, as a start for other work. Its bounds count under `phase`, if there is one."""
    relaxed = Convexified(run.problem)
    bundle = relaxed.bundle(relaxed.whole, relaxed.start_at(ud3_start(run, clock)))
    for bound in root_bounds(run, relaxed.split, bundle, tolerance, clock, is_counted=False):
        if phase or bound > run.problem.cost_ceiling():
            run.record(phase or "start", bound)
    return relaxed, relaxed.mixture(bundle, relaxed.whole)


def narrowed_root(
    run: Run, relaxed: Convexified[Formulation], root: Mixture, clock: Clock
) -> tuple[Region, Mixture] | None:
    """With the dual's ceiling as the budget. None unless that gains more than the tolerance."""
    if root.point is None or run.ceiling() == math.inf or run.dual_is_proved():
        return None
    accuracy = dual_accuracy(run, root)
    region, narrowed = within_target(relaxed, relaxed.whole, root, run.ceiling(), accuracy, clock)
    has_gained = relative_gap(root.bound, narrowed.bound) > run.settings.tolerance
    return (region, narrowed) if has_gained else None


def dual_accuracy(run: Run, root: Mixture) -> float:
    """For one of the several solves whose errors add up in a dual's bound."""
    return run.settings.tolerance * scale_of(root.bound) / 8


def root_bounds(
    run: Run, split: Split, bundle: Bundle, tolerance: float, clock: Clock, is_counted: bool
) -> Iterator[float]:
    """Each iteration's. If it `is_counted`, the run has its iterations and its multipliers."""
    _tell_of_fallbacks(split)
    for bound in _bounds(bundle, bundle.multipliers, tolerance, 0.0, clock, prove=False):
        if is_counted:
            _count_iteration(run, split, bundle)
        yield bound


def maximise_by_unit(run: Run, split: Split, start: Prices, clock: Clock) -> None:
    _tell_of_fallbacks(split)
    if not run.settings.easy:
        split, start = without_easy(split, run.problem, start)
        start |= stored_prices(run)
    maximise(run, split, start, clock)


def maximise(
    run: Run,
    split: Split,
    start: Prices,
    clock: Clock,
    scale: float = 1.0,
    proves: bool = True,
    threads: int | None = None,
) -> None:
    """Go on until the tolerance is proved or time is up. `scale` is the dual's size, if known.

    Unless it `proves`, the oracles' columns only guide the method, and give no ceiling.
    """
    threads = threads or (run.workers.slots() if run.workers else run.settings.threads)
    dual = split.lagrangian(threads)
    tolerance = run.settings.tolerance
    scale = max(abs(run.lower), scale) if math.isfinite(run.lower) else scale
    bundle = Bundle(dual, run.problem.backend)
    accuracy = tolerance * scale / 4
    bounds = _bounds(bundle, split.to_vector(dual, start), tolerance, accuracy, clock, proves)
    for bound in () if clock.expired() or run.dual_is_proved() else bounds:
        _count_iteration(run, split, bundle)
        run.record("dual", bound, bundle.ceiling)
        if run.dual_is_proved():
            break
    run.record("dual", ceiling=bundle.ceiling)
    run.was_cut_short = clock.expired()


def _bounds(
    bundle: Bundle, start: Floats, tolerance: float, accuracy: float, clock: Clock, prove: bool
) -> Iterator[float]:
    """Each iteration's bound. Oracles that were cut short at the start are given longer."""
    seconds = min(_FIRST_SLICE_SECONDS, clock.remaining() / 2)
    yield bundle.sample(start, clock.within(seconds), accuracy=accuracy).bound
    for _ in range(_MOST_DOUBLINGS):
        if bundle.can_climb() or clock.expired() or bundle.bound == math.inf:
            break
        seconds *= 2
        yield bundle.sample(bundle.multipliers, clock.within(seconds), accuracy=accuracy).bound
    bundle.sample_around(clock)
    yield from bundle.climb(tolerance, clock, prove)


def _count_iteration(run: Run, split: Split, bundle: Bundle) -> None:
    run.iterations += 1
    run.oracle_seconds += bundle.dual.oracle_seconds
    bundle.dual.oracle_seconds = 0.0
    prices = split.to_prices(bundle.dual, bundle.multipliers)
    run.multipliers = labelled(split.model, prices, split.node_dimension)


def _tell_of_fallbacks(split: Split) -> None:
    for reason in split.fallbacks:
        tell_once(reason)
