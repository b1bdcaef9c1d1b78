"""Climbs a Lagrangian dual with the bundle method, and keeps the run's record of it."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.bounds.convexified import Convexified, Mixture
from shuc.bounds.split import Split
from shuc.bounds.start import starting_prices
from shuc.bounds.without_easy import without_easy
from shuc.model.lazy_lines import LINES, OUTAGES
from shuc.numerics.builder import Prices
from shuc.numerics.bundle.method import Bundle
from shuc.result import INDEX, Multipliers
from shuc.run import Run

_FIRST_SLICE_SECONDS, _MOST_DOUBLINGS = 20.0, 16
"""An oracle that gives up with time in hand would else be asked for ever."""
_DUAL_SHARE = 0.75
_PER_MWH, _PER_WATER = "currency MWh-1", "currency s m-3 h-1"
# Family: the dimensions and units of its multipliers.
_FAMILIES = {
    "power_balance": (("node",), _PER_MWH),
    "reserve": (("node",), _PER_MWH),
    "island_balance": (("node", "island"), _PER_MWH),
    "line_limit": (("node", "line"), _PER_MWH),
    "water_balance": (("node", "plant"), _PER_WATER),
    "target": (("node", "plant"), _PER_WATER),
    "shared_commitment": (("node", "unit"), _PER_MWH),
    "outflow_min": (("node", "plant"), _PER_WATER),
    "future_cost": (("node", "future_cut"), _PER_WATER),
    "group_start": (("node", "group"), "currency MW-1"),
    "group_link": (("node", "group"), "currency"),
    "energy_balance": (("node", "storage"), _PER_MWH),
    "storage_share": (("node", "storage"), _PER_MWH),
    "risk": (("node",), "currency MW-1"),
    "thermal_power_link": (("node", "unit"), _PER_MWH),
    "hydro_power_link": (("node", "plant"), _PER_MWH),
    "volume_link": (("node", "plant"), _PER_WATER),
    "outflow_link": (("node", "plant"), _PER_WATER),
    "same_power": (("scenario_hour", "unit"), _PER_MWH),
    "same_commitment": (("scenario_hour", "unit"), _PER_MWH),
    "same_reserve": (("scenario_hour", "unit"), _PER_MWH),
    "same_energy": (("scenario_hour", "storage"), _PER_MWH),
    "same_volume": (("scenario_hour", "plant"), _PER_WATER),
    "same_groups": (("scenario_hour", "group"), "currency MW-1"),
}
# The limits after an outage are stored as a list: each multiplier, and these indices.
_OUTAGE_PLACES = ("emergency_node", "emergency_lost_line", "emergency_line")


def dual_clock(run: Run) -> Clock:
    """From here on the run aims at its dual. Some time is left over for a schedule."""
    run.aim = "dual"
    return run.clock if run.settings.bound_only else run.clock.share(_DUAL_SHARE)


def stored_prices(run: Run) -> Prices:
    """The latest multipliers of this run, or of its checkpoint."""
    stored = {name: family.values for name, family in run.multipliers.items()}
    prices = {
        name: values if values.ndim == 2 else values[:, None]
        for name, values in stored.items()
        if name in _FAMILIES
    }
    if OUTAGES in stored:
        node, lost, line = (stored[name] for name in _OUTAGE_PLACES)
        nodes, lines = run.problem.lines.shape
        entries = stored[OUTAGES], (node, lost * lines + line)
        prices[OUTAGES] = sparse.csr_array(entries, (nodes, lines**2))
    return prices


def ud3_start(run: Run, clock: Clock) -> Prices:
    prices = stored_prices(run)
    if "water_balance" in prices:
        return prices
    return starting_prices(run.problem, clock.share(0.25))


def solve_root(
    run: Run, tolerance: float, clock: Clock, phase: str | None
) -> tuple[Convexified, Mixture]:
    """UD3, unproved, as a start for other work. Its bounds count under `phase`, if there is one."""
    relaxed = Convexified(run.problem)
    bundle = relaxed.bundle(relaxed.whole, relaxed.start_at(ud3_start(run, clock)))
    for bound in _bounds(bundle, bundle.multipliers, tolerance, 0.0, clock, prove=False):
        if phase == "dual":
            _count_iteration(run, relaxed.split, bundle)
        if phase or bound > run.problem.cost_ceiling():
            run.record(phase or "start", bound)
    return relaxed, relaxed.mixture(bundle, relaxed.whole)


def maximise_by_unit(run: Run, split: Split, start: Prices, clock: Clock) -> None:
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
    dual, tolerance = split.lagrangian(threads), run.settings.tolerance
    scale = max(abs(run.lower), scale) if math.isfinite(run.lower) else scale
    bundle, accuracy = Bundle(dual, run.problem.backend), tolerance * scale / 4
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
    run.oracle_seconds, bundle.dual.oracle_seconds = (
        run.oracle_seconds + bundle.dual.oracle_seconds,
        0.0,
    )
    run.multipliers = _labelled(split.to_prices(bundle.dual, bundle.multipliers))


def _labelled(prices: Prices) -> dict[str, Multipliers]:
    labelled = {}
    if OUTAGES in prices:
        entries, along = sparse.coo_array(prices.pop(OUTAGES)), ("emergency_row",)
        labelled[OUTAGES] = Multipliers(along, entries.data, _PER_MWH)
        places = entries.row, *np.divmod(entries.col, prices[LINES].shape[1])
        for name, place in zip(_OUTAGE_PLACES, places, strict=True):
            labelled[name] = Multipliers(along, place.astype(np.int64), INDEX)
    for name, values in prices.items():
        dims, units = _FAMILIES[name]
        if "same_power" in prices:  # SD's nodes are each scenario's own.
            dims = ("scenario_hour", *dims[1:])
        labelled[name] = Multipliers(dims, values if len(dims) == 2 else values[:, 0], units)
    return labelled
