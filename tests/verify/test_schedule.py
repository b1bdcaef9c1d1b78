from dataclasses import replace

import numpy as np
import pytest

import handmade
from shuc.assets.instance import build_instance
from shuc.verify.schedule import check_schedule


def found(verdict):
    return {(each.constraint, each.item, each.node): each.size for each in verdict.violations}


def test_a_good_schedule_passes_at_the_cost_worked_out_on_paper():
    verdict = check_schedule(handmade.instance(), handmade.schedule())
    assert verdict.violations == []
    assert verdict.cost == pytest.approx(handmade.COST, rel=1e-12)
    assert [(each.item, each.node, each.size) for each in verdict.unserved_load] == [("city", 3, 5)]
    missed = {(each.item, each.node): each.size for each in verdict.missed_targets}
    assert missed == pytest.approx({("upper", 2): 0.18, ("upper", 3): 0.216})


@pytest.mark.parametrize(
    ("variable", "node", "index", "value", "constraint", "item", "size"),
    [
        ("thermal_power", 0, 0, 45, "thermal_min", "base", 5),
        ("thermal_power", 3, 0, 93, "thermal_max", "base", 3),
        ("thermal_power", 0, 1, 2, "thermal_max", "peak", 2),
        ("thermal_power", 0, 0, 84, "ramp_up", "base", 4),
        ("thermal_power", 2, 0, 55, "ramp_down", "base", 5),
        ("thermal_power", 1, 1, 26, "startup_limit", "peak", 6),
        ("thermal_on", 0, 0, 0, "shutdown_limit", "base", 10),
        ("thermal_on", 3, 0, 0, "shutdown_limit", "base", 30),
        ("thermal_on", 2, 1, 0, "min_up", "peak", 1),
        ("thermal_on", 1, 0, 2, "binary", "base", 1),
        ("volume", 2, 1, 2.3961, "water_balance", "lower", 1e-4),
        ("volume", 2, 1, 3.5, "volume_range", "lower", 0.5),
        ("volume", 2, 0, 4, "volume_range", "upper", 1),
        ("spill", 2, 0, -1, "spill_range", "upper", 1),
        ("spill", 2, 0, 102, "spill_range", "upper", 2),
        ("spill", 2, 0, np.nan, "finite", "upper", np.nan),
        ("group_flow", 0, 0, 18, "flow_min", "upper/1", 2),
        ("group_flow", 0, 0, 61, "flow_max", "upper/1", 1),
        ("group_flow", 0, 1, 1, "flow_max", "lower/1", 1),
        ("group_power", 0, 0, 12, "power_min", "upper/1", 3),
        ("group_power", 0, 1, 3, "power_max", "lower/1", 3),
        ("group_power", 0, 0, 41, "production_plane", "upper/1", 1),
        ("deficit", 0, 2, 1, "power_balance", "city", 1),
        ("deficit", 3, 2, 4, "power_balance", "city", 1),
        ("deficit", 0, 0, 1, "deficit_range", "north", 1),
        ("deficit", 0, 2, -2, "deficit_range", "city", 2),
        ("line_flow", 0, 1, -104, "line_limit", "north-city", 4),
        ("group_power", 0, 0, 52, "reserve", "system", 2),
    ],
)
def test_a_broken_value_is_named(variable, node, index, value, constraint, item, size):
    schedule = handmade.schedule()
    getattr(schedule, variable)[node, index] = value
    sizes = found(check_schedule(handmade.instance(), schedule))
    assert sizes[constraint, item, node] == pytest.approx(size, nan_ok=True)


def test_a_loop_flow_balances_every_bus_but_breaks_the_physics():
    schedule = handmade.schedule()
    schedule.line_flow[1] += [1, -1, 1]
    lines = ("north-south", "north-city", "south-city")
    expected = {("line_flow", line, 1): 1 for line in lines}
    assert found(check_schedule(handmade.instance(), schedule)) == pytest.approx(expected)


def changed(table, **columns):
    system = handmade.system()
    columns = {name: np.array(values) for name, values in columns.items()}
    return build_instance(replace(system, **{table: replace(getattr(system, table), **columns)}))


def test_minimum_down_time_counts_the_hours_before_the_horizon():
    assert check_schedule(changed("thermal", min_down=[1, 4]), handmade.schedule()).passed
    verdict = check_schedule(changed("thermal", min_down=[1, 6]), handmade.schedule())
    assert found(verdict) == {("min_down", "peak", 1): 2}


def test_the_end_of_the_horizon_cuts_minimum_times_short():
    assert check_schedule(changed("thermal", min_up=[30, 30]), handmade.schedule()).passed


def test_water_from_before_the_horizon_arrives_throughout_a_long_travel_time():
    verdict = check_schedule(changed("plants", travel=[99, 0]), handmade.schedule())
    leaks = {("water_balance", "lower", node): 0.036 for node in (1, 2, 3)}
    assert found(verdict) == pytest.approx(leaks)


def test_a_start_that_no_step_covers_pays_the_units_own_cost():
    verdict = check_schedule(changed("startup_steps", hours_off=[9, 8, 7]), handmade.schedule())
    assert verdict.cost == pytest.approx(handmade.COST - 70 + 40)


def test_only_units_that_provide_reserve_count():
    instance = changed("thermal", provides_reserve=[False, False])
    assert found(check_schedule(instance, handmade.schedule())) == {("reserve", "system", 3): 7.5}


def test_a_schedule_of_another_size_fails():
    schedule = replace(handmade.schedule(), spill=np.zeros((3, 2)))
    assert list(found(check_schedule(handmade.instance(), schedule))) == [("shape", "spill", 0)]
