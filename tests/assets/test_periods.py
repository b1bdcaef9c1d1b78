"""Periods other than hours."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import shuc
from case_files import assert_one_fault, assert_same_system, replace_text, set_cell
from factories import random_instance, with_settings
from real_water import with_real_water
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.instance import Instance, build_instance
from shuc.assets.system import TABLES, Schedule, System
from shuc.base.errors import InfeasibleError, InputError
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.formats.netcdf.datasets import dataset_to_system, system_to_dataset
from shuc.jobs.launch import solve_instance
from shuc.settings import Settings
from shuc.tables.columns import columns_of
from shuc.verify.schedule import check_result
from solves import optimum, solved
from typed_cases import typed_case


def test_no_declared_unit_hides_a_time():
    """A new unit must be looked at: `time_factor` takes it to be free of time."""
    units = {
        each.unit or "1"
        for record in (System, Instance, Schedule, *TABLES.values())
        for each in columns_of(record).values()
    }
    known = {"h", "MWh", "hm", "MW", "MVA", "m", "s", "currency", "min", "degree", "t"}
    assert {base for unit in units for base in re.findall("[A-Za-z]+", unit)} <= known


@cache
def drawn(minutes, seed):
    for draw in range(100 * seed, 100 * seed + 100):
        instance = with_real_water(random_instance(draw, most_groups=1, two_stage=True), seed)
        instance = with_settings(instance, period_minutes=minutes)
        if np.isfinite(optimum(hourly_equivalent(instance))):
            return instance


@pytest.mark.parametrize(("minutes", "seed"), [(30, 1), (20, 2), (120, 3)])
def test_the_checker_finds_the_bound_that_the_solver_proves(minutes, seed):
    instance = drawn(minutes, seed)
    result = solved(instance, "extensive", gap=0)
    verdict = check_result(instance, result)
    assert verdict.passed
    assert verdict.cost == pytest.approx(result.summary.lower_bound, rel=1e-5)
    assert not check_result(with_settings(instance, period_minutes=60), result).passed


def test_a_resumed_solve_keeps_its_schedule_and_its_multipliers():
    instance = drawn(30, 1)
    settings = Settings(strategy="ud3", threads=1, solver="highs", gap=0.2)
    first = solve_instance(instance, settings)
    again = solve_instance(instance, settings, resume=first)
    assert again.schedule.volume == pytest.approx(first.schedule.volume)
    for name, each in first.multipliers.items():
        assert again.multipliers[name].values == pytest.approx(each.values)


@pytest.fixture
def quarters(tmp_path):
    """Gas ramps by 10 MW a period from 20, a lake gives 60, and a battery has 5 MWh to spare."""
    folder = typed_case(
        tmp_path,
        {"Gas": {"price": 50, "fixed": 8, "power": 20}},
        [110, 130],
        {"period_minutes": 15, "first_stage_hours": 0.5},
        plants="name,downstream,volume_min_hm3,volume_max_hm3,volume_initial_hm3,spill_max_m3s,"
        "initial_outflow_m3s,water_value Lake,-,0,20,10,5,0,10000",
        groups="plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw Lake,1,10,60,10,60",
        planes="plant,group,constant,volume,flow,outflow,spill Lake,1,0,0,1,0,0",
        inflow="period,Lake 1,7 2,7",
        storage="name,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,"
        "charge_efficiency,discharge_efficiency,energy_final_mwh Cell,50,50,9,6,1,1,1",
    )
    set_cell(folder / "thermal.csv", 2, "ramp_up_mw_h", "40")
    replace_text(folder / "load.csv", "hour", "period")
    return folder


def test_quarter_hours_cost_what_was_worked_out_on_paper(quarters, tmp_path):
    result = shuc.solve(quarters, threads=1, gap=0)
    gas = 70 / 4
    water = 120 / 4
    unserved = 30 / 4
    assert result.attrs["upper_bound"] == pytest.approx(4 + 50 * gas + 36 * water + 1e3 * unserved)
    assert result.thermal_power.to_numpy().ravel() == pytest.approx([30, 40])
    assert result.volume[-1].item() == pytest.approx(10 - 0.0036 * (water - 3.5))
    assert result.storage_energy[-1].item() == pytest.approx(1)
    assert result.price.to_numpy() == pytest.approx(1000)
    assert result.water_value.to_numpy() == pytest.approx(10000)
    assert shuc.check(result).attrs["passed"]

    shuc.report(result, tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    rows = [row for sheet in book for row in sheet.iter_rows(values_only=True)]
    text = " ".join(str(cell) for row in rows for cell in row)
    assert "0.5 hours in periods of 15 minutes" in text
    assert "Unserved load: 7.5" in text
    assert "0:15 to 0:30" in text
    assert next(row[-1] for row in rows if row[:2] == ("Gas", "Thermal")) == pytest.approx(gas)
    decisions = book["First-stage decisions"].values
    assert next(row[3] for row in decisions if row[0] == "Gas") == pytest.approx(gas)


def test_a_gap_of_nothing_is_closed_by_a_bound_too_small_for_the_history(quarters):
    result = shuc.solve(quarters, threads=1, gap=0, time_limit=20)
    assert (result.status, result.seconds < 10) == ("converged", True)


def test_a_conflict_is_told_in_real_energy(quarters):
    replace_text(quarters / "storage.csv", "50,50,9,6,1,1,1", "4,50,9,6,1,1,9")
    with pytest.raises(InfeasibleError, match=r"in period 2, Cell must hold 9 MWh, .* gives 8"):
        shuc.solve(quarters, threads=1)


def with_period(case, minutes, first_stage):
    text = f"period_minutes: {minutes}\nfirst_stage_hours: {first_stage}"
    replace_text(case / "case.yaml", "first_stage_hours: 2", text)
    for series in ("load", "inflow"):
        replace_text(case / f"{series}.csv", ",hour,", ",period,")
    return case


@pytest.mark.parametrize(
    ("minutes", "first_stage", "min_up", "initial", "travel", "steps", "outage"),
    [
        (30, 1, 3, -8, 2, [10, 12], [3, 6]),
        (20, 0.6667, 4, -12, 3, [15, 18], [4, 9]),
        (120, 4, 1, -2, 1, [3], [1, 2]),
    ],
)
def test_times_are_rounded_to_periods_and_filed_in_hours(
    case, tmp_path, minutes, first_stage, min_up, initial, travel, steps, outage
):
    set_cell(case / "thermal.csv", 2, "min_up_h", "1.2")
    set_cell(case / "startup_costs.csv", 3, "hours_off", "6")
    (case / "outages.csv").write_text("name,first_hour,last_hour\nNA/b,2,3\n")
    system = read_system(with_period(case, minutes, first_stage))
    units = system.thermal
    assert (system.first_stage_hours, units.min_up[0]) == (2, min_up)
    assert (units.initial_hours[0], system.plants.travel[0]) == (initial, travel)
    assert system.startup_steps.hours_off.tolist() == steps
    assert system.startup_steps.cost[-1] == 2750.5
    assert [*system.outages.first_hour, *system.outages.last_hour] == outage

    dataset = system_to_dataset(system)
    assert dataset.thermal_min_up[0] == pytest.approx(min_up * minutes / 60)
    assert dataset.attrs["first_stage_hours"] == pytest.approx(first_stage, 1e-3)
    for name in ("folder", "book.xlsx"):
        export_case(dataset_to_system(dataset), tmp_path / name)
        assert_same_system(read_system(tmp_path / name), system)


def test_hours_to_keep_are_hours(case, tmp_path):
    system = read_system(with_period(case, 30, 1))
    assert build_instance(system, hours=(0.5, 1)).tree.hour.max() == 3
    with pytest.raises(InputError, match="whole periods of 30 minutes"):
        build_instance(system, hours=(0.75, 1))
    with pytest.raises(InputError, match="0 to 1 hours"):
        build_instance(system, hours=(2, 1))
    shuc.tree(case, tmp_path / "tree.nc", hours=(0.5, 1))
    assert shuc.tree(tmp_path / "tree.nc").attrs["first_stage_hours"] == 0.5


def with_times(case, minutes, form="%Y-%m-%d %H:%M"):
    load = pd.read_csv(case / "load.csv")
    times = pd.Timestamp("2025-03-01") + pd.to_timedelta(minutes * (load.period - 1), "min")
    load.assign(period=times.dt.strftime(form)).rename(columns={"period": "time"}).to_csv(
        case / "load.csv", index=False
    )
    return case


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%H:%M"])
def test_times_may_stand_for_the_periods(case, tmp_path, form):
    counted = read_system(with_period(case, 30, 1))
    system = read_system(with_times(case, 30, form))
    assert_same_system(replace(system, timestamps=()), counted)
    export_case(system, tmp_path / "again")
    assert_same_system(read_system(tmp_path / "again"), system)


@pytest.mark.parametrize("step", [15, 60])
def test_a_step_that_disagrees_is_a_fault(case, step):
    with_times(with_period(case, 30, 1), step)
    assert_one_fault(case, f"{step} minutes earlier, but period_minutes is 30")


def test_a_first_stage_is_whole_periods(case):
    assert_one_fault(with_period(case, 30, 1.2), "first_stage_hours", "periods of 30 minutes")


def test_a_count_named_hour_is_questioned(case, caplog):
    replace_text(with_period(case, 30, 1) / "load.csv", ",period,", ",hour,")
    read_system(case)
    assert "'hour' is read as a count of periods of 30 minutes" in caplog.text


def test_an_edited_period_keeps_the_hours_or_is_refused(clean):
    dataset = system_to_dataset(clean).assign_attrs(period_minutes=30, first_stage_hours=1)
    assert dataset_to_system(dataset).thermal.min_up.tolist() == [6, 2]
    with pytest.raises(InputError, match=r"thermal_min_up must hold only whole .* 120 minutes"):
        dataset_to_system(dataset.assign_attrs(period_minutes=120, first_stage_hours=4))
