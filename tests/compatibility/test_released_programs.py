"""What users wrote against shuc 0.1.0, or had it write for them, runs as it did."""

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


def test_a_checkpoint_opens_whole_and_only_its_code_is_seen_to_differ(tmp_path, caplog):
    saved = shutil.copy(RELEASE / "checkpoint.nc", tmp_path)
    then = xr.load_dataset(saved)
    assert shuc.check(saved).passed
    instance, settings = RELEASE.with_name("format-1") / "instance.nc", json.loads(then.settings)
    with caplog.at_level(logging.WARNING):
        now = shuc.solve(instance, checkpoint=saved, **settings)
    assert caplog.messages == [f"{saved}: checkpoint ignored: it is from other code"]
    assert now.upper_bound == pytest.approx(then.upper_bound, rel=GAP)
