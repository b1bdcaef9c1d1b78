import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from typer.testing import CliRunner

import shuc
from planning_cases import EXACT, LOAD, every_kind, loads_after, series
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.instance import build_instance
from shuc.cli import app
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.sources import load_instance, load_result, load_system
from shuc.planning.intervals import independent_draws, margin
from shuc.planning.new_series import under_series_of
from solves import with_fixed_variables
from strained_cases import strained

SEEN = loads_after(2, low=0.9, high=1.15).assign(
    probability=lambda rows: rows.realization.map({"low": 0.3, "high": 0.7})
)
UNSEEN = loads_after(2, a=0.8, b=1.0, c=1.6)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    case = every_kind(folder / "case", {"shared_commitment_hours": 5}, load=SEEN)
    shuc.solve(case, folder / "result.nc", **EXACT)
    return folder / "result.nc"


def test_on_its_own_scenarios_an_optimum_costs_what_it_said(planned, caplog):
    found = shuc.evaluate(planned, planned.with_name("case"), **EXACT)
    assert found.expected_cost == pytest.approx(xr.load_dataset(planned).upper_bound, rel=1e-6)
    assert (found.held_hours, found.committed_hours) == (2, 5)
    assert "has seen 2 of the 2" in caplog.text


def test_each_scenario_gets_a_checked_result_that_keeps_the_decisions(planned, tmp_path):
    found = shuc.evaluate(planned, load=UNSEEN, schedules=tmp_path / "each", **EXACT)
    plan = xr.load_dataset(planned)
    for number, cost in enumerate(found.cost.to_numpy(), start=1):
        result = xr.load_dataset(tmp_path / f"each/{number}.nc")
        verdict = shuc.check(result)
        assert verdict.passed and verdict.cost == pytest.approx(cost)
        assert (result.thermal_on[:5].to_numpy() == plan.thermal_on[:5].to_numpy()).all()
        assert (result.group_flow[:2].to_numpy() == plan.group_flow[:2].to_numpy()).all()
        assert found.unserved_mwh[number - 1] == pytest.approx(result.deficit.sum().item())
    assert shuc.roll(result, after=6).load_power.sum() == pytest.approx(1.6 * sum(LOAD[6:]))
    interval = stats.t.interval(0.95, 2, found.cost.mean(), stats.sem(found.cost))
    assert (found.cost_low, found.cost_high) == pytest.approx(interval, rel=1e-5)
    assert found.unserved_probability == pytest.approx(1 / 3)


@pytest.mark.parametrize("seed", range(4))
def test_each_interval_holds_the_optimum_of_the_held_problem(seed):
    system = replace(strained(seed, units=2).system, shared_commitment_hours=1 + seed % 2)
    planned = shuc.solve(instance_to_dataset(build_instance(system)), **EXACT | {"gap": 0.01})
    factors = np.random.default_rng(seed).uniform(0.2, 1.5, 3)
    # The first stage is as planned in two draws of three.
    factors[0] = 1 if seed % 3 else factors[0]
    came = replace(system, loads=replace(system.loads, power=system.loads.power * factors[:, None]))
    table = series(load_mw=came.loads.power[0].sum(axis=1)).rename(columns={"hour": "period"})
    found = shuc.evaluate(planned, load=table, gap=0.01, threads=1, solver="highs")
    plan = load_result(planned)[1].schedule
    held = hourly_equivalent(build_instance(came))
    best = with_fixed_variables(held, plan, int(seed % 3 > 0), 1 + seed % 2)
    slack = 1e-6 * abs(best)
    assert found.lower_bound.item() - slack <= best <= found.cost.item() + slack
    assert found.cost.item() - best <= 0.02 * abs(best)


def test_a_scenario_that_differs_in_the_first_stage_keeps_only_the_commitment(planned, caplog):
    found = shuc.evaluate(planned, load=series(load_mw=1.02 * np.array(LOAD)), **EXACT)
    assert (found.held_hours, found.committed_hours, found.status.item()) == (0, 5, "solved")
    assert math.isnan(found.cost_low) and "output is chosen anew" in caplog.text


def test_an_infeasible_scenario_makes_the_cost_infinite(tmp_path):
    case = every_kind(tmp_path / "case", {"deficit_cost": ".inf"})
    shuc.solve(case, tmp_path / "result.nc", **EXACT)
    loads_after(2, fine=0.95, storm=3).to_csv(tmp_path / "unseen.csv", index=False)
    flags = f"--load {tmp_path}/unseen.csv --strategy extensive --json -o {tmp_path}/rows.csv"
    done = CliRunner().invoke(app, ["evaluate", str(tmp_path / "result.nc"), *flags.split()])
    figures = json.loads(done.stdout)
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert (figures["expected_cost"], figures["infeasible_probability"]) == (None, 0.5)
    assert rows.status.tolist() == ["solved", "infeasible"]
    assert figures["cost_if_solved"] == pytest.approx(rows.cost[0])
    assert "must be served" in rows.reason[1]


def test_items_are_matched_by_name(planned, tmp_path):
    unseen = shuc.convert(every_kind(tmp_path / "case", load=loads_after(2, only=1.05)))
    turned = unseen.isel(bus=[1, 0], plant=[1, 0], renewable=[1, 0])
    system = load_system(planned)
    expected = load_instance(unseen)
    matched = under_series_of(system, load_instance(turned))
    for name in ("load", "inflow", "available", "must_take"):
        assert getattr(matched, name) == pytest.approx(getattr(expected, name))
    with pytest.raises(shuc.InputError, match="no renewable 'Roofs'"):
        shuc.evaluate(planned, unseen.isel(renewable=[0]))
    with pytest.raises(shuc.InputError, match="have 5 periods, and the result 8"):
        shuc.evaluate(planned, shuc.tree(unseen, hours=(2, 3)))


def test_the_interval_covers_the_mean_with_unequal_probabilities():
    rng = np.random.default_rng(0)
    draws = [np.arange(40)]
    weights = rng.dirichlet(np.ones(40))
    samples = rng.normal(5, 2, (2000, 40))
    covered = [abs(weights @ each - 5) <= margin(each, weights, draws, 0.9) for each in samples]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.025)


def test_pairs_of_realizations_are_not_taken_for_independent_scenarios(tmp_path):
    inflow = loads_after(2, dry=0.5, wet=2).rename(columns={"load_mw": "Upper"}).assign(Lower=10)
    instance = load_instance(every_kind(tmp_path / "case", load=UNSEEN, inflow=inflow))
    by_inflow = np.repeat([10.0, 20.0], 3)
    found = margin(by_inflow, np.full(6, 1 / 6), independent_draws(instance), 0.9)
    assert found == pytest.approx(stats.t.ppf(0.95, 1) * stats.sem([10, 20]))
