"""Trees, shared commitment and risk in every strategy, against brute force."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import brute_force
from brief_solves import solved_briefly
from factories import random_instance, with_settings
from shuc.assets.system import on_nodes
from shuc.jobs.stochastic_value import stochastic_values
from shuc.model import build_model
from shuc.settings import Settings
from shuc.structure.tree import Tree
from shuc.verify.schedule import check_schedule
from solves import bound, least_objective, optimum, solved, with_fixed_variables, with_risk

SEED = 7
TREES = {
    "stages": ([-1, 0, 0, 1, 2, 1], [1, 2, 2, 3, 3, 3], [1, 0.4, 0.6, 0.15, 0.6, 0.25]),
    "roots": ([-1, 0, -1, 2, 2], [1, 2, 1, 2, 2], [0.3, 0.3, 0.7, 0.2, 0.5]),
}
CASES = {
    "roots sharing": ("roots", {"shared_commitment_hours": 2}),
    "stages with risk": ("stages", {"cvar_weight": 0.6, "cvar_level": 0.7}),
    "all": ("roots", {"shared_commitment_hours": 1, "cvar_weight": 1.0, "cvar_level": 0.6}),
}


def drawn(tree, **settings):
    tree = Tree(*map(np.array, TREES[tree]))
    rng = np.random.default_rng(SEED)
    chain = random_instance(SEED, units=2, plants=1, buses=1, hours=3, most_groups=1)
    groups = chain.system.groups
    groups = replace(groups, flow_min=0 * groups.flow_min, p_min=0 * groups.p_min)
    planes = replace(chain.system.planes, constant=chain.system.planes.constant.clip(0) + 5)
    system = replace(chain.system, groups=groups, planes=planes, deficit_cost=200.0, **settings)
    scale = rng.uniform(0.7, 1.9, len(tree))
    instance = chain.on_tree(tree, lambda values: (values[[0] * len(tree)].T * scale).T)
    return replace(instance, system=system, baseline=())


class RiskDispatch(brute_force.Dispatch):
    """The same LP, with CVaR as its definition has it: a level, and each scenario's excess."""

    def load(self):
        tree = self.instance.tree
        weight = self.system.cvar_weight
        own = dict(self.costs)
        self.costs = {key: (1 - weight) * cost for key, cost in own.items()} | {"level": weight}
        for path in tree.paths():
            excess = ("excess", path[-1])
            chain = self.instance.scenario(path)
            self.costs[excess] = weight * tree.probability[path[-1]] / (1 - self.system.cvar_level)
            terms = [(c / tree.probability[k[1]], k) for k, c in own.items() if k[1] in path]
            self.at_most([(-1, excess)], 0)
            self.at_most(
                [*terms, (-1, "level"), (-1, excess)],
                lambda on, path=path, chain=chain: -starts(chain, on[path]),
            )
        return super().load()

    def cost(self, on):
        return super().cost(on) - self.system.cvar_weight * starts(self.instance, on)


def starts(instance, on):
    return sum(brute_force.start_costs(instance, unit, on[:, unit]) for unit in range(2))


def least_cost(instance):
    """The one group loses nothing by being on."""
    dispatch = RiskDispatch(instance)
    hour = instance.tree.hour
    shared = range(1, instance.system.shared_commitment_hours + 1)
    columns = [
        on
        for on in map(np.array, itertools.product((0, 1), repeat=len(hour)))
        if all(np.ptp(on[hour == each]) == 0 for each in shared)
    ]
    choices = [
        [on for on in columns if math.isfinite(brute_force.start_costs(instance, unit, on))]
        for unit in range(2)
    ]
    patterns = itertools.product(*choices, [np.ones(len(hour), dtype=int)])
    return min(dispatch.cost(np.array(pattern).T) for pattern in patterns)


@cache
def case(name):
    tree, settings = CASES[name]
    instance = drawn(tree, **settings)
    return instance, least_cost(instance)


@pytest.mark.parametrize("name", CASES)
def test_the_settings_of_these_cases_matter(name):
    instance, best = case(name)
    for key in CASES[name][1].keys() - {"cvar_level"}:
        assert optimum(with_settings(instance, **{key: 0})) < best - 1


@pytest.mark.parametrize("name", CASES)
def test_the_whole_model_has_the_optimum(name):
    instance, best = case(name)
    result = solved(instance, "extensive", gap=0)
    assert result.summary.status == "converged"
    assert check_schedule(instance, result.schedule).cost == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    ("strategy", "easy"), [("ud2", True), ("ud3", True), ("ud3", False), ("sd", True)]
)
def test_a_dual_lies_between_the_relaxation_and_the_optimum(name, strategy, easy):
    instance, best = case(name)
    found = solved(instance, strategy, bound_only=True, easy=easy, tolerance=1e-4).summary
    assert found.status == "converged"
    assert bound(instance, "relaxation") * (1 - 2e-4) <= found.lower_bound <= best * (1 + 1e-7)
    assert found.dual_ceiling <= best * (1 + 2e-4)


@pytest.mark.parametrize("name", ["stages with risk", "all"])
@pytest.mark.parametrize("strategy", ["auto", "sd"])
def test_the_searches_of_large_cases_keep_to_the_tree(as_if_large, name, strategy):
    instance, best = case(name)
    result = solved_briefly(instance, strategy, gap=0.02, tolerance=0.02)
    verdict = check_schedule(instance, result.schedule)
    assert verdict.passed
    assert result.summary.lower_bound <= best * (1 + 1e-7) <= verdict.cost * (1 + 1e-6)


def test_the_check_finds_a_commitment_that_is_not_shared():
    instance, _ = case("roots sharing")
    apart = with_settings(instance, shared_commitment_hours=0)
    broken = check_schedule(instance, solved(apart, "extensive", gap=0).schedule).violations
    assert {each.constraint for each in broken} == {"shared_commitment"}


def test_scenarios_of_no_weight_get_their_best_schedule_and_prices():
    """With nothing shared, each scenario's optimum is its own."""
    instance = drawn("roots", cvar_weight=1.0, cvar_level=1.0)
    fan = Tree(np.array([-1, 0, -1, 2]), np.array([1, 2, 1, 2]), np.array([0.3, 0.3, 0.7, 0.7]))
    instance = instance.on_tree(fan, lambda values: values[:4])
    result = solved(instance, "extensive", gap=0)
    alone = [solved(instance.scenario(path), "extensive", gap=0) for path in fan.paths()]
    costs = [each.summary.upper_bound for each in alone]
    assert result.summary.upper_bound == pytest.approx(max(costs))
    assert check_schedule(instance, result.schedule).scenario_costs == pytest.approx(costs)
    prices = np.vstack([each.schedule.price for each in alone])
    assert result.schedule.price == pytest.approx(prices, rel=1e-4)


@pytest.mark.parametrize("name", ["stages with risk", "all"])
def test_vss_and_evpi_equal_those_of_whole_milps(name):
    instance, best = case(name)
    system = instance.system
    tree = instance.tree
    own = np.array([optimum(instance.scenario(path)) for path in tree.paths()])
    foreseen = with_risk(instance, own)

    plan = solved(instance.mean_scenario(), "auto", gap=1e-8).schedule
    model = build_model(instance, flows=True)
    first = int((tree.parent < 0).sum() == 1)
    held = tree.hour <= max(system.shared_commitment_hours, first)
    on = plan.thermal_on[tree.hour[held] - 1]
    program = model.program.fixed(model.variables["thermal_on"][held], on)
    for each in ("thermal_power", "group_flow", "group_power", "spill"):
        program = program.fixed(model.variables[each][:first], getattr(plan, each)[:first])
    naive = least_objective(program)

    values = stochastic_values(instance, Settings(solver="highs", threads=1, gap=1e-8))
    assert values["evpi"] == pytest.approx([best - foreseen] * 2, abs=1e-5 * best)
    assert values["vss"] == pytest.approx([naive - best] * 2, abs=1e-5 * best)


def test_under_risk_alone_the_cheap_scenario_gets_its_best_after_the_gap_has_closed():
    instance = random_instance(2, units=4, plants=0, buses=1, hours=6, two_stage=True)
    averse = with_settings(instance, cvar_weight=1.0, cvar_level=0.8)
    schedule = solved(averse, "extensive").schedule
    costs = check_schedule(averse, schedule).scenario_costs
    path = instance.tree.paths()[costs.argmin()]
    best = with_fixed_variables(instance.scenario(path), on_nodes(schedule, path), 3, 3)
    assert costs.min() == pytest.approx(best, rel=5e-3)
