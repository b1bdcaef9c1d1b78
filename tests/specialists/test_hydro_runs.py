"""The search for groups' commitments, under the optimal commitment of the thermal units."""

from dataclasses import replace

import numpy as np
import pytest

from factories import changed, with_settings
from shuc.assets.outages.columns import Outages
from shuc.base.clock import Clock
from shuc.schedules.incumbent import Incumbent
from shuc.specialists.hydro_rounding import Guide, Rounding, committed_groups
from shuc.specialists.hydro_search import GroupSearch
from solves import convexified_root, feasible, solved


def guided(instance):
    best = solved(instance, "extensive", gap=1e-6)
    relaxed, root = convexified_root(instance, 1.0)
    region = relaxed.whole.fixed(
        relaxed.problem.model.variables["thermal_on"], best.schedule.thermal_on
    )
    found = relaxed.solve(region, root, 1.0, Clock())
    guide = Guide(found.point, relaxed.prices(found)["water_balance"])
    return relaxed.problem, guide, best.summary.upper_bound


@pytest.mark.parametrize("seed", [1, 2])
def test_dear_starts_and_least_outflows_are_weighed(seed):
    instance = feasible(seed, units=2, hours=6, most_groups=2, two_stage=True)[0]
    groups = instance.system.groups
    instance = changed(instance, "groups", startup_cost=10 * groups.p_max)
    instance = changed(instance, "plants", outflow_min=np.array([0, 15.0 * seed]))
    problem, guide, best = guided(instance)
    search = GroupSearch(problem, Incumbent(problem), guide, problem.lines.loading(guide.point))
    for draw in range(20):
        search.try_one(np.random.default_rng(draw))
    assert best * (1 - 1e-6) <= search.cost <= 1.02 * best


@pytest.mark.parametrize("start_cost", [0.0, 200.0])
def test_a_group_with_no_minimum_is_off_in_its_outage(start_cost):
    instance = feasible(0, units=2, two_stage=True)[0]
    system = instance.system
    none = np.zeros(len(instance.system.groups))
    instance = changed(
        instance, "groups", flow_min=none, p_min=none, startup_cost=none + start_cost
    )
    level = dict.fromkeys(("constant", "volume", "outflow", "spill"), 0 * system.planes.flow)
    out = Outages(system.group_labels()[:1], np.array([2]), np.array([3]))
    instance = with_settings(instance, planes=replace(system.planes, **level), outages=out)
    problem, guide, _ = guided(instance)
    switches = problem.model.variables["group_on"]
    loading = problem.lines.loading(guide.point)
    point = committed_groups(problem, guide, loading, Rounding(), switches >= 0)
    assert not point[switches][np.isin(instance.tree.hour, (2, 3)), 0].any()
    assert point[switches].any()
