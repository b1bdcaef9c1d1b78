"""Gaps, profiles and tables, against values worked out on paper."""

import math

import numpy as np
import pandas as pd
import pytest

import handmade
from shuc.data.netcdf import write_dataset
from shuc.data.result import result_to_dataset
from shuc.readers.sources import load_system
from shuc.report import profiles, tables
from shuc.report.runs import collect_runs, read_runs, with_gaps
from shuc.report.text import write_csv

USUAL = {
    "system": "S",
    "hours": 4,
    "scenarios": 4,
    "status": "converged",
    "lower_bound": 100.0,
    "checked_cost": math.nan,
    "seconds": 10.0,
    "cpu_seconds": 10.0,
    "oracle_seconds": 5.0,
    "iterations": 10,
}


def run(instance, name, **values):
    return USUAL | {
        "instance": instance,
        "run": name,
        "strategy": name.split("-")[0],
        "formulation": "plain" if "plain" in name else "tight",
        "easy": "no-easy" not in name,
        **values,
    }


def study(*rows):
    return with_gaps(pd.DataFrame(rows))


def test_gaps_use_the_cheapest_schedule_and_the_plain_relaxation_of_the_same_instance():
    runs = study(
        run("a", "ud3", lower_bound=100, checked_cost=130),
        run("a", "auto", lower_bound=105, checked_cost=110),
        run("a", "relaxation-plain", lower_bound=80),
        run("a", "relaxation", lower_bound=95),
        run("a", "sd", lower_bound=60, status="time_limit"),
        run("b", "ud3", lower_bound=50),
        run("b", "relaxation-plain", lower_bound=10, status="time_limit"),
    )
    assert runs.gap1[[0, 2]].tolist() == pytest.approx([0.1, 0.375])
    assert runs.gap2[[0, 2, 4]].tolist() == pytest.approx([0.25, 0, -0.25])
    assert runs.loc[5, ["gap1", "gap2"]].isna().all()


def test_a_zero_bound_divides_by_one():
    runs = study(
        run("a", "relaxation-plain", lower_bound=0.0),
        run("a", "ud3", lower_bound=0.25, checked_cost=0.75),
    )
    assert runs.loc[1, ["gap1", "gap2"]].tolist() == [0.5, 0.25]


def test_a_profile_counts_ties_for_both_and_unsolved_runs_for_neither():
    runs = study(
        *(run("tie", name, cpu_seconds=2) for name in ("ud3", "sd")),
        run("slower", "ud3", cpu_seconds=1),
        run("slower", "sd", cpu_seconds=3),
        run("cut short", "ud3", cpu_seconds=1, status="time_limit"),
        run("cut short", "sd", cpu_seconds=8),
        run("neither", "ud3", status="failed", cpu_seconds=math.nan),
        run("neither", "sd", status="stalled"),
    )
    ratios = profiles.performance_ratios(runs, "cpu_seconds")
    factors = np.array([1, 2.99, 3, 1e9])
    assert profiles.profile(ratios.ud3, factors).tolist() == [0.5, 0.5, 0.5, 0.5]
    assert profiles.profile(ratios.sd, factors).tolist() == [0.5, 0.5, 0.75, 0.75]


def test_zero_iterations_have_a_ratio():
    runs = study(run("a", "ud3", iterations=0), run("a", "sd", iterations=4))
    assert profiles.performance_ratios(runs, "iterations").loc["a"].to_dict() == {"ud3": 1, "sd": 4}


def test_the_profile_of_bounds_prefers_high_ones_and_keeps_runs_at_their_limit():
    runs = study(
        run("a", "ud3", lower_bound=80),
        run("a", "sd", lower_bound=100, status="time_limit"),
        *(run("zero", name, lower_bound=0.0) for name in ("ud3", "sd")),
        run("none", "ud3", lower_bound=5),
        run("none", "sd", lower_bound=math.nan, status="failed"),
    )
    assert profiles.performance_ratios(runs, "lower_bound").to_dict() == {
        "ud3": {"a": 1.25, "zero": 1, "none": 1},
        "sd": {"a": 1, "zero": 1, "none": math.inf},
    }


def test_the_drawn_profile_leaves_out_what_was_not_compared():
    runs = study(
        run("both", "ud3", cpu_seconds=1),
        run("both", "sd", cpu_seconds=3),
        run("both", "auto", cpu_seconds=0.1),
        run("both", "ud3-no-easy", cpu_seconds=0.1),
        run("alone", "ud3"),
        *(run("deterministic", name, scenarios=1) for name in ("ud3", "sd")),
    )
    lines = profiles.draw_stochastic_profile(runs, "cpu_seconds", "").axes[0].lines
    reaches_all = {line.get_label(): line.get_xdata()[line.get_ydata() == 1][0] for line in lines}
    assert reaches_all == {"sd: 1 of 1": 3, "ud3: 1 of 1": 1}


def test_tables_give_means_deviations_and_the_runs_at_their_limit():
    runs = study(
        run("a", "ud3", cpu_seconds=1, checked_cost=101),
        run("b", "ud3", cpu_seconds=3, checked_cost=103),
        run("a", "sd", cpu_seconds=10, status="time_limit"),
        run("b", "sd", cpu_seconds=math.nan, lower_bound=math.nan, status="failed"),
        run("a", "ud3-no-easy", cpu_seconds=99),
    )
    table = tables.stochastic_table(runs)
    values = table.values.set_index("strategy")
    assert values[["runs", "at_limit", "failed"]].T.to_dict("list") == {
        "sd": [2, 1, 1],
        "ud3": [2, 0, 0],
    }
    assert values.relative_time_mean.to_dict() == {"sd": 5, "ud3": 1}
    assert values.oracle_percent_mean["ud3"] == 50
    assert table.shown["gap1 (%)"].tolist() == ["1", "2 (1.41)"]
    assert tables.by_system_table(runs).shown.sd[0] == "1; 1 of 2 at limit; 1 of 2 failed"
    assert tables.deterministic_table(runs).values.empty


def test_savings_pair_each_run_with_its_twin():
    runs = study(
        run("a", "ud3", iterations=10, cpu_seconds=1),
        run("a", "ud3-no-easy", iterations=20, cpu_seconds=10),
        run("b", "ud3", iterations=10, cpu_seconds=3),
        run("b", "ud3-no-easy", iterations=100, cpu_seconds=10, status="time_limit"),
        run("no twin", "ud3", iterations=999),
    )
    (row,) = tables.easy_savings_table(runs).values.itertuples()
    assert (row.strategy, row.instances, row.at_limit_without) == ("ud3", 2, 1)
    assert row.iterations_saved_percent_mean == pytest.approx(70)
    assert row.cpu_seconds_saved_percent_mean == pytest.approx(80)


def test_table_one_equals_the_papers(request):
    systems = {name: load_system(request.config.rootpath / "raw_data" / name) for name in "AD"}
    assert tables.systems_table(systems).shown.to_numpy().tolist() == [
        ["A", 7, 14, "25.0", "75.0", "21,297.5", "5,635.1"],
        ["D", 14, 7, "76.3", "23.7", "16,046.5", "14,944.1"],
    ]


@pytest.mark.parametrize("system", ["007", "NA", "=1+1"])
def test_only_a_schedule_that_passes_gives_the_upper_bound(tmp_path, system):
    planned = []
    for name, claimed in (("auto", handmade.COST), ("ud3", 0.9 * handmade.COST), ("sd", None)):
        path = tmp_path / f"{name}.nc"
        result = handmade.result(strategy=name, upper_bound=claimed)
        write_dataset(result_to_dataset(handmade.instance(), result), path)
        known = {"system": system, "instance": "i", "run": name, "strategy": name, "easy": True}
        planned.append(known | {"result": path if claimed else None})
    write_csv(collect_runs(planned), tmp_path / "runs.csv")
    runs = read_runs(tmp_path / "runs.csv")
    assert runs.status.tolist() == ["converged", "converged", "failed"]
    assert runs.gap1.tolist() == pytest.approx([0.25, 0.25, math.nan], nan_ok=True)
    assert runs[["system", "hours", "scenarios"]].to_numpy().tolist() == [[system, 3, 2]] * 3


def test_a_stochastic_value_with_no_upper_end_says_so():
    row = {"instance": "a", "vss_low": 0.0, "vss_high": None, "evpi_low": 1.5, "evpi_high": 2000.0}
    shown = tables.stochastic_value_table([row]).shown
    assert shown.to_numpy().tolist() == [["a", "at least 0", "1.5 to 2,000"]]
