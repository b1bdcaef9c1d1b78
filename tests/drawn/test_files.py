"""Drawn cases go through every file, the report, `roll` and `evaluate`, and lose nothing."""

from dataclasses import replace

import numpy as np
import pytest

import shuc
from drawn_cases import (
    drawn_folder,
    drawn_instance,
    feasible_optimum,
    mixed_seeds,
    skipping_if_infeasible,
)
from shuc.formats.sources import load_instance, load_result
from shuc.jobs.launch import solve_instance
from shuc.settings import Settings
from shuc.verify.schedule import check_schedule
from solves import EXACT


def assert_same_figures(found, expected):
    assert found.varied.keys() == expected.varied.keys()
    for key, values in expected.varied.items():
        np.testing.assert_allclose(found.varied[key], values, rtol=1e-12)
    for name, table in expected.system.tables_by_field().items():
        for column, values in vars(table).items():
            own = getattr(getattr(found.system, name), column)
            same = (
                np.testing.assert_allclose if values.dtype.kind == "f" else np.testing.assert_equal
            )
            same(own, values, err_msg=f"{name}.{column}")


@pytest.mark.parametrize("seed", mixed_seeds(6, offset=200))
def test_every_form_of_a_case_reads_back_alike(seed, tmp_path):
    expected = drawn_instance(seed)
    shuc.convert(drawn_folder(seed), tmp_path / "system.nc")
    shuc.tree(tmp_path / "system.nc", tmp_path / "instance.nc")
    shuc.export(tmp_path / "instance.nc", tmp_path / "folder")
    shuc.export(tmp_path / "folder", tmp_path / "book.xlsx")
    for name in ("system.nc", "instance.nc", "folder", "book.xlsx"):
        assert_same_figures(load_instance(tmp_path / name), expected)


@pytest.mark.parametrize("seed", mixed_seeds(4, offset=300))
def test_a_stored_result_passes_the_check_and_has_a_report(seed, tmp_path):
    best = feasible_optimum(seed)
    shuc.solve(drawn_folder(seed), tmp_path / "result.nc", **EXACT)
    verdict = shuc.check(tmp_path / "result.nc")
    assert verdict.passed
    assert verdict.cost == pytest.approx(best, rel=1e-6, abs=1e-3)
    for name in ("report.html", "report.xlsx"):
        shuc.report(tmp_path / "result.nc", tmp_path / name)
    page = (tmp_path / "report.html").read_text("utf-8")
    system = drawn_instance(seed).system
    for table in (system.rules, system.trades, system.fuels, system.products):
        assert all(name in page for name in table.name)


def one_scenario(seed):
    source = shuc.tree(drawn_folder(seed), loads=1, inflows=1)
    try:
        return shuc.solve(source.assign_attrs(cvar_weight=0), **EXACT)
    except shuc.InfeasibleError:
        pytest.skip("its first scenario has no schedule")


@pytest.mark.parametrize("seed", mixed_seeds(11, offset=400))
def test_rolling_on_gives_the_remaining_cost(seed, tmp_path):
    result = one_scenario(seed)
    instance, found = load_result(result)
    passed = 1 + seed % 3
    shuc.roll(result, tmp_path / "next", after=instance.system.timing.hours_at(passed))
    rest = load_instance(tmp_path / "next")
    # The water that is used counts from the volumes at which each case starts.
    rest = replace(rest, baseline=tuple(instance.baseline_volumes()))
    costs = np.sum([*check_schedule(instance, found.schedule).node_costs.values()], axis=0)
    again = solve_instance(rest, Settings(**EXACT))
    if instance.system.reserve_follows_ramps:
        # A stop at once takes reserve from the last period that has passed.
        assert again.summary.upper_bound == pytest.approx(costs[passed:].sum(), rel=0.05)
    else:
        assert again.summary.upper_bound == pytest.approx(costs[passed:].sum(), rel=1e-6, abs=1e-2)


@pytest.mark.parametrize("seed", mixed_seeds(10, offset=500))
def test_a_plan_costs_no_more_on_its_own_scenarios_than_it_says(seed):
    with skipping_if_infeasible(seed):
        result = shuc.solve(drawn_folder(seed), **EXACT)
    instance, found = load_result(result)
    planned = check_schedule(instance, found.schedule).scenario_costs
    costs = shuc.evaluate(result, drawn_folder(seed), **EXACT).cost.to_numpy()
    assert (costs <= planned + 1e-6 * abs(planned) + 1e-2).all()
    if len(instance.system.branches) == 0 and not instance.system.cvar_weight:
        assert costs == pytest.approx(planned, rel=1e-6, abs=1e-2)
