"""The docs' commands run, and their reference tables are complete."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer
import xarray as xr
import yaml

import handmade
import shuc
from declared_tables import declared_tables
from shuc import cli
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.run import Run
from shuc.settings import Settings
from shuc.study.config import Config, Experiment
from solves import bound
from studies import Study

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page(name), re.M | re.S))


def test_every_netcdf_variable_and_attribute_is_documented():
    instance = instance_to_dataset(handmade.instance())
    instance["group_startup_cost"] += 1
    settings = ({"strategy": "ud3"}, {"strategy": "ud3", "easy": False}, {"strategy": "sd"})
    results = [shuc.solve(instance, threads=1, **each) for each in settings]
    text = page("docs/netcdf.md")
    documented = re.findall(r"^\| `(\w+)` \| ([\w, ]+) \| ([^|]+) \| [^|]+ \|$", text, re.M)
    assert set(documented) == {
        (name, ", ".join(variable.dims), variable.attrs["units"])
        for result in results
        for name, variable in result.variables.items()
    }
    assert [name for name in results[0].attrs if f"`{name}`" not in text] == []


@pytest.mark.parametrize("name", declared_tables())
def test_a_table_of_columns_is_as_they_are_declared(name):
    pages = [ROOT / "docs/input.md", *ROOT.glob("docs/input/*.md")]
    assert any(f"\n\n{declared_tables()[name]}\n\n" in page(each) + "\n" for each in pages)


def test_every_option_and_config_key_is_documented():
    commands = typer.main.get_command(cli.app).commands
    options = {each.opts[0] for command in commands.values() for each in command.params}
    flags = {option.lstrip("-") for option in options if option.startswith("--")}
    manual = "".join(map(page, ["docs/commands.md", *ROOT.glob("docs/planning/*.md")]))
    assert flags <= set(re.findall(r"--(?:no-)?([a-z-]+)", manual))
    assert [name for name in commands if f"`shuc {name} " not in page("docs/commands.md")] == []
    assert [name for name in shuc.__all__ if name not in page("docs/api.md")] == []
    keys = {*Config.model_fields, *Experiment.model_fields, *Settings.model_fields}
    assert keys <= set(re.findall(r"^\| `(\w+)`", page("config/README.md"), re.M))


def test_every_link_leads_to_a_file_and_a_heading():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("*/README.md")]
    broken = []
    for file in pages:
        for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page(file)):
            target = file.parent / path if path else file
            headings = re.findall("^#+ (.*)", page(target), re.M) if anchor else [""]
            anchors = {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}
            if not target.exists() or anchor not in anchors:
                broken.append((file.name, path, anchor))
    assert broken == []


def test_the_folders_are_all_listed_in_the_order_of_their_layers():
    layers = tomllib.loads(page("pyproject.toml"))["tool"]["importlinter"]["contracts"][0]["layers"]
    depth = {name: -index for index, layer in enumerate(layers) for name in layer.split(" | ")}
    folders = page("docs/architecture.md").split("\n## ")[1]
    listed = re.findall(r"^\| `(\w+)(?:/|\.py)` ", folders, re.M)
    assert set(listed) == depth.keys() - {"__main__"}
    assert listed == sorted(listed, key=depth.get)


def test_the_rule_graph_is_the_workflows(tmp_path):
    experiments = [{"systems": ["A"], "strategies": ["ud3"], "trees": [[2, 2]]}]
    study = Study.create(tmp_path, {"experiments": experiments, "stochastic_value": {}})
    printed = study.snakemake("--rulegraph", "mermaid-js")
    rule = dict(re.findall(r"(id\d+)\[(\w+)\]", printed))
    drawn = re.findall(r"(\w+) --> (.*)", blocks("docs/architecture.md", "mermaid"))
    assert {(source, target) for source, targets in drawn for target in targets.split(" & ")} == {
        (rule[source], rule[target]) for source, target in re.findall(r"(\w+) --> (\w+)", printed)
    }


def test_the_citation_agrees_with_the_package():
    citation = yaml.safe_load(page("CITATION.cff"))
    project = tomllib.loads(page("pyproject.toml"))["project"]
    assert (citation["version"], citation["authors"]) == (project["version"], project["authors"])
    # The code is cited, and not the example data, which has its own terms.
    assert citation["license"] == project["license"].split(" AND ")[0]


def test_the_example_strategy_finds_the_bound_of_ud2():
    example = {}
    exec(blocks("docs/strategies.md", "python"), example)
    run = Run(handmade.instance(), Settings(strategy="ud2", threads=1, solver="highs"))
    example["solve"](run)
    assert run.status() == "converged"
    assert run.lower == pytest.approx(bound(handmade.instance(), "ud2"), rel=2e-3)
    assert run.lower <= run.incumbent.cost <= handmade.COST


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


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_the_tutorials_tables_may_come_from_a_spreadsheet(tmp_path, form):
    files = re.findall(r"cat > ([\w.]+) <<END\n(.*?)^END", page("docs/tutorial.md"), re.M | re.S)
    pasted, saved = tmp_path / "pasted", tmp_path / "saved"
    for folder in (pasted, saved):
        folder.mkdir()
        for name, text in files:
            (folder / name).write_text(text)
    for file in list(saved.glob("*.csv")):
        sheet = pd.read_csv(file)
        file.unlink()
        if form == "xlsx":
            sheet.to_excel(file.with_suffix(".xlsx"), index=False)
        else:
            sheet.to_csv(file, sep=";", decimal=",", encoding="utf-8-sig", index=False)
    xr.testing.assert_equal(shuc.convert(saved), shuc.convert(pasted))
