"""Unequal periods and figures that vary, for hydro, stores, renewables, the grid and demand."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import handmade
from drawn_grids import DrawnGrid
from factories import changed, random_instance, with_settings
from real_water import with_real_water
from shuc.assets.hydro.history import PastOutflows
from shuc.assets.hydro.travel import arrivals, routes_of
from shuc.assets.instance import build_instance
from shuc.base.errors import InputError
from shuc.formats.case.reading import read_system
from shuc.model import build_model
from shuc.model.infeasibility import evident_conflicts
from shuc.specialists.stock_ranges import within_budget
from shuc.structure.tree import Tree
from shuc.tables.columns import columns_of
from shuc.verify.schedule import check_schedule
from shuc.verify.verdict import expected_size
from solves import (
    DECOMPOSITIONS,
    assert_no_wrong_number,
    convexified_root,
    highest_bound,
    least_objective,
    optimum,
    solved,
)
from varied_figures import with_durations, with_varied_water_and_grid
from wind_and_stores import with_wind_and_stores

TABLES = ("plants", "groups", "storage", "renewables", "lines")


def river(seed, **sizes):
    """Two plants, a travel time apart, with stores and wind but no thermal unit."""
    instance = random_instance(
        seed, **{"units": 0, "hours": 3, "most_groups": 1, "two_stage": True} | sizes
    )
    instance = with_wind_and_stores(with_real_water(instance, seed), seed)
    instance = replace(instance, load=2.5 * instance.load)
    return changed(instance, "plants", downstream=np.array([1, -1]), travel=np.array([2, 0]))


@cache
def drawn(seed):
    instance = with_durations(river(seed), [[1, 3, 2], [3, 1, 2]][seed % 2])
    instance = with_varied_water_and_grid(instance, seed)
    return instance, optimum(instance, tight=False)


def test_outflow_arrives_in_the_periods_that_it_overlaps():
    # The periods are hours 0-1, 1-5, 5-6 and 6-8. Water takes 3 hours, and before the horizon
    # 30 m³/s were released, but 7 in the last hour.
    system = handmade.system()
    past = PastOutflows(np.array([0]), np.array([1]), np.array([7.0]))
    plants = replace(system.plants, travel=np.array([3, 0]))
    system = replace(system, plants=plants, past_outflows=past)
    tree = Tree(np.arange(4) - 1, np.arange(4) + 1, np.ones(4), np.array([1, 4, 1, 2]))
    outflow = np.outer([100.0, 1000, 1e4, 1e5], [1, 0])
    found = arrivals(routes_of(system, system.timing), tree, np.zeros((4, 2)), (outflow, None))
    assert found[:, 1].tolist() == [30, 30 + 7 + 100 + 1000, 1000, 2 * 1000]


def test_periods_of_two_are_periods_twice_as_long():
    instance = with_settings(river(2), past_outflows=PastOutflows.empty())
    doubled = with_durations(instance, [2, 2, 2])
    longer = changed(with_settings(instance, period_minutes=120), "plants", travel=np.array([1, 0]))
    one, other = (solved(each, "extensive", gap=1e-9).schedule for each in (doubled, longer))
    assert one.price == pytest.approx(other.price, abs=1e-3)
    assert one.water_value == pytest.approx(other.water_value, rel=1e-5, abs=1e-3)
    verdicts = check_schedule(doubled, other), check_schedule(longer, other)
    assert verdicts[0].passed
    assert verdicts[0].cost == pytest.approx(optimum(doubled))
    assert verdicts[0].cost == pytest.approx(verdicts[1].cost)
    missed = expected_size(doubled, verdicts[0].misses)
    assert missed == pytest.approx(expected_size(longer, verdicts[1].misses))


def test_figures_that_are_varied_to_other_constants_give_the_changed_tables_model():
    instance = varied = other = river(2)
    for name in TABLES:
        table = getattr(instance.system, name)
        columns = [key for key, each in columns_of(table).items() if each.varies]
        figures = {key: 1.1 * getattr(table, key) for key in columns}
        varied = varied.varying(table, **figures)
        other = changed(other, name, **figures)
    found, expected = (build_model(each, flows=True).program for each in (varied, other))
    assert least_objective(found.relaxed()) == pytest.approx(least_objective(expected.relaxed()))
    assert found.upper == pytest.approx(expected.upper)


@pytest.mark.parametrize("seed", range(2))
def test_the_tight_optimum_is_the_plain_one_and_the_checker_agrees(seed):
    instance = with_durations(river(seed, most_groups=2, two_stage=False), [2, 1, 3])
    instance = with_varied_water_and_grid(instance, seed)
    result = solved(instance, "extensive", gap=1e-9)
    verdict = check_schedule(instance, result.schedule)
    assert verdict.passed
    assert verdict.cost == pytest.approx(optimum(instance, tight=False))
    assert verdict.cost == pytest.approx(highest_bound(result))


@pytest.mark.parametrize("strategy", [*DECOMPOSITIONS, "auto"])
def test_each_strategy_is_right(as_if_large, strategy):
    instance, best = drawn(1)
    result = solved(instance, strategy, gap=0.05, tolerance=1e-2)
    assert_no_wrong_number(instance, best, result)
    assert highest_bound(result) <= best * (1 + 1e-7)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_budget_of_just_the_optimum_keeps_it(seed):
    instance, best = drawn(seed)
    relaxed, root = convexified_root(instance, 1e-5 * best)
    region = within_budget(relaxed, relaxed.whole, root, best)
    storage = relaxed.problem.model.variables["water_stock"]
    assert (region.upper[storage] < relaxed.whole.upper[storage]).any()
    program = build_model(instance, flows=True).program
    narrowed = program.within(storage, region.lower[storage], region.upper[storage])
    assert least_objective(narrowed) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(
    ("table", "column", "value", "rule"),
    [
        ("plants", "volume_min", 9.9, "volume_range"),
        ("plants", "volume_max", 9.8, "volume_range"),
        ("groups", "flow_min", 45, "flow_min"),
        ("groups", "flow_max", 35, "flow_max"),
        ("groups", "p_min", 45, "power_min"),
        ("groups", "p_max", 39, "power_max"),
        ("lines", "limit", 10, "line_limit"),
        ("lines", "angle_max", 1, "angle_limit"),
    ],
)
def test_the_checker_finds_a_varied_limit_at_its_node_alone(table, column, value, rule):
    instance = handmade.instance()
    table = getattr(instance.system, table)
    figures = np.tile(getattr(table, column), (4, 1))
    figures[1, 0] = value
    verdict = check_schedule(instance.varying(table, **{column: figures}), handmade.schedule())
    assert [(each.constraint, each.node) for each in verdict.violations] == [(rule, 1)]


@pytest.mark.parametrize(("strategy", "has_emergency_limits"), [("sd", True), ("ud3", False)])
def test_line_limits_hold_at_each_node_and_after_outages(tmp_path, strategy, has_emergency_limits):
    grid = DrawnGrid(1)
    instance = build_instance(read_system(grid.write(tmp_path)))
    rng = np.random.default_rng(0)
    limit = grid.limit * rng.uniform(0.6, 1.4, (3, len(grid.limit)))
    emergency = limit * rng.uniform(0.9, 1.2, limit.shape)
    instance = instance.varying(instance.system.lines, limit=limit, emergency_limit=emergency)
    if not has_emergency_limits:
        emergency = limit
        instance = instance.varying(instance.system.lines, emergency_limit=np.nan)
    best = 0
    for node, chance in enumerate(instance.tree.probability):
        grid.limit = limit[node]
        grid.emergency = emergency[node]
        best += chance * grid.hour(instance.load[node])

    assert optimum(instance) == pytest.approx(best)
    result = solved(instance, strategy)
    assert_no_wrong_number(instance, best, result)
    relaxed = least_objective(build_model(instance, flows=True).program.relaxed())
    assert 0.999 * relaxed <= highest_bound(result) <= best * (1 + 1e-7)
    narrower = instance.varying(instance.system.lines, emergency_limit=emergency / [[1], [1], [4]])
    broken = check_schedule(narrower, result.schedule).violations
    assert {(each.constraint, each.node) for each in broken} == {("emergency_limit", 2)}


def test_links_and_stores_keep_to_their_varied_limits(tmp_path):
    instance = build_instance(read_system(DrawnGrid(1).write(tmp_path, "[L0]")))
    instance = with_wind_and_stores(instance, 1)
    flow = np.array([[3.0, 4], [5, 6], [7, 8]])
    instance = instance.varying(instance.system.links, min=flow, max=flow)
    instance = instance.varying(instance.system.storage, charge_max=flow, discharge_max=flow)
    schedule = solved(instance, "extensive").schedule
    assert schedule.link_flow == pytest.approx(flow)
    assert (schedule.storage_charge + schedule.storage_discharge <= flow + 1e-6).all()
    over = replace(schedule, link_flow=flow + 1, storage_charge=flow + 1)
    broken = {each.constraint for each in check_schedule(instance, over).violations}
    assert {"link_range", "charge_range"} <= broken


def test_a_store_that_cannot_reach_a_varied_minimum_is_named():
    instance = with_durations(river(2), [2, 1, 1])
    full = np.full(2, 100.0)
    stores = {"energy_max": full, "energy_initial": 0 * full, "energy_final": 0 * full}
    stores |= {"charge_max": full / 10, "charge_efficiency": full / 200}
    instance = changed(instance, "storage", **stores)
    least = np.outer(instance.tree.hour == 2, [16.0, 15.0])
    assert evident_conflicts(instance.varying(instance.system.storage, energy_min=least)) == [
        "energy_range: in period 2, S0 must hold 16 MWh, but charging all the time gives 15"
    ]


def test_a_varied_water_value_is_refused_beside_cuts():
    instance = river(1)
    with pytest.raises(InputError, match="keep one or the other"):
        build_model(instance.varying(instance.system.plants, water_value=5.0))
