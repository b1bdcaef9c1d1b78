"""The whole model, by the MILP solver."""

import math
from functools import partial

from shuc.base.clock import Clock
from shuc.schedules.milp_search import WholeModel, milp_seconds, suits_a_milp
from shuc.strategies.methods.portfolio import MOST_THREADS, Method
from shuc.strategies.methods.work import Work

_USEFUL_START_GAP = 0.03
"""A poorer start draws the solver's heuristics away from the relaxation, and does harm."""
_LONGER, _LEAST_SECONDS = 4.0, 10.0
"""A step takes so many times the solve's time so far. Each starts its search anew."""
_SLOW_PACE = 0.8
"""With more of the gap left after the solve's time has doubled, the others will not close it."""
_SECONDS_A_ROW = 2e-4
"""About what the solver's root takes. Others that have no schedule by then are unlikely to win."""
_ROOTS = 2.0
"""They get so many times what UD3 took on top, as their first steps solve its problem again."""


def search_whole_model(work: Work, clock: Clock, threads: int) -> None:
    run = work.run
    if clock.expired() or work.is_closed():
        return
    whole = WholeModel(run.problem, run.incumbent, run.settings.gap, threads)
    note = partial(work.note, "branching")
    # A schedule with no bound yet is one that the user gave.
    is_warm = work.gap() < _USEFUL_START_GAP or run.lower == -math.inf
    note(whole.prove(clock, note, is_warm), is_last=True)
    whole.settle_light_scenarios(run.incumbent.clock.within(1 + run.seconds() / 10))


def last_resort(work: Work) -> None:
    """For what the methods could not start on, or found no schedule for."""
    run = work.run
    if not work.why_over() and (work.why_no_root() or not run.incumbent.schedule):
        run.ledger.enter(Milp.name)
        with run.ledger.charging(Milp.name):
            search_whole_model(work, work.clock, min(run.settings.threads, MOST_THREADS))


class Milp(Method):
    """Its steps are long, so it waits until the others have had as long as it should need."""

    name = "MILP"

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self._earliest = self.run.seconds() + milp_seconds(self.run.problem.model)
        self._rescues = _LEAST_SECONDS + _SECONDS_A_ROW * len(
            self.run.problem.model.program.row_lower
        )
        self._has_ended = False

    def _is_last_hope(self) -> bool:
        patience = _ROOTS * self.work.root_seconds if self.work.has_rooted else 0.0
        is_late = self.run.seconds() >= self._rescues + patience
        return self.run.incumbent.schedule is None and is_late

    def _is_overtaken(self) -> bool:
        """Whether another method has found the first schedule after all."""
        incumbent = self.run.incumbent
        with incumbent.lock:
            return incumbent.schedule is not None and self.run.ledger.schedules(self.name) == 0

    def waits(self) -> str | None:
        if self._has_ended:
            return "the solver had ended"
        if self._is_last_hope():
            return None
        if self.run.seconds() < self._earliest:
            return "the solver is slow on so many decisions"
        return None if self.work.has_rooted else "UD3 had not ended"

    def is_due(self) -> bool:
        """On the only thread a step stops all others, so it waits while they gain fast."""
        if self.run.settings.threads > 1 or self._is_last_hope():
            return True
        # Both are the history's, which leaves out small gains.
        earlier, now = (self.run.gap_at(share * self.run.seconds()) for share in (0.5, 1))
        return super().is_due() and now >= _SLOW_PACE * earlier

    def step(self, clock: Clock) -> bool:
        began = self.run.seconds()
        if self._is_last_hope():
            own = clock.until_true(self._is_overtaken)
        else:
            own = clock.within(max(_LONGER * began, _LEAST_SECONDS))
        search_whole_model(self.work, own, 1)
        # The others then have the only thread for as long.
        self.due = 2 * self.run.seconds() - began
        self._has_ended = not own.expired()
        if self._has_ended and suits_a_milp(self.run.problem.model):
            self.work.end("the MILP had ended")
        return True

    def is_spent(self) -> bool:
        """A recovery waits for it only where it should soon prove the best."""
        return not suits_a_milp(self.run.problem.model)
