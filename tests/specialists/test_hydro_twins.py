"""Like turbines, on figures worked out on paper, and the search of groups among them."""

from dataclasses import replace

import numpy as np
import pytest

import handmade
from shuc.assets.instance import build_instance
from shuc.assets.scenarios import selected
from shuc.run import Run
from shuc.settings import Settings
from shuc.specialists.hydro_twins import with_twins_stacked
from shuc.specialists.rounding import Groups
from solves import convexified_root, optimum, solved


def with_three_turbines(**columns):
    """They take the place of the upper plant's group. The lower plant's comes last."""
    system = handmade.system()
    groups = selected(system.groups, {"group": np.array([0, 0, 0, 1])})
    columns = {"name": ["1", "2", "3", "1"], "startup_cost": [5.0] * 4} | columns
    groups = replace(groups, **{name: np.array(each) for name, each in columns.items()})
    planes = selected(system.planes, {system.planes.DIMENSION: np.array([0, 1, 0, 1, 0, 1, 2])})
    planes = replace(planes, group=np.array([0, 0, 1, 1, 2, 2, 3]))
    return build_instance(replace(system, groups=groups, planes=planes))


@pytest.mark.parametrize(
    ("columns", "on", "flow"),
    [
        ({}, [1, 0.5, 0, 0.5], [40, 20, 0, 20]),
        ({"initial_on": [0, 0, 1, 0]}, [0.5, 0, 1, 0.5], [20, 0, 40, 20]),
        ({"p_max": [61.0, 60, 60, 60]}, [0.5, 1, 0, 0.5], [20, 40, 0, 20]),
        ({"startup_cost": [5.0, 6, 5, 5]}, [1, 0.5, 0, 0.5], [40, 20, 0, 20]),
    ],
)
def test_only_like_turbines_of_one_plant_pool_their_shares(columns, on, flow):
    problem = Run(with_three_turbines(**columns), Settings()).problem
    x = problem.model.variables
    point = np.zeros(len(problem.model.program.cost))
    point[x["group_on"]], point[x["group_flow"]] = 0.5, 20.0
    stacked = with_twins_stacked(problem, point)
    assert stacked[x["group_on"]] == pytest.approx(np.tile(on, (4, 1)))
    assert stacked[x["group_flow"]] == pytest.approx(np.tile(flow, (4, 1)))


def test_a_turbine_that_is_out_takes_no_share():
    problem = Run(with_three_turbines(), Settings()).problem
    on = problem.model.variables["group_on"]
    problem.model.program.upper[on[:, 0]] = 0
    point = np.zeros(len(problem.model.program.cost))
    point[on[:, 1:3]] = 0.6
    assert with_twins_stacked(problem, point)[on[0]] == pytest.approx([0, 1, 0.2, 0])


def test_a_rounding_runs_no_twin_while_an_earlier_one_is_off():
    instance = with_three_turbines()
    relaxed, root = convexified_root(instance, 0.1)
    incumbent = Run(instance, Settings()).incumbent
    Groups(incumbent).round_at_once(relaxed, root, np.random.default_rng(0))
    twins = incumbent.schedule.group_on[:, :3].astype(int)
    assert twins.any()
    assert (np.diff(twins, axis=1) <= 0).all()


def test_the_search_of_groups_goes_on_from_a_schedule_that_another_found():
    instance = with_three_turbines()
    relaxed, root = convexified_root(instance, 0.1)
    incumbent = Run(instance, Settings()).incumbent
    x = relaxed.problem.model.variables
    search = Groups(incumbent).around(relaxed, root, relaxed.problem.lines.loading(root.point))
    point = np.zeros(len(root.point))
    point[x["thermal_on"]] = [1, 0]
    search.dispatch(point)
    best = optimum(instance)
    assert search.cost > 1.01 * best

    schedule = solved(instance, "extensive", gap=0).schedule
    point[x["thermal_on"]], point[x["group_on"]] = schedule.thermal_on, schedule.group_on
    incumbent.offer(point, "recovery")
    search.catch_up()
    assert search.cost == pytest.approx(best)
