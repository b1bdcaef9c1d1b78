"""What the methods of one solve share."""

import math
import threading
from functools import cached_property, partial

from shuc.base.clock import ENDLESS, Clock
from shuc.base.gaps import relative_gap
from shuc.bounds.convexified import Convexified, Mixture
from shuc.bounds.switches import Switches
from shuc.bounds.tightening import Tightening
from shuc.model.problem import Formulation
from shuc.numerics.bundle.sharpening import Sharpening
from shuc.run import Run
from shuc.schedules.dive_search import POOR_GAP
from shuc.schedules.windows.search import WindowSearch
from shuc.specialists.rivers.stretches import Stretches
from shuc.specialists.rounding import Groups
from shuc.specialists.scenario_costs import TunedScenarios
from shuc.specialists.stock_ranges import within_budget
from shuc.strategies.methods.expectations import has_many_minors, minors_hold_the_gap

Root = tuple[Convexified[Formulation], Mixture]
"""UD3's problem, and its solution so far."""
_NEARLY = 0.005
"""A relaxation whose bound is so near the best has a solution and prices worth following."""
_LOST_STAKE = 0.5
"""Of what fractions escape, rounding up has cost a tenth to a quarter. The rest buys energy."""


class Work:
    """It keeps the best bound found here, which only a run that aims at its gap may call its own.

    It ends with its `limit`, and if it `gives_up`, once schedules stop gaining.
    """

    def __init__(
        self, run: Run, root: Root | None = None, limit: Clock = ENDLESS, gives_up: bool = False
    ) -> None:
        self.run = run
        self.root = root
        self.has_rooted = root is not None
        self.root_seconds = 0.0
        """What UD3 has taken in this solve."""
        self.guide = root if root and root[1].point is not None else None
        """The relaxed solution of the highest bound."""
        self.guided = threading.Event()
        self.has_minor = run.problem.model.hard_items(is_minor=True) > 0
        self.has_parts = False
        """Whether some method can do without a programme of the whole tree."""
        self.plants_lead = False
        self.is_cutting = False
        self.awaits_offers = False
        """Whether they will soon have better prices than a long LP would give."""
        self.awaits_the_root = False
        """Whether it should come in time, and all that gains among many groups needs it."""
        self.sharpened: tuple[Convexified[Formulation], Sharpening] | None = None
        self.groups = Groups(run.incumbent)
        self.gives_up = gives_up
        self._limit = limit
        self._best = root[1].bound if root else -math.inf
        self._at_stake = self._stake_of(self.guide[1]) if self.guide else math.inf
        self._ended = threading.Event()
        self._why_ended = ""
        self._making = threading.Lock()

    @property
    def clock(self) -> Clock:
        clock = self.run.clock.within(self._limit.remaining())
        return clock.until(self.run.closed).until(self._ended)

    def gap(self) -> float:
        return relative_gap(max(self._best, self.run.lower), self.run.incumbent.cost)

    def is_closed(self) -> bool:
        return self.run.gap_is_closed(self._best)

    def leads(self, bound: float) -> bool:
        return relative_gap(bound, max(self._best, self.run.lower)) < _NEARLY

    def propose(self, relaxed: Convexified[Formulation], found: Mixture) -> None:
        if found.point is not None and (self.guide is None or found.bound > self.guide[1].bound):
            self.guide = relaxed, found
            self._at_stake = self._stake_of(found)
            self.guided.set()

    def _stake_of(self, found: Mixture) -> float:
        if not self.has_minor:
            return math.inf
        if minors_hold_the_gap(self.run.problem.model):
            return 0.0
        return Switches(self.run.problem.model).at_stake(found.solution())

    def blames_the_majors(self) -> bool:
        """Whether rounding the major decisions may have cost as much as the whole gap."""
        gap = self.run.incumbent.cost - max(self._best, self.run.lower)
        return _LOST_STAKE * self._at_stake >= gap

    def why_not_the_majors(self) -> str | None:
        """Why a long search of those alone could now gain little."""
        # Among few minor decisions, a wide gap is that of load left unserved.
        widest = math.inf if has_many_minors(self.run.problem.model) else POOR_GAP
        if self.gap() < widest and not self.blames_the_majors():
            return "the gap lay in the minor decisions"
        return None

    def best_guide(self) -> Root:
        if self.guide is None:
            raise ValueError("a method that needs a relaxed solution has not waited for one")
        return self.guide

    def note(self, phase: str, bound: float = -math.inf, is_last: bool = False) -> None:
        run = self.run
        self._best = max(self._best, bound)
        run.ledger.narrow(self._best, run.incumbent.cost)
        is_news = is_last or self.is_closed() or run.is_worth_a_row(self._best)
        if self._best == math.inf or (run.aim == "gap" and is_news and self._best > run.lower):
            run.record(phase, self._best)
        if self.is_closed():
            self._ended.set()

    def end(self, reason: str) -> None:
        self._why_ended = reason
        self._ended.set()

    def why_over(self) -> str | None:
        if self.is_closed():
            return "the gap was closed"
        if self._ended.is_set():
            return self._why_ended
        return "time was up" if self.run.clock.expired() or self._limit.expired() else None

    def why_no_root(self) -> str | None:
        if self.root is None or self.root[1].point is None:
            return "UD3 gave no solution to start from"
        return None

    def why_no_cut_root(self) -> str | None:
        return self.why_no_root() or ("the root was being cut" if self.is_cutting else None)

    def solved_root(self) -> Root:
        if self.root is None:
            raise ValueError("a method that needs the root has not waited for it")
        return self.root

    @property
    def tightening(self) -> Tightening:
        with self._making:
            return self._tightening

    @property
    def windows(self) -> WindowSearch:
        with self._making:
            return self._windows

    @property
    def stretches(self) -> Stretches:
        with self._making:
            return self._stretches

    @cached_property
    def _stretches(self) -> Stretches:
        relaxed, mixture = self.solved_root()
        return Stretches(relaxed.problem, mixture.solution())

    @cached_property
    def _windows(self) -> WindowSearch:
        return WindowSearch(self.run.incumbent, self.run.settings.gap)

    @cached_property
    def _tightening(self) -> Tightening:
        relaxed, mixture = self.solved_root()
        incumbent = self.run.incumbent
        narrowed = partial(within_budget, relaxed)

        def on_bound(phase: str, bound: float) -> None:
            self.note(phase, bound)
            self.propose(relaxed, self._tightening.root)

        return Tightening(
            relaxed,
            mixture,
            lambda: incumbent.cost,
            on_bound,
            narrowed,
            TunedScenarios,
            self.run.settings.gap,
        )
