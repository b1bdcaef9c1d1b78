"""A price and a water value are finite differences of the dispatch."""

from dataclasses import replace

import numpy as np
import pytest

import shuc
from planning_cases import EXACT
from shuc.assets.hourly import hourly_equivalent
from shuc.model import build_model
from solves import least_objective, solved
from strained_cases import strained
from typed_cases import typed_case

STEP = 1e-2
HM3 = 0.0036


def dispatch_cost(instance, schedule):
    """In a model built anew for this data, with flows in place of shift factors."""
    model = build_model(hourly_equivalent(instance), tight=False, flows=True)
    program = model.program
    for name in ("thermal_on", "group_on"):
        program = program.fixed(model.variables[name], getattr(schedule, name))
    return least_objective(program.relaxed())


def slopes(instance, schedule, series, place):
    """Of the cost, for a little less and a little more of one figure."""
    costs = []
    for step in (-STEP, 0, STEP):
        figures = getattr(instance, series).copy()
        figures[place] += step
        costs.append(dispatch_cost(replace(instance, **{series: figures}), schedule))
    return np.diff(costs) / STEP


def weight_range(instance, node):
    """What a node's cost can count for: its probability, unless risk weighs in."""
    system = instance.system
    reach = instance.tree.probability[node]
    in_tail = np.array([max(reach - system.cvar_level, 0), min(reach, 1 - system.cvar_level)])
    risk = system.cvar_weight
    return (1 - risk) * reach + (risk * in_tail / (1 - system.cvar_level) if risk else 0)


def assert_between_slopes(figure, weights, less, more):
    low, high = np.min(figure * weights), np.max(figure * weights)
    slack = 0.05 + 1e-4 * abs(figure)
    assert min(less, more) - slack <= high and low <= max(less, more) + slack


@pytest.mark.parametrize("seed", range(8))
def test_each_lies_between_the_slopes_of_the_dispatch(seed):
    instance = strained(seed, hours=2)
    instance = replace(instance, baseline=tuple(instance.baseline_volumes()))
    schedule = solved(instance, "extensive", gap=1e-4).schedule
    hours = instance.system.period_hours
    node = np.random.default_rng(seed).integers(len(instance.tree))
    weights = hours * weight_range(instance, node)
    for bus, price in enumerate(schedule.price[node]):
        less, more = slopes(instance, schedule, "load", (node, bus))
        assert_between_slopes(price, weights, less, more)
    for plant, value in enumerate(schedule.water_value[node]):
        less, more = slopes(instance, schedule, "inflow", (node, plant))
        assert_between_slopes(-HM3 * value, weights, less, more)


def test_a_bus_with_no_load_to_shed_can_be_dearer_than_a_deficit(tmp_path):
    """One more MW at c sheds two at b, to keep a-c within its limit, and saves one of fuel."""
    case = typed_case(
        tmp_path,
        {"Steam": {"price": 10}},
        [0],
        buses="name,load_weight a,0 b,1 c,0",
        lines="name,from_bus,to_bus,reactance_pu,limit_mw ab,a,b,0.1, cb,c,b,0.1, ac,a,c,0.1,20",
    )
    (case / "load.csv").write_text("hour,b,c\n1,150,-6\n")
    assert shuc.solve(case, **EXACT).price[0].to_numpy() == pytest.approx([10, 1000, 1990])


def test_water_at_a_plant_that_releases_all_it_can_is_worth_its_own_miss(tmp_path):
    """Each ends 0.072 hm³ short, and more water in Upper could go nowhere else."""
    case = typed_case(
        tmp_path,
        {"Gas": {"price": 36}},
        [100],
        {"shortfall_cost": 1000},
        inflow="hour,Upper,Lower 1,20,0",
        plants="name,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,"
        "volume_target_hm3,spill_max_m3s,initial_outflow_m3s "
        "Upper,Lower,0,0,20,10,10,0,0 Lower,,,0,20,10,10,50,0",
        groups="plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw "
        "Upper,1,0,40,0,100 Lower,1,0,100,0,300",
        planes="plant,group,constant,volume,flow,outflow,spill Upper,1,0,0,1,0,0 Lower,1,0,0,1,0,0",
    )
    result = shuc.solve(case, **EXACT | {"formulation": "tight"})
    assert result.upper_bound == pytest.approx(144)
    assert result.water_value[0].to_numpy() == pytest.approx([1000, 1000])
