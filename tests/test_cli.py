import json
import shutil
import subprocess
import sys

import pytest
import xarray as xr

import handmade
import reported
from shuc.base import exits
from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.netcdf.results import result_to_dataset

JSON_FIELDS = """strategy formulation easy solver status lower_bound upper_bound gap seconds
cpu_seconds oracle_seconds iterations dual_variables resumed dual_ceiling
first_schedule_seconds""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    instance = instance_to_dataset(handmade.instance())
    write_dataset(instance, folder / "instance.nc")
    write_dataset(reported.dataset(), folder / "result.nc")
    (folder / "torn.nc").write_bytes((folder / "result.nc").read_bytes()[:2000])
    instance.drop_vars("thermal_p_max").to_netcdf(folder / "holed.nc")
    return folder


@pytest.fixture(autouse=True)
def files(originals, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(originals, tmp_path, dirs_exist_ok=True))


def in_subprocess(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "shuc", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    timings = [line for line in done.stderr.splitlines() if line.startswith("import time")]
    # A failed import is listed too, but none of its modules.
    modules = (line.split("|")[-1].strip() for line in timings)
    return done, {name.split(".")[0] for name in modules if "." in name}


def test_help_imports_no_numerical_library():
    done, imported = in_subprocess("--help")
    assert "solve" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "xarray", "highspy", "gurobipy", "numba", "matplotlib"}


def test_building_a_tree_imports_no_solver_and_no_plotting():
    imported = in_subprocess("tree", "instance.nc", "--output", "again.nc")[1]
    assert "xarray" in imported
    assert not imported & {"highspy", "gurobipy", "numba", "matplotlib"}


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_json_is_alone_on_standard_output_even_if_the_solver_talks(solver):
    talk = {"highs": "output_flag=true", "gurobi": "OutputFlag=1"}[solver]
    flags = f"--strategy extensive --solver {solver} --solver-option {talk} --json -o out.nc"
    done, imported = in_subprocess("solve", "instance.nc", *flags.split())
    printed = json.loads(done.stdout)
    stored = xr.load_dataset("out.nc").attrs
    assert list(printed) == JSON_FIELDS
    assert printed["upper_bound"] == stored["upper_bound"] <= handmade.COST
    assert "lower bound" in done.stderr
    assert not imported & {"matplotlib", "dask", "distributed"}


def test_unknown_values_are_null(in_process):
    status, out, _ = in_process("solve instance.nc --strategy relaxation --bound-only --json")
    assert (status, json.loads(out)["upper_bound"], json.loads(out)["gap"]) == (0, None, None)


def test_a_passed_check_reports_unserved_load_and_missed_targets(in_process):
    status, out, _ = in_process("check result.nc")
    assert status == 0
    assert "Unserved load: 3.75 MWh expected.\n  bus city, node 3 (hour 3): 5 MW" in out
    assert "Missed storage targets: 0.207 hm3 expected." in out


@pytest.mark.parametrize(
    ("summary", "power", "words"),
    [
        ({}, 84, "ramp_up: base, node 0 (hour 1): off by 4"),
        ({"upper_bound": handmade.COST - 1}, 60, "upper_bound: result: off by 1"),
        ({"lower_bound": handmade.COST + 2}, 60, "lower_bound: result: off by 2"),
        ({"upper_bound": None}, None, "has no schedule"),
    ],
)
def test_a_failed_check_exits_with_1(in_process, tmp_path, summary, power, words):
    result = handmade.result(**summary)
    if power:
        result.schedule.thermal_power[0, 0] = power
    write_dataset(result_to_dataset(handmade.instance(), result), tmp_path / "bad.nc")
    status, out, _ = in_process("check bad.nc")
    assert status == 1
    assert words in out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve missing --json", "missing: cannot be read"),
        ("solve torn.nc", "torn.nc: not a whole NetCDF file"),
        ("solve holed.nc", "thermal_p_max"),
        ("solve instance.nc --strategy ud9", "strategy is 'ud9'"),
        ("solve instance.nc --time-limit nan", "time_limit is nan"),
        ("solve instance.nc --threads 0", "threads is 0"),
        ("solve instance.nc --solver-option presolve", "NAME=VALUE"),
        ("solve instance.nc --volume low", "cannot be applied"),
        ("solve instance.nc --loads 3", "3 load realizations"),
        ("solve instance.nc --hours 3 1", "hours 3 1"),
        ("solve instance.nc --output .", "is a folder"),
        ("solve instance.nc --output result.nc/under.nc", "cannot be written"),
        ("solve instance.nc --checkpoint instance.nc", "is the input too"),
        ("check instance.nc", "not a result"),
        ("plot result.nc --output plan.doc", ".png, .svg or .pdf"),
        ("init result.nc", "cannot be written"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(in_process, tmp_path, command, words):
    before = set(tmp_path.iterdir())
    status, out, error = in_process(command)
    assert (status, out) == (2, "")
    assert error.startswith("error: ")
    assert words in error
    assert set(tmp_path.iterdir()) == before


def test_an_infeasible_case_exits_with_3(in_process):
    instance = xr.load_dataset("instance.nc")
    instance["reserve"][1] = 1e4
    instance.to_netcdf("hopeless.nc")
    status, out, error = in_process("solve hopeless.nc --strategy extensive --json")
    assert (status, out) == (3, "")
    assert "infeasible: " in error


def test_init_overwrites_nothing(in_process, tmp_path):
    assert in_process("init study")[0] == 0
    (tmp_path / "study/config/config.yaml").write_text("mine")
    assert in_process("init study")[0] == 2
    assert (tmp_path / "study/config/config.yaml").read_text() == "mine"


def test_a_new_study_includes_the_installed_rules_and_copies_none(in_process, tmp_path):
    in_process("init study")
    assert not list(tmp_path.rglob("*.smk"))
    command = [sys.executable, "-m", "snakemake", "--list-rules"]
    listed = subprocess.check_output(command, cwd=tmp_path / "study", text=True)
    assert {"all", "solve", "write_report"} <= set(listed.split())


def test_report_writes_either_form(in_process, tmp_path):
    for name, start in (("plan.xlsx", b"PK"), ("plan.html", b"<!DOCTYPE html>")):
        assert in_process(f"report result.nc --output {name}")[0] == 0
        assert (tmp_path / name).read_bytes().startswith(start)
    status, _, error = in_process("report instance.nc --output other.html")
    assert (status, "not a result" in error) == (exits.BAD_INPUT, True)
