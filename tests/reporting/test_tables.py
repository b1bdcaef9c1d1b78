"""The paper's tables, against values worked out on paper."""

import math

from checkout import ROOT
from run_rows import run, study
from shuc.formats.sources import load_system
from shuc.reporting import tables

FAILURE = dict.fromkeys(("cpu_seconds", "iterations", "lower_bound"), math.nan) | {
    "status": "failed"
}


def test_tables_give_means_deviations_and_how_each_run_ended():
    runs = study(
        run("a", "sd", cpu_seconds=10, status="time_limit"),
        run("b", "sd", **FAILURE),
        run("c", "sd", cpu_seconds=10, lower_bound=math.nan, status="stalled"),
        run("a", "ud3", cpu_seconds=1, best_upper_bound=101),
        run("b", "ud3", cpu_seconds=3, best_upper_bound=103),
        run("a", "ud3-no-easy", cpu_seconds=99),
    )
    table = tables.stochastic_table(runs)
    values = table.values.set_index("strategy")
    assert values[["runs", "converged", "at_limit", "failed", "no_bound"]].T.to_dict("list") == {
        "ud3": [2, 2, 0, 0, 0],
        "sd": [3, 0, 1, 1, 2],
    }
    assert values.relative_time_mean.to_dict() == {"sd": 5, "ud3": 1}
    assert values.oracle_percent_mean["ud3"] == 50
    assert table.shown["gap1 (%)"].tolist() == ["2 (1.41)", "1, n = 1"]
    assert table.shown["CPU time (s)"].tolist() == ["2 (1.41)", "10 (0), n = 2 †"]
    assert tables.by_system_table(runs).shown.to_numpy().tolist() == [
        ["S", 4, "2 (1.41); 2 of 2 converged", "1, n = 1; 0 of 3 converged"]
    ]
    assert tables.deterministic_table(runs).values.empty


def test_a_strategy_that_was_cut_short_is_not_the_yardstick_of_iterations():
    runs = study(
        run("a", "ud3", iterations=20),
        run("a", "sd", iterations=1, status="time_limit"),
        run("large", "sd", iterations=1, status="time_limit", scenarios=9),
    )
    shown = tables.stochastic_table(runs).shown
    assert shown["Relative iterations"].tolist() == ["1", "0.05 †", "–"]


def test_an_instance_of_unknown_size_keeps_its_row():
    runs = study(run("a", "ud3"), run("b", "ud3", hours=math.nan, **FAILURE))
    shown = tables.stochastic_table(runs).shown
    assert shown[["Hours", "Runs", "Failed"]].to_numpy().tolist() == [[4, 1, 0], ["–", 1, 1]]


def test_savings_are_exact_only_where_both_runs_converged():
    limit = {"status": "time_limit"}
    runs = study(
        run("a", "ud3", iterations=10, cpu_seconds=1),
        run("b", "ud3", iterations=10, cpu_seconds=3),
        run("b", "ud3-no-easy", iterations=100),
        run("a", "ud3-no-easy", iterations=20),
        run("c", "ud3", iterations=10, cpu_seconds=5),
        run("c", "ud3-no-easy", iterations=40, **limit),
        *(run("d", name, **limit) for name in ("ud3", "ud3-no-easy")),
        run("no twin", "ud3", iterations=999),
    )
    assert tables.easy_savings_table(runs).shown.to_numpy().tolist() == [
        [4, "ud3", "both", 2, "70 (28.3)", "80 (14.1)"],
        [4, "ud3", "only with", 1, "≥ 75", "≥ 50"],
        [4, "ud3", "neither", 1, "–", "–"],
    ]


def test_table_one_equals_the_papers():
    systems = {name: load_system(ROOT / "raw_data" / name) for name in "AD"}
    assert tables.systems_table(systems).shown.to_numpy().tolist() == [
        ["A", 7, 14, "25.0", "75.0", "21,297.5", "5,635.1"],
        ["D", 14, 7, "76.3", "23.7", "16,046.5", "14,944.1"],
    ]


def test_a_stochastic_value_with_no_upper_end_says_so():
    row = {"instance": "a", "vss_low": 0.0, "vss_high": None, "evpi_low": 1.5, "evpi_high": 2000.0}
    shown = tables.stochastic_value_table([row]).shown
    assert shown.to_numpy().tolist() == [["a", "at least 0", "1.5 to 2,000"]]
