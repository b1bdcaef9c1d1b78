"""`make run` on a damaged `.venv`: the real Makefile, on a project that installs in seconds."""

import shutil
import sys

import pytest

from checkout import ROOT
from installs import run

PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "toy"
version = "1"
scripts = { snakemake = "toy:main" }
"""


def make_run(folder):
    said = run("make", "run", f"PYTHON={sys._base_executable}", cwd=folder)
    assert f"ran in {folder / '.venv'}" in said
    return said


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "a project"
    (folder / "toy").mkdir(parents=True)
    (folder / "toy/__init__.py").write_text("import sys\ndef main(): print('ran in', sys.prefix)")
    (folder / "pyproject.toml").write_text(PYPROJECT)
    (folder / "requirements.lock").touch()
    shutil.copy(ROOT / "Makefile", folder)
    return folder


def test_a_half_made_one_is_made_anew_and_a_sound_one_is_kept(project):
    run(sys.executable, "-m", "venv", "--without-pip", ".venv", cwd=project)
    make_run(project)
    assert "pip install" not in make_run(project)
    (project / ".venv/added").touch()
    (project / "requirements.lock").touch()
    assert "pip install" in make_run(project)
    assert (project / ".venv/added").exists()


def test_one_that_lost_its_python_or_was_moved_is_made_anew(project):
    make_run(project)
    for link in project.glob(".venv/bin/python*"):
        link.unlink()
        link.symlink_to(project / "gone")
    make_run(project)
    make_run(project.rename(project.with_name("moved")))
