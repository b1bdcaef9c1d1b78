"""Every strategy honours the kind of asset that `toy_kind.py` defines."""

import ast
import pickle
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import shuc
from checkout import ROOT
from factories import random_instance, with_real_units, with_settings
from shuc.assets.kinds import registered
from shuc.base.clock import Clock
from shuc.bounds.best_first import BestFirst
from shuc.bounds.by_scenario import ScenarioCopies
from shuc.bounds.convexified import Convexified
from shuc.bounds.scenario_costs import Scenarios
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.netcdf.results import result_to_dataset
from shuc.formats.sources import load_result, load_system
from shuc.jobs.launch import solve_instance
from shuc.jobs.workers import open_workers
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.problem import Request
from shuc.result import Observer
from shuc.run import Run
from shuc.schedules.incumbent import Incumbent
from shuc.schedules.settling import settled
from shuc.settings import Settings
from shuc.strategies.auto import METHODS
from shuc.strategies.methods.work import Work
from shuc.structure import decomposition
from shuc.verify.check import Check, Findings
from solves import (
    DECOMPOSITIONS,
    assert_no_wrong_number,
    bound,
    convexified_root,
    highest_bound,
    least_objective,
    solved,
)
from toy_kind import (
    FIGURES,
    KILN,
    LOOSE_KILN,
    RULES,
    SHAPES,
    add_kilns,
    by_brute_force,
    case,
    with_kiln,
    without_kiln,
)
from wind_and_stores import with_wind_and_stores


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", SHAPES)
def test_each_row_binds(shape, rule):
    model = build_model(case(shape), flows=True)
    assert least_objective(model.program) == pytest.approx(by_brute_force(shape))
    lifted = least_objective(model.program.without_limits(model.row_indices(rule)))
    assert lifted == pytest.approx(by_brute_force(shape, rule))
    assert lifted < by_brute_force(shape) - 1


@cache
def relaxation(shape):
    """With the toy's rows. It lies above the optimum without them, which a blind bound cannot."""
    least = least_objective(build_model(case(shape), flows=True).program.relaxed())
    assert least > by_brute_force(shape, *RULES) + 100
    return least


def assert_honoured(shape, strategy, result, instance):
    best = by_brute_force(shape)
    assert_no_wrong_number(instance, best, result)
    assert highest_bound(result) <= best * (1 + 1e-7)
    assert result.summary.status == "converged"
    assert result.summary.lower_bound >= relaxation(shape) * (1 - 2e-4)
    if strategy in ("auto", "extensive"):
        assert result.summary.upper_bound == pytest.approx(best)


EXACT = {"tolerance": 1e-4, "gap": 1e-6}


@pytest.mark.parametrize("strategy", ["auto", "extensive", *DECOMPOSITIONS])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_strategy_honours_it(shape, strategy):
    assert_honoured(shape, strategy, solved(case(shape), strategy, **EXACT), case(shape))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_relaxation_and_the_duals_without_easy_components_honour_it(shape):
    assert bound(case(shape), "relaxation") == pytest.approx(relaxation(shape))
    with_easy = bound(case(shape), "ud3", **EXACT)
    assert bound(case(shape), "ud3", easy=False, **EXACT) == pytest.approx(with_easy, 3e-4)


@pytest.mark.parametrize("kind", [KILN, LOOSE_KILN], ids=["a family", "no family"])
def test_branching_on_its_burners_reaches_the_optimum(kind):
    """On the path of a large case, which no MILP of the whole model could close."""
    instance = case("one scenario", kind)
    best = by_brute_force("one scenario")
    relaxed, root = convexified_root(instance, 1.0)
    whole = settled(relaxed, relaxed.whole, root, 1.0, np.inf, Clock())
    incumbent = Incumbent(relaxed.problem)
    assert incumbent.offer(whole.point, "recovery").cost >= best - 1e-6
    search = BestFirst(relaxed, relaxed.whole, root)
    while search.step(1.0, np.inf, Clock()):
        assert search.bound() <= best + 1e-6
    assert search.bound() >= best - 1.0
    incumbent.offer(search.switches.point(search.shares), "branching")
    assert incumbent.cost == pytest.approx(best)


class StopAtABound(Observer):
    def __init__(self):
        self.stop = threading.Event()

    def stepped(self, step, result):
        if np.isfinite(step.lower_bound):
            self.stop.set()


@pytest.mark.parametrize("shape", ["fan", "shared commitment"])
def test_sd_by_searches_honours_it_from_its_first_bound(shape, as_if_large):
    settings = Settings(strategy="sd", solver="highs", threads=1, tolerance=0.02)
    observer = StopAtABound()
    result = solve_instance(case(shape), settings, observer, observer.stop)
    assert relaxation(shape) * 0.98 <= highest_bound(result) <= by_brute_force(shape) + 1e-6


@pytest.mark.parametrize("strategy", ["auto", *DECOMPOSITIONS])
def test_a_worker_honours_it(strategy, workers):
    settings = Settings(strategy=strategy, solver="highs", threads=1, **EXACT)
    sent = sum(usage.tasks for usage in workers.usage.values())
    result = solve_instance(case("fan"), settings, workers=workers)
    assert_honoured("fan", strategy, result, case("fan"))
    assert sum(usage.tasks for usage in workers.usage.values()) > sent


@pytest.fixture(scope="module")
def workers():
    with open_workers(Settings(workers=1, threads=1), waits=True) as opened:
        yield opened


def test_a_valid_but_blind_bound_fails(monkeypatch):
    def blind(problem):
        split = decomposition.decompose(problem)
        return replace(split, relaxed=np.setdiff1d(split.relaxed, split.model.row_indices(*RULES)))

    monkeypatch.setattr("shuc.strategies.ud3.decompose", blind)
    result = solved(case("fan", LOOSE_KILN), "ud3", bound_only=True, **EXACT)
    assert result.summary.lower_bound <= by_brute_force("fan")
    assert result.summary.lower_bound < relaxation("fan") - 100


def add_idle_row(builder, instance, tight):
    """Over thermal and hydro power, far above both."""
    x = builder.variables
    add_kilns(builder, instance, tight)
    rows = builder.add_rows("idle", (len(instance.tree), 1), upper=1e4)
    builder.add_terms(rows, 1, np.hstack([x["thermal_power"], x["group_power"]]))


@pytest.mark.parametrize("strategy", DECOMPOSITIONS)
def test_a_row_that_never_binds_changes_no_bound(strategy):
    instance = random_instance(1, hours=2, most_groups=1, two_stage=True)
    no_kiln = dict.fromkeys(FIGURES, 0) | {"cap": 1e4, "crew": 4}
    idle = with_kiln(instance, replace(KILN, add_rows=add_idle_row), **no_kiln)
    expected = bound(instance, strategy, tolerance=1e-4)
    assert bound(idle, strategy, tolerance=1e-4) == pytest.approx(expected, 2e-4)


def add_mean_cap(builder, instance, tight):
    """A row across scenarios, which means something else on a tree of other probabilities."""
    add_kilns(builder, instance, tight)
    tree = instance.tree
    rows = builder.add_rows("mean_cap", (1, 1), upper=33.0, only_at=tree.leaves[-1:])
    builder.add_terms(rows, tree.probability[:, None], builder.variables["kiln_power"])


def test_a_row_across_scenarios_is_relaxed_on_the_tree_and_lifted_on_any_other():
    instance = with_kiln(without_kiln("CVaR"), replace(KILN, add_rows=add_mean_cap), total=500)
    problem = formulate(instance, True, Backend())
    model = problem.model
    tree = problem.tree
    assert model.crossing_blocks == ("mean_cap",)
    best = least_objective(model.program)
    unlimited = least_objective(model.without_limits(["mean_cap"]).program)
    for strategy in ("ud3", "sd"):
        assert unlimited + 100 < bound(instance, strategy, tolerance=1e-3) <= best + 1e-6

    def is_lifted(other):
        sent = pickle.loads(pickle.dumps(other))
        return all(
            m.program.row_upper[m.rows["mean_cap"]] == np.inf
            for m in (sent.model, sent.chains(False))
        )

    assert is_lifted(problem.scenario(tree.paths()[0]))
    assert is_lifted(problem.reweighted(np.array([1, 0.5, 0.5, 0.5, 0.5])))
    assert not is_lifted(problem.reweighted(tree.probability))
    neutral = problem.reweighted(tree.probability)
    assert not ScenarioCopies(neutral, Scenarios(Convexified(neutral)), whole=False).can_search()


def add_unlit_kilns(builder, instance, tight):
    shape = (len(instance.tree), 1)
    builder.add_variables("kiln_lit", shape, upper=0)
    builder.add_variables("kiln_power", shape, upper=0)
    builder.add_variables("kiln_bought", shape, upper=0)
    builder.add_variables("kiln_stock", shape, upper=0)


def test_a_kind_with_nothing_to_commit_is_solved_as_an_lp():
    instance = random_instance(0, units=0, plants=0, buses=1, hours=2)
    unlit = replace(KILN, add_rows=add_unlit_kilns, check=Check(lambda *_: Findings([])))
    instance = with_kiln(replace(instance, load=instance.load + 2), unlit)
    assert solved(instance, "ud3").summary.upper_bound == pytest.approx(2 * 2 * 1000)


def reasons(instance):
    work = Work(Run(instance, Settings(solver="highs")))
    return {method.name: method(work).declines() for method in METHODS}


@pytest.mark.parametrize("units", [4, 12, 70, 260])
def test_an_asset_of_no_size_changes_no_methods_answer(units):
    instance = random_instance(0, units, plants=0, buses=1, hours=4, two_stage=True)
    instance = with_settings(instance, shared_commitment_hours=4)
    stores = with_wind_and_stores(instance, 0).system.storage
    sizes = {name: 0 * stores.energy_max for name in vars(stores) if name.endswith("_max")}
    sizes |= {name: 0 * stores.energy_max for name in vars(stores) if name.startswith("energy")}
    expected = reasons(instance)
    declining = {name for name, reason in expected.items() if reason}
    assert declining == {"group moves", "rivers", "river moves"}
    assert reasons(with_settings(instance, storage=replace(stores, **sizes))) == expected
    assert reasons(with_kiln(instance, burner=0, draw=0, stock_initial=0)) == expected
    assert reasons(with_kiln(instance)) == expected


def test_the_result_goes_through_netcdf_and_roll_with_its_stock(tmp_path):
    instance = case("fan")
    result = solved(instance, "auto", **EXACT)
    write_dataset(result_to_dataset(instance, result), tmp_path / "result.nc")
    with registered(KILN):
        _, read = load_result(tmp_path / "result.nc")
        assert shuc.check(tmp_path / "result.nc").passed
        rolled = load_system(shuc.roll(tmp_path / "result.nc"))
        unseen = shuc.evaluate(
            tmp_path / "result.nc", tmp_path / "result.nc", strategy="extensive", gap=1e-6
        )
    assert unseen.cost.to_numpy() @ [0.6, 0.4] == pytest.approx(by_brute_force("fan"))
    resumed = solve_instance(instance, Settings(solver="highs", **EXACT), resume=read)
    assert resumed.summary.upper_bound == pytest.approx(by_brute_force("fan"))
    assert read.efforts == result.efforts
    assert read.schedule.kiln_stock == pytest.approx(result.schedule.kiln_stock)
    assert rolled.kilns.stock_initial.item() == pytest.approx(result.schedule.kiln_stock[0, 0])
    assert rolled.kilns.stock_initial.item() > FIGURES["stock_initial"]
    assert rolled.kilns.lit_initial.item() == result.schedule.kiln_lit[0, 0] > 0


@pytest.mark.parametrize("seed", range(12))
def test_each_special_oracle_equals_the_milp_of_the_rows_that_it_holds(seed):
    instance = random_instance(seed, buses=1, hours=5)
    instance = with_real_units(instance, seed) if seed % 2 else instance
    instance = with_settings(instance, cvar_weight=0.5 * (seed % 3 == 0))
    model = build_model(instance)
    rng = np.random.default_rng(seed)
    everything = np.ones(len(model.program.cost), dtype=bool)
    for family in model.families:
        special = family.special
        columns = model.columns(*family.owners)
        prices = np.zeros(len(everything))
        exposed = model.columns(*special.exposes)
        prices[exposed] = rng.normal(-10, 60, len(exposed))
        # The multipliers of risk only add to a cost's weight.
        prices[model.columns("thermal_cost")] = model.column_nodes()[model.columns("thermal_cost")]
        decisions = np.intersect1d(model.columns(*model.decisions), columns)
        is_open = model.program.lower[decisions] < model.program.upper[decisions]
        program = model.program.fixed(rng.permutation(decisions[is_open])[:1], rng.integers(2))
        served = np.flatnonzero(special.serves(program, model.variables))
        oracle = special.oracle(model.program, model.variables, served, everything)
        answer = oracle.restricted(program.lower, program.upper).solve(Request(prices, Clock()))
        part = program.part(columns, model.row_indices(*(model.rows.keys() & special.holds)))
        expected = least_objective(replace(part, cost=part.cost + prices[columns]))
        assert answer.bound == pytest.approx(expected, rel=1e-6, abs=1e-2)
        if family.total_cost and expected < np.inf:
            reported = answer.columns.costs + answer.columns.points @ prices
            assert reported.sum() == pytest.approx(expected, rel=1e-6, abs=1e-2)


def test_no_general_method_names_a_block_of_a_kind():
    problem = formulate(with_kiln(random_instance(0)), True, Backend())
    blocks = {*problem.whole_model().variables, *problem.whole_model().rows} - {"risk"}
    assert {"thermal_on", "water_balance", "kiln_lit"} < blocks
    folders = (ROOT / "workflow/shuc" / name for name in ("structure", "bounds", "schedules"))
    for file in (file for folder in folders for file in folder.rglob("*.py")):
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        assert not blocks & {node.value for node in nodes if isinstance(node, ast.Constant)}, file
