"""A bound above UD3's, in which pieces of river are solved whole at its multipliers."""

import math
from dataclasses import replace

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.clock import Clock
from shuc.bounds.convexified import Region
from shuc.numerics.bundle.solver_oracles import PRUNING_TOLERANCE
from shuc.numerics.program import Program
from shuc.numerics.solver_interface import Outcome, Search
from shuc.specialists.rivers.stretches import PricedStretches
from shuc.specialists.stock_ranges import within_budget


class RiverBound:
    """Threads may solve different pieces at once. Each one's `gains` add to the bound."""

    def __init__(self, priced: PricedStretches) -> None:
        self.priced = priced
        self.gains = np.zeros(priced.stretches.count)
        self._most = np.full(len(self.gains), np.inf)

    def bound(self) -> float:
        return self.priced.root.bound + float(self.gains.sum())

    def stakes(self, point: Floats) -> Floats:
        """What each piece could still gain, going by this schedule and its own best answer."""
        return np.minimum(self.priced.excess(point), self._most) - self.gains

    def narrowed(self, cost: float) -> Region:
        """Of the gap, a stretch can spend only what the others' gains leave."""
        priced = self.priced
        of_plant = priced.stretches.of_plant
        by_stretch = self.gains.reshape(len(of_plant), -1).sum(axis=1)
        budgets = cost - by_stretch.sum() + by_stretch[of_plant]
        return within_budget(priced.relaxed, priced.region, priced.root, budgets)

    def solve(self, piece: int, start: Floats, accuracy: float, clock: Clock) -> bool:
        """False if it was cut short."""
        columns, program = self._program(piece)
        search = Search(0.0, accuracy, start[columns])
        found = self.priced.relaxed.problem.backend.solve_milp(program, search, clock)
        part = self.priced.parts[piece]
        # The region holds a schedule, so only rounding can leave a piece with none.
        if math.isfinite(found.bound):
            self.gains[piece] = max(self.gains[piece], found.bound - PRUNING_TOLERANCE - part)
        is_closed = found.outcome is not Outcome.STOPPED
        self._most[piece] = self.gains[piece] if is_closed else found.objective - part
        return is_closed

    def _program(self, piece: int) -> tuple[Ints, Program]:
        """Water from outside the piece has its price already, and may be any that can come."""
        priced = self.priced
        stretches, region = priced.stretches, priced.region
        whole = replace(stretches.model.program, lower=region.lower, upper=region.upper)
        balances = stretches.balance_rows[stretches.of_node_and_plant == piece]
        rows = np.union1d(np.flatnonzero(stretches.row_piece == piece), balances)
        is_own = stretches.column_piece == piece
        columns = np.union1d(np.flatnonzero(is_own), whole.matrix[rows].indices)
        return columns, replace(whole, cost=priced.own_costs * is_own).part(columns, rows)
