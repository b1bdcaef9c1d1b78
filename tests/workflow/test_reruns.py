"""The real workflow on a tiny study: what it writes, and what each kind of change reruns."""

import csv
import fcntl
import io
import json
import os
import re
import signal
import time

import pytest
import xarray as xr
from openpyxl import load_workbook

from shuc.study import layout
from studies import Study

A, D = "A_medium_1x1_1+1h", "D_medium_1x1_1+1h"
SUMMARIES = {"write_tables", "draw_profiles", "write_report"}
SOLVES = {f"solve {A} extensive", f"solve {A} relaxation-plain", f"solve {D} relaxation-plain"}
DRAWINGS = {f"describe_instance {A}", f"describe_instance {D}"}
ALL_OF_D = {
    "convert_system D",
    "draw_production D",
    f"build_tree {D}",
    f"solve {D} relaxation-plain",
    f"describe_instance {D}",
}
RELAXATION = {"strategy": "relaxation", "formulation": "plain"}


def config(on_a=("extensive", RELAXATION), volumes_of_d=("medium",)):
    size = {"trees": [[1, 1]], "hours": [[1, 1]]}
    return {
        "settings": {"solver": "highs", "solver_options": {"presolve": "on", "random_seed": 3}},
        "references": [],
        "experiments": [
            {"systems": ["A"], "strategies": list(on_a), **size},
            {"systems": ["D"], "strategies": [RELAXATION], "volumes": list(volumes_of_d), **size},
        ],
    }


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """It is run once, by whichever of pytest's processes comes first."""
    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "a finished study"
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            Study.create(folder, config()).snakemake()
    return Study(folder)


@pytest.fixture
def study(finished, tmp_path):
    return finished.copy(tmp_path / "a study")


def with_first_cell(text, column, value):
    rows = list(csv.reader(io.StringIO(text)))
    next(filter(any, rows[1:]))[rows[0].index(column)] = value
    edited = io.StringIO()
    csv.writer(edited, lineterminator="\n").writerows(rows)
    return edited.getvalue()


def test_the_tables_and_the_page_hold_the_results(finished):
    runs = finished.runs().set_index(["system", "run"])
    best = xr.load_dataset(finished.folder / f"results/runs/{A}/extensive.nc").attrs
    relaxed = runs.lower_bound["A", "relaxation-plain"]
    assert runs.gap1["A", "relaxation-plain"] == pytest.approx(best["upper_bound"] / relaxed - 1)
    assert runs.gap2["A", "extensive"] == pytest.approx(best["lower_bound"] / relaxed - 1)
    settings = json.loads(best["settings"])
    assert settings["solver_options"] == {"presolve": "on", "random_seed": 3}
    assert settings["threads"] == 2
    page = (finished.folder / "results/report.html").read_text(encoding="utf-8")
    assert f"{best['upper_bound']:,.0f}" in page
    assert page.count("<img") == page.count("<figcaption") == 4 + 2 * 3 + 2
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert not list(finished.folder.glob("results/checkpoints/*/*"))


def test_each_instance_has_its_answer_first_and_a_report_in_both_forms(finished):
    cost = finished.runs().best_upper_bound.min()
    page = (finished.folder / "results/report.html").read_text(encoding="utf-8")
    _, on_a, on_d = page[: page.index("Table I.")].split("<tr>")[1:]
    assert f"{cost:,.2f}" in on_a
    assert "passes the check" in on_a
    assert "No schedule" in on_d
    reports = finished.folder / "results/reports"
    assert f"{cost:,.2f}" in (reports / f"{A}.html").read_text(encoding="utf-8")
    assert "No schedule" in (reports / f"{D}.html").read_text(encoding="utf-8")
    assert load_workbook(reports / f"{A}.xlsx")["Summary"]["B5"].value == pytest.approx(cost)
    assert "No schedule" in load_workbook(reports / f"{D}.xlsx")["Summary"]["A3"].value


def test_touching_every_file_reruns_nothing(study):
    files = [file for file in study.folder.rglob("*") if ".snakemake" not in file.parts]
    # Inputs last, so that each is newer than what was made from it.
    stages = (
        "results/figures",
        "results/tables",
        "results/runs",
        "instances",
        "systems",
        "raw_data",
    )
    now = study.folder.stat().st_mtime + 1
    for file in files:
        stage = max((n for n, part in enumerate(stages, 1) if part in str(file)), default=0)
        os.utime(file, (now, now + stage / 100))
    assert study.due() == set()


def test_an_inflow_edited_with_an_older_date_reruns_its_system_alone(study):
    plant = (study.folder / "raw_data/D/inflow.csv").read_text().splitlines()[0].split(",")[-1]
    study.edit("raw_data/D/inflow.csv", lambda text: with_first_cell(text, plant, "1.5"))
    assert study.due() == ALL_OF_D | SUMMARIES


def test_a_new_strategy_or_instance_or_setting_reruns_only_those_runs(study):
    study.configure(config(["extensive", RELAXATION | {"time_limit": 9}, "ud3"], ["medium", "low"]))
    low = D.replace("medium", "low")
    assert study.due() == SUMMARIES | {
        f"solve {A} ud3",
        f"solve {A} relaxation-plain",
        f"describe_instance {A}",
        f"build_tree {low}",
        f"solve {low} relaxation-plain",
        f"describe_instance {low}",
    }


def test_a_removed_strategy_leaves_the_tables(study):
    study.configure(config([RELAXATION]))
    assert "rule solve" not in study.snakemake("write_tables")
    assert study.runs().run.tolist() == ["relaxation-plain"] * 2
    assert study.runs().gap1.isna().all()


def test_plotting_code_solves_nothing(study):
    study.edit("workflow/shuc/reporting/style.py", lambda text: text + "# edited\n")
    assert study.due() == SUMMARIES | DRAWINGS | {"draw_production A", "draw_production D"}


def test_solver_code_solves_again(study):
    study.edit("workflow/shuc/numerics/bundle/__init__.py", lambda text: text + "# edited\n")
    assert study.due() == SUMMARIES | DRAWINGS | SOLVES | {"compile_kernels"}


def test_after_a_failure_the_rest_finish_and_the_tables_mark_it(study):
    broken = {"strategy": "extensive", "name": "broken", "solver_options": {"no_such_option": 1}}
    study.configure(config([broken, "extensive", RELAXATION, "relaxation"]))
    assert "skip_failed=true" in study.snakemake("--keep-going", succeeds=False)
    study.snakemake("--config", "skip_failed=true")
    assert study.runs().status.tolist() == ["failed"] + ["converged"] * 4
    assert f"broken on {A}" in (study.folder / "results/report.html").read_text(encoding="utf-8")


def test_only_long_jobs_are_submitted_and_each_brings_its_own_resources(study):
    """A default profile would replace a cluster profile's resources, account included."""
    assert not list(study.folder.glob("**/profiles/default"))
    plan = study.snakemake("-n", "--forceall", "all", layout.VALUES.format(instance=A))
    submitted = re.findall(r"^rule (\w+):\n((?:    .*\n)+)", plan, re.M)
    rules = "".join(file.read_text() for file in study.folder.glob("workflow/rules/*.smk"))
    local = set(re.findall(r"^rule (\w+):\n    localrule: True", rules, re.M)) | {"all"}
    assert {rule for rule, _ in submitted} - local == {"compile_kernels", "solve", "value_instance"}
    assert all("mem_mb=" in job and "runtime=" in job for rule, job in submitted if rule != "all")


def test_after_a_kill_the_documented_commands_finish_and_solve_nothing_again(study):
    with study.start("--forcerun", "write_tables", "--", "write_tables") as running:
        while running.poll() is None and not list(study.folder.glob(".snakemake/incomplete/*")):
            time.sleep(0.02)
        os.killpg(running.pid, signal.SIGKILL)
    assert list(study.folder.glob(".snakemake/locks/*"))
    study.snakemake("--unlock")
    assert "rule solve" not in study.snakemake("write_tables", "--rerun-incomplete")
    assert len(study.runs()) == len(SOLVES)


def test_a_dropped_in_file_is_a_system_whatever_its_name(study):
    name = "my 'own' {x} $(touch oops); =1"
    (study.folder / "raw_data/A-thermal.mod").rename(study.folder / f"raw_data/{name}.mod")
    experiment = {"systems": [name], "hours": [[2, 0]], "strategies": ["relaxation"]}
    study.configure({"experiments": [experiment], "references": []})
    study.snakemake("write_tables")
    assert study.runs()[["system", "status"]].to_numpy().tolist() == [[name, "converged"]]
    assert not (study.folder / "oops").exists()


def test_a_bad_config_stops_the_workflow_as_it_loads(study):
    study.configure(config(["ud9"]))
    said = study.snakemake("-n", succeeds=False)
    assert "strategy is 'ud9'" in said
    assert "Traceback" not in said


def test_snakemakes_own_report_works(study):
    study.snakemake("--report", "own.html")
    assert "fig12_time.png" in (study.folder / "own.html").read_text(encoding="utf-8")
