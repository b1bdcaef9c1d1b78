"""`dual_ceiling` and `first_schedule_seconds`."""

import pytest

import shuc
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.numerics.bundle.method import Bundle
from shuc.run import Run
from shuc.settings import Settings
from solves import (
    DECOMPOSITIONS,
    SHORT_B_DUALS,
    close_bound,
    feasible,
    known_case,
    solved,
    solved_closely,
    two_stage,
)
from typed_cases import typed_case

QUICK = {"solver": "highs", "threads": 1}


@pytest.fixture
def half_a_unit(tmp_path):
    """It costs 1,000 + 50 × 10. A unit's dual pays only for the half that is needed."""
    return typed_case(tmp_path, {"Steam": {"p_max": 100, "fixed": 1000, "price": 10}}, [50])


@pytest.mark.parametrize("bound_only", [True, False])
@pytest.mark.parametrize("strategy", DECOMPOSITIONS)
def test_a_dual_worked_out_on_paper_is_bracketed(half_a_unit, strategy, bound_only):
    result = shuc.solve(half_a_unit, strategy=strategy, bound_only=bound_only, **QUICK)
    dual = 1500 if strategy == "sd" else 1000
    assert result.status == "converged"
    assert result.lower_bound - 1e-3 <= dual <= result.dual_ceiling + 1e-2
    assert result.dual_ceiling <= 1.001 * result.lower_bound


@pytest.mark.parametrize("tolerance", [0.1, 1e-2, 1e-3])
def test_the_known_dual_of_short_b_is_bracketed(tolerance):
    settings = {"formulation": "plain", "bound_only": True, "tolerance": tolerance}
    summary = solved(known_case("short-B"), "ud3", **settings).summary
    assert summary.lower_bound - 0.01 <= SHORT_B_DUALS["plain"] <= summary.dual_ceiling + 0.01


@pytest.mark.parametrize("strategy", DECOMPOSITIONS)
@pytest.mark.parametrize("number", range(2))
def test_a_loose_ceiling_is_above_all_that_a_closer_solve_reaches(number, strategy):
    instance, _ = two_stage(number)
    loose = solved(instance, strategy, bound_only=True, tolerance=0.02).summary
    assert loose.dual_ceiling >= close_bound(number, strategy) * (1 - 1e-6)


@pytest.mark.parametrize("strategy", DECOMPOSITIONS)
def test_a_method_that_stalls_takes_a_schedule_for_its_ceiling(half_a_unit, strategy, monkeypatch):
    monkeypatch.setattr(Bundle, "_prove", lambda *_: None)
    result = shuc.solve(half_a_unit, strategy=strategy, bound_only=True, **QUICK)
    assert result.dual_ceiling == pytest.approx(1500)
    assert result.status == ("converged" if strategy == "sd" else "stalled")
    assert "thermal_on" not in result


@pytest.mark.parametrize("strategy", ["auto", "extensive", "relaxation"])
def test_other_strategies_have_no_ceiling(strategy):
    assert solved(feasible(0)[0], strategy).summary.dual_ceiling is None


@pytest.mark.parametrize(
    ("sizes", "strategy", "easy"),
    [
        *(({}, name, True) for name in DECOMPOSITIONS),
        ({}, "ud3", False),
        ({"plants": 0}, "ud1", True),
        ({"plants": 0}, "sd", True),
        ({"units": 0}, "ud2", True),
        ({"units": 0}, "sd", True),
        ({"units": 0}, "ud3", False),
    ],
    ids=str,
)
def test_the_bracket_survives_a_checkpoint(tmp_path, sizes, strategy, easy):
    instance = instance_to_dataset(feasible(0, hours=2, two_stage=True, **sizes)[0])
    settings = {"strategy": strategy, "bound_only": True, "easy": easy, **QUICK}
    first = shuc.solve(instance, checkpoint=tmp_path / "saved.nc", **settings)
    # With no time left, all that comes back is the checkpoint's.
    for limit in (1e-9, None):
        again = shuc.solve(instance, checkpoint=tmp_path / "saved.nc", time_limit=limit, **settings)
        assert (again.resumed, again.status) == (True, "converged")
        assert first.lower_bound <= again.lower_bound
        assert again.dual_ceiling == pytest.approx(
            first.dual_ceiling, rel=1e-3 if limit is None else 0
        )


def test_a_ceiling_under_the_bound_is_no_proof():
    run = Run(feasible(0)[0], Settings(**QUICK))
    run.record("dual", 1000.0, 999.9)
    assert run.dual_is_proved()
    with pytest.raises(shuc.SolverError, match="above the dual's ceiling of 900"):
        run.record("dual", ceiling=900.0)


def test_the_first_schedule_is_the_first_within_two_percent_of_the_last():
    run = Run(feasible(0)[0], Settings(**QUICK))
    run.record("start")
    run.incumbent.schedule = solved(run.instance, "extensive").schedule
    for cost in (2000, 1021, 1019, 1000):
        run.incumbent.cost = cost
        run.record("recovery")
    result = run.result("running")
    assert result.summary.first_schedule_seconds == result.history[3].seconds
    assert result.history[2].seconds < result.history[3].seconds < result.history[4].seconds


@pytest.mark.parametrize("strategy", ["auto", "extensive", "ud3"])
def test_the_first_schedule_keeps_its_time_through_a_checkpoint(half_a_unit, tmp_path, strategy):
    settings = {"strategy": strategy, "checkpoint": tmp_path / "saved.nc", **QUICK}
    first, again = (shuc.solve(half_a_unit, **settings) for _ in range(2))
    assert 0 < first.first_schedule_seconds <= first.seconds
    assert again.first_schedule_seconds == first.first_schedule_seconds


@pytest.mark.parametrize("strategy", ["relaxation", "sd"])
def test_no_schedule_has_no_time(strategy):
    summary = solved_closely(0, strategy, "tight").summary
    assert summary.first_schedule_seconds is None
