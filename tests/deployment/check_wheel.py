"""The wheel in a new environment, outside the checkout. `make test-wheel` runs this."""

import json
import shutil
import sys
import zipfile

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from checkout import ROOT
from installs import NEWEST, PROJECT, find_python, run

UV = (sys.executable, "-m", "uv", "--quiet")
STUDY = {
    "settings": {"threads": 1, "time_limit": 120, "gap": 0.05},
    "references": [],
    "experiments": [
        {"systems": ["mine"], "strategies": [{"strategy": "relaxation", "formulation": "plain"}]},
        {"systems": ["A"], "trees": [[1, 2]], "hours": [[1, 1]], "strategies": ["auto"]},
    ],
}


@pytest.fixture
def wheel(tmp_path):
    run(*UV, "build", "--wheel", "--out-dir", tmp_path, ROOT, cwd=tmp_path)
    return next(tmp_path.glob("shuc-*.whl"))


def assert_at_the_lower_limits(folder):
    listed = json.loads(run(*UV, "pip", "list", "--python", "env", "--format", "json", cwd=folder))
    installed = {canonicalize_name(each["name"]): each["version"] for each in listed}
    for needed in map(Requirement, PROJECT["dependencies"]):
        (limit,) = (each.version for each in needed.specifier if each.operator == ">=")
        found = Version(installed[canonicalize_name(needed.name)]).base_version
        assert Version(found) == Version(limit), f"{needed} cannot be had: the lowest is {found}"


@pytest.mark.parametrize("resolution", ["lowest-direct", "highest"])
def test_the_wheel_runs_a_tiny_study(tmp_path, wheel, resolution):
    tools = tmp_path / "env/bin"
    study = tmp_path / "study"
    # The newest releases of some dependencies are only for a newer Python than the checkout's.
    python = find_python(NEWEST) if resolution == "highest" else None
    run(*UV, "venv", "--python", python or sys.executable, "env", cwd=tmp_path)
    install = (*UV, "pip", "install", "--python", "env", "--resolution", resolution)
    run(*install, wheel, *PROJECT["dependencies"], cwd=tmp_path)
    if resolution == "lowest-direct":
        assert_at_the_lower_limits(tmp_path)

    run(tools / "shuc", "init", "study", cwd=tmp_path)
    shutil.copytree(ROOT / "tests/cases/short-B", study / "raw_data/mine")
    (study / "config/config.yaml").write_text(yaml.safe_dump(STUDY))
    run(tools / "snakemake", "--cores", "1", "--show-failed-logs", cwd=study)
    runs = pd.read_csv(study / "results/tables/runs.csv").set_index("run")
    assert runs.lower_bound["relaxation-plain"] == pytest.approx(35155.48, rel=1e-6)
    assert runs.status["auto"] == "converged"
    assert (study / "results/report.html").exists()

    result = next(study.glob("results/runs/*/auto.nc"))
    assert "PASSED" in run(tools / "shuc", "check", result, cwd=tmp_path)
    for name in ("report.xlsx", "report.html"):
        run(tools / "shuc", "report", result, "--output", name, cwd=tmp_path)
        assert (tmp_path / name).stat().st_size > 0
    on_a_worker = ("evaluate", result, result, "--workers", "1", "--gap", "0.05", "--json")
    assert "workers did 2 tasks" in run(tools / "shuc", *on_a_worker, cwd=tmp_path)
    assert "--time-limit" in run(tools / "shuc", "solve", "--help", cwd=tmp_path)


def test_the_metadata_says_that_the_data_is_not_mit(wheel):
    with zipfile.ZipFile(wheel) as files:
        names = files.namelist()
        metadata = files.read(next(name for name in names if name.endswith("/METADATA"))).decode()
    assert "shuc/template/raw_data/A/thermal.csv" in names
    assert "License-Expression: MIT AND LicenseRef-Example-Data" in metadata
    assert any(name.endswith("licenses/raw_data/README.md") for name in names)
