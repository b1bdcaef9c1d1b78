"""What the log and the result say of each method."""

from dataclasses import replace

import numpy as np
import pytest

import handmade
from shuc.base.clock import Clock
from shuc.jobs.launch import solve_instance
from shuc.reporting.progress import ProgressTable
from shuc.result import Effort
from shuc.run import Run
from shuc.settings import Settings
from shuc.strategies.auto import METHODS
from shuc.strategies.methods import milps
from shuc.strategies.methods.milps import Milp
from shuc.strategies.methods.portfolio import Method, carry_out
from shuc.strategies.methods.work import Work
from solves import feasible, solved


@pytest.mark.parametrize("threads", [1, 2])
def test_the_gains_of_all_methods_add_up_to_the_history(threads, as_if_large):
    instance, _ = feasible(0, two_stage=True, hours=2, units=2)
    result = solved(instance, "auto", gap=0.02, threads=threads)
    efforts = {effort.name: effort for effort in result.efforts}
    assert list(efforts) == [*(method.name for method in METHODS), "follow", "scenarios"]
    assert all(bool(each.seconds) != bool(each.declined) for each in efforts.values())

    lower = [step.lower_bound for step in result.history if np.isfinite(step.lower_bound)]
    upper = [step.upper_bound for step in result.history if np.isfinite(step.upper_bound)]
    assert sum(each.bound_gain for each in result.efforts) == pytest.approx(lower[-1] - lower[0])
    assert sum(each.cost_gain for each in result.efforts) == pytest.approx(upper[0] - upper[-1])
    assert sum(each.schedules for each in result.efforts) == len(set(upper))
    assert efforts["UD3"].seconds > 0 == efforts["UD3"].schedules
    assert efforts["rounding"].schedules > 0 == efforts["rounding"].bound_gain


def test_the_log_gives_each_methods_figures_or_its_reason(capfd):
    result = solve_instance(handmade.instance(), Settings(threads=1), ProgressTable())
    lines = capfd.readouterr().err.split("\nmethod ")[1].splitlines()[1:]
    assert [line[:13].strip() for line in lines] == [effort.name for effort in result.efforts]
    assert "offers        declined: the gap was closed" in lines
    (dual,) = (effort for effort in result.efforts if effort.name == "UD3")
    assert lines[2].split()[2:] == [f"{dual.bound_gain:,.2f}", "0.00", "0"]


def test_a_resumed_solve_carries_the_account_on():
    first = solved(handmade.instance(), "auto", gap=1e-6)
    earlier = [Effort("dives", 7.0, 1.0, 2.0, 3, "")]
    again = solve_instance(handmade.instance(), Settings(), resume=replace(first, efforts=earlier))
    assert again.efforts[0] == earlier[0]
    assert {effort.name: effort.declined for effort in again.efforts}["UD3"] == "the gap was closed"


class Counting(Method):
    name = "counting"

    def prepare(self):
        self.bounds = iter([1.0, 2.0, 5.0])

    def step(self, clock):
        if bound := next(self.bounds, None):
            self.run.record("dual", bound)
        return bool(bound)


class Unwilling(Counting):
    name = "unwilling"

    def declines(self):
        return "it is shy"


def test_any_method_is_run_or_asked_why_not():
    run = Run(handmade.instance(), Settings(threads=1))
    carry_out(Work(run), [Unwilling, Counting])
    shy, counting = run.ledger.efforts()
    assert shy == Effort("unwilling", 0.0, 0.0, 0.0, 0, "it is shy")
    assert (run.lower, counting.bound_gain, counting.declined) == (5.0, 4.0, "")


def test_time_goes_to_the_method_that_gains_and_a_little_to_the_others(monkeypatch):
    """Each step takes a second of a clock that only they move."""
    now = [1000.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    steps = []

    class Idle(Method):
        name = "idle"

        def step(self, clock):
            now[0] += 1
            steps.append(self.name)
            return len(steps) < 200

    class Gaining(Idle):
        name = "gaining"

        def step(self, clock):
            self.run.record("dual", 1000 * (1 - 0.99 ** len(steps)))
            return super().step(clock)

    class Late(Idle):
        name = "late"

        def __init__(self, work):
            super().__init__(work)
            self.due = 100.0

    run = Run(handmade.instance(), Settings(threads=1))
    run.incumbent.cost = 1000.0
    carry_out(Work(run), [Idle, Gaining, Late])
    assert 3 <= steps[:100].count("idle") <= 10
    assert steps.index("late") == 100


@pytest.mark.parametrize(
    ("threads", "bound", "is_due"), [(1, 950.0, False), (1, 901.0, True), (2, 950.0, True)]
)
def test_the_milp_takes_the_only_thread_once_the_gap_stalls(monkeypatch, threads, bound, is_due):
    now = [1000.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    run = Run(handmade.instance(), Settings(threads=threads))
    run.incumbent.cost = 1000.0
    for seconds, each in ((4, 900.0), (6, bound)):
        now[0] += seconds
        run.record("dual", each)
    assert Milp(Work(run)).is_due() == is_due


@pytest.mark.parametrize(("finder", "ends"), [("rounding", True), ("MILP", False)])
def test_a_rescue_ends_once_another_method_has_a_schedule(monkeypatch, finder, ends):
    schedule = solved(handmade.instance(), "extensive").schedule
    run = Run(handmade.instance(), Settings(threads=1))
    expired = []

    def search(work, clock, threads):
        expired.append(clock.expired())
        with run.ledger.charging(finder):
            run.adopt(schedule, "recovery")
        expired.append(clock.expired())

    monkeypatch.setattr(milps, "search_whole_model", search)
    monkeypatch.setattr(milps, "_LEAST_SECONDS", -1e3)
    for name in ("rounding", "MILP"):
        run.ledger.enter(name)
    Milp(Work(run)).step(Clock())
    assert expired == [False, ends]


def test_a_long_step_waits_until_the_others_have_had_as_much_time():
    taken = []

    class Quick(Method):
        name = "quick"

        def step(self, clock):
            if has_work := taken.count("quick") < 3:
                taken.append(self.name)
            return has_work

    class Slow(Method):
        name = "slow"

        def step_seconds(self):
            return 3600.0

        def step(self, clock):
            if has_work := self.name not in taken:
                taken.append(self.name)
            return has_work

    carry_out(Work(Run(handmade.instance(), Settings(threads=1))), [Slow, Quick])
    assert taken == ["quick"] * 3 + ["slow"]
