"""The whole model, by the MILP solver."""

from functools import partial

from shuc.base.clock import Clock
from shuc.schedules.milp_search import WholeModel, why_no_milp
from shuc.strategies.methods.portfolio import Method, Role, threads_of
from shuc.strategies.methods.work import Work

_USEFUL_START_GAP = 0.03
"""A poorer start draws the solver's heuristics away from the relaxation, and does harm."""
_FEW_DECISIONS = 100
"""The solver closes such a case before the search for schedules has warmed up."""
_FIRST_TRY = 0.25
"""Its share of the time left, in case that it does not."""


def search_whole_model(work: Work, clock: Clock, threads: int) -> None:
    run = work.run
    if clock.expired() or work.is_closed():
        return
    whole = WholeModel(run.problem, run.incumbent, run.settings.gap, threads)
    note = partial(work.note, "branching")
    note(whole.prove(clock, note, is_warm=work.gap() < _USEFUL_START_GAP), is_last=True)
    whole.settle_light_scenarios(run.incumbent.clock.within(1 + run.seconds() / 10))


class FirstMilp(Method):
    name = "first MILP"

    def declines(self) -> str | None:
        model = self.run.problem.model
        items = model.hard_items(is_minor=False) + model.hard_items(is_minor=True)
        if items * len(model.tree) > _FEW_DECISIONS:
            return f"there are over {_FEW_DECISIONS} decisions"
        return why_no_milp(model) or self.work.why_no_root()

    def step(self, clock: Clock) -> bool:
        search_whole_model(self.work, clock.share(_FIRST_TRY), threads_of(self.work))
        return False


class Milp(Method):
    name = "MILP"
    role = Role.BESIDE

    def declines(self) -> str | None:
        return why_no_milp(self.run.problem.model) or self.work.why_no_root()

    def step(self, clock: Clock) -> bool:
        search_whole_model(self.work, clock, 1)
        return False


class LastMilp(Method):
    """For what the searches could not start on, or found no schedule for."""

    name = "last MILP"

    def declines(self) -> str | None:
        if self.run.incumbent.schedule and not self.work.why_no_root():
            return "there was a schedule already"
        return None

    def step(self, clock: Clock) -> bool:
        search_whole_model(self.work, clock, threads_of(self.work))
        return False
