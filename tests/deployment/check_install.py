"""The package as a user gets it, outside the checkout. `make test-install` runs this.

The wheel goes on the oldest Python that the package declares, and the git URL on the newest.
Both come from the last commit, with the newest dependencies and not the locked ones.
"""

import shutil
import sys

import pandas as pd
import pytest
import yaml

from checkout import ROOT
from installs import NEWEST, OLDEST, find_python, run


def wheel(folder):
    run("git", "clone", "--quiet", ROOT, "clone", cwd=folder)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone", cwd=folder)
    shutil.rmtree(folder / "clone")
    return next(folder.glob("shuc-*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize(
    ("source", "minor"), [(wheel, OLDEST), (git_url, NEWEST)], ids=["wheel", "git"]
)
def test_an_installed_package_runs_a_study_of_ones_own(tmp_path, source, minor):
    tools = tmp_path / "env/bin"
    study = tmp_path / "study"
    python = find_python(minor) or pytest.skip(f"Python 3.{minor} is not on this machine")
    run(python, "-m", "venv", "env", cwd=tmp_path)
    run(tools / "pip", "install", "--quiet", source(tmp_path), cwd=tmp_path)
    run(tools / "shuc", "init", "study", cwd=tmp_path)
    run(tools / "snakemake", "--cores", "2", cwd=study)
    quick = pd.read_csv(study / "results/tables/runs.csv")
    converged = quick.query("run == 'ud3' and status == 'converged'")
    assert {*"ABCDE", "B-wind"} <= set(converged.system)
    assert quick.best_upper_bound.notna().all()
    assert (study / "results/report.html").exists()

    shutil.copytree(ROOT / "tests/cases/short-B", study / "raw_data/mine")
    config = yaml.safe_load((study / "config/config.yaml").read_text())
    config["experiments"].append({"systems": ["mine"], "strategies": ["ud3"]})
    (study / "config/config.yaml").write_text(yaml.safe_dump(config))
    assert run(tools / "snakemake", "--cores", "2", cwd=study).count("rule solve:") == 3
    runs = pd.read_csv(study / "results/tables/runs.csv").set_index(["system", "run"])
    assert runs.lower_bound["mine"]["relaxation-plain"] == pytest.approx(35155.48, rel=1e-6)
