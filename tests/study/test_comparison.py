"""`shuc compare`: tables and profiles from the runs.csv files of a study's parts."""

import math
import subprocess
import sys

import pandas as pd
import pytest

import handmade
import reported
import shuc
from run_rows import run
from shuc.formats.netcdf.files import write_dataset
from shuc.reporting.runs import collect_runs
from shuc.study import layout

HEADER = collect_runs([run("a", "ud3", result=None)]).columns


def part(path, *rows):
    pd.DataFrame(rows).reindex(columns=HEADER).to_csv(path, index=False)
    return path


def test_parts_are_joined_and_their_gaps_found_again(tmp_path):
    first = part(
        tmp_path / "first.csv",
        run("a", "ud3", lower_bound=90),
        run("a", "sd", lower_bound=105, status="time_limit"),
        run("b", "ud3", lower_bound=None, status="failed", hours=None),
    )
    second = part(
        tmp_path / "second.csv",
        run("a", "ud3", lower_bound=100),
        run("a", "sd", lower_bound=None, status="failed"),
        run("a", "auto", best_upper_bound=126),
        run("a", "relaxation-plain", lower_bound=50),
        run("b", "sd", lower_bound=None, status="time_limit"),
    )
    out = tmp_path / "out"
    command = [sys.executable, "-m", "shuc", "compare", first, second, "--output", out]
    subprocess.run(command, check=True)

    runs = pd.read_csv(out / "runs.csv").head(3)
    assert runs.status.tolist() == ["converged", "time_limit", "failed"]
    assert runs.gap1.tolist() == pytest.approx([0.26, 0.2, math.nan], nan_ok=True)
    assert runs.gap2.tolist() == pytest.approx([1, 1.1, math.nan], nan_ok=True)
    assert "| S | 4 | 26, n = 1; 1 of 2 converged | 20, n = 1; 0 of 2 converged |" in (
        (out / "table5_by_system.md").read_text(encoding="utf-8")
    )
    assert {file.name for file in out.iterdir()} == {
        "runs.csv",
        *(f"{name}.{form}" for name in layout.COMPARISON_TABLES for form in ("csv", "md")),
        *(f"{name}.png" for name in layout.PROFILES),
    }

    joined = (out / "runs.csv").read_text()
    shuc.compare([out / "runs.csv", second], out)
    assert (out / "runs.csv").read_text() == joined


@pytest.mark.parametrize("rows", [[], [run("a", "auto")], [run("a", "sd", lower_bound=None)]])
def test_a_study_with_nothing_to_compare_still_gets_its_files(tmp_path, rows):
    shuc.compare(part(tmp_path / "part.csv", *rows), tmp_path)
    assert "no runs for this table" in (tmp_path / "table3_deterministic.md").read_text("utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: "", "not a table of runs"),
        (lambda text: text.replace("lower_bound", "bound"), "no column lower_bound"),
        (lambda text: text.replace("100.0", "much"), "not a table of runs .*much"),
        (lambda text: text.replace("converged", ""), "row 2: status is blank"),
    ],
)
def test_another_kind_of_file_is_named_and_nothing_is_written(tmp_path, change, words):
    good = part(tmp_path / "good.csv", run("a", "ud3"))
    bad = tmp_path / "bad.csv"
    bad.write_text(change(good.read_text()))
    with pytest.raises(shuc.InputError, match=f"bad.csv.*{words}"):
        shuc.compare([good, bad], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_results_of_the_same_data_share_an_instance_and_each_has_its_row(tmp_path):
    other_data = reported.dataset(lower_bound=10.0, upper_bound=None)
    other_data["reserve"][1] += 1
    results = {
        tmp_path / "a.nc": reported.dataset(),
        tmp_path / "b.nc": reported.dataset(lower_bound=handmade.COST / 2, upper_bound=None),
        tmp_path / "c.nc": other_data,
    }
    for path, result in results.items():
        write_dataset(result, path)
    shuc.compare(results, tmp_path / "all.xlsx")
    runs = pd.read_excel(tmp_path / "all.xlsx")
    assert runs.run.tolist() == ["ud3", f"ud3 ({tmp_path / 'b.nc'})", "ud3"]
    assert runs.gap1.tolist() == pytest.approx([0.25, 1, math.nan], nan_ok=True)
