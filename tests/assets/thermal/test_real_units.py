"""Cost curves, must-run units, outages and reserve that follows ramps, worked out on paper."""

import logging
from dataclasses import replace

import numpy as np
import pytest

from case_files import assert_one_fault, assert_same_system
from shuc.assets.instance import build_instance
from shuc.base.errors import InfeasibleError
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.formats.netcdf.datasets import dataset_to_system, system_to_dataset
from shuc.verify.schedule import check_schedule
from solves import solved

HEADER = (
    "name,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,startup_cost,"
    "initial_power_mw,initial_hours,provides_reserve,must_run\n"
)
FILES = {
    "case.yaml": "first_stage_hours: 3\ndeficit_cost: 1000\n",
    "thermal.csv": HEADER + "Base,20,100,30,,1,1,0,50,5,yes,no\nPeak,10,60,,,1,2,7,0,-2,yes,no\n",
    # Base costs 10 a MWh up to 60 MW, and then 20. Peak costs 50.
    "cost_curves.csv": "unit,power_mw,cost\nBase,20,300\nBase,100,1500\nBase,60,700\n"
    "Peak,10,500\nPeak,60,3000\n",
    "load.csv": "hour,load_mw\n1,50\n2,70\n3,50\n",
}
RESERVE = {"load.csv": "hour,load_mw,reserve_mw\n1,50,0\n2,70,25\n3,50,0\n"}
RAMPED = {"case.yaml": FILES["case.yaml"] + "reserve_follows_ramps: yes\n"}
MUST_RUN = {"thermal.csv": FILES["thermal.csv"].replace("-2,yes,no", "-2,yes,yes")}


def outage(row):
    return {"outages.csv": f"name,first_hour,last_hour\n{row}\n"}


def written(folder, changes):
    for name, text in (FILES | changes).items():
        (folder / name).write_text(text)
    return folder


def instance_of(folder, changes):
    return build_instance(read_system(written(folder, changes)))


WORKED_OUT = {
    "curves": ({}, 600 + 900 + 600),
    "plain reserve": (RESERVE, 2100),
    # Base can reach only 80 MW in hour 2, and Peak holds nothing in its first or last hour.
    "ramped reserve": (RESERVE | RAMPED, 7 + 3 * 500 + 500 + 700 + 500),
    "must run": (MUST_RUN, 7 + 3 * 500 + 500 + 700 + 500),
    # Base must come down to 20 MW in hour 2, so Peak starts in hour 1 to give 50 MW in both.
    "outage": (outage("base,3,9"), 7 + (500 + 500) + (300 + 2500) + 2500),
}


@pytest.mark.parametrize("name", WORKED_OUT)
@pytest.mark.parametrize("strategy", ["extensive", "auto"])
def test_the_optimum(tmp_path, request, strategy, name):
    if strategy == "auto":
        request.getfixturevalue("as_if_large")
    changes, cost = WORKED_OUT[name]
    found = solved(instance_of(tmp_path, changes), strategy, gap=1e-5).summary
    assert (found.lower_bound, found.upper_bound) == pytest.approx((cost, cost), rel=2e-5)


@pytest.mark.parametrize(
    ("changes", "rule"),
    [(RESERVE | RAMPED, "reserve"), (MUST_RUN, "must_run"), (outage("Base,2,2"), "outage")],
)
def test_the_check_holds_a_schedule_to_each_rule(tmp_path, changes, rule):
    schedule = solved(instance_of(tmp_path, {}), "extensive").schedule
    verdict = check_schedule(instance_of(tmp_path, changes), schedule)
    assert {each.constraint for each in verdict.violations} == {rule}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Base,60,700", "Base,60,1000", ("row 4", "not convex", "at most 900")),
        ("Base,20,300", "Base,25,300", ("row 2", "begin at", "20")),
        ("Base,100,1500", "Base,90,1300", ("row 3", "end at", "100")),
        ("Base,60,700", "Base,60,700\nBase,60,710", ("row 5", "duplicate")),
        ("Base,60,700", "Bass,60,700", ("row 4", "no such thermal unit", "Base")),
    ],
)
def test_a_bad_curve_is_named(tmp_path, old, new, words):
    curves = FILES["cost_curves.csv"].replace(old, new)
    assert_one_fault(written(tmp_path, {"cost_curves.csv": curves}), "cost_curves.csv", *words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (MUST_RUN | outage("Peak,1,2"), "must_run"),
        (outage("Peek,1,2"), "no such unit or group"),
        (outage("Peak,3,2"), "before the first hour"),
        (outage("Peak,0,2"), "at least 1"),
    ],
)
def test_a_bad_outage_is_named(tmp_path, changes, words):
    assert_one_fault(written(tmp_path, changes), "outages.csv, row 2", words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (outage("Base,1,1"), "outage: in hour 1 .*Base is out"),
        (
            {"thermal.csv": MUST_RUN["thermal.csv"].replace("-2", "-1")},
            "must_run: in hour 1 .*Peak",
        ),
    ],
)
def test_a_unit_that_is_held_both_on_and_off_is_named(tmp_path, changes, words):
    with pytest.raises(InfeasibleError, match=words):
        solved(instance_of(tmp_path, changes), "auto")


def test_a_curve_replaces_the_cost_columns_with_a_warning(tmp_path, caplog):
    rows = (
        FILES["thermal.csv"].replace("must_run", "must_run,cost_linear").replace("no\n", "no,9\n")
    )
    with caplog.at_level(logging.WARNING):
        system = read_system(written(tmp_path, {"thermal.csv": rows}))
    assert "its curve replaces" in caplog.text
    assert not system.thermal.cost_linear.any()


def test_export_and_netcdf_keep_it_all(tmp_path):
    system = read_system(written(tmp_path, RESERVE | RAMPED | MUST_RUN | outage("Base,3,9")))
    export_case(system, tmp_path / "again")
    assert_same_system(replace(read_system(tmp_path / "again"), name=system.name), system)
    assert_same_system(dataset_to_system(system_to_dataset(system)), system)


def test_an_outage_keeps_its_hours_when_the_horizon_is_cut(tmp_path):
    changes = {"case.yaml": "first_stage_hours: 2\ndeficit_cost: 1000\n"} | outage(
        "Peak,3,3\nBase,2,2"
    )
    system = build_instance(read_system(written(tmp_path, changes)), hours=(1, 1)).system
    assert system.outages.cover(system.thermal.name, np.array([1, 2])).tolist() == [
        [False, False],
        [False, True],
    ]
