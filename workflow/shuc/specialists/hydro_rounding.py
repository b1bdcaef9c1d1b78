"""Commits the hydro groups, around a given commitment of the thermal units.

A guide, convexified or whole, says what water is worth and about how much each group should take.
Node by node, the groups that then meet the load most cheaply are chosen.
"""

from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.hydro.plane_rows import GROUP_VARIABLES, stock_planes
from shuc.assets.hydro.reach import plants_and_groups
from shuc.assets.hydro.reservoir_rows import stock_range, to_stock
from shuc.assets.hydro.rows import PLANT_VARIABLES, runs_for_free
from shuc.assets.hydro.sets import turbine_sets
from shuc.assets.instance import Instance
from shuc.assets.items import places_of
from shuc.assets.reduction import river_output
from shuc.assets.rules.columns import CHANGE
from shuc.assets.thermal.costs import fuel_cuts
from shuc.assets.thermal.limits import units_on_nodes
from shuc.base.arrays import Bools, Floats, Ints, in_kernel_order, weighted_sums
from shuc.model.problem import Formulation
from shuc.specialists.hydro_counts import allowed_sets, count_limits, with_whole_waterways
from shuc.specialists.hydro_kernel import Rivers, Turbines, commit_groups
from shuc.specialists.hydro_runs import lengthen_runs
from shuc.specialists.node_dispatch import node_rows
from shuc.structure.model import Model
from shuc.structure.tree import Tree

_CORNERS = 16
"""Of each group's curve of power against flow. Each is a column of every node's LP."""
_LEAST_WORTH = 0.05
"""In usual prices. Even water that costs nothing should keep near the guide's use."""
_ROUNDING_MW = 1e-4
"""The checker lets a group run that misses its minimum by less."""
_NEARLY = 0.98
"""Above this share of its most power, a group has no water to lend."""


@dataclass(frozen=True)
class Guide:
    """A solution whose thermal commitment stands, and the duals of its water balances."""

    point: Floats
    water_prices: Floats


@dataclass(frozen=True)
class Rounding:
    """How closely to follow a guide. No one setting is best, so later tries draw their own.

    A busy hour's flow beyond the guide makes a group's water dearer by the share `firmness`.
    Water that a reservoir cannot spare costs `overdraft` usual prices more, and a MW that the
    node misses costs `miss` of them. A start is spread over `run_hours` as the nodes are first
    rounded. Runs are then annealed from `heat`. A guide that `is_kept` is whole, and starts that.
    A pump runs once it owes the `threshold`, as a share of a node.
    """

    firmness: Floats | float = 0.05
    overdraft: float = 2.0
    miss: float = 100.0
    run_hours: float = 4.0
    heat: float = 0.3
    seed: int = 0
    threshold: float = 0.5
    is_kept: bool = False

    def varied(self, rng: np.random.Generator, groups: int) -> "Rounding":
        """Firmness near this one's, but unlike from group to group. The rest is drawn afresh."""
        overdraft, miss = np.exp(rng.uniform(*np.log([[0.3, 2.0], [30.0, 200.0]])))
        firmness = np.median(self.firmness) * rng.lognormal(0, 1) * rng.lognormal(0, 0.5, groups)
        (own,) = rng.spawn(1)
        run_hours, heat = np.exp(own.uniform(*np.log([[2.0, 0.1], [16.0, 1.5]])))
        return Rounding(
            firmness,
            overdraft,
            miss,
            run_hours,
            heat,
            int(own.integers(2**31)),
            own.uniform(0.2, 1),
        )


def committed_groups(
    problem: Formulation, guide: Guide, loading: Floats, rounding: Rounding, is_free: Bools
) -> Floats:
    """The guide's point with whole groups. Only those that are free leave the guide's state."""
    sets = turbine_sets(problem.instance)
    instance = sets.instance
    model = problem.model
    x = problem.model.variables
    system = instance.system
    groups = instance.system.groups
    units = units_on_nodes(instance)
    usual = problem.usual_price
    always = runs_for_free(problem.instance, sets)
    rng = np.random.default_rng(rounding.seed)
    guide = replace(guide, point=with_whole_waterways(problem, guide.point, rounding.threshold))
    flows, power = _curves(instance, model, guide.point)
    is_allowed = allowed_sets(problem, sets, guide.point)
    can_run = (power[..., -1] >= instance.on_nodes(groups).p_min - _ROUNDING_MW) & is_allowed
    on = ((guide.point[x["group_on"]] > 0.5) & can_run) | (always & is_allowed)
    is_held = model.program.lower[x["group_on"]] > 0
    on |= is_held

    price = _water_prices(problem, guide.water_prices)[:, groups.plant]
    usual_worth = usual * groups.p_max / groups.flow_max.clip(1e-9)
    worth = np.maximum(price, _LEAST_WORTH * usual_worth)
    used = guide.point[x["group_flow"]]
    busy = np.minimum(np.maximum(used.max(axis=0), groups.flow_min), groups.flow_max).clip(1e-9)
    stiffness = rounding.firmness * worth / busy / 2
    turbines = Turbines(
        groups.plant,
        groups.p_min,
        flows,
        power,
        used,
        price,
        stiffness,
        rounding.overdraft * usual_worth,
        _owed_flows(instance, model, guide.point),
        groups.startup_cost / rounding.run_hours,
        groups.initial_on > 0,
    )

    blocks = np.ones((len(groups), _CORNERS))
    output = np.append(np.column_stack([groups.p_min, blocks]), np.ones(len(units)))
    spare = (
        np.column_stack([np.atleast_2d(sets.top).mean(axis=0) - groups.p_min, -blocks])
        * groups.provides_reserve[:, None]
    )
    spare = np.append(spare, -1.0 * units.provides_reserve)
    bus = np.append(system.group_buses().repeat(_CORNERS + 1), units.bus)
    on_line = weighted_sums(guide.point[x["thermal_on"]], units.provides_reserve * units.p_max)
    rows = node_rows(problem, guide.point, output, spare, bus, instance.reserve - on_line, loading)
    nothing = np.zeros((len(on), len(groups) * (_CORNERS + 1)))
    low, high, marginal = (
        np.hstack([nothing, part]) for part in _thermal_room(problem, guide.point)
    )
    costs = rows.costs(marginal, rounding.miss * usual)
    lps = rows.tableau(costs), rows.basis(), costs, *rows.bounds(low, high)
    may_change = can_run & ~always & ~is_held
    is_free = is_free & may_change
    counts = count_limits(problem.instance, sets, can_run | is_held, may_change)
    rivers = _rivers(instance, model, guide.point, power[..., -1], rounding.overdraft * usual)
    tableau, basis, cost, lower, upper, is_free, on = in_kernel_order(*lps, is_free, on)
    programs = tableau, basis, cost, lower, upper
    tables = Turbines(*in_kernel_order(*turbines)), Rivers(*in_kernel_order(*rivers))
    has_paid_starts = groups.startup_cost.any()
    # The annealing knows no bands, and no minimum times.
    is_annealed = has_paid_starts & (sets.band_counts() == 1)[sets.owner]
    if not (rounding.is_kept and is_annealed.all()):
        commit_groups(*tables, counts, *programs, is_free & ~(rounding.is_kept & is_annealed), on)
    if is_annealed.any():
        shares = guide.point[x["group_on"]]
        lengthen_runs(instance, tables, lps, shares, is_free & is_annealed, on, rounding.heat, rng)
        if len(counts.turbines):
            commit_groups(*tables, counts, *programs, is_free & False, on)
    point = guide.point.copy()
    point[x["group_on"]] = sets.stacked(on)
    return point


def _curves(instance: Instance, model: Model, point: Floats) -> tuple[Floats, Floats]:
    """Flows across each group's range, and the power at each, at the heads of this solution."""
    groups = instance.on_nodes(instance.system.groups)
    planes = instance.system.planes
    plant = groups.plant[planes.group]
    constant, slope = stock_planes(instance)
    stock, spill, outflow = (
        model.values(name, point)[:, plant] for name in ("water_stock", "spill", "outflow")
    )
    others = outflow - model.values("group_flow", point)[:, planes.group]
    level = constant + slope * stock + planes.spill * spill + planes.outflow * others
    rise = planes.flow + planes.outflow
    least = groups.flow_min + np.zeros((len(level), 1))
    needed = np.where(rise > 0, (groups.p_min[..., planes.group] - level) / rise.clip(1e-12), 0.0)
    np.maximum.at(least.T, planes.group, needed.T)
    flows = np.linspace(np.minimum(least, groups.flow_max), groups.flow_max, _CORNERS, axis=2)
    power = groups.p_max[..., None] + np.zeros(flows.shape)
    for group in np.unique(planes.group):
        own = planes.group == group
        heights = level[:, own, None] + rise[own, None] * flows[:, [group]]
        power[:, group] = np.minimum(power[:, group], heights.min(axis=1))
    return flows, np.maximum.accumulate(power, axis=2)


def _owed_flows(instance: Instance, model: Model, point: Floats) -> Floats:
    """Each (node, group)'s part of its plant's least outflow, as the guide shares the flow."""
    plants, groups = plants_and_groups(instance)
    plant = groups.plant
    owed = np.minimum(plants.outflow_min, model.values("outflow", point))[:, plant]
    flow = model.values("group_flow", point).clip(1e-6)
    return np.where(owed > 0, owed * flow / (flow @ (plant[:, None] == plant)), -np.inf)


def _water_prices(problem: Formulation, duals: Floats) -> Floats:
    """Of each (node, plant)'s outflow, less what it is worth downstream."""
    model = problem.model
    reach = (model.tree.probability * model.tree.duration)[:, None]
    balance = model.program.matrix[model.rows["water_balance"].ravel()]
    return (-(duals.ravel() @ balance)[model.variables["outflow"]] / reach).clip(0)


def _rivers(
    instance: Instance, model: Model, point: Floats, most_power: Floats, overdraft: float
) -> Rivers:
    tree = instance.tree
    system = instance.system
    hours = tree.duration[:, None]
    plants, groups = plants_and_groups(instance)
    limits = stock_range(instance, tight=False)
    on, flow, power, stock, outflow, spill = (
        model.values(name, point) for name in (*GROUP_VARIABLES, *PLANT_VARIABLES)
    )
    below = stock - limits.low
    target = to_stock(system, plants.volume_target)
    below[tree.leaves] = np.minimum(below, stock - target)[tree.leaves]
    # Water can be borrowed from hours in which a group runs above its least, but not flat out.
    lent = spill.copy()
    is_needed = power > _NEARLY * most_power
    np.add.at(lent.T, groups.plant, (~is_needed * (flow - on * groups.flow_min).clip(0)).T / 2)
    lent *= hours
    below = below.clip(0)
    above = (limits.high - stock).clip(0)
    saved = np.zeros((len(tree) + 1, len(plants)))
    for nodes in tree.levels()[:0:-1]:
        np.minimum.at(below, tree.parent[nodes], below[nodes] + lent[nodes])
    for nodes in tree.levels():
        saved[nodes] = np.minimum(saved[tree.parent[nodes]] + lent[nodes], above[nodes])
    return Rivers(
        tree.parent,
        plants.downstream,
        plants.upstream_first(),
        _released_at(tree, plants.travel),
        (stock - limits.low).clip(0) / hours,
        (below + saved[tree.parent]) / hours,
        above / hours,
        spill,
        np.where(plants.outflow_min > 0, (outflow - plants.outflow_min).clip(0), np.inf),
        tree.duration[tree.parent] / tree.duration,
        _outflow_ramps(instance, outflow, overdraft),
    )


def _outflow_ramps(instance: Instance, outflow: Floats, overdraft: float) -> Floats:
    """As `Rivers` has them, from the rules on the change of one plant's outflow alone."""
    system, tree = instance.system, instance.tree
    rules, terms = instance.on_nodes(system.rules), system.rule_terms
    ramps = np.tile([-np.inf, np.inf, 0.0], (*outflow.shape, 1))
    rule = places_of(terms.rule, rules.name)
    is_alone = (np.bincount(rule)[rule] == 1) & (terms.coefficient != 0)
    is_ramp = is_alone & (terms.quantity == "outflow") & (rules.over[rule] == CHANGE)
    rule, factor = rule[is_ramp], terms.coefficient[is_ramp]
    plant = places_of(terms.item[is_ramp], system.plants.name)
    hours = instance.real_hours()[:, None]
    limits = np.sort([hours * each[..., rule] / factor for each in (rules.min, rules.max)], axis=0)
    holds = rules.holds_in(tree.hour)[:, rule] & (tree.parent >= 0)[:, None]
    change = (outflow - outflow[tree.parent])[:, plant]
    np.maximum.at(ramps[..., 0].T, plant, np.where(holds, limits[0] - change, -np.inf).T)
    np.minimum.at(ramps[..., 1].T, plant, np.where(holds, limits[1] - change, np.inf).T)
    # The dispatch can move the neighbours too, so a miss costs no more than borrowed water.
    most = overdraft * river_output(system)[plant]
    price = np.minimum(rules.penalty[..., rule] * abs(factor) / tree.duration[:, None], most)
    np.maximum.at(ramps[..., 2].T, plant, price.T)
    return ramps


def _released_at(tree: Tree, travel: Ints) -> Ints:
    """For each (node, plant), the node whose outflow arrives in its middle."""
    left = (tree.begins() + tree.ticks / 2)[:, None] - travel
    lags = tree.hour[:, None] - np.searchsorted(tree.edges(), left, side="right")
    return tree.ancestors(np.arange(len(tree))[:, None], lags)


def _thermal_room(problem: Formulation, point: Floats) -> tuple[Floats, Floats, Floats]:
    """The outputs that each (node, unit) can take whatever its neighbours do, and their price."""
    units = units_on_nodes(problem.instance)
    tree = problem.instance.tree
    on = problem.model.values("thermal_on", point) > 0.5
    power = problem.model.values("thermal_power", point)
    was_on = tree.before(on, units.initial_hours > 0)
    before = tree.before(power, units.initial_power)
    last_on = tree.before(np.broadcast_to(units.shutdown_limit, on.shape), units.initial_power)
    hours = tree.duration[:, None]
    # Two hours in a row share the ramp between them.
    climb = np.where(
        was_on, (hours * units.ramp_up - power + before) / 2, units.startup_limit - power
    )
    descent = np.where(on, (hours * units.ramp_down + power - before) / 2, last_on - before)
    up = np.minimum(climb, units.p_max - power)
    down = power - units.p_min
    later = tree.parent >= 0
    np.minimum.at(up, tree.parent[later], descent[later])
    np.minimum.at(down, tree.parent[later], np.where(on, climb, np.inf)[later])
    down = np.minimum(down, np.where(was_on, descent, np.inf))
    constant, slope, _ = fuel_cuts(problem.instance.system, units)
    heights = constant + slope * power[..., None]
    highest = heights.argmax(axis=2, keepdims=True)
    marginal = np.take_along_axis(np.broadcast_to(slope, heights.shape), highest, axis=2)[..., 0]
    return power - on * down.clip(0), power + on * up.clip(0), marginal
