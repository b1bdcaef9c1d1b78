"""Islands, links and limits after an outage, against a model that has angles for every outage."""

from dataclasses import replace

import numpy as np
import pytest

import shuc
from case_files import assert_one_fault, assert_same_system, replace_text
from drawn_grids import BRIDGE, BUSES, ENDS, DrawnGrid
from factories import with_settings
from shuc.assets.grid.line_outages import line_outages
from shuc.assets.grid.rows import line_flows
from shuc.assets.instance import build_instance
from shuc.base.errors import InfeasibleError, InputError
from shuc.bounds.convexified import Convexified
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.formats.netcdf.datasets import dataset_to_system, system_to_dataset
from shuc.formats.sources import load_result
from shuc.reporting.result.content import describe
from shuc.run import Run
from shuc.settings import Settings
from shuc.strategies.steps.multipliers import stored_prices
from shuc.verify.schedule import check_schedule
from solves import bound, solved
from typed_cases import typed_case

LINES = "name,from_bus,to_bus,reactance_pu,limit_mw,emergency_limit_mw"


def drawn(tmp_path, seed, outages="all"):
    grid = DrawnGrid(seed)
    return grid, build_instance(read_system(grid.write(tmp_path, outages)))


@pytest.mark.parametrize(
    ("seed", "outages", "lost"),
    [(0, "all", None), (2, "[L2, l3]", [2, 3]), (3, "L0, L9", [0, 9])],
)
def test_the_optimum_and_every_bus_price(tmp_path, seed, outages, lost):
    grid, instance = drawn(tmp_path, seed, outages)
    best = grid.optimum(lost)
    result = solved(instance, "extensive", gap=0)
    assert result.summary.upper_bound == pytest.approx(best)
    assert result.summary.lower_bound == pytest.approx(best)
    assert best > grid.optimum([]) + 1
    load = instance.load[1]
    on = result.schedule.thermal_on[1]
    more = [grid.hour(load + 1e-2 * step, lost, on) for step in np.eye(BUSES)]
    slopes = (np.array(more) - grid.hour(load, lost, on)) / 1e-2
    np.testing.assert_allclose(result.schedule.price[1, load > 0], slopes[load > 0], atol=0.02)


@pytest.mark.parametrize(
    ("strategy", "easy"), [("ud1", True), ("ud3", True), ("ud3", False), ("sd", True)]
)
def test_every_dual_feels_the_outages(tmp_path, strategy, easy):
    grid, instance = drawn(tmp_path, 0)
    relaxed = bound(instance, "relaxation")
    lines = replace(instance.system.lines, outage=None)
    intact = with_settings(instance, lines=lines)
    assert relaxed > 1.005 * bound(intact, "relaxation")
    assert relaxed * (1 - 2e-3) <= bound(instance, strategy, easy=easy) <= grid.optimum() + 1e-3


@pytest.mark.parametrize("strategy", ["auto", "sd"])
def test_the_path_of_large_cases(tmp_path, as_if_large, strategy):
    grid, instance = drawn(tmp_path, 2)
    found = solved(instance, strategy, gap=0.08, tolerance=0.02).summary
    best = grid.optimum()
    assert found.lower_bound - 1e-3 <= best <= found.upper_bound + 1e-3
    assert found.upper_bound < 1.08 * best


def test_stored_multipliers_give_the_bound_again(tmp_path):
    case = DrawnGrid(0).write(tmp_path)
    shuc.solve(case, tmp_path / "out.nc", strategy="ud3", bound_only=True, threads=1)
    instance, result = load_result(tmp_path / "out.nc")
    run = Run(instance, Settings(strategy="ud3", solver="highs"))
    run.multipliers = result.multipliers
    assert abs(result.multipliers["emergency_limit"].values).max() > 1
    relaxed = Convexified(run.problem)
    bundle = relaxed.bundle(relaxed.whole, relaxed.start_at(stored_prices(run)))
    again = bundle.sample(bundle.multipliers, run.clock).bound
    assert again == pytest.approx(result.summary.lower_bound, rel=1e-3)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_screen_and_the_check_find_what_removing_each_line_does(tmp_path, seed):
    _, instance = drawn(tmp_path, seed, "none")
    schedule = solved(instance, "extensive").schedule
    system = instance.system
    lines = system.lines
    flow = schedule.line_flow
    injected = flow @ (np.eye(BUSES)[lines.from_bus] - np.eye(BUSES)[lines.to_bus])
    after = np.zeros((len(ENDS), *flow.shape))
    for lost in set(range(len(ENDS))) - {BRIDGE}:
        kept = np.arange(len(ENDS)) != lost
        rest = type(lines)(**{name: values[kept] for name, values in vars(lines).items()})
        after[lost][:, kept] = abs(line_flows(replace(system, lines=rest), injected))
    system = replace(system, lines=replace(lines, outage=np.ones(len(ENDS), dtype=bool)))
    loading = after.max(axis=0) / lines.emergency_limit
    found = line_outages(replace(instance, system=system)).worst(flow, 0.5)[0]
    np.testing.assert_allclose(found * (found > 0.5), loading * (loading > 0.5), atol=1e-6)

    violations = check_schedule(replace(instance, system=system), schedule).violations
    assert len(violations) == (loading > 1.00001).sum() > 0
    for each in violations:
        line, lost = (int(name[1:]) for name in each.item.split(" after the loss of "))
        assert each.constraint == "emergency_limit"
        assert after[lost, each.node, line] == pytest.approx(after[:, each.node, line].max())
        assert each.size == pytest.approx(
            after[lost, each.node, line] - lines.emergency_limit[line]
        )


def test_the_check_names_a_link_and_an_angle_out_of_range(tmp_path):
    _, instance = drawn(tmp_path, 0, "none")
    schedule = solved(instance, "extensive").schedule
    system = instance.system
    links = replace(system.links, min=np.array([-15, 13.0]), max=np.array([30, 14.0]))
    lines = replace(system.lines, angle_min=np.where(np.arange(len(ENDS)) == 1, 80, np.nan))
    edited = with_settings(instance, links=links, lines=lines)
    found = {(v.constraint, v.item) for v in check_schedule(edited, schedule).violations}
    assert found == {("link_range", "K1"), ("angle_limit", "L1")}


def twins(tmp_path, unit, lines="x,a,b,0.1,100, y,a,b,0.1,100,60"):
    units = {"far": {"price": 10} | unit, "near": {"bus": "b", "price": 50}}
    tables = {"buses": "name,load_weight a,0 b,1", "lines": f"{LINES} {lines}"}
    return typed_case(tmp_path, units, [90], {"line_outages": "all"}, **tables)


def test_the_report_names_the_outage_that_binds(tmp_path):
    instance = build_instance(read_system(twins(tmp_path, {})))
    result = solved(instance, "extensive")
    assert result.summary.upper_bound == pytest.approx(60 * 10 + 30 * 50)
    blocks = {b.title: b for part in describe(instance, result, "").sections for b in part.blocks}
    assert [row[:4] for row in blocks["Outages that bind"].rows] == [["y", "x", 60, 1]]


@pytest.mark.parametrize("strategy", ["extensive", "ud3"])
def test_a_conflict_names_the_line_and_the_outage(tmp_path, strategy):
    case = twins(tmp_path, {"p_min": 80, "power": 80, "min_up": 9})
    words = "after the loss of line x, line y must carry 20 MW over its emergency limit"
    with pytest.raises(InfeasibleError, match=words):
        shuc.solve(case, strategy=strategy, threads=1)


def test_an_outage_that_leaves_no_flows_is_refused(tmp_path):
    case = twins(tmp_path, {}, "x,a,b,0.1,, y,a,b,0.2,, z,a,b,-0.2,,")
    with pytest.raises(InputError, match="without line x, the reactances of a loop cancel"):
        shuc.solve(case, threads=1)


def test_a_bridge_is_skipped_with_a_notice_and_an_unknown_line_refused(tmp_path, caplog):
    case = DrawnGrid(0).write(tmp_path, "[L1, L8]")
    read_system(case)
    assert "whose loss would split its island: L8" in caplog.text
    replace_text(case / "case.yaml", "L8", "L88")
    assert_one_fault(case, "case.yaml, line 5", "'L88': there is no such line")


@pytest.mark.parametrize("outages", ["all", "[L1, L3]", "none"])
@pytest.mark.parametrize("form", ["folder", "book.xlsx"])
def test_export_and_netcdf_hold_the_same_grid(tmp_path, outages, form):
    system = read_system(DrawnGrid(0).write(tmp_path, outages))
    export_case(dataset_to_system(system_to_dataset(system)), tmp_path / form)
    assert_same_system(read_system(tmp_path / form), system)


def test_areas_that_only_links_join_have_their_own_prices(tmp_path):
    units = {"cheap": {"price": 10}, "dear": {"bus": "b", "price": 50}}
    tables = {"buses": "name,load_weight a,1 b,1 c,0"}
    tables["links"] = "name,from_bus,to_bus,min_mw,max_mw tie,b,a,-30,0"
    instance = build_instance(read_system(typed_case(tmp_path, units, [100], **tables)))
    for strategy in ("extensive", "ud3"):
        result = solved(instance, strategy)
        assert result.summary.upper_bound == pytest.approx(80 * 10 + 20 * 50)
        assert result.schedule.link_flow[0] == pytest.approx([-30])
        assert result.schedule.price[0] == pytest.approx([10, 50, 1000])
    titles = [section.title for section in describe(instance, result, "").sections]
    assert "Links" in titles and "Lines" not in titles
