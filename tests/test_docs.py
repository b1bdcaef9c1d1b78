"""The docs' commands run, and their reference tables are complete."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer

import handmade
import shuc
from shuc import cli
from shuc.data.netcdf import instance_to_dataset
from shuc.run.settings import Settings
from shuc.study.config import Config, Experiment

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page(name), re.M | re.S))


def test_every_netcdf_variable_and_attribute_is_documented():
    result = shuc.solve(instance_to_dataset(handmade.instance()), strategy="extensive")
    text = page("docs/netcdf.md")
    documented = re.findall(r"^\| `(\w+)` \| ([\w, ]+) \| ([^|]+) \| [^|]+ \|$", text, re.M)
    assert set(documented) == {
        (name, ", ".join(variable.dims), variable.attrs["units"])
        for name, variable in result.variables.items()
        if not name.startswith("multiplier_")
    }
    assert [name for name in result.attrs if f"`{name}`" not in text] == []


def test_every_option_and_config_key_is_documented():
    commands = typer.main.get_command(cli.app).commands
    options = {each.opts[0] for command in commands.values() for each in command.params}
    flags = {option.lstrip("-") for option in options if option.startswith("--")}
    assert flags <= set(re.findall(r"--(?:no-)?([a-z-]+)", page("docs/commands.md")))
    keys = {*Config.model_fields, *Experiment.model_fields, *Settings.model_fields}
    assert keys <= set(re.findall(r"^\| `(\w+)`", page("config/README.md"), re.M))


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    shuc.init(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/api.md", "python"), {})
    assert capsys.readouterr().out.startswith("converged")


def test_the_tutorial_ends_in_a_checked_schedule_and_a_report(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-e", "-c", blocks("docs/tutorial.md", "sh")],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert "PASSED" in done.stdout
    plan = pd.read_csv(tmp_path / "study/first_stage.csv")
    assert plan.groupby("hour").power_mw.sum().tolist() == pytest.approx([180, 210, 250])
    (values,) = pd.read_csv(tmp_path / "study/results/tables/stochastic_value.csv").itertuples()
    assert 0 <= values.evpi_low <= values.evpi_high
    assert "EVPI" in (tmp_path / "study/results/report.html").read_text(encoding="utf-8")
