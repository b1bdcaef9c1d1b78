"""What `roll --into` carries, and what it leaves of the next case's own state."""

import io

import numpy as np
import pandas as pd
import pytest

import shuc
from case_files import write_tables
from planning_cases import EXACT, every_kind, series

UNITS = """\
name,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,startup_limit_mw,shutdown_limit_mw,initial_power_mw,initial_hours
Coal,0,100,,,1,1,0,20,0,0,100,100,{}
Peaker,20,100,,,3,1,0,60,0,0,100,100,{}"""
STORE = """\
name,charge_max_mw,discharge_max_mw,energy_max_mwh,charge_efficiency,discharge_efficiency,\
energy_initial_mwh,energy_final_mwh
Battery,20,20,40,1,1,{},{}"""


def day(folder, load, minutes=60, state=("50,10", "0,-10"), **tables):
    settings = {"first_stage_hours": 0, "deficit_cost": 1000, "period_minutes": minutes}
    rows = pd.DataFrame({"period": np.arange(len(load)) + 1, "load_mw": load})
    return write_tables(folder, settings, thermal=UNITS.format(*state), load=rows, **tables)


def cost_after(result, into):
    return shuc.solve(shuc.roll(result, into=into), **EXACT).upper_bound


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    """Peaker starts in its last hour, so it must run two more."""
    return shuc.solve(day(tmp_path_factory.mktemp("days") / "monday", [80, 120]), **EXACT)


@pytest.mark.parametrize("minutes", [60, 30, 20])
@pytest.mark.parametrize("state", [(",", ","), ("900,0", "later,n/a")], ids=["empty", "unsound"])
def test_the_next_case_needs_no_state_and_may_have_other_periods(monday, tmp_path, minutes, state):
    tuesday = day(tmp_path / "tuesday", [80] * (180 // minutes), minutes, state)
    assert cost_after(monday, tuesday) == pytest.approx(2 * (20 * 60 + 60 * 20) + 80 * 20)
    with pytest.raises(shuc.InputError, match="initial_hours"):
        shuc.convert(tuesday)


def test_a_time_in_a_state_is_rounded_so_that_no_minimum_is_cut_short(tmp_path, caplog):
    today = shuc.solve(day(tmp_path / "today", [80, 120, 120, 120], 30), **EXACT)
    rolled = shuc.roll(today, into=day(tmp_path / "next", [80] * 3))
    assert rolled.thermal_initial_hours.sel(unit="Peaker") == 1
    assert "initial_hours of Peaker are rounded down" in caplog.text


def test_a_unit_that_the_result_lacks_still_needs_its_state(monday, tmp_path):
    tuesday = day(tmp_path / "tuesday", [80], state=(",", ",\nNew,0,9,,,1,1,0,5,0,0,9,9,,"))
    with pytest.raises(shuc.InputError, match=r"\(New\): initial_hours is empty"):
        shuc.roll(monday, into=tuesday)


@pytest.fixture(scope="module")
def with_store(tmp_path_factory):
    case = day(tmp_path_factory.mktemp("days") / "today", [60, 60], storage=STORE.format(10, ""))
    return shuc.solve(case, **EXACT)


@pytest.mark.parametrize(
    ("initial", "final", "cost"), [(40, "", 2400), (0, "", 2400), (40, 40, 3000), (10, 0, 2200)]
)
def test_a_store_with_no_final_energy_ends_with_what_was_carried(
    with_store, tmp_path, initial, final, cost
):
    written = day(tmp_path / "next", [60, 60], storage=STORE.format(initial, final))
    shuc.convert(written, tmp_path / "next.nc")
    shuc.export(tmp_path / "next.nc", tmp_path / "next.xlsx")
    for into in (written, tmp_path / "next.nc", tmp_path / "next.xlsx"):
        assert cost_after(with_store, into) == pytest.approx(cost)


def test_a_final_energy_set_in_a_dataset_or_in_an_older_file_stays(with_store, tmp_path, caplog):
    converted = shuc.convert(day(tmp_path / "next", [60, 60], storage=STORE.format(40, "")))
    edited = converted.assign(storage_energy_final=converted.storage_energy_final / 2)
    assert shuc.roll(with_store, into=edited).storage_energy_final.item() == 20
    older = converted.drop_vars("storage_final_is_default").assign_attrs(format_version=2)
    assert shuc.roll(with_store, into=older).storage_energy_final.item() == 40
    assert "final energy of Battery stays" in caplog.text


def test_water_and_outages_are_carried_into_other_periods_and_a_longer_river(tmp_path):
    result = shuc.solve(every_kind(tmp_path / "today"), **EXACT | {"gap": 0.5})
    plants = pd.read_csv(tmp_path / "today/plants.csv").assign(travel_h=[6, 0])
    plants = plants.drop(columns=["volume_initial_hm3", "initial_outflow_m3s"])
    tables = {"plants": plants, "past_outflow": "plant,hours_before,outflow_m3s"}
    tables["outages"] = "name,first_hour,last_hour"
    for name in ("load", "available", "must_take", "inflow"):
        table = pd.read_csv(tmp_path / f"today/{name}.csv")
        tables[name] = table.rename(columns={"hour": "period"})
    later = every_kind(tmp_path / "next", {"period_minutes": 120}, **tables)
    rolled = shuc.roll(result, after=4, into=later)
    first, second, third, last = (result.group_flow[:4, 0] + result.spill[:4, 0]).to_numpy()
    expected = [(third + last) / 2, (first + second) / 2, (60 + 25) / 2]
    assert rolled.past_outflow.to_numpy() == pytest.approx(expected)
    assert rolled.plant_volume_initial.to_numpy() == pytest.approx(result.volume[3].to_numpy())
    # Oil is out for one more hour, and Lower's group from the second to the eighth.
    assert rolled.outage_first_hour.to_numpy().tolist() == [1, 1]
    assert rolled.outage_last_hour.to_numpy().tolist() == [2, 8]


def test_a_carried_state_outside_the_next_limits_is_named_as_such(monday, tmp_path):
    tuesday = day(tmp_path / "tuesday", [80], state=(",", ","))
    units = pd.read_csv(tuesday / "thermal.csv").assign(p_max_mw=[90, 100])
    units.to_csv(tuesday / "thermal.csv", index=False)
    with pytest.raises(shuc.InputError, match="the carried initial_power_mw is 100"):
        shuc.roll(monday, into=tuesday)


def test_half_hours_pledge_only_the_reserve_that_a_ramp_gave(tmp_path):
    """A ramp of 20 MW/h gives 10 MW in half an hour."""
    units = pd.read_csv(io.StringIO(UNITS.format("50,10", "20,10")))
    units = units.assign(provides_reserve=["no", "yes"], shutdown_limit_mw=[100, 20])
    units["ramp_up_mw_h"] = 20
    settings = {"first_stage_hours": 0, "deficit_cost": 1000, "period_minutes": 30}
    settings["reserve_follows_ramps"] = "yes"
    load = series(load_mw=[70], reserve_mw=[8]).rename(columns={"hour": "period"})
    today = shuc.solve(write_tables(tmp_path / "case", settings, thermal=units, load=load), **EXACT)
    rolled = shuc.roll(today, load=load)
    assert rolled.thermal_initial_reserve.to_numpy() == pytest.approx([0, 10])
