"""roll --trip and --keep, --start-from and diff."""

import json

import openpyxl
import pytest

import shuc
from operators_day import UNITS, two_units
from planning_cases import EXACT, every_kind, loads_after
from shuc import InputError

LOAD = [80, 90, 60, 70, 130, 60]
TRIANGLE = {
    "buses": "name,load_weight\na,0\nb,0\nc,1",
    "lines": "name,from_bus,to_bus,reactance_pu,limit_mw\nab,a,b,1,40\nbc,b,c,1,200\nac,a,c,1,200",
    "thermal": UNITS.replace("peak,a", "peak,c").replace("base,a,50", "base,a,0"),
}


def planned(folder, load=LOAD, **tables):
    return shuc.solve(two_units(folder, load, **tables), **EXACT)


def after(plan, **choices):
    return shuc.solve(shuc.roll(plan, after=2, **choices), **EXACT)


def test_a_unit_trips_despite_its_minimum_time_and_its_shut_down_limit(tmp_path):
    result = after(planned(tmp_path), trip="BASE")
    assert result.thermal_on.sel(unit="base").sum() == 0
    assert result.upper_bound == pytest.approx(200 + 400 + 290 * 50 + 30 * 1000)


@pytest.mark.parametrize(("hours", "on"), [(1, [0, 0, 1, 1]), (2.5, [0, 0, 0, 1])])
def test_it_comes_back_after_its_hours_or_its_minimum_time_off(tmp_path, hours, on):
    result = after(planned(tmp_path), trip=f"base:{hours}")
    assert result.thermal_on.sel(unit="base").values.tolist() == on


def test_a_unit_that_must_run_or_is_held_on_trips_too(tmp_path):
    case = two_units(tmp_path, LOAD)
    for change in ("base:must_run=yes", "base:on=1"):
        plan = shuc.solve(case, set=[change, "base:cost_fixed=1e5", "base:min_up_h=1"], **EXACT)
        assert after(plan, trip="base:2").thermal_on.values[:, 0].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(("trip", "hours"), [("ac", 4), ("ac:2", 2)])
def test_a_lost_line_leaves_the_longer_way(tmp_path, trip, hours):
    result = after(planned(tmp_path, [90] * 6, **TRIANGLE), trip=trip)
    assert result.upper_bound == pytest.approx(200 + hours * (400 + 100 + 2500) + (4 - hours) * 900)
    assert result.line_flow.sel(line="ab").values == pytest.approx(
        [40] * hours + [30] * (4 - hours)
    )


def test_a_group_a_link_and_the_only_line_trip(tmp_path):
    plan = shuc.solve(every_kind(tmp_path), **EXACT)
    result = after(plan, trip=["Upper/1:3", "cable:1", "tie:2"])
    assert shuc.check(result).passed
    assert result.group_on.sel(group="Upper/1")[:3].sum() == 0
    assert result.link_flow[0].item() == pytest.approx(0, abs=1e-6)
    assert result.line_flow[:2].values.ravel() == pytest.approx([0, 0], abs=1e-6)
    assert abs(result.line_flow[2:]).max() > 1


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"trip": "bse"}, "no such unit, group, line or link.*base"),
        ({"trip": "base:0"}, "hours above 0"),
        ({"keep": 5}, "keep is 5: it must be from 0 to 4"),
    ],
)
def test_a_faulty_trip_is_named(tmp_path, choices, words):
    with pytest.raises(InputError, match=words):
        shuc.roll(planned(tmp_path), after=2, **choices)


def test_kept_units_stay_on_and_one_that_was_off_may_start(tmp_path):
    plan = planned(tmp_path / "today")
    other = two_units(tmp_path / "later", [120, 60, 60, 60], dated=False)
    free, kept = (
        after(plan, into=other, keep=hours).thermal_on.values[:, 1] for hours in (None, 3)
    )
    assert free.tolist() == [1, 0, 0, 0]
    assert kept[[0, 2, 3]].tolist() == [1, 1, 0]


@pytest.mark.parametrize(("hours", "is_told"), [(2, True), (6, False)])
def test_a_roll_in_midday_into_a_case_with_no_dates_says_so(tmp_path, caplog, hours, is_told):
    shuc.roll(
        planned(tmp_path / "a"), after=hours, into=two_units(tmp_path / "b", LOAD, dated=False)
    )
    assert ("taken to start then" in caplog.text) == is_told


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("strategy", ["auto", "ud3", "extensive"])
def test_a_solve_starts_from_the_plan_matched_by_name_and_time(tmp_path, dated, strategy):
    plan = planned(tmp_path, dated=dated)
    rest = shuc.roll(plan, after=2).isel(unit=[1, 0])
    result = shuc.solve(rest, start_from=plan, strategy=strategy, threads=1)
    assert result.history_phase[0] == "start from"
    assert result.history_upper_bound[0] == pytest.approx(2900 + 200 + 100 + 1500)


def test_a_plan_that_does_not_suit_is_repaired(tmp_path):
    plan = shuc.solve(every_kind(tmp_path, load=loads_after(2, low=0.9, high=1.1)), **EXACT)
    case = shuc.roll(plan, after=2, trip="Coal")
    result = shuc.solve(case, start_from=plan, threads=2)
    best = shuc.solve(case, **EXACT).upper_bound
    assert (
        result.lower_bound <= best * (1 + 1e-7) <= result.upper_bound * (1 + 2e-7) <= 1.006 * best
    )


def test_a_plan_of_another_system_is_refused(tmp_path):
    with pytest.raises(InputError, match="no unit or group"):
        shuc.solve(every_kind(tmp_path / "other"), start_from=planned(tmp_path / "own"))


def test_a_difference_names_the_input_and_all_that_follows(tmp_path, in_process, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = two_units(tmp_path / "case", LOAD)
    shuc.solve(case, "a.nc", **EXACT)
    shuc.solve(case, "b.nc", set=["base:p_max_mw@2-2=70", "deficit_cost=900"], **EXACT)
    status, out, _ = in_process("diff a.nc b.nc --json")
    found = json.loads(out)
    assert (status, found["recommitted"], found["within_gaps"]) == (0, ["peak"], False)
    assert found["cost_change"] == pytest.approx(200 + 100 + 20 * 40)
    assert [(each["column"], each["before"], each["after"]) for each in found["inputs"]] == [
        ("deficit_cost", 1000, 900),
        ("p_max_mw", 100, 70),
    ]
    assert {each["name"]: each["change"] for each in found["energy"]} == pytest.approx(
        {"base": -20, "peak": 20}
    )
    assert found["prices"][0]["change"] == pytest.approx(40 / 6)
    for name in 2 * ["d.json", "d.xlsx", "d.html"]:
        assert "by +1,100.00" in in_process(f"diff a.nc b.nc --output {name}")[1]
    assert json.loads((tmp_path / "d.json").read_text("utf-8-sig")) == found
    assert "Commitment" in openpyxl.load_workbook("d.xlsx").sheetnames


def test_a_result_differs_from_itself_in_nothing_and_from_its_rest_only_in_cost(tmp_path):
    plan = shuc.solve(every_kind(tmp_path / "all", load=loads_after(2, low=0.9, high=1.1)), **EXACT)
    same = shuc.diff(plan, plan)
    assert same["within_gaps"]
    assert not any(
        same[key] for key in ("cost_change", "inputs", "recommitted", "energy", "prices")
    )
    plan = planned(tmp_path / "two")
    rest = shuc.diff(plan, after(plan))
    assert (rest["hours_compared"], rest["same_horizon"], rest["recommitted"]) == (4, False, [])
    assert rest["cost_change"] == pytest.approx(-1700)
