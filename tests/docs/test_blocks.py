"""Every fenced block of every page is run. tests/manual.py says how."""

import re
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
import yaml

import handmade
import shuc
from checkout import ROOT
from manual import ELSEWHERE, FENCE, PAGES, Block, Reader, blocks, page
from shuc.run import Run
from shuc.settings import Settings
from solves import bound

TUTORIAL = "docs/tutorial.md"
AFTER_THE_STUDY = ["docs/reports.md", "docs/tables.md", "docs/study/README.md"]
PLANNING = [
    "docs/guides/scenarios.md",
    "docs/guides/tomorrow.md",
    "docs/planning/evaluation.md",
    "docs/planning/rolling.md",
    "docs/planning/scenarios.md",
    "config/README.md",
    "docs/planning/backtest.md",
]
EXTENDING = "docs/extending.md"
ALONE = [
    name
    for name in PAGES
    if blocks(name) and name not in (TUTORIAL, *AFTER_THE_STUDY, *PLANNING, EXTENDING)
]


@pytest.fixture
def reader(in_process, tmp_path, monkeypatch):
    """One who has saved the tutorial's case."""
    monkeypatch.chdir(tmp_path)
    reader = Reader(in_process, monkeypatch)
    reader.follow(blocks(TUTORIAL)[:2])
    return reader


@pytest.mark.parametrize("name", ALONE)
def test_a_page_that_needs_only_the_tutorials_case(reader, name):
    reader.follow(blocks(name))


def test_the_tutorial_ends_in_a_checked_schedule_and_a_report(reader):
    reader.runs_studies = True
    reader.follow(blocks(TUTORIAL)[2:])
    assert "PASSED" in reader.printed
    plan = pd.read_csv("first_stage.csv")
    assert plan.groupby("hour").power_mw.sum().tolist() == pytest.approx([180, 210, 250])
    (values,) = pd.read_csv("results/tables/stochastic_value.csv").itertuples()
    assert 0 <= values.evpi_low <= values.evpi_high
    assert "EVPI" in Path("results/report.html").read_text(encoding="utf-8")
    reader.runs_studies = False
    for name in AFTER_THE_STUDY:
        reader.follow(blocks(name))


def test_the_planners_pages_start_tuesday_where_monday_ends(reader):
    for name in PLANNING:
        reader.follow(blocks(name))
    monday, tuesday = xr.load_dataset("done/1.nc"), xr.load_dataset("tuesday.nc")
    assert tuesday.plant_volume_initial.item() == pytest.approx(monday.volume[-1].item())

    # The reader only plans a config's jobs, which does not show that its roll can be drawn from.
    config = next(each for each in blocks("config/README.md") if "rolls:" in each.text)
    (roll,) = yaml.safe_load(config.text)["rolls"].values()
    into = f"raw_data/{roll['into']}"
    rolled = shuc.roll("plan.nc", after=roll["after"], scenario=roll["scenario"], into=into)
    history = {"past_forecasts": "raw_data/past.csv", "outcomes": "raw_data/came.csv"}
    assert (
        shuc.solve(shuc.scenarios(rolled, count=2, draws=2, **history)).attrs["status"]
        == "converged"
    )


def test_the_example_strategy_finds_the_bound_of_ud2(reader):
    reader.follow(blocks(EXTENDING))
    run = Run(handmade.instance(), Settings(strategy="ud2", threads=1, solver="highs"))
    reader.names["solve"](run)
    assert run.status() == "converged"
    assert run.lower == pytest.approx(bound(handmade.instance(), "ud2"), rel=2e-3)
    assert run.lower <= run.incumbent.cost <= handmade.COST


@pytest.mark.parametrize(
    "block",
    [
        Block("", "", "shuc --version\n"),
        Block("yaml", "", "cost_cuts: 3\n"),
        Block("csv", "#notes.csv", "a,b\n"),
        Block("sh", "", "sbatch job.sh\n"),
        Block("sh", "", "shuc check absent.nc\n"),
        Block("console", "", "$ echo one\ntwo\n"),
    ],
)
def test_a_block_that_is_wrong_or_that_nothing_runs_fails(reader, block):
    with pytest.raises(AssertionError):
        reader.follow([block])


def test_no_code_stands_outside_a_fence():
    unfenced = re.compile(r"\n\n {4}\S|```|~~~")
    assert [name for name in PAGES if unfenced.search(FENCE.sub("", page(name)))] == []


@pytest.mark.parametrize(("words", "test"), ELSEWHERE.items())
def test_a_block_that_is_left_to_another_test_has_one(words, test):
    file, name = test.split("::")
    assert f"def {name}(" in page(ROOT / "tests" / file)
    assert sum(words in block.text for each in PAGES for block in blocks(each)) == 1


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_the_tutorials_tables_may_come_from_a_spreadsheet(tmp_path, form):
    files = re.findall(r"cat > ([\w.]+) <<END\n(.*?)^END", page(TUTORIAL), re.M | re.S)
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
