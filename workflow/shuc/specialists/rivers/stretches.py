"""The plants from one large reservoir down to the next, over a run of periods.

Between reservoirs each plant must pass on what it gets, so a stretch's groups start and stop
together. UD3 has each plant at each node alone, and misses that. The MILP of a stretch does not.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT, Plants
from shuc.assets.hydro.family import reservoirs
from shuc.base.arrays import Floats, Ints, totals
from shuc.bounds.convexified import Convexified, Mixture, Region
from shuc.model.problem import Formulation
from shuc.specialists.stock_ranges import plant_oracle
from shuc.structure.blocks import put
from shuc.structure.decomposition import row_owners
from shuc.structure.families import NO_OWNER
from shuc.structure.tree import NO_NODE, Tree

_LARGE_STORAGE_HOURS = 6.0
"""Of its mean outflow. A reservoir that holds more evens out the starts and stops above it."""
_MOST_PLANTS, _MOST_PERIODS = 8, 48
"""The solver gains little on a larger MILP within seconds."""
_SMALL_SHARE = 0.1
"""Of the mean load. A larger stretch that answers the prices as they are leaves load unserved."""


class Stretches:
    """A piece is one stretch in one span of nodes. Columns and rows have theirs, or NO_OWNER.

    A stretch is numbered as its last plant. `model` is the problem's, with cuts.
    """

    def __init__(self, problem: Formulation, relaxed_point: Floats) -> None:
        self.model = model = problem.with_cuts()
        self._plants = problem.instance.system.plants
        outflow = model.values("outflow", relaxed_point).mean(axis=0)
        self.of_plant = _stretches(self._plants, outflow)
        spans = _spans(model.tree)
        self._spans = int(spans.max()) + 1
        self.count = len(self._plants) * self._spans
        self.of_node_and_plant = self.of_plant * self._spans + spans[:, None]
        self.column_stretch = model.owners(reservoirs(problem.instance, self.of_plant))
        pieces = self.column_stretch * self._spans + spans[model.column_nodes()]
        self.column_piece = np.where(self.column_stretch == NO_OWNER, NO_OWNER, pieces)
        self.row_piece = row_owners(model.program.matrix, self.column_piece)
        self.by_column = sparse.csc_array(model.program.matrix)
        self.balance_rows = model.rows["water_balance"]
        hours = totals(spans, model.tree.probability * model.tree.duration)
        self.shares = np.tile(hours / hours.sum(), len(self._plants))
        """By piece: its span's share of the expected hours."""
        self.periods = np.tile(np.bincount(spans), len(self._plants))
        self.stretch_of = np.arange(len(self._plants)).repeat(self._spans)
        groups = problem.instance.system.groups
        capacity = totals(self.of_plant[groups.plant], groups.p_max, len(self._plants))
        load = abs(problem.instance.load).sum(axis=1).mean()
        self.takes_prices = capacity[self.stretch_of] <= _SMALL_SHARE * load
        """By piece: whether the rest of the system can make up for any change in it."""

    def below(self, piece: int) -> int:
        """The piece that its water goes on to, or itself at the river's end."""
        stretch, span = divmod(piece, self._spans)
        plant = self._plants.downstream[stretch]
        return piece if plant == NO_PLANT else int(self.of_plant[plant]) * self._spans + span

    def totals(self, pieces: Ints, values: Floats) -> Floats:
        return totals(pieces[pieces != NO_OWNER], values[pieces != NO_OWNER], self.count)


class PricedStretches:
    """The pieces at a root's multipliers, within a region.

    The bound of `root` is the Lagrangian there, and `parts` are the pieces'. `costs` have the
    prices of all the relaxed rows, and `own_costs` leave out those of the rows within a piece.
    """

    def __init__(
        self, stretches: Stretches, relaxed: Convexified[Formulation], region: Region, root: Mixture
    ) -> None:
        self.stretches = stretches
        self.region = region
        self.relaxed = relaxed
        self.root = replace(root, bound=relaxed.value_at(region, root))
        model = stretches.model
        program = model.program
        self.duals = np.zeros(len(program.row_lower))
        prices = relaxed.prices(root)
        for name in relaxed.split.blocks:
            put(self.duals, model.rows[name], prices[name])
        on_variables = relaxed.variable_prices(root)
        self.costs = program.cost + on_variables
        within = self.duals * (stretches.row_piece != NO_OWNER)
        self.own_costs = self.costs + within @ program.matrix

        limits = np.where(within > 0, program.row_lower, program.row_upper)
        of_rows = within * np.where(within == 0, 0.0, limits)
        self.parts = stretches.totals(stretches.row_piece, of_rows)
        self.parts += stretches.totals(stretches.column_piece, self._least_of_unowned())
        # A plant that has a MILP of its own in UD3 has no part that is known here.
        of_plants = np.full(stretches.balance_rows.shape, np.inf)
        plants, oracle = plant_oracle(relaxed, region)
        of_plants[:, plants] = oracle.cheapest(on_variables)[0]
        self.parts += stretches.totals(stretches.of_node_and_plant, of_plants)

    def _least_of_unowned(self) -> Floats:
        model = self.stretches.model
        is_whole = model.program.integer
        lower = np.where(is_whole, np.ceil(self.region.lower), self.region.lower)
        upper = np.where(is_whole, np.floor(self.region.upper), self.region.upper)
        is_unowned = model.components == NO_OWNER
        return self.costs * np.where(is_unowned, np.where(self.costs < 0, upper, lower), 0.0)

    def excess(self, point: Floats) -> Floats:
        """By piece: its share of the gap between the bound and this schedule's cost."""
        stretches = self.stretches
        return stretches.totals(stretches.column_piece, self.own_costs * point) - self.parts


def _stretches(plants: Plants, outflow: Floats) -> Ints:
    storage = (plants.volume_max - plants.volume_min) / HM3_PER_M3S_HOUR
    passes_on = storage <= _LARGE_STORAGE_HOURS * outflow
    last = np.arange(len(plants))
    sizes = np.ones(len(plants), dtype=np.int64)
    for plant in plants.upstream_first()[::-1]:
        below = plants.downstream[plant]
        if below != NO_PLANT and passes_on[below] and sizes[last[below]] < _MOST_PLANTS:
            last[plant] = last[below]
            sizes[last[below]] += 1
    return last


def _spans(tree: Tree) -> Ints:
    """Each node's. A span has no fork."""
    children = np.bincount(tree.parent + 1, minlength=len(tree) + 1)
    begins = (tree.parent == NO_NODE) | (children[tree.parent + 1] > 1)
    begins |= tree.hour % _MOST_PERIODS == 1
    first = tree.accumulated(np.maximum, np.where(begins, np.arange(len(tree)), 0))
    return np.unique(first, return_inverse=True)[1]
