"""A relaxation in which only the thermal commitment is whole, small enough for a MILP solver.

The water rows are priced, which leaves each plant at each node a convex cost of power. Tangents to
that cost, from the vertex oracle, replace the plant. Its capacity on line, which reserve needs, is
cut loose from its power at a rent. Both steps are Lagrangian, so any bound of the sketch is true.
"""

from dataclasses import dataclass, replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.decomposition.split import Split
from shuc.model.builder import Builder, Model
from shuc.model.hydro import WATER_ROWS
from shuc.model.network import LineLimits, add_network, add_reserve
from shuc.model.thermal import add_thermal
from shuc.oracles.hydro import HydroOracle
from shuc.recovery.convexified import Blend, Convexified
from shuc.recovery.dispatch import with_units_committed
from shuc.run.state import Run
from shuc.solvers.program import Program

_REFINEMENTS = 2
_RENT_SHARES = (0.5, 0.2, 0.0)
_CUT_STRIDE = 2


@dataclass(frozen=True)
class Sketch:
    model: Model
    program: Program


def build_sketch(problem: Convexified, bounds: Program, guide: Blend, line_keys: Ints) -> Sketch:
    """It holds for the schedules within `bounds`, and limits only the lines of `line_keys`."""
    split, dual = problem.split, problem.bundle.dual
    instance, system = split.instance, split.instance.system
    water = split.to_vector(dual, {name: guide.prices[name] for name in WATER_ROWS})
    oracle = HydroOracle(system, split.model, np.arange(len(system.plants)))
    oracle.restrict(bounds.lower, bounds.upper)
    paid, prices = np.zeros(instance.inflow.shape), dual.prices(water)
    group_power = split.model.variables["group_power"]
    paid[:, system.groups.plant] = -dual.prices(split.to_vector(dual, guide.prices))[group_power]
    rent = _capacity_rent(split, oracle, prices, paid, guide.prices["reserve"])
    slopes, widths, at_zero = _cost_curves(
        split, oracle, _tilted(split, prices, 0 * paid, rent), paid
    )

    # Blocks of power stand in for groups. Each plant's first has its capacity, for reserve.
    plant = np.arange(len(system.plants)).repeat(slopes.shape[2])
    capacity = np.zeros(slopes.shape[1:])
    capacity[:, 0] = np.bincount(system.groups.plant, system.groups.p_max, len(capacity))
    blocks = replace(system.groups, name=plant.astype(str), plant=plant, p_max=capacity.ravel())
    small = replace(instance, system=replace(system, groups=blocks))
    builder, shape = Builder(), (len(slopes), len(plant))
    add_thermal(builder, small)
    builder.add_variables(
        "group_on", shape, upper=1, cost=rent[:, plant] * blocks.p_max, where=blocks.p_max > 0
    )
    slopes, widths = slopes.reshape(shape), widths.reshape(shape)
    builder.add_variables("group_power", shape, upper=widths, cost=slopes, where=widths > 0)
    add_reserve(builder, small)
    add_network(builder, small, angles=False)
    model = builder.model()

    cuts = model.rows["fuel_cut"]
    skipped = cuts[..., np.arange(cuts.shape[2]) % _CUT_STRIDE > 0]
    program = model.program.without_limits(skipped[skipped >= 0])
    constant = replace(dual.coupling, offset=0.0).dual_bound(dual.signed(water)) + at_zero.sum()
    program = replace(program, offset=constant).with_rows(*LineLimits(small, model).rows(line_keys))
    return Sketch(model, program)


def _tilted(split: Split, prices: Floats, for_power: Floats, for_capacity: Floats) -> Floats:
    """The prices when each (node, plant) earns this much for a MW made, and for a MW on line."""
    groups, tilted = split.instance.system.groups, prices.copy()
    tilted[split.model.variables["group_power"]] -= for_power[:, groups.plant]
    tilted[split.model.variables["group_on"]] -= for_capacity[:, groups.plant] * groups.p_max
    return tilted


def _capacity_rent(
    split: Split, oracle: HydroOracle, prices: Floats, paid: Floats, reserve_price: Floats
) -> Floats:
    """The least share of the reserve's price that has all of a plant on line, or else all of it."""
    rent = reserve_price + 0 * paid
    for share in _RENT_SHARES:
        lower = share * reserve_price + 0 * paid
        rent = np.where(oracle.cheapest(_tilted(split, prices, paid, lower))[2] == 1, lower, rent)
    return rent


def _cost_curves(
    split: Split, oracle: HydroOracle, prices: Floats, paid: Floats
) -> tuple[Floats, Floats, Floats]:
    """Slopes and widths, (node, plant, block), and the cost at no power, of each lower estimate."""
    instance, zero = split.instance, 0 * paid

    def tangent(slope: Floats, base: Floats = prices) -> Floats:
        return np.stack([slope, *oracle.cheapest(_tilted(split, base, slope, zero))[:2]])

    most = -tangent(zero + 1, 0 * prices)[1]
    dearest = zero + instance.system.deficit_cost * instance.tree.probability[:, None]
    # Each is (slope, intercept, power at which it touches). A new slope is the chord's between two.
    tangents = [tangent(slope) for slope in (np.minimum(paid, 0), paid, np.maximum(paid, dearest))]
    for _ in range(_REFINEMENTS):
        for index in range(len(tangents) - 1, 0, -1):
            (low, base, left), (high, top, right) = tangents[index - 1 : index + 1]
            chord = (top + high * right - base - low * left) / np.maximum(right - left, 1e-9)
            tangents.insert(
                index, tangent(np.where(right > left + 1e-3, chord.clip(low, high), low))
            )
    slopes, intercepts, _ = np.stack(tangents, axis=3)
    steeper = np.diff(slopes)
    meets = np.where(steeper > 0, -np.diff(intercepts) / np.where(steeper > 0, steeper, 1), 0.0)
    ends = np.maximum.accumulate(np.dstack([meets.clip(0, most[..., None]), most]), axis=2)
    return slopes, np.diff(ends, prepend=0), intercepts[..., 0]


def sketch_point(run: Run, sketch: Sketch, on: Ints, clock: Clock) -> Floats | None:
    """The sketch's cheapest point with this thermal commitment."""
    program = with_units_committed(run.instance, sketch.model, sketch.program, on)
    return run.backend.load(program.relaxed()).solve(clock).point
