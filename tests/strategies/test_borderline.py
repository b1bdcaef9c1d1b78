"""Small cases at the edge of the solvers' tolerances."""

import numpy as np
import pytest
import xarray as xr

import shuc
from shuc.model.decode import commitment_point
from shuc.run import Run
from shuc.settings import Settings
from solves import DECOMPOSITIONS, feasible, solved
from typed_cases import typed_case

EXACT = {"gap": 1e-6, "threads": 1}
SOLVERS = ["highs", "gurobi"]


def assert_optimal(result, cost):
    assert result.status == "converged"
    assert [result.lower_bound, result.upper_bound] == pytest.approx([cost, cost], rel=2e-6)
    assert shuc.check(result).passed


def lake(volume, flow, p_min, p_max, slope, hours):
    return {
        "plants": "name,bus,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,"
        f"volume_target_hm3,spill_max_m3s,initial_outflow_m3s Lake,a,-,0,0,1000,{volume},0,100,0",
        "groups": "plant,group,units,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw "
        f"Lake,1,1,0,{flow},{p_min},{p_max}",
        "planes": f"plant,group,constant,volume,flow,outflow,spill Lake,1,0,0,{slope},0,0",
        "inflow": "realization,hour,Lake " + " ".join(f",{hour + 1},0" for hour in range(hours)),
    }


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("strategy", ["extensive", "auto"])
def test_a_sliver_of_a_large_unit_on_a_network(tmp_path, strategy, solver):
    base = {"p_min": 1000, "p_max": 5000, "fixed": 100, "price": 1, "power": 4000}
    peak = {"bus": "b", "p_max": 10000, "fixed": 20, "price": 2, "hours": -5}
    case = typed_case(
        tmp_path,
        {"Base": base, "Peak": peak},
        [7500, 5000.003, 10000],
        {"deficit_cost": 1000000, "shortfall_cost": 0},
        buses="name,load_weight a,1 b,1 c,1",
        lines="name,from_bus,to_bus,reactance_pu,limit_mw "
        "ab,a,b,0.1,15000 bc,b,c,0.2,15000 ac,a,c,0.15,15000",
        **lake(0, 5000, 0, 5000, 1, hours=3),
    )
    cost = 3 * (100 + 5000) + 3 * 20 + 2 * 7500.003
    assert_optimal(shuc.solve(case, strategy=strategy, solver=solver, **EXACT), cost)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("strategy", ["extensive", "auto"])
def test_a_sliver_that_is_worth_a_start(tmp_path, strategy, solver):
    units = {
        "Base": {"p_min": 200, "p_max": 5000, "fixed": 100, "price": 1, "power": 200},
        "Import": {"p_max": 5000, "fixed": 10, "price": 2, "start": 5, "hours": -5},
        "Mid": {"p_min": 300, "p_max": 600, "fixed": 900, "price": 30, "start": 500, "hours": -5},
    }
    units["Mid"]["min_up"] = 2
    case = typed_case(tmp_path, units, [4000, 5000.02, 4500], {"deficit_cost": 50000})
    cost = 3 * 100 + 13500 + 5 + 10 + 2 * 0.02
    assert_optimal(shuc.solve(case, strategy=strategy, solver=solver, **EXACT), cost)


@pytest.mark.parametrize("strategy", ["extensive", "auto", *DECOMPOSITIONS])
def test_a_plane_that_misses_the_minimum_by_rounding(tmp_path, strategy):
    hydro = lake(50, 600, 100, 100, 0.1666666666, hours=2)
    case = typed_case(tmp_path, {"Gas": {"price": 50}}, [120, 120], {"shortfall_cost": 0}, **hydro)
    result = shuc.solve(case, strategy=strategy, solver="highs", **EXACT)
    assert max(result.lower_bound, result["history_lower_bound"].max()) <= 2 * 20 * 50 * (1 + 1e-6)
    assert result.upper_bound == pytest.approx(2 * 20 * 50, rel=2e-6)


@pytest.mark.parametrize("strategy", ["extensive", "auto"])
def test_a_bus_coupler_among_ordinary_lines(tmp_path, strategy):
    case = typed_case(
        tmp_path,
        {"Cheap": {"bus": "e", "price": 10}, "Dear": {"price": 50}},
        [120, 150],
        buses="name,load_weight a,2 b,0 c,2 d,0 e,2",
        lines="name,from_bus,to_bus,reactance_pu,limit_mw ab,a,b,0.05,200 bc,b,c,0.2,300 "
        "cd,c,d,0.05,60 de,d,e,1e-10,300 ea,e,a,0.05,60 ac,a,c,0.1,60",
    )
    assert_optimal(shuc.solve(case, strategy=strategy, solver="highs", **EXACT), 270 * 10)


def test_a_bound_above_a_checked_schedule_is_not_hidden(tmp_path, caplog):
    case = typed_case(tmp_path, {"Cheap": {"price": 10}, "Dear": {"price": 50}}, [100, 140])
    settings = {"checkpoint": tmp_path / "checkpoint.nc", "solver": "highs", **EXACT}
    shuc.solve(case, **settings)
    saved = xr.load_dataset(settings["checkpoint"])
    saved["thermal_on"][:] = 1
    saved["thermal_power"][:] = [[0, 100], [0, 140]]
    saved.attrs.update(status="interrupted", lower_bound=20000.0)
    saved.drop_encoding().to_netcdf(settings["checkpoint"])
    assert_optimal(shuc.solve(case, **settings), 240 * 10)
    assert "so it is dropped" in caplog.text


def test_sd_on_a_tree_that_parts_within_the_first_stage(tmp_path):
    case = typed_case(tmp_path, {"Steam": {"price": 10}}, [50, 100, (100, 100)])
    instance = shuc.tree(case).isel(node=[0] * 5)
    instance["parent"] = "node", [-1, 0, 1, 0, 3]
    instance["hour"] = "node", [1, 2, 3, 2, 3]
    instance["probability"] = "node", [1, 0.5, 0.5, 0.5, 0.5]
    instance["load"] = ("node", "bus"), np.array([[50.0], [50], [100], [150], [100]])
    result = shuc.solve(instance, strategy="sd", bound_only=True, solver="highs", **EXACT)
    assert 2500 * (1 - 2e-3) <= result.lower_bound <= 2500 * (1 + 1e-6)


def test_sd_on_one_scenario_whose_probability_is_one_but_for_rounding(tmp_path):
    """Its distance from the mean of all scenarios is then a row that holds everything at 0."""
    instance = shuc.tree(typed_case(tmp_path, {"Steam": {"price": 10}}, [50, 100]))
    instance["probability"] = "node", [1 - 1e-16] * 2
    result = shuc.solve(instance, strategy="sd", bound_only=True, solver="highs", **EXACT)
    assert result["history_bound"].max() == pytest.approx(1500)


@pytest.mark.parametrize("order", [1, -1], ids=["bound first", "schedule first"])
def test_a_live_bound_above_a_checked_schedule_is_an_error(order):
    instance, best = feasible(0)
    run = Run(instance, Settings(solver="highs"))
    point = commitment_point(
        run.problem.instance, run.problem.model, solved(instance, "extensive", gap=0).schedule
    )
    news = [lambda: run.record("dual", 1.001 * best), lambda: run.offer(point, "recovery")]
    first, second = news[::order]
    first()
    with pytest.raises(shuc.SolverError, match="lies above a checked schedule"):
        second()
