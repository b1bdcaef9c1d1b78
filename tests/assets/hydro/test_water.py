"""Water values, future costs, least outflows, starts of groups, and water in transit."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import brute_force
import shuc
from brief_solves import solved_briefly
from case_files import assert_one_fault, assert_same_system, replace_text, set_cell
from factories import random_instance, with_settings
from real_water import with_real_water
from shuc.assets.hydro.reach import reachable_volumes
from shuc.assets.instance import build_instance
from shuc.assets.outages.columns import Outages
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.formats.netcdf.datasets import dataset_to_system, system_to_dataset
from shuc.specialists.stock_ranges import within_budget
from shuc.verify.schedule import check_schedule
from solves import convexified_root, optimum, solved
from typed_cases import typed_case


@cache
def tiny(number):
    for seed in range(100 * number, 100 * number + 100):
        sizes = {"units": 1, "hours": 2, "most_groups": 1, "two_stage": True}
        instance = with_real_water(random_instance(seed, **sizes), number)
        if math.isfinite(optimum(instance)):
            return instance, brute_force.optimum(instance)


def test_a_draw_has_a_negative_optimum():
    assert tiny(0)[1] < 0 < tiny(1)[1]


@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("strategy", ["extensive", "auto"])
def test_the_optimum_is_that_of_brute_force(strategy, number, as_if_large):
    instance, best = tiny(number)
    result = solved_briefly(instance, strategy, cost=best + 2e-4 * abs(best), gap=1e-4)
    assert check_schedule(instance, result.schedule).cost == pytest.approx(best, rel=2e-4)
    assert result.summary.lower_bound <= best + 1e-6 * abs(best)


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize(
    ("strategy", "easy"), [("ud1", 1), ("ud2", 1), ("ud2", 0), ("ud3", 1), ("ud3", 0), ("sd", 1)]
)
def test_a_dual_lies_between_the_relaxation_and_the_optimum(strategy, easy, number):
    instance, best = tiny(number)
    least = solved(instance, "relaxation").summary.lower_bound
    found = solved(instance, strategy, easy=easy, bound_only=True, tolerance=1e-4).summary
    assert least - 2e-4 * abs(least) <= found.lower_bound <= best + 1e-6 * abs(best)


@pytest.mark.parametrize("number", range(4))
def test_a_budget_of_just_the_optimum_keeps_its_volumes(number):
    instance, best = tiny(number)
    relaxed, root = convexified_root(instance, 1e-4 * abs(best))
    region = within_budget(relaxed, relaxed.whole, root, best + 1e-6 * abs(best))
    volume = solved(instance, "extensive", gap=0).schedule.volume
    storage = (volume - instance.system.plants.volume_initial) / 0.0036
    columns = relaxed.problem.model.variables["water_stock"]
    assert (region.lower[columns] - 1e-4 <= storage).all()
    assert (storage <= region.upper[columns] + 1e-4).all()


def test_a_scenario_alone_keeps_the_constant_of_its_tree():
    instance = tiny(1)[0]
    schedule = solved(instance, "extensive").schedule
    paths = instance.tree.paths()
    alone = [
        check_schedule(
            instance.scenario(path),
            replace(schedule, **{name: each[path] for name, each in vars(schedule).items()}),
        ).cost
        for path in paths
    ]
    assert np.dot([0.3, 0.7], alone) == pytest.approx(check_schedule(instance, schedule).cost)


def test_an_outage_leaves_a_reservoir_only_its_spillway():
    instance = tiny(1)[0]
    plants = instance.system.plants
    out = np.array(instance.system.group_labels()[:1])
    instance = with_settings(instance, outages=Outages(out, np.array([1]), np.array([1])))
    lowest = plants.volume_initial[0] + 0.0036 * (instance.inflow[0, 0] - plants.spill_max[0])
    assert reachable_volumes(instance)[0][0, 0] == pytest.approx(max(lowest, plants.volume_min[0]))


def lake(folder, columns, cells, group=("", ""), **tables):
    """One MW for each m³/s, beside gas at 50, for a load of 100 MW in two hours."""
    return typed_case(
        folder,
        {"Gas": {"price": 50}},
        [100, 100],
        tables.pop("settings", None),
        plants="name,downstream,volume_min_hm3,volume_max_hm3,volume_initial_hm3,spill_max_m3s,"
        f"initial_outflow_m3s,{columns} Lake,-,0,20,10,5,0,{cells}",
        groups=f"plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw{group[0]} "
        f"Lake,1,10,60,10,60{group[1]}",
        planes="plant,group,constant,volume,flow,outflow,spill Lake,1,0,0,1,0,0",
        inflow="hour,Lake 1,7 2,7",
        **tables,
    )


@pytest.mark.parametrize(
    ("group", "cost"),
    [
        (("", ""), 80 * 50 + 120 * 36),
        ((",startup_cost", ",500"), 80 * 50 + 120 * 36 + 500),
        ((",startup_cost", ",5000"), 200 * 50),
        ((",startup_cost,initial_on", ",5000,yes"), 80 * 50 + 120 * 36),
    ],
)
def test_water_and_starts_cost_what_was_worked_out_on_paper(tmp_path, group, cost):
    result = shuc.solve(lake(tmp_path, "water_value", "10000", group), threads=1)
    assert result.attrs["upper_bound"] == pytest.approx(cost)
    assert result.water_value.to_numpy() == pytest.approx(10000)


def test_a_least_outflow_that_is_missed_is_paid_and_reported(tmp_path):
    case = lake(tmp_path, "outflow_min_m3s", "75", settings={"shortfall_cost": 1000})
    result = shuc.solve(case, threads=1)
    assert result.attrs["upper_bound"] == pytest.approx(80 * 50 + 2 * 10 * 3.6)
    assert shuc.check(result).unreleased_size.to_numpy() == pytest.approx([0.036, 0.036])
    shuc.report(result, tmp_path / "report.html")
    assert "Short of least outflow" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_least_outflow_needs_its_price(tmp_path):
    assert_one_fault(lake(tmp_path, "outflow_min_m3s", "75"), "shortfall_cost is missing")


def test_fewer_hours_give_valued_water_no_target(tmp_path):
    system = read_system(lake(tmp_path, "water_value", "10000"))
    assert build_instance(system, hours=(1, 0)).system.plants.volume_target == 0


@pytest.fixture
def valued(case):
    (case / "future_cost.csv").write_text("constant;itá\n9e6;-1500,5\n7e6;\n", encoding="utf-8")
    text = "plant,hours_before,outflow_m3s\nItá,1,40\nItá,2,55\n"
    (case / "past_outflow.csv").write_text(text, encoding="utf-8")
    set_cell(case / "groups.csv", 2, "startup_cost", "250")
    set_cell(case / "groups.csv", 2, "initial_on", "yes")
    set_cell(case / "plants.csv", 3, "outflow_min_m3s", "8")
    set_cell(case / "plants.csv", 3, "volume_target_hm3", "")
    return case


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_the_tables_survive_netcdf_and_export(valued, tmp_path, name):
    system = read_system(valued)
    assert system.future_costs.slope.tolist() == [[-1500.5, 0], [0, 0]]
    assert system.plants.volume_target.tolist() == [4700, 10]
    export_case(dataset_to_system(system_to_dataset(system)), tmp_path / name)
    assert_same_system(read_system(tmp_path / name), system)


def test_slopes_and_past_outflows_move_with_their_plant(valued):
    turned = dataset_to_system(system_to_dataset(read_system(valued)).isel(plant=[1, 0]))
    assert turned.future_costs.slope[0].tolist() == [0, -1500.5]
    history = turned.past_outflows.history(turned.plants.initial_outflow, turned.timing)
    ago = np.array([[1, 1], [2, 2], [3, 3]])
    assert history.between(ago - 1, ago)[:, 1].tolist() == [40, 55, 12.5]


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("future_cost", "itá", "ita", ["'ita' is unknown", "Itá"]),
        ("future_cost", "7e6;", ";-3", ["row 3", "constant"]),
        ("past_outflow", "Itá,2", "Itá,1", ["row 3", "that hour already"]),
        ("past_outflow", "Itá,2", "Itá,0", ["row 3", "hours_before"]),
        ("past_outflow", "Itá,2", "Itu,2", ["row 3", "Itu"]),
        ("groups", "250", "-250", ["startup_cost", "negative"]),
        ("plants", "outflow_min_m3s", "water_value", ["row 3", "keep one or the other"]),
    ],
)
def test_a_fault_is_named_once(valued, table, old, new, words):
    replace_text(valued / f"{table}.csv", old, new)
    assert_one_fault(valued, table, *words)
