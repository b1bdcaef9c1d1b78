import re
from collections import Counter
from pathlib import Path

import pytest
import yaml

import shuc
from shuc.study import orders, resources
from shuc.study.plan import KEY, PlannedCase, make_plan
from studies import plan

pytestmark = pytest.mark.usefixtures("in_checkout")


def test_a_pglib_file_is_a_system(tmp_path, monkeypatch):
    (tmp_path / "raw_data").mkdir()
    (tmp_path / "raw_data/day.json").touch()
    monkeypatch.chdir(tmp_path)
    cases = plan({"systems": ["day", "day.json"]}).cases
    assert [*cases.values()] == [PlannedCase("day", Path("raw_data/day.json"))]


def test_the_papers_study_has_its_runs():
    instances = make_plan(yaml.safe_load(Path("config/paper.yaml").read_text())).instances
    runs = [pair for instance in instances.values() for pair in instance.runs.items()]
    assert Counter(name for name, _ in runs) == {
        **dict.fromkeys(["ud1", "ud2", "ud3", "auto", "relaxation-plain"], 45),
        **dict.fromkeys(["sd", "ud2-no-easy", "ud3-no-easy"], 30),
    }
    assert {run.settings.threads for _, run in runs} == {1}
    limits = {(label, run.settings.time_limit) for label, run in runs}
    longer = {"relaxation-plain": 900}
    assert limits == {(label, longer.get(label, 120)) for label, _ in runs}
    assert {name for name, run in runs if not run.settings.bound_only} == {"auto"}


def test_each_reduction_is_an_instance_of_its_own():
    whole, reduced = plan({"trees": [[2, 3]], "reduce": ["all", 4]}).instances.values()
    assert (whole.key, reduced.key) == ("A_medium_2x3_full", "A_medium_2x3-to-4_full")
    assert orders.tree_flags(reduced) == [*orders.tree_flags(whole), "--reduce", "4"]
    assert (resources.scenarios(whole), resources.scenarios(reduced)) == (6, 4)


def test_the_nearest_setting_wins_and_a_listed_run_replaces_its_reference():
    experiment = {"settings": {"gap": 0.2}, "strategies": ["ud3", {"strategy": "auto", "gap": 0.3}]}
    (instance,) = plan(experiment, settings={"gap": 0.1, "tolerance": 0.4}).instances.values()
    chosen = {
        name: (run.settings.gap, run.settings.tolerance) for name, run in instance.runs.items()
    }
    assert chosen == {"ud3": (0.2, 0.4), "auto": (0.3, 0.4), "relaxation-plain": (0.2, 0.4)}


def test_a_study_of_bounds_still_gets_a_schedule_for_its_gaps():
    (instance,) = plan({"settings": {"bound_only": True}}).instances.values()
    assert [name for name, run in instance.runs.items() if not run.settings.bound_only] == ["auto"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"systems": ["Z"]},
            "system 'Z' is no case folder, workbook, deck, .mod or .json file in raw_data/, "
            "which has: A",
        ),
        ({"systems": [7]}, "experiments[0].systems[0] is 7: a name that looks like a number"),
        ({"volumes": ["full"]}, "experiments[0].volumes[0] is 'full'"),
        ({"trees": [2, 2]}, "trees[0] is 2: write a pair such as [2, 2], or all"),
        ({"hours": [[-1, 1]]}, "hours[0][0] is -1"),
        ({"reduce": 0}, "reduce[0] is 0"),
        ({"tree": [[1, 1]]}, "tree is not a key here: choose from name, systems"),
        ({"strategies": ["ud9"]}, "strategy is 'ud9': choose one of"),
        ({"settings": {"time_limit": -1}}, "time_limit is -1"),
        ({"settings": {"timelimit": 1}}, "timelimit is 1"),
        ({"strategies": [{"strategy": "ud3", "name": "../up"}]}, "name is '../up'"),
        ({"strategies": ["ud3", {"strategy": "ud3", "gap": 1}]}, "give one of them a `name`"),
    ],
)
def test_a_bad_config_is_named(change, words):
    with pytest.raises(shuc.InputError, match=re.escape(words)):
        plan(change)


def test_every_name_gets_a_safe_file_name_of_its_own():
    names = ["a b", "a/b", "a-b", "../a-b", "..", "-rf", "{x}", "$(x)", "São", "水", "x" * 300]
    keys = {PlannedCase(name, Path(name)).key for name in names}
    assert len(keys) == len(names)
    assert all(re.fullmatch(KEY, key) and len(key) < 80 for key in keys)


def test_one_run_cannot_have_two_starts():
    first = {"systems": ["B"], "strategies": ["auto"]}
    with pytest.raises(shuc.InputError, match="auto is asked for twice"):
        plan(first, {"strategies": ["auto"]}, {"strategies": ["auto"], "start_from": "B"})
