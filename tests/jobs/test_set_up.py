import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from factories import changed, random_instance
from shuc.assets.grid.line_outages import line_outages
from shuc.assets.thermal import rows
from shuc.assets.thermal.oracle import ThermalOracle
from shuc.base.clock import Clock, OutOfTime
from shuc.base.strategy_names import strategy_names
from shuc.jobs.launch import solve_instance
from shuc.model import build_model
from shuc.numerics.bundle.problem import Request
from shuc.settings import Settings
from shuc.verify.schedule import check_schedule
from solves import feasible, solved

ENDED = Clock(deadline=0.0)


def settings(strategy, **others):
    return Settings(strategy=strategy, solver="highs", threads=1, **others)


def small():
    return feasible(0, hours=2, plants=1, two_stage=True)


def with_outages(seed):
    return changed(random_instance(seed, buses=5), "lines", outage=np.ones(5, dtype=bool))


@pytest.mark.parametrize(
    ("strategy", "stopped_in"), [*product(strategy_names(), [1, 2]), ("sd", 3), ("ud1", 3)]
)
def test_a_stop_ends_the_building_of_any_model(strategy, stopped_in, monkeypatch):
    """The second model is the whole one or the mean scenario's. A third is a strategy's own."""
    instance, best = small()
    add_fuel = rows._add_fuel
    stop = threading.Event()
    begun = []
    finished = []

    def interrupted(*given):
        begun.append(None)
        if len(begun) == stopped_in:
            stop.set()
        finished.append(add_fuel(*given))

    monkeypatch.setattr(rows, "_add_fuel", interrupted)
    summary = solve_instance(instance, settings(strategy), stop=stop).summary
    assert summary.status == "interrupted"
    assert (len(begun), len(finished)) == (stopped_in, stopped_in - 1)
    assert summary.lower_bound is None or summary.lower_bound <= best * (1 + 1e-7)


@pytest.mark.parametrize("strategy", strategy_names())
def test_the_time_limit_ends_the_set_up(strategy, monkeypatch, caplog):
    monkeypatch.setattr("shuc.run._GRACE_SECONDS", -1.0)
    result = solved(small()[0], strategy, time_limit=1e-9)
    summary = result.summary
    assert (summary.status, summary.strategy, summary.solver) == ("time_limit", strategy, "highs")
    assert summary.lower_bound is summary.upper_bound is result.schedule is None
    assert "before the model was built" in caplog.text


def test_a_stop_in_the_set_up_keeps_what_a_checkpoint_had():
    instance, best = small()
    stop = threading.Event()
    first = solved(instance, "extensive", gap=1e-7)
    stop.set()
    again = solve_instance(instance, settings("extensive"), stop=stop, resume=first)
    assert (again.summary.status, again.summary.resumed) == ("interrupted", True)
    assert again.summary.lower_bound == first.summary.lower_bound
    assert check_schedule(instance, again.schedule).cost == pytest.approx(best)

    broken = replace(first.schedule, thermal_power=first.schedule.thermal_power + 5)
    unsound = replace(first, schedule=broken)
    assert not solve_instance(instance, settings("extensive"), stop=stop, resume=unsound).schedule


def test_line_outages_end_with_the_clock_and_are_whole_the_next_time():
    instance = with_outages(77)
    with pytest.raises(OutOfTime):
        line_outages(instance, ENDED)
    # In a ring, each line takes over all of a lost one's flow, the other way round.
    shares = line_outages(instance).shares(np.array([1, 2]), np.array([0, 4]))
    assert shares == pytest.approx([-1, -1])


def test_the_check_of_many_outages_ends_with_the_clock(monkeypatch):
    instance = feasible(0, buses=5, hours=1, plants=0)[0]
    schedule = solved(instance, "extensive", gap=0.5).schedule
    instance = changed(instance, "lines", outage=np.ones(5, dtype=bool))
    check_schedule(instance, schedule, ENDED)
    monkeypatch.setattr("shuc.verify.grid._FEW_OUTAGES", 2)
    with pytest.raises(OutOfTime):
        check_schedule(instance, schedule, ENDED)


def test_a_large_fleet_is_priced_in_batches_that_end_with_the_clock(monkeypatch):
    instance = random_instance(1, units=5, plants=0)
    model = build_model(instance)
    prices = np.random.default_rng(0).uniform(-80, 0, len(model.program.cost))
    oracle = ThermalOracle(instance, model.program, model.variables)
    whole = oracle.solve(Request(prices, ENDED))
    monkeypatch.setattr("shuc.assets.thermal.oracle._BATCH_WORK", 400 * len(instance.tree))
    batched = oracle.solve(Request(prices, Clock()))
    assert batched.bound == whole.bound > -np.inf
    assert (batched.columns.points != whole.columns.points).nnz == 0
    assert oracle.solve(Request(prices, ENDED)).bound == -np.inf
