"""The search for schedules: thermal commitment first, then hydro, then parts of either again."""

import math
import threading
from dataclasses import dataclass, field

import numpy as np

from shuc.arrays import Floats, Ints
from shuc.clock import Clock
from shuc.gaps import relative_gap
from shuc.oracles.thermal import ThermalOracle
from shuc.recovery.anneal import Annealer, Guide
from shuc.recovery.budget import within_budget
from shuc.recovery.convexified import Blend, Convexified
from shuc.recovery.dispatch import INTERIOR, offer_commitment, with_units_committed
from shuc.recovery.hydro import UNDECIDED, GroupRounding, runs_for_free
from shuc.recovery.polish import polish_commitment
from shuc.recovery.whole import search_unsettled_units
from shuc.run import Run
from shuc.solvers.program import Program

_TOLERANCE = 3e-4
_ITERATIONS = 15
_FIRST_BUDGET = 0.1
_WORTHWHILE = 1e-4


@dataclass
class Leads:
    """What the searches on all threads share."""

    root: Blend
    on: Ints | None = None
    """The best thermal commitment so far, and its convexified solution."""
    blend: Blend | None = None
    is_scheduled: bool = False
    suggestions: list[Ints] = field(default_factory=list)
    values: dict[bytes, tuple[float, Ints]] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def next_suggestion(self) -> Ints | None:
        with self.lock:
            return self.suggestions.pop(0) if self.suggestions else None


class Search:
    def __init__(self, run: Run, leads: Leads, problem: Convexified, seed: int) -> None:
        self._run, self._leads, self._problem = run, leads, problem
        self._rng, root = np.random.default_rng(seed), leads.root
        self._guide = Guide(root.point, root.water_price, run.lines.loading(root.point))
        self._is_free = runs_for_free(run.instance.system)
        self._moves = self._anneal, self._polish, self._recommit_groups
        self._credit = np.ones(len(self._moves))

    def begin(self, clock: Clock) -> None:
        """Find a first schedule, soon."""
        run, on = self._run, self._run.model.values("thermal_on", self._leads.root.point)
        if self._is_free.all():
            search_unsettled_units(run, self._leads.root.point, clock.share(0.5))
        if run.gap_is_closed():
            return
        if run.schedule is not None:
            self._judge(run.schedule.thermal_on, clock.share(0.3))
            self._leads.is_scheduled = True
            return
        if on.size == 0 or np.minimum(on, 1 - on).mean() < 0.01:
            self._judge(self._nearest_commitment(on), clock.share(0.3))
        blend = self._leads.blend
        if blend is None or relative_gap(self._leads.root.bound, blend.bound) > run.settings.gap:
            self._anneal(clock.share(0.4))
        self._schedule_best(clock.share(0.8))

    def improve(self, clock: Clock, patience: float = math.inf) -> None:
        """Go on until the gap closes, time is up, or `patience` moves in a row gain nothing."""
        run, leads, failures = self._run, self._leads, 0
        while failures < patience and not (clock.expired() or run.gap_is_closed()):
            before = self._standing()
            if (suggested := leads.next_suggestion()) is not None:
                self._judge(suggested, clock)
            elif leads.blend and not leads.is_scheduled and self._is_due(clock, failures):
                self._schedule_best(clock)
            else:
                move = self._choose_move()
                self._moves[move](clock)
                self._credit[move] = (
                    1.0 if self._gained(before) else max(0.7 * self._credit[move], 0.1)
                )
            failures = 0 if self._gained(before) else failures + 1

    def _standing(self) -> tuple[float, float]:
        return self._run.upper, self._leads.blend.bound if self._leads.blend else math.inf

    def _gained(self, before: tuple[float, float]) -> bool:
        """Whether the schedule or the thermal commitment has got better."""
        pairs = zip(self._standing(), before, strict=True)
        return any(now < then and relative_gap(now, then) > _WORTHWHILE for now, then in pairs)

    def _is_due(self, clock: Clock, failures: int) -> bool:
        """Hydro takes long to commit, so it waits while the thermal commitment still gains."""
        return (
            failures > 0
            or self._run.schedule is None
            or clock.remaining() < self._run.seconds() / 3
        )

    def _choose_move(self) -> int:
        """By how much of the gap each could close, and how it has fared of late."""
        run, blend = self._run, self._leads.blend
        if blend is None or run.schedule is None:
            return 0 if self._rng.random() < 0.7 or blend is None else 2
        thermal = max(blend.bound - run.lower, 0.0) * (len(run.instance.system.thermal) > 0)
        hydro = max(run.upper - blend.bound, 0.0) * (not self._is_free.all())
        odds = self._credit * [thermal / 2, thermal / 2, hydro] + 1e-9
        return int(self._rng.choice(len(odds), p=odds / odds.sum()))

    def _nearest_commitment(self, on: Floats) -> Ints:
        run, wishes = self._run, np.zeros(len(self._run.model.program.cost))
        overriding = (
            1e3 * max(abs(self._leads.root.bound), 1.0) * run.instance.tree.probability[:, None]
        )
        wishes[run.model.variables["thermal_on"]] = overriding * (0.4 - on)
        return (ThermalOracle(run.instance, run.model).schedules(wishes)[1] > 0).astype(np.int64)

    def _anneal(self, clock: Clock) -> None:
        run, start = self._run, self._leads.on
        fractions = run.model.values("thermal_on", self._leads.root.point)
        if fractions.size == 0:
            return self._judge(self._nearest_commitment(fractions), clock)
        annealer = Annealer(run.instance, run.model, run.lines, self._guide)
        if start is None:
            on = annealer.cool(self._nearest_commitment(fractions), self._rng, clock.share(0.5))
        else:
            on = annealer.reheat(start, self._rng, clock.share(0.5))
        self._judge(on, clock)

    def _polish(self, clock: Clock) -> None:
        run, leads = self._run, self._leads
        if leads.on is None or leads.on.size == 0 or self._problem.bundle.dual.is_slow:
            return
        with leads.lock:
            rivals = [on for _, on in sorted(leads.values.values(), key=lambda entry: entry[0])]
        keys = np.flatnonzero(self._guide.line_loading > 0.9)
        self._judge(
            polish_commitment(run, self._problem, leads.root, keys, rivals, self._rng, clock), clock
        )

    def _bounds(self, on: Ints, cost: float = math.inf) -> Program:
        run, free = self._run, self._run.model.variables["group_on"][:, self._is_free]
        program = within_budget(run.instance, run.model, self._leads.root, min(cost, run.upper))
        program = program.fixed(free, np.ones(free.shape))
        return with_units_committed(run.instance, run.model, program, on)

    def _judge(self, on: Ints, clock: Clock) -> None:
        """Value a thermal commitment with hydro convexified, and keep it if it is the best."""
        leads = self._leads
        if on.tobytes() in leads.values:
            return
        best = leads.blend.bound if leads.blend else math.inf
        self._problem.start_from((leads.blend or leads.root).prices)
        blend = self._problem.solve(self._bounds(on), _TOLERANCE, _ITERATIONS, clock, best)
        if blend is None or (clock.expired() and leads.blend):
            return
        loading = np.maximum(self._guide.line_loading, self._run.lines.loading(blend.point))
        with leads.lock:
            leads.values[on.tobytes()] = blend.bound, on
            if leads.blend is None or blend.bound < leads.blend.bound:
                leads.on, leads.blend, leads.is_scheduled = on, blend, False
            # Prices at one commitment swing widely, so the root's keep half the weight.
            water_price = np.minimum(
                leads.blend.water_price, 2 * leads.root.water_price.max(initial=0)
            )
            point = (leads.root.point + leads.blend.point) / 2
            self._guide = Guide(point, (leads.root.water_price + water_price) / 2, loading)

    def _schedule_best(self, clock: Clock) -> None:
        with self._leads.lock:
            on, blend, self._leads.is_scheduled = self._leads.on, self._leads.blend, True
        if on is not None and blend is not None:
            self._commit_groups(on, blend, np.full(self._group_shape(), UNDECIDED), clock)

    def _group_shape(self) -> tuple[int, ...]:
        return self._run.model.variables["group_on"].shape

    def _recommit_groups(self, clock: Clock) -> None:
        """Undo some hours of some groups in the best schedule, and decide them again."""
        run, schedule, rng = self._run, self._run.schedule, self._rng
        if schedule is None or self._leads.blend is None:
            return self._schedule_best(clock)
        if not np.array_equal(schedule.thermal_on, self._leads.on) and rng.random() < 0.5:
            return self._schedule_best(clock)
        # Unserved load draws the window to itself.
        tree, excess = run.instance.tree, max(run.upper - self._leads.blend.bound, 1e-9)
        unserved = run.instance.system.deficit_cost * schedule.deficit.sum(axis=1)
        odds = tree.probability * (excess / tree.hour.max() + unserved.clip(0, excess))
        centre, paths = rng.choice(len(tree), p=odds / odds.sum()), tree.paths()
        path = rng.permutation(paths[(paths == centre).any(axis=1)])[0]
        length = int(rng.integers(len(path) // 4, len(path) // 2 + 1)) + 1
        first = np.clip(tree.hour[centre] - 1 - length // 2, 0, len(path) - length)
        undone = np.zeros(self._group_shape(), dtype=bool)
        undone[path[first : first + length]] = rng.random(undone.shape[1]) < rng.uniform(0.4, 1.2)
        kept = run.model.variables["group_on"][~undone]
        bounds = self._bounds(schedule.thermal_on).fixed(kept, schedule.group_on[~undone])
        self._problem.start_from(self._leads.blend.prices)
        blend = self._problem.solve(bounds, _TOLERANCE, _ITERATIONS, clock)
        if blend is not None:
            choices = np.where(undone, UNDECIDED, schedule.group_on)
            self._commit_groups(schedule.thermal_on, blend, choices, clock, bounds)

    def _commit_groups(
        self, on: Ints, guide: Blend, choices: Ints, clock: Clock, bounds: Program | None = None
    ) -> None:
        problem, choices = self._problem, np.where(self._is_free, 1, choices)
        if not self._is_free.all():
            problem.start_from(guide.prices)
            bounds = bounds or self._bounds(on, guide.bound + _FIRST_BUDGET * abs(guide.bound))
            choices = GroupRounding(problem, bounds, guide, choices, self._rng).decide(clock)
            if problem.bundle.bound > self._run.upper:
                return
        point, switches = guide.point.copy(), self._run.model.variables
        point[switches["thermal_on"]], point[switches["group_on"]] = on, choices
        offer_commitment(self._run, point, "recovery", problem.line_keys, INTERIOR)
