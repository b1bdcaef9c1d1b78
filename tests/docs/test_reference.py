"""The manual's reference tables are complete, and its links are alive."""

import re
import tomllib

import pytest
import typer
import xarray as xr
import yaml

import handmade
import shuc
from checkout import ROOT
from declared_tables import UNIT_IN_HEADER, declared_columns, declared_tables
from manual import FENCE, PAGES, page, text_of
from shuc import cli
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.settings import Settings
from shuc.study.config import Config, Experiment
from shuc.tables.units import spelled
from studies import Study


def prose(name):
    return FENCE.sub("", page(name))


def first_cells(text):
    """The names in the first column of a page's tables."""
    cells = re.findall(r"^\| ([^|]*)", text, re.M)
    return set(re.findall(r"`(\w+)`", " ".join(cells)))


def variables_of_input_tables(text):
    """The page's rule, applied to the columns of the input pages: dimension and unit by name."""
    found = {}
    for table, dimension, prefix in re.findall(
        r"^\| `(\w+)\.csv` \| (\w+) \| ?`?(\w*)", text, re.M
    ):
        for header, column in declared_columns(table).items():
            name = (prefix or f"{dimension}_") + UNIT_IN_HEADER.sub("", header)
            found[dimension if header == "name" else name] = dimension, spelled(column.unit or "1")
    return found


def listed_variables(text):
    """A row's first cell has dimensions, and its second the variables, each before any unit."""
    rows = re.findall(r"^\| ([a-z_, ]+) \| (`.*) \|$", text, re.M)
    return {
        (name, dimensions, unit or "1")
        for dimensions, variables in rows
        for name, unit in re.findall(r"(?:^|[,.] )`(\w+)`(?: \(([^)]+)\))?", variables)
    }


def test_every_netcdf_variable_and_attribute_is_documented():
    instance = instance_to_dataset(handmade.instance())
    instance["group_startup_cost"] += 1
    settings = ({"strategy": "ud3"}, {"strategy": "ud3", "easy": False}, {"strategy": "sd"})
    results = [shuc.solve(instance, threads=1, **each) for each in settings]
    text = page("docs/netcdf.md")
    listed = listed_variables(text)
    stored = {
        (name, ", ".join(variable.dims), variable.attrs["units"])
        for result in results
        for name, variable in result.variables.items()
        if not name.startswith("written_")
    }
    later = [xr.load_dataset(ROOT / f"tests/compatibility/format-{n}/result.nc") for n in (5, 6)]
    stored |= {
        (name, ", ".join(variable.dims), variable.attrs["units"])
        for result in later
        for name, variable in result.variables.items()
        # Their periods are not all hours, so `hour` has no unit there.
        if not name.startswith(("written_", "multiplier_", "time")) and name != "hour"
    }
    assert listed <= stored
    by_rule = variables_of_input_tables(text)
    for exception in ("plant_registry_code", "plane_plant", "outage", "group_group"):
        del by_rule[exception]
    for renamed in ("change", "change_column", "offer", "offer_reserve", "term"):
        del by_rule[renamed]
    unstored = "plant_level_.*|group_head_loss_m|(zone|switch)_plant|.*_minutes"
    renamed = "zone_(from|to)|waterway_mw_per|level_level_m|past_flow_flow"
    by_rule = {k: v for k, v in by_rule.items() if not re.fullmatch(f"{unstored}|{renamed}", k)}
    assert by_rule == {name: (dims, spelled(unit)) for name, dims, unit in stored - listed}
    assert all(each.attrs["long_name"] for result in results for each in result.variables.values())
    assert [name for name in results[0].attrs if f"`{name}`" not in text] == []


@pytest.mark.parametrize("name", declared_tables())
def test_a_table_of_columns_is_as_they_are_declared(name):
    pages = [ROOT / "docs/input.md", *ROOT.glob("docs/input/*.md")]
    assert any(f"\n\n{declared_tables()[name]}\n\n" in page(each) + "\n" for each in pages)


def test_every_option_and_config_key_is_documented():
    commands = typer.main.get_command(cli.app).commands
    options = {each.opts[0] for command in commands.values() for each in command.params}
    flags = {option.lstrip("-") for option in options if option.startswith("--")}
    settings = first_cells(page("docs/settings.md"))
    pages = ["docs/commands.md", "docs/settings.md", *ROOT.glob("docs/planning/*.md")]
    named = re.findall(r"--([a-z-]+)", "".join(map(page, pages)))
    assert flags <= {*named, *(name.replace("_", "-") for name in settings)}
    assert [name for name in commands if f"`shuc {name} " not in page("docs/commands.md")] == []
    assert [name for name in shuc.__all__ if name not in page("docs/api.md")] == []
    assert Settings.model_fields.keys() <= settings
    keys = {*Config.model_fields, *Experiment.model_fields}
    assert keys <= first_cells(page("config/README.md"))


def test_the_models_rules_are_those_that_the_checker_names():
    source = "".join(map(page, (ROOT / "workflow/shuc/verify").glob("*.py")))
    checked = set(re.findall(r'(?:at_most|equal|flagged|Violation)\(\s*"(\w+)"', source))
    checked |= {"charge_range", "discharge_range", "room_up", "room_down"}  # Named in loops.
    checked |= {"min_up", "min_down"}
    priced = {"load", "target", "surplus", "outflow", "overload"}
    rules = first_cells(page("docs/model.md").partition("## `plain`")[0])
    assert checked - priced - first_cells(page("docs/commands.md")) == rules


def test_every_link_leads_to_a_file_and_a_heading():
    broken, reached = [], set()
    for name in PAGES:
        for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(name)):
            target = ((ROOT / name).parent / path).resolve() if path else ROOT / name
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((name, path, anchor))
    assert broken == []
    assert [name for name in PAGES if name.startswith("docs/") and ROOT / name not in reached] == []


def anchors(file):
    headings = re.findall("^#+ (.*)", prose(file), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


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
    drawn = re.findall(r"(\w+) --> (.*)", text_of("config/README.md", "mermaid"))
    assert {(source, target) for source, targets in drawn for target in targets.split(" & ")} == {
        (rule[source], rule[target]) for source, target in re.findall(r"(\w+) --> (\w+)", printed)
    }


def test_the_citation_agrees_with_the_package():
    citation = yaml.safe_load(page("CITATION.cff"))
    project = tomllib.loads(page("pyproject.toml"))["project"]
    assert (citation["version"], citation["authors"]) == (project["version"], project["authors"])
    # The code is cited, and not the example data, which has its own terms.
    assert citation["license"] == project["license"].split(" AND ")[0]
