"""Rankings by intervals, against counts worked out on paper."""

import math

from run_rows import run, study
from shuc.reporting.rankings import rankings_table

OPEN = {"status": "time_limit"}


def counts(*rows):
    return rankings_table(study(*rows)).values.to_numpy().tolist()


def test_only_intervals_apart_rank_two_duals():
    assert counts(
        *(run(name, "ud3", lower_bound=100, dual_ceiling=101) for name in "abcde"),
        run("a", "sd", lower_bound=102),
        run("b", "sd", lower_bound=100.9, dual_ceiling=110),
        run("c", "sd", lower_bound=90, dual_ceiling=99),
        run("d", "sd", lower_bound=101.001),
        run("e", "sd", lower_bound=math.nan),
    ) == [[4, "sd", "ud3", 5, 1, 1, 3, 0, 0, 5]]


def test_a_run_that_was_cut_short_can_lose_on_iterations_but_never_win():
    assert counts(
        *(run(name, "ud3", iterations=10) for name in "abcd"),
        run("a", "sd", iterations=3),
        run("b", "sd", iterations=3, **OPEN),
        run("c", "sd", iterations=11, **OPEN),
        run("d", "sd", iterations=10),
    ) == [[4, "sd", "ud3", 4, 0, 0, 4, 1, 1, 2]]


def test_only_instances_on_which_both_ran_are_counted():
    assert counts(
        run("a", "ud3"),
        run("a", "sd", status="failed"),
        run("b", "sd"),
        run("b", "ud3-no-easy"),
        *(run("short", name, hours=2) for name in ("ud3", "sd")),
    ) == [[2, "sd", "ud3", 1, 0, 0, 1, 0, 0, 1]]
