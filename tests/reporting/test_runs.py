"""The gaps of equation 16, against values worked out on paper."""

import math

import pytest

import handmade
from run_rows import run, study
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.netcdf.results import result_to_dataset
from shuc.reporting.runs import collect_runs, read_runs
from shuc.reporting.text import write_csv


def test_gaps_use_the_cheapest_schedule_and_the_plain_relaxation_of_the_same_instance():
    runs = study(
        run("a", "ud3", lower_bound=100, best_upper_bound=130),
        run("a", "auto", lower_bound=105, best_upper_bound=110),
        run("a", "relaxation-plain", lower_bound=80),
        run("a", "relaxation", lower_bound=95),
        run("a", "sd", lower_bound=60, status="time_limit"),
        run("b", "ud3", lower_bound=50),
        run("b", "relaxation-plain", lower_bound=10, status="time_limit"),
    )
    assert runs.gap1[[0, 2]].tolist() == pytest.approx([0.1, 0.375])
    assert runs.gap2[[0, 2, 4]].tolist() == pytest.approx([0.25, 0, -0.25])
    assert runs.loc[5, ["gap1", "gap2"]].isna().all()


def test_a_divisor_of_zero_gives_no_gap_unless_the_gap_is_closed():
    runs = study(
        run("a", "relaxation-plain", lower_bound=2e-11),
        run("a", "ud3", lower_bound=8000.0, best_upper_bound=10000.0),
        run("a", "ud2", lower_bound=0.0),
        run("a", "sd", lower_bound=-1e9, status="time_limit"),
        run("free", "ud3", lower_bound=-1e-9, best_upper_bound=0.0),
    )
    unknown = math.nan
    assert runs.gap1.tolist() == pytest.approx([unknown, 0.25, unknown, unknown, 0], nan_ok=True)
    assert runs.gap2.isna().all()


def test_rounding_closes_the_gap_of_a_free_instance_for_every_strategy():
    runs = study(
        run("free", "ud1", lower_bound=1e-8, best_upper_bound=0.0),
        run("free", "ud2", lower_bound=3e-3),
        run("free", "ud3", lower_bound=-3e-4),
        run("cheap", "ud3", lower_bound=1.0, best_upper_bound=1.005),
    )
    assert runs.gap1.tolist() == pytest.approx([0, 0, 0, 0.005])


@pytest.mark.parametrize("system", ["007", "NA", "=1+1", "'=1"])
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
