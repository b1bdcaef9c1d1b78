"""What users wrote against a release of shuc, or had it write for them, runs as it did."""

import json
import logging
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import shuc
from studies import Study

RELEASE = Path(__file__).parent / "release-0.1.0"
SECOND = RELEASE.with_name("release-0.2.0")
CASE = Path(__file__).parents[1] / "cases/short-B"
GAP = 0.005


def test_a_program_prints_what_it_did(tmp_path, monkeypatch, capsys):
    shutil.copytree(CASE, tmp_path / "case")
    shutil.copy(RELEASE / "runs.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(RELEASE / "program.py")
    assert capsys.readouterr().out == "converged 259389 1\n1\n"
    for name in ("first_stage.csv", "exported/thermal.csv", "compared/runs.csv", "study/Snakefile"):
        assert (tmp_path / name).is_file()


def test_a_study_runs_on_the_rules_that_were_copied_into_it(tmp_path):
    study = Study(Path(shutil.copytree(RELEASE / "study", tmp_path / "study")))
    shutil.copytree(CASE, study.folder / "raw_data/short-B")
    (study.folder / "workflow/shuc").symlink_to(Path(shuc.__file__).parent)
    study.snakemake()
    then, now = pd.read_csv(RELEASE / "runs.csv"), study.runs()
    assert now.instance.tolist() == then.instance.tolist()
    assert now.lower_bound.tolist() == pytest.approx(then.lower_bound.tolist(), rel=GAP)
    assert "EVPI" in (study.folder / "results/report.html").read_text(encoding="utf-8")
    assert study.due() == set()
    study.edit("raw_data/short-B/case.yaml", lambda text: text + "# edited\n")
    assert "convert_system short-B" in study.due()


@pytest.mark.parametrize(
    ("release", "instance"),
    [(RELEASE, RELEASE.with_name("format-1") / "instance.nc"), (SECOND, SECOND / "case")],
    ids=["0.1.0", "0.2.0"],
)
def test_a_checkpoint_opens_whole_and_only_its_code_is_seen_to_differ(
    tmp_path, caplog, release, instance
):
    saved = shutil.copy(release / "checkpoint.nc", tmp_path)
    then = xr.load_dataset(saved)
    assert shuc.check(saved).passed
    with caplog.at_level(logging.WARNING):
        now = shuc.solve(instance, checkpoint=saved, **json.loads(then.settings))
    assert caplog.messages == [f"{saved}: checkpoint ignored: it is from other code"]
    assert now.upper_bound == pytest.approx(then.upper_bound, rel=GAP)


def test_a_planners_program_prints_what_it_did(tmp_path, monkeypatch, capsys):
    shutil.copytree(SECOND / "case", tmp_path / "case")
    shutil.copy(SECOND / "case.xlsx", tmp_path)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(SECOND / "program.py")
    assert capsys.readouterr().out == (SECOND / "printed.txt").read_text()


def test_a_study_that_includes_the_packages_rules_runs(tmp_path):
    study = Study(Path(shutil.copytree(SECOND / "study", tmp_path / "study")))
    shutil.copytree(SECOND / "case", study.folder / "raw_data/case")
    study.snakemake("write_evaluation_table", "processed/systems/next.nc")
    (row,) = pd.read_csv(study.folder / "results/tables/evaluations.csv").itertuples()
    then = xr.load_dataset(SECOND / "checkpoint.nc")
    assert row.expected_cost == pytest.approx(then.upper_bound, rel=GAP)
    rolled = xr.load_dataset(study.folder / "processed/systems/next.nc")
    assert rolled.thermal_initial_hours.sel(unit="Coal") == 3 + 3
