"""The search for schedules: thermal commitment first, then hydro, then parts of either again."""

import math

import numpy as np

from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Ints
from shuc.base.clock import Clock
from shuc.base.gaps import relative_gap
from shuc.oracles.thermal import ThermalOracle
from shuc.recovery.anneal import Annealer, Guide
from shuc.recovery.budget import within_budget
from shuc.recovery.convexified import Blend, Convexified
from shuc.recovery.dispatch import INTERIOR, offer_commitment, with_units_committed
from shuc.recovery.hydro import UNDECIDED, GroupRounding, runs_for_free
from shuc.recovery.leads import Leads
from shuc.recovery.polish import polish_commitment
from shuc.recovery.whole import search_unsettled_units
from shuc.run.state import Run
from shuc.solvers.program import Program

_TOLERANCE, _ITERATIONS = 3e-4, 15
_NEAREST, _GENEROUS = 0.4, 0.02
"""A unit is rounded on above these shares. Generous rounding leaves hardly any load unserved."""
_FIRST_BUDGET = 0.1
_WORTHWHILE = 1e-4
_LOADED = 0.9


class ScheduleSearch:
    def __init__(self, run: Run, leads: Leads, problem: Convexified, seed: int) -> None:
        self._run, self._leads, self._problem = run, leads, problem
        self._rng, self._loading = np.random.default_rng(seed), run.lines.loading(leads.root.point)
        self._is_free = runs_for_free(run.instance.system)
        self._undecided = np.full(run.model.variables["group_on"].shape, UNDECIDED)
        self._moves = self._anneal, self._polish, self._recommit_groups
        self._credit = np.ones(len(self._moves))

    def begin(self, clock: Clock) -> None:
        """Find a first schedule, soon."""
        run, leads = self._run, self._leads
        if run.schedule is not None:
            self._judge(run.schedule.thermal_on, clock.share(0.3))
            leads.is_scheduled = True
        elif self._is_free.all():
            self._offer(self._rounded(_GENEROUS), np.ones_like(self._undecided))
            search_unsettled_units(run, leads.root.point, clock.share(0.5))
        else:
            fractions = run.model.values("thermal_on", leads.root.point)
            is_nearly_whole = abs(fractions - fractions.round()).sum() <= 0.01 * fractions.size
            if is_nearly_whole:
                self._judge(self._rounded(_NEAREST), clock.share(0.3))
            if relative_gap(leads.root.bound, leads.value) > run.settings.gap:
                self._anneal(clock.share(0.3))
            if relative_gap(leads.root.bound, leads.value) > _FIRST_BUDGET:
                self._judge(self._rounded(_GENEROUS), clock.share(0.3))
            self._schedule_best(clock.share(0.9))

    def improve(self, clock: Clock, patience: float = math.inf) -> None:
        """Go on until the gap closes, time is up, or `patience` moves in a row gain nothing."""
        run, leads, failures = self._run, self._leads, 0
        while failures < patience and not (clock.expired() or run.gap_is_closed()):
            before = run.upper, leads.value
            # Hydro takes long to commit, so it waits while the thermal commitment still gains.
            is_due = failures or run.schedule is None or clock.remaining() < run.seconds() / 3
            if (suggested := leads.next_suggestion()) is not None:
                self._judge(suggested, clock)
            elif leads.best and not leads.is_scheduled and is_due:
                self._schedule_best(clock)
            else:
                move = self._choose_move()
                self._moves[move](clock)
                faded = max(0.7 * self._credit[move], 0.1)
                self._credit[move] = 1.0 if self._gained(before) else faded
            failures = 0 if self._gained(before) else failures + 1

    def _gained(self, before: tuple[float, float]) -> bool:
        """Whether the schedule or the thermal commitment has got better."""
        pairs = zip((self._run.upper, self._leads.value), before, strict=True)
        return any(now < then and relative_gap(now, then) > _WORTHWHILE for now, then in pairs)

    def _choose_move(self) -> int:
        """By how much of the gap each could close, and how it has fared of late."""
        run, value = self._run, self._leads.value
        thermal = hydro = 1.0
        if math.isfinite(run.upper + value):
            thermal, hydro = max(value - self._leads.root.bound, 0.0), max(run.upper - value, 0.0)
        odds = self._credit * [thermal / 2, thermal / 2, hydro * (not self._is_free.all())] + 1e-9
        return int(self._rng.choice(len(odds), p=odds / odds.sum()))

    def _rounded(self, threshold: float) -> Ints:
        """The feasible commitment that best follows the root's."""
        run, root = self._run, self._leads.root
        wishes, switches = np.zeros(len(root.point)), run.model.variables["thermal_on"]
        overriding = 1e3 * max(abs(root.bound), 1.0) * run.instance.tree.probability[:, None]
        wishes[switches] = overriding * (threshold - root.point[switches])
        return (ThermalOracle(run.instance, run.model).schedules(wishes)[1] > 0).astype(np.int64)

    def _anneal(self, clock: Clock) -> None:
        run, root, best, blend = self._run, self._leads.root, self._leads.best, self._leads.blend
        if len(run.instance.system.thermal) == 0:
            return self._judge(self._rounded(_NEAREST), clock)
        # Prices at one commitment swing widely, so the root's keep half the weight.
        water_price = np.minimum(blend.water_price, 2 * root.water_price.max(initial=0))
        point, water_price = (root.point + blend.point) / 2, (root.water_price + water_price) / 2
        guide = Guide(point, water_price, self._loading)
        annealer = Annealer(run.instance, run.model, run.lines, guide)
        if best is None:
            on = annealer.cool(self._rounded(_NEAREST), self._rng, clock.share(0.5))
        else:
            on = annealer.reheat(best[0], self._rng, clock.share(0.5))
        self._judge(on, clock)

    def _polish(self, clock: Clock) -> None:
        run, leads, problem = self._run, self._leads, self._problem
        if leads.best is None:
            on = run.schedule.thermal_on if run.schedule else self._rounded(_GENEROUS)
            self._judge(on, clock)
        elif len(run.instance.system.thermal) and not problem.bundle.dual.is_slow:
            keys, rivals = np.flatnonzero(self._loading > _LOADED), leads.ranked()
            on = polish_commitment(run, problem, leads.root, keys, rivals, self._rng, clock)
            self._judge(on, clock)

    def _bounds(self, on: Ints, cost: float = math.inf) -> Program:
        run, free = self._run, self._run.model.variables["group_on"][:, self._is_free]
        program = within_budget(run.instance, run.model, self._leads.root, min(cost, run.upper))
        program = program.fixed(free, np.ones(free.shape))
        return with_units_committed(run.instance, run.model, program, on)

    def _solve(self, bounds: Program, clock: Clock, cutoff: float = math.inf) -> Blend | None:
        self._problem.start_from(self._leads.blend.prices)
        return self._problem.solve(bounds, _TOLERANCE, _ITERATIONS, clock, cutoff)

    def _judge(self, on: Ints, clock: Clock) -> None:
        """Value a thermal commitment with hydro convexified."""
        leads = self._leads
        blend = None if leads.knows(on) else self._solve(self._bounds(on), clock, leads.value)
        if blend is not None and not (clock.expired() and leads.best):
            self._loading = np.maximum(self._loading, self._run.lines.loading(blend.point))
            leads.add(on, blend)

    def _schedule_best(self, clock: Clock) -> None:
        best, self._leads.is_scheduled = self._leads.best, True
        if best is not None:
            on, blend = best
            bounds = self._bounds(on, blend.bound + _FIRST_BUDGET * abs(blend.bound))
            self._commit_groups(on, bounds, blend, self._undecided, clock)

    def _recommit_groups(self, clock: Clock) -> None:
        """Undo some hours of some groups in the best schedule, and decide them again."""
        schedule, best = self._run.schedule, self._leads.best
        if schedule is None or best is None:
            return self._schedule_best(clock)
        if (schedule.thermal_on != best[0]).any() and self._rng.random() < 0.5:
            return self._schedule_best(clock)
        undone = self._window(schedule)
        kept = self._run.model.variables["group_on"][~undone]
        bounds = self._bounds(schedule.thermal_on).fixed(kept, schedule.group_on[~undone])
        if blend := self._solve(bounds, clock):
            choices = np.where(undone, UNDECIDED, schedule.group_on)
            self._commit_groups(schedule.thermal_on, bounds, blend, choices, clock)

    def _window(self, schedule: Schedule) -> Bools:
        """Some groups over a stretch of one scenario. Unserved load draws the stretch to itself."""
        instance, rng = self._run.instance, self._rng
        tree, excess = instance.tree, max(self._run.upper - self._leads.value, 1e-9)
        unserved = instance.system.deficit_cost * schedule.deficit.sum(axis=1)
        odds = tree.probability * (excess / tree.hour.max() + unserved.clip(0, excess))
        centre, paths = rng.choice(len(tree), p=odds / odds.sum()), tree.paths()
        path = rng.permutation(paths[(paths == centre).any(axis=1)])[0]
        length = int(rng.integers(len(path) // 4, len(path) // 2 + 1)) + 1
        first = np.clip(tree.hour[centre] - 1 - length // 2, 0, len(path) - length)
        undone = np.zeros(self._undecided.shape, dtype=bool)
        undone[path[first : first + length]] = rng.random(len(undone.T)) < rng.uniform(0.4, 1.2)
        return undone

    def _commit_groups(
        self, on: Ints, bounds: Program, guide: Blend, choices: Ints, clock: Clock
    ) -> None:
        problem, choices = self._problem, np.where(self._is_free, 1, choices)
        if not self._is_free.all():
            problem.start_from(guide.prices)
            choices = GroupRounding(problem, bounds, guide, choices, self._rng).decide(clock)
            if problem.bundle.bound > self._run.upper:
                return
        self._offer(on, choices)

    def _offer(self, units_on: Ints, groups_on: Ints) -> None:
        point, switches = np.zeros(len(self._leads.root.point)), self._run.model.variables
        point[switches["thermal_on"]], point[switches["group_on"]] = units_on, groups_on
        offer_commitment(self._run, point, "recovery", self._problem.line_keys, INTERIOR)
