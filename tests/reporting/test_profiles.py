"""The profiles of equation 15, against values worked out on paper."""

import math

import numpy as np

from run_rows import run, study
from shuc.reporting import profiles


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


def test_a_negative_bound_is_within_no_factor_of_a_positive_one():
    runs = study(run("a", "ud3"), run("a", "sd", lower_bound=-1e9, status="time_limit"))
    assert profiles.performance_ratios(runs, "lower_bound").sd["a"] == math.inf


def test_the_legend_counts_converged_runs_even_where_bounds_are_compared():
    runs = study(run("a", "sd", status="time_limit"), run("a", "ud3", lower_bound=80))
    lines = profiles.draw_stochastic_profile(runs, "lower_bound", "").axes[0].lines
    at_one = [(line.get_label(), line.get_ydata()[0]) for line in lines]
    assert at_one == [("ud3: 1 of 1", 0), ("sd: 0 of 1", 1)]


def test_each_strategy_meets_only_its_twin_and_only_where_both_ran():
    runs = study(
        *(run(name, "ud3", iterations=10) for name in "abc"),
        *(run(name, "ud3-no-easy", iterations=40) for name in "ab"),
        run("c", "ud2", iterations=500),
        run("c", "ud2-no-easy", iterations=1, status="time_limit"),
    )
    lines = profiles.draw_easy_profile(runs).axes[0].lines
    reaches_all = {
        line.get_label(): min(line.get_xdata()[line.get_ydata() == 1], default=None)
        for line in lines
    }
    assert reaches_all == {
        "ud2: 1 of 1": 1,
        "ud2-no-easy: 0 of 1": None,
        "ud3: 2 of 2": 1,
        "ud3-no-easy: 2 of 2": 4,
    }
