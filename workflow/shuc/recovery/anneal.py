"""Picks the thermal commitment, by annealing on an estimate of its cost.

Water has a fixed price, each hydro group is a few blocks of power, and ramps count only near starts
and stops. So each node is dispatched alone, in microseconds. The real model judges the outcome.
"""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.decomposition.split import usual_price
from shuc.model.builder import Model
from shuc.model.costs import fuel_cuts
from shuc.model.network import LineLimits
from shuc.model.thermal import held_states
from shuc.oracles.thermal import unit_tables
from shuc.recovery.anneal_kernel import FREE, Nodes, Units, anneal
from shuc.recovery.curves import BLOCKS, group_curves, power_blocks

_FUEL_BLOCKS = 3
_LINES_A_NODE = 8
_STAGES = 8
_COLDEST = 1e-3
_HOTTEST = (0.03, 0.5)
_CHEAPEST_MISS = 2
_WINDOW_HOURS = 24
_MOVES_A_UNIT_HOUR = 150
_MOST_MOVES = 200_000
_REMEMBERED = 1 << 18
_UNLIMITED_MW = 1e7


@dataclass(frozen=True)
class Guide:
    """A convexified solution, each (node, plant)'s water price, and each (node, line)'s loading."""

    point: Floats
    water_price: Floats
    line_loading: Floats


class Annealer:
    def __init__(self, instance: Instance, model: Model, lines: LineLimits, guide: Guide) -> None:
        system, thermal = instance.system, instance.system.thermal
        corners = np.linspace(thermal.p_min, thermal.p_max, _FUEL_BLOCKS + 1, axis=1)
        constant, slope, _ = fuel_cuts(system)
        fuel = (constant[:, None] + slope[:, None] * corners[..., None]).max(axis=2)
        held_on, held_off = held_states(instance)
        held = np.ascontiguousarray(np.where(held_on | held_off, held_on, FREE).T)
        # A move may lose about as much as an hour of the unit costs.
        heat = np.maximum(abs(fuel[:, 0]), 0.1 * abs(fuel[:, -1])) + 1e-6
        self._units = Units(*unit_tables(system), corners, held, heat)
        # Missing a row is cheap while it is hot, or its price would wall the search in.
        dearest = max(2 * system.deficit_cost, _CHEAPEST_MISS * usual_price(instance))
        misses = np.geomspace(_CHEAPEST_MISS * usual_price(instance), dearest, _STAGES)
        self._stages = _node_programs(instance, model, lines, guide, corners, fuel, misses)
        self._paths = instance.tree.paths()
        on = model.values("thermal_on", guide.point)
        undecided = on.std(axis=0) + np.minimum(on, 1 - on).max(axis=0)
        self._attention = (0.1 + undecided) / (0.1 + undecided).sum()

    def cool(self, start: Ints, rng: np.random.Generator, clock: Clock) -> Ints:
        """Anneal the whole (node, unit) commitment, then each scenario's later hours again."""
        best = self._anneal(start, self._paths, slice(None), rng, clock)
        later = slice(self._paths.shape[1] // 2, None)
        for path in self._paths if len(self._paths) > 1 else ():
            trial = self._anneal(best[1], path[None], later, rng, clock)
            best = min(best, trial, key=itemgetter(0))
        return best[1]

    def reheat(self, start: Ints, rng: np.random.Generator, clock: Clock) -> Ints:
        """Anneal a window of hours in some scenarios. The result may be worse, but is often new."""
        hours = self._paths.shape[1]
        first = np.clip(
            rng.integers(-_WINDOW_HOURS, hours + _WINDOW_HOURS // 2),
            0,
            max(hours - _WINDOW_HOURS, 0),
        )
        is_shared = (self._paths[:, first] == self._paths[0, first]).all()
        paths = self._paths if is_shared else rng.permutation(self._paths)[:1]
        trials = (
            self._anneal(start, paths, slice(first, first + _WINDOW_HOURS), rng, clock)
            for _ in range(2)
        )
        return min(trials, key=itemgetter(0))[1]

    def _anneal(
        self, start: Ints, paths: Ints, hours: slice, rng: np.random.Generator, clock: Clock
    ) -> tuple[float, Ints]:
        on, window = np.array(start.T, dtype=np.int64, order="C"), paths[:, hours]
        moves = (
            min(_MOVES_A_UNIT_HOUR * len(np.unique(window)) * len(on), _MOST_MOVES) // _STAGES + 1
        )
        hottest = np.exp(rng.uniform(*np.log(_HOTTEST)))
        temperatures = np.geomspace(hottest, _COLDEST, _STAGES)
        for nodes, temperature in zip(self._stages, temperatures, strict=True):
            # Short of time, each stage is brief. The last, at the true prices, is never left out.
            count = moves // 20 if clock.expired() else moves
            path = rng.integers(len(paths), size=count)
            node = window[path, rng.integers(window.shape[1], size=count)]
            places = np.column_stack([node, paths[path, -1]])
            choices = rng.choice(len(on), (count, 3), p=self._attention)
            seed = int(rng.integers(1 << 31))
            cost = anneal(self._units, nodes, on, places, choices, temperature, seed)
        return cost, np.ascontiguousarray(on.T)


def _node_programs(
    instance: Instance,
    model: Model,
    lines: LineLimits,
    guide: Guide,
    corners: Floats,
    fuel: Floats,
    misses: Floats,
) -> list[Nodes]:
    """The nodes' LPs at each price of a miss.

    Rows: balance, reserve and the most loaded lines. Columns: units, hydro, misses, totals.
    """
    system, tree, thermal = instance.system, instance.tree, instance.system.thermal
    weight, count = tree.probability[:, None], len(tree)
    widths, water = power_blocks(*group_curves(system, model, guide.point))
    plant = np.tile(system.groups.plant, BLOCKS)
    output = np.column_stack([thermal.p_min, np.ones((len(thermal), _FUEL_BLOCKS))])
    spare = np.column_stack([thermal.p_max, np.zeros((len(thermal), _FUEL_BLOCKS))]) - output
    # A hydro column is the share used of its block. A group's first block puts it on line.
    on_line = np.pad(system.groups.p_max, (0, len(plant) - len(system.groups)))
    output = np.hstack([np.tile(output.ravel(), (count, 1)), widths])
    spare = np.hstack(
        [np.tile((spare * thermal.provides_reserve[:, None]).ravel(), (count, 1)), on_line - widths]
    )
    bus = np.append(thermal.bus.repeat(_FUEL_BLOCKS + 1), system.plants.bus[plant])
    watched = np.argsort(-guide.line_loading, axis=1)[:, :_LINES_A_NODE]
    factors = lines.bus_factors[watched]
    effects = np.hstack([output[:, None], spare[:, None], factors[..., bus] * output[:, None]])

    load, limit = instance.load.sum(axis=1), system.lines.limit[watched].clip(max=_UNLIMITED_MW)
    load_flow = np.einsum("nlb,nb->nl", factors, instance.load)
    least = np.column_stack([load, instance.reserve, load_flow - limit])
    most = np.column_stack([load, np.full(count, _UNLIMITED_MW), load_flow + limit])
    identity = np.tile(np.eye(least.shape[1]), (count, 1, 1))
    rows = np.dstack([-effects, identity, -identity, identity])
    per_mwh = np.diff(fuel) / np.maximum(np.diff(corners), 1e-9)
    fuel_cost = weight * np.column_stack([fuel[:, 0], per_mwh]).ravel()
    water_cost = guide.water_price.clip(0)[:, plant] * water * widths
    missed = np.ones((count, 2 * least.shape[1]))
    upper = np.hstack([0 * fuel_cost, np.ones(widths.shape), _UNLIMITED_MW * missed, most])
    lower = np.hstack([np.zeros(output.shape), 0 * missed, least])
    basis = np.tile(np.arange(rows.shape[2])[-least.shape[1] :], (count, 1))
    # Equal costs would make the simplex cycle.
    noise = np.random.default_rng(0).random((count, output.shape[1] + missed.shape[1]))
    noise *= 1e-6 * usual_price(instance) * weight

    def at_price(miss: float) -> Nodes:
        cost = np.hstack([fuel_cost, water_cost, miss * weight * missed]) + noise
        cost = np.hstack([cost, np.zeros(least.shape)])
        # The kernel writes to these, so each stage has its own.
        tableau = np.hstack([rows, cost[:, None]])
        own = tableau.copy(), basis.copy(), cost.copy(), lower.copy(), upper.copy()
        memory = np.zeros(_REMEMBERED, dtype=np.int64), np.zeros(_REMEMBERED)
        return Nodes(tree.parent, tree.hour, tree.probability, *own, *memory)

    return [at_price(miss) for miss in misses]
