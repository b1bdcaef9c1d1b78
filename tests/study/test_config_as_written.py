"""Values that YAML 1.1 would misread, in a config that is loaded as Snakemake loads it."""

from datetime import datetime
from pathlib import Path

import pytest
import yaml

import shuc
from shuc.base.written_yaml import as_written
from shuc.study.plan import make_plan

EXPERIMENT = "experiments: [{systems: [A], strategies: [auto]}]\n"


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "A", "NO", "007", "2025-03-31", "1.10":
        Path("raw_data", name).mkdir(parents=True)
        Path("raw_data", name, "case.yaml").touch()
    Path("raw_data/past.csv").touch()
    Path("config").mkdir()

    def plan(text):
        Path("config/config.yaml").write_text(text)
        return make_plan(yaml.safe_load(text))

    return plan


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("solver_options: {presolve: off, a: 1e-3}", {"presolve": "off", "a": 0.001}),
        ("solver_options: {a: 010, b: 1_000, c: 1.50}", {"a": 10, "b": 1000, "c": 1.5}),
        ("solver_options: {a: .inf, b: True}", {"a": "inf", "b": True}),
        ("slurm: {walltime: 12:00:00, account: 0123}", {"walltime": "12:00:00", "account": "0123"}),
        ("slurm: {walltime: 90, queue: no}", {"walltime": 90, "queue": "no"}),
        ("time_limit: 0600", 600),
        ("time_limit: 1:30:00", 5400),
        ("gap: 1e-3", 0.001),
        ("easy: no", False),
        ("bound_only: on", True),
    ],
    ids=str,
)
def test_a_setting_is_what_was_written(planned, written, meant):
    settings = planned(f"settings:\n  workers: 1\n  {written}\n{EXPERIMENT}").valuation.settings
    assert getattr(settings, written.partition(":")[0]) == meant


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("settings: {time_limit: 1:30}", "time_limit is '1:30'"),
        ("settings: {threads: yes}", "threads is 'yes'"),
        ("rolls: {next: {instance: A, after: 6:30}}", "after is '6:30'"),
    ],
)
def test_what_has_no_one_meaning_is_refused_as_written(planned, text, words):
    with pytest.raises(shuc.InputError, match=words):
        planned(f"{text}\n{EXPERIMENT}")


def test_names_and_sizes_are_what_was_written(planned):
    plan = planned(
        "experiments:\n"
        "- {systems: [NO, 007, 2025-03-31, 1.10], trees: [[010, 2]], hours: [[1.50, 1e1]],\n"
        "   strategies: [{strategy: ud3, name: off}], references: []}\n"
        "scenarios:\n"
        "  drawn: {system: A, past_forecasts: past.csv, outcomes: past.csv, start: 2025-03-31,\n"
        "          maximum: {NO: 5, OFF: .inf}}"
    )
    assert [case.name for case in plan.cases.values()] == ["NO", "007", "2025-03-31", "1.10"]
    for instance in plan.instances.values():
        assert (instance.tree, instance.hours, [*instance.runs]) == ((10, 2), (1.5, 10), ["off"])
    assert plan.drawings["drawn"].maximum == {"NO": 5, "OFF": float("inf")}
    assert plan.drawings["drawn"].start == datetime(2025, 3, 31)


def test_later_files_and_the_command_line_still_override(tmp_path):
    files = [tmp_path / name for name in ("first.yaml", "second.yaml", "absent.yaml")]
    files[0].write_text("a: &shared {kept: off, by_file: 1:00, by_flag: 010}\nb: {<<: *shared}")
    files[1].write_text("a: {by_file: 60}")
    loaded = yaml.safe_load(files[0].read_text()) | {"new": 1}
    loaded["a"] = loaded["a"] | {"by_flag": 3}
    assert as_written(loaded, files) == {
        "a": {"kept": "off", "by_file": 60, "by_flag": 3},
        "b": {"kept": "off", "by_file": "1:00", "by_flag": "010"},
        "new": 1,
    }


def test_a_key_that_is_given_twice_is_named(planned, caplog):
    planned(f"settings: {{gap: 0.1}}\n{EXPERIMENT}settings: {{time_limit: 5}}")
    assert "config.yaml, line 3: settings is given again" in caplog.text
