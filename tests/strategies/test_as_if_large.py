"""Small cases on the path of large ones, where the decompositions' own search does the work."""

import math
from dataclasses import replace

import pytest

from brief_solves import solved_briefly
from shuc.base.errors import SolverError
from shuc.bounds import tightening
from shuc.bounds.best_first import BestFirst
from shuc.bounds.search_oracle import SearchOracle
from solves import assert_no_wrong_number, bound, feasible, highest_bound, known_case, solved

pytestmark = pytest.mark.usefixtures("as_if_large")


def two_stage(number, **sizes):
    return feasible(number, two_stage=True, **{"hours": 3} | sizes)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_auto_closes_the_gap_with_no_milp(seed, threads):
    instance, best = two_stage(seed, hours=2, units=2)
    result = solved(instance, "auto", gap=1e-3, threads=threads)
    assert result.summary.status == "converged"
    assert_no_wrong_number(instance, best, result)
    assert highest_bound(result) <= best * (1 + 1e-7)


@pytest.mark.parametrize(
    "sizes",
    [{"units": 0}, {"plants": 0}, {"buses": 1, "hours": 1}, {"plants": 1, "most_groups": 12}],
    ids=str,
)
@pytest.mark.parametrize("strategy", ["auto", "ud1", "sd"])
def test_a_lopsided_system(strategy, sizes):
    instance, best = two_stage(1, **{"hours": 2} | sizes)
    result = solved_briefly(instance, strategy, gap=0.05, tolerance=0.02)
    assert_no_wrong_number(instance, best, result)
    assert highest_bound(result) <= best * (1 + 1e-7)


@pytest.mark.parametrize(("number", "threads"), [(2, 1), (3, 1), (4, 4)])
def test_sd_by_search_reaches_the_dual_of_sd_by_milps(number, threads, monkeypatch):
    instance, best = two_stage(number, hours=2, units=2)
    found = solved(instance, "sd", bound_only=True, tolerance=1e-4, threads=threads).summary
    monkeypatch.undo()
    dual = bound(instance, "sd", tolerance=1e-6)
    assert dual * (1 - 1e-3) <= found.lower_bound <= dual * (1 + 2e-6) <= best * (1 + 3e-6)
    assert found.dual_ceiling >= dual * (1 - 1e-6)


def test_sd_ends_with_no_time_limit_though_its_oracle_gives_up(monkeypatch):
    monkeypatch.setattr(SearchOracle, "_search", lambda *_: True)
    monkeypatch.setattr("shuc.strategies.sd.narrowed_root", lambda *_: None)
    summary = solved(two_stage(0)[0], "sd", bound_only=True).summary
    assert (summary.status, summary.lower_bound) == ("stalled", None)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("false_bound", [60_000, math.inf])
def test_a_false_bound_of_the_search_is_not_hidden(monkeypatch, false_bound, threads):
    """It comes once there is a schedule. Lowered to that one's cost, it would be a gap of 0."""
    step = tightening.Tightening.step

    def step_falsely(self, clock):
        monkeypatch.setattr(BestFirst, "bound", lambda _: self._best_cost() + false_bound)
        return self._best_cost() < math.inf and step(self, clock)

    monkeypatch.setattr(tightening.Tightening, "step", step_falsely)
    with pytest.raises(SolverError, match="lies above a checked schedule"):
        solved(known_case("short-B"), "auto", gap=0, threads=threads)


def test_a_false_bound_of_the_budget_is_not_hidden(monkeypatch):
    def dearer(relaxed, region, *_):
        extra = region.extra_cost.copy()
        extra[relaxed.problem.model.columns("thermal_power", "group_power")] = 10.0
        return replace(region, extra_cost=extra)

    monkeypatch.setattr("shuc.strategies.methods.work.within_budget", dearer)
    with pytest.raises(SolverError, match="lies above a checked schedule"):
        solved(known_case("short-B"), "auto", gap=0)
