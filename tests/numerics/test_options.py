"""A user's solver options are harmless, held within bounds, or refused by name."""

import math

import gurobipy
import pytest

import handmade
import shuc
from programs import handmade_program
from shuc.base.clock import Clock
from shuc.base.once import warn_once
from shuc.numerics.backend import choose_backend, release_solvers
from shuc.numerics.backends import gurobi_parameters, highs_options
from shuc.numerics.solver_interface import Outcome
from shuc.settings import parse_settings
from solves import highest_bound, solved


@pytest.fixture(autouse=True)
def fresh_warnings():
    warn_once.cache_clear()


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        ("highs", "user_objective_scale", 3),
        ("highs", "user_bound_scale", -4),
        ("highs", "solve_relaxation", "yes"),
        ("highs", "infinite_bound", 1e15),
        ("highs", "solver", " PDLP"),
        ("highs", "cost_scale_factor", 2),
        ("gurobi", "obj_scale", 1e9),
        ("gurobi", "ObjScale", -1),
        ("gurobi", "StartNumber", 1),
        ("gurobi", "PoolSearchMode", 2),
    ],
)
def test_an_option_that_changes_what_a_bound_means_is_refused(solver, name, value):
    with pytest.raises(shuc.InputError, match=f"{name} = .* is refused, as"):
        solved(handmade.instance(), "extensive", solver=solver, solver_options={name: value})


@pytest.mark.parametrize(
    ("solver", "given", "used"),
    [
        ("highs", {"dual_feasibility_tolerance": 10}, {"dual_feasibility_tolerance": 1e-6}),
        ("highs", {"mip_feasibility_tolerance": 0.4}, {"mip_feasibility_tolerance": 1e-5}),
        ("highs", {"small_matrix_value": 0.01}, {"small_matrix_value": 1e-9}),
        ("gurobi", {"Optimality*Tol": 0.01}, {"OptimalityTol": 1e-6}),
        ("gurobi", {"BarConvTol": 1, "Crossover": 0}, {"BarConvTol": 1e-6, "Crossover": 0}),
    ],
    ids=str,
)
def test_a_loose_tolerance_is_held_with_one_warning(solver, given, used, caplog):
    assert choose_backend(solver, given).options == used
    found = solved(handmade.instance(), "extensive", gap=1e-7, solver=solver, solver_options=given)
    assert highest_bound(found) == pytest.approx(handmade.OPTIMUM)
    assert found.summary.upper_bound == pytest.approx(handmade.OPTIMUM)
    assert caplog.text.count(f"{next(iter(used))} is held at") == 1


@pytest.mark.parametrize(
    ("solver", "name", "written", "used"),
    [
        ("highs", "presolve", False, "off"),
        ("highs", "presolve", "no", "off"),
        ("highs", "mip_allow_restart", "no", False),
        ("highs", "mip_max_nodes", 1e3, 1000),
        ("highs", "objective_bound", "inf", math.inf),
        ("highs", "user_objective_scale", 0, 0),
        ("gurobi", "Presolve", "off", 0),
        ("gurobi", "Heuristics", False, 0.0),
        ("gurobi", "MIPGap", "1e-3", 0.001),
    ],
)
def test_a_value_gets_the_type_that_its_solver_takes(solver, name, written, used):
    (found,) = choose_backend(solver, {name: written}).options.values()
    assert found == used and type(found) is type(used)


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        ("highs", "mip_max_nodes", "off"),
        ("highs", "mip_rel_gap", -1),
        ("highs", "no_such_option", 1),
        ("gurobi", "TimeLimit", False),
        ("gurobi", "Method", 1.5),
        ("gurobi", "MIPGap", "nan"),
    ],
)
def test_a_value_with_no_one_meaning_is_not_accepted(solver, name, value):
    with pytest.raises(shuc.InputError, match=f"does not accept {name}"):
        choose_backend(solver, {name: value})


@pytest.mark.parametrize("value", [math.nan, "nan", None, [1]], ids=str)
def test_what_is_no_value_is_one_fault(value):
    with pytest.raises(shuc.InputError) as raised:
        parse_settings(solver_options={"mip_rel_gap": value})
    (fault,) = raised.value.faults
    assert "mip_rel_gap must be a number" in fault


def test_a_target_ends_highs_with_its_point_kept():
    program = handmade_program()
    found = choose_backend("highs", {"objective_target": 1e12}).load(program).solve(Clock())
    assert found.bound <= handmade.OPTIMUM * (1 + 1e-9) <= program.cost @ found.point * (1 + 2e-9)


def test_an_options_threads_do_not_spoil_the_next_solve():
    for options in {}, {"threads": 2}, {}:
        found = choose_backend("highs", options).load(handmade_program()).solve(Clock())
        assert found.outcome is Outcome.OPTIMAL


def test_gurobis_own_file_of_parameters_is_held_to_the_same_rules(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    release_solvers()
    (tmp_path / "gurobi.env").write_text("ObjScale 1e9\n")
    with pytest.raises(shuc.InputError, match=r"gurobi\.env: Gurobi's ObjScale"):
        choose_backend("gurobi", {}).load(handmade_program())
    (tmp_path / "gurobi.env").write_text("OptimalityTol 0.01\n")
    with choose_backend("gurobi", {}).load(handmade_program())._model() as model:
        assert model.Params.OptimalityTol == 1e-6
    release_solvers()
    assert "gurobi.env: OptimalityTol is held" in caplog.text


def unreviewed(rules, names):
    found = []
    for name in names:
        try:
            rules.safe_value(name, 1e-12, 0.5, "")
        except shuc.InputError as error:
            if "not known" in str(error):
                found.append(name)
    return found


def test_every_documented_option_has_been_reviewed(tmp_path):
    highs_options.configured(1, {}).writeOptions(str(tmp_path / "options.txt"))
    lines = (tmp_path / "options.txt").read_text().splitlines()
    names = [line.split()[0] for line in lines if line and not line.startswith("#")]
    assert len(names) > 50
    assert unreviewed(highs_options.RULES, names) == []
    names = [name for name in dir(gurobipy.GRB.Param) if not name.startswith("_")]
    assert unreviewed(gurobi_parameters.RULES, names) == []
