import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shuc
from case_files import write_tables
from planning_cases import EXACT, LOAD, every_kind, loads_after, series
from shuc.assets.instance import build_instance
from shuc.assets.system import Schedule
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.sources import load_instance, load_result
from shuc.verify.schedule import check_schedule
from strained_cases import strained

CUTS = "constant,Upper,Lower\n9e8,-9000,-3000\n899950000,-4800,-2500"
LEAVES = (("u1", "up", 400, 0.25), ("u2", "up", 250, 0.75), ("d1", "down", 180, 1))
TREE = """\
realization,parent,hour,load_mw,probability
,,1,300,
,,2,340,
up,,3,420,0.4
up,,4,300,
down,,3,330,0.6
down,,4,200,
""" + "".join(
    f"{name},{parent},{hour},{load},{chance}\n"
    for name, parent, load, chance in LEAVES
    for hour in range(5, 9)
)


def hourly_costs(result):
    instance, found = load_result(result)
    return sum(check_schedule(instance, found.schedule).node_costs.values())


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return shuc.solve(every_kind(tmp_path_factory.mktemp("roll") / "case"), **EXACT)


@pytest.mark.parametrize("after", [1, 4, 6])
def test_the_remaining_hours_of_an_optimum_cost_the_same(result, tmp_path, after):
    shuc.roll(result, tmp_path / "next", after=after)
    later = shuc.solve(tmp_path / "next", **EXACT)
    assert later.upper_bound == pytest.approx(hourly_costs(result)[after:].sum(), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_any_optimum_rolled_and_solved_again_is_still_one(seed, tmp_path):
    instance = build_instance(strained(seed, units=2).system)
    whole = shuc.solve(instance_to_dataset(instance), **EXACT)
    after = 1 + seed // 2 % 2
    shuc.roll(whole, tmp_path / "next", after=after * instance.system.period_hours)
    first = vars(load_result(whole)[1].schedule)
    later = vars(load_result(shuc.solve(tmp_path / "next", **EXACT))[1].schedule)
    joined = Schedule(**{name: np.vstack([first[name][:after], later[name]]) for name in first})
    verdict = check_schedule(instance, joined)
    assert verdict.passed and verdict.cost == pytest.approx(whole.upper_bound, rel=1e-5)


def test_the_optimum_that_is_rolled_uses_every_kind_of_state(result):
    for name in ("thermal_on", "group_on", "storage_energy", "volume", "group_flow"):
        assert (result[name].std("node") > 0).any(), name
    assert result.thermal_on.sel(unit="Gas").diff("node").max() == 1


def test_half_hours_roll_twice_with_their_water_in_transit(tmp_path):
    case = every_kind(tmp_path / "case", {"period_minutes": 30})
    later = whole = shuc.solve(case, **EXACT)
    for after in (0.5, 1):
        shuc.roll(later, tmp_path / str(after), after=after)
        later = shuc.solve(tmp_path / str(after), **EXACT)
    assert later.upper_bound == pytest.approx(hourly_costs(whole)[3:].sum(), rel=1e-6)
    assert later.first_stage_hours == 0.5


def test_a_future_cost_changes_only_by_the_new_cases_constant(tmp_path):
    whole = shuc.solve(every_kind(tmp_path / "case", future_cost=CUTS), **EXACT)
    later = shuc.solve(shuc.roll(whole, after=3), **EXACT)

    def constant(volumes, hours):
        kept = volumes + 0.0036 * hours * np.array([30, 10])
        return max(9e8 + kept @ [-9000, -3000], 899950000 + kept @ [-4800, -2500])

    shift = constant(np.array([12, 1.2]), 8) - constant(whole.volume[2].to_numpy(), 5)
    assert later.upper_bound == pytest.approx(hourly_costs(whole)[3:].sum() + shift, rel=1e-6)


@pytest.mark.parametrize(("reserve", "must_stay"), [(60, True), (5, False)])
def test_a_unit_whose_reserve_was_counted_may_not_stop_at_once(tmp_path, reserve, must_stay):
    units = """\
name,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,initial_power_mw,initial_hours,shutdown_limit_mw,provides_reserve
Base,0,100,,,1,1,0,10,0,0,50,5,100,no
Spare,10,100,,,1,1,500,50,0,0,10,5,20,yes"""
    settings = {"first_stage_hours": 1, "deficit_cost": 1000, "reserve_follows_ramps": "yes"}
    load = series(load_mw=[50], reserve_mw=[reserve])
    today = shuc.solve(write_tables(tmp_path / "case", settings, thermal=units, load=load), **EXACT)
    shuc.roll(today, tmp_path / "next", load=series(load_mw=[50, 50]))
    later = shuc.solve(tmp_path / "next", **EXACT)
    assert later.thermal_on.sel(unit="Spare").to_numpy().tolist() == [must_stay, 0]
    later["thermal_on"][0, 1] = 0
    later["thermal_power"][0] = [50, 0]
    assert ("shutdown_limit" in shuc.check(later).constraint) == must_stay


def test_a_tree_keeps_the_scenarios_that_can_still_come(tmp_path):
    case = every_kind(tmp_path / "case", {"scenarios": "joint"}, load=TREE)
    planned = shuc.solve(case, **EXACT | {"gap": 0.5})
    for after, scenario, loads, chances in (
        (3, "up", [300] + [400] * 4 + [250] * 4, [1] + [0.25] * 4 + [0.75] * 4),
        (6, "u2", [250] * 2, [1] * 2),
    ):
        shuc.roll(planned, tmp_path / scenario, after=after, scenario=scenario)
        later = load_instance(tmp_path / scenario)
        assert later.load.sum(axis=1) == pytest.approx(loads)
        assert later.tree.probability == pytest.approx(chances)
        node = (planned.scenario == scenario) & (planned.hour == after)
        assert later.system.plants.volume_initial == pytest.approx(planned.volume[node][0].values)
    assert shuc.roll(planned, after=1).branch_end.to_numpy().tolist() == [3, 3, 7, 7, 7]
    with pytest.raises(shuc.InputError, match="parted: name one of u1, u2, d1"):
        shuc.roll(planned, after=3)
    with pytest.raises(shuc.InputError, match="did you mean 'down'"):
        shuc.roll(planned, after=3, scenario="dawn")


def test_the_next_case_keeps_its_own_data_and_gains_the_state(result, tmp_path, caplog):
    units = pd.read_csv(every_kind(tmp_path / "old") / "thermal.csv")[::-1]
    units = pd.concat([units.assign(cost_fixed=7), units[:1].assign(name="New")])
    outage = "name,first_hour,last_hour\nCoal,7,8"
    case = every_kind(tmp_path / "case", thermal=units, outages=outage)
    rolled = shuc.roll(result, after=8, into=case)
    last = result.isel(node=-1)
    carried = rolled.thermal_initial_power.sel(unit=result.unit)
    assert carried.to_numpy() == pytest.approx(last.thermal_power.to_numpy())
    assert rolled.thermal_cost_fixed.sel(unit="Coal") == 7
    assert rolled.plant_volume_initial.to_numpy() == pytest.approx(last.volume.to_numpy())
    assert rolled.storage_energy_initial.item() == pytest.approx(last.storage_energy.item())
    released = (result.group_flow[:, 0] + result.spill[:, 0]).to_numpy()
    assert rolled.past_outflow.to_numpy() == pytest.approx(released[:-4:-1])
    assert rolled.outage_item.to_numpy().tolist() == ["Coal", "Lower/1"]
    assert rolled.outage_last_hour.to_numpy().tolist() == [8, 4]
    assert "no unit New" in caplog.text


def test_new_tables_replace_only_their_own_series(result):
    rolled = shuc.roll(result, after=2, load=loads_after(3, low=0.9, high=1.1).query("hour <= 6"))
    assert (rolled.first_stage_hours, rolled.sizes["load_realization"]) == (3, 2)
    remaining = shuc.roll(result, after=2)
    xr.testing.assert_equal(rolled.inflow_flow, remaining.inflow_flow)
    assert (rolled.renewable_available.to_numpy() == remaining.renewable_available.to_numpy()).all()


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"after": 9}, "from 1 to 8 hours"),
        ({"after": 8}, "no hour is left"),
        ({"after": 8, "load": series(load_mw=LOAD)}, "new tables for available, must_take, inflow"),
        ({"after": 2, "load": series(load_mw=LOAD)}, "inflow: hours 7 to 8: missing"),
        ({"output": "next.csv"}, "name a folder"),
    ],
)
def test_what_cannot_be_rolled_is_refused(result, choices, words):
    with pytest.raises(shuc.InputError, match=words):
        shuc.roll(result, **choices)
