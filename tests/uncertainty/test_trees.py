"""Joint scenarios and trees of several stages, from a case's tables to nodes and back."""

import numpy as np
import pytest

import shuc
from case_files import assert_same_system, faults_of, replace_text
from shuc.formats.case.reading import read_system
from shuc.formats.sources import load_result
from shuc.reporting.first_stage import first_stage_table
from shuc.reporting.result.content import describe
from tree_cases import TABLES, write_tree_case

FAN = {
    "load": "realization,hour,load_mw\n,1,90\nlow,2,50\nmid,2,100\nhigh,2,104",
    "inflow": "realization,hour,Lake,probability\n,1,5,\nhigh,2,1,0.5\nmid,2,2,0.3\nlow,2,3,0.2",
}


@pytest.fixture
def folder(tmp_path):
    return write_tree_case(tmp_path / "tree")


def nodes(instance):
    names = ("scenario", "parent", "probability", "load", "inflow")
    columns = [instance[name].values.ravel().tolist() for name in names]
    return [(a, b, round(c, 9), d, e) for a, b, c, d, e in zip(*columns, strict=True)]


def test_nodes_follow_the_loads_order_and_probabilities_are_given_the_parent(folder):
    assert nodes(shuc.tree(folder)) == [
        ("", -1, 1, 90, 5),
        ("a", 0, 0.4, 150, 1),
        ("b", 0, 0.6, 90, 14),
        ("a1", 1, 0.1, 200, 2),
        ("b1", 2, 0.3, 100, 15),
        ("a2", 1, 0.3, 120, 3),
        ("b2", 2, 0.3, 60, 16),
    ]


def test_with_a_certain_load_the_inflow_gives_the_order_and_parents_move_up(tmp_path):
    folder = write_tree_case(tmp_path / "case", {"load": "hour,load_mw\n1,90\n2,91\n3,92"})
    instance = shuc.tree(folder)
    assert instance.scenario.values.tolist() == ["", "b", "b2", "b1", "a", "a1", "a2"]
    assert instance["load"].values.ravel().tolist() == [90, 91, 92, 92, 91, 92, 92]
    assert instance.probability.values.tolist() == [1, 0.5, 0.25, 0.25, 0.5, 0.25, 0.25]


def test_any_series_may_give_the_probabilities_and_a_zero_drops_the_scenario(tmp_path):
    folder = write_tree_case(tmp_path / "case", FAN)
    assert nodes(shuc.tree(folder))[1:] == [
        ("low", 0, 0.2, 50, 3),
        ("mid", 0, 0.3, 100, 2),
        ("high", 0, 0.5, 104, 1),
    ]
    replace_text(folder / "inflow.csv", "0.3\nlow,2,3,0.2", "0.5\nlow,2,3,0")
    assert shuc.tree(folder).scenario.values.tolist() == ["", "mid", "high"]


def test_with_no_first_stage_there_are_several_roots(tmp_path):
    load = "realization,hour,load_mw\nx,1,80\nx,2,81\ny,1,90\ny,2,91"
    tables = {"load": load, "inflow": "hour,Lake\n1,5\n2,6"}
    folder = write_tree_case(tmp_path / "case", tables, first_stage_hours=0)
    assert shuc.tree(shuc.tree(folder)).parent.values.tolist() == [-1, 0, -1, 2]
    replace_text(folder / "load.csv", "x,1,80", ",1,80")
    assert "this hour must name its realization" in faults_of(folder)[0]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("load.csv", "a,,2", "a,a2,2", ["load.csv, row 3", "loop, as 'a' continues 'a2' cont"]),
        ("load.csv", "a1,a,", "a1,a1,", ["load.csv, row 5", "the parents loop"]),
        ("load.csv", "a1,a,", "a1,z,", ["load.csv, row 5", "there is no such realization"]),
        ("load.csv", ",,1,90", ",a,1,90", ["load.csv, row 2", "names no realization"]),
        ("load.csv", "0.75", "0.85", ["load.csv", "after 'a' sums to 1.1 (0.25 + 0.85)"]),
        ("load.csv", "0.75", "", ["load.csv, row 7", "every realization after 'a', or for none"]),
        ("load.csv", "b1,b,3", "b1,b,2,1,\nb1,b,3", ["row 6", "parent 'b' runs to hour 2"]),
        ("inflow.csv", "a2,a,", "a2,b,", ["inflow.csv", "'a2' continues 'b', but in", "'a'"]),
        ("inflow.csv", "\na2,a,3,3", "", ["inflow.csv", "lacks the realization 'a2'"]),
        ("inflow.csv", "a2,a,3,3", "a2,a,3,3\na3,a,3,3", ["'a3' is not in", "load.csv"]),
        ("inflow.csv", "b1,b,", "b1,,", ["inflow.csv", "hour 2 of realization b1: missing"]),
        ("case.yaml", "joint", "paired", ["load.csv, row 5", "set scenarios: joint"]),
    ],
)
def test_a_fault_in_the_tree_is_placed(folder, file, old, new, words):
    replace_text(folder / file, old, new)
    fault = faults_of(folder)[0]
    assert [word for word in words if word not in fault] == [], fault


def test_probabilities_that_disagree_are_named(tmp_path):
    load = "realization,hour,load_mw,probability\n,1,9,\nlow,2,5,0.5\nmid,2,6,0.3\nhigh,2,7,0.2"
    faults = faults_of(write_tree_case(tmp_path / "case", FAN | {"load": load}))
    assert "inflow.csv: the probability of 'high' is 0.5, but 0.2 in" in faults[0]


@pytest.mark.parametrize("name", ["out", "out.xlsx"])
@pytest.mark.parametrize("plant", ["Lake", "parent"])
def test_an_export_holds_the_same_tree(tmp_path, name, plant):
    tables = {table: text.replace("Lake", plant) for table, text in TABLES.items()}
    tables["inflow"] = tables["inflow"].replace("parent,hour", "parent_realization,hour")
    folder = write_tree_case(tmp_path / "case", tables, shared_commitment_hours=2)
    shuc.convert(folder, tmp_path / "system.nc")
    shuc.export(tmp_path / "system.nc", tmp_path / name)
    assert_same_system(read_system(tmp_path / name), read_system(folder))
    assert nodes(shuc.tree(tmp_path / name)) == nodes(shuc.tree(folder))


def test_counts_keep_the_first_scenarios_and_hours_cut_the_tree(folder, tmp_path):
    first_two = [("a", 0, 0.25), ("b", 0, 0.75), ("a1", 1, 0.25), ("b1", 2, 0.75)]
    for counts in ({"loads": 2}, {"inflows": 2}, {"inflows": 2, "loads": 2}):
        assert [node[:3] for node in nodes(shuc.tree(folder, **counts))[1:]] == first_two
    with pytest.raises(shuc.InputError, match="its scenarios are joint"):
        shuc.tree(folder, inflows=2, loads=3)
    short = shuc.tree(folder, hours=(1, 1))
    assert nodes(short) == nodes(shuc.tree(folder))[:3]
    shuc.export(short, tmp_path / "short")
    assert nodes(shuc.tree(tmp_path / "short")) == nodes(short)
    assert shuc.tree(folder, hours=(0, 2)).parent.values.tolist() == [-1, -1, 0, 1, 0, 1]


def test_edits_to_one_series_of_a_dataset_reach_the_whole_tree(folder):
    for dataset in (shuc.convert(folder), shuc.tree(folder)):
        fewer = shuc.tree(dataset.sel(load_realization=["a1", "b1"]))
        assert nodes(fewer) == nodes(shuc.tree(folder, loads=2))
        equal = dataset.assign(inflow_probability=dataset.inflow_probability * 0 + 0.25)
        assert shuc.tree(equal).probability.values.tolist() == [1, 0.5, 0.5] + [0.25] * 4
        assert nodes(shuc.tree(dataset.isel(period=[0, 1]))) == nodes(shuc.tree(folder))[:3]


@pytest.mark.parametrize(
    ("name", "at", "value", "words"),
    [
        ("load_power", (0, 1), 1.0, "load_power differs at period 1 among the scenarios that sh"),
        ("branch_parent", 0, 2, r"branch_parent\[0\] \(a\) is 2"),
        ("branch_end", 2, 1, r"branch_end\[2\] \(a1\) is 1"),
    ],
)
def test_an_edit_that_breaks_the_tree_is_refused(folder, name, at, value, words):
    dataset = shuc.convert(folder)
    dataset[name].values[at] = value
    with pytest.raises(shuc.InputError, match=words):
        shuc.tree(dataset)


def test_reducing_gives_a_dropped_scenario_to_the_nearest(tmp_path):
    """In MW, mid is 4 + 2 from high and 50 + 2 from low."""
    reduced = shuc.tree(write_tree_case(tmp_path / "case", FAN), reduce=2)
    assert [node[2] for node in nodes(reduced)] == [1, 0.2, 0.8]
    assert reduced.scenario.values[1] == "low"


def test_reduced_pairs_become_joint_scenarios_that_can_be_exported(tmp_path):
    folder = write_tree_case(tmp_path / "case", FAN, scenarios="paired")
    reduced = shuc.tree(folder, reduce=4)
    pairs = {node[0]: node[3:] for node in nodes(shuc.tree(folder))}
    assert [pairs[node[0]] for node in nodes(reduced)] == [node[3:] for node in nodes(reduced)]
    assert reduced.sizes["node"] == 5
    shuc.export(reduced, tmp_path / "out")
    assert nodes(shuc.tree(tmp_path / "out")) == nodes(reduced)
    assert shuc.tree(folder, reduce=20).sizes["node"] == 10
    with pytest.raises(shuc.InputError, match="reduce is 0"):
        shuc.tree(folder, reduce=0)


def test_a_reduced_tree_keeps_its_stages(folder):
    """b1 and b2 are nearest, 42 MW apart, but to drop a1, 82 MW from a2, loses less."""
    reduced = shuc.tree(folder, reduce=3)
    assert reduced.scenario.values.tolist() == ["", "a", "b", "b1", "a2", "b2"]
    assert np.allclose(reduced.probability, [1, 0.4, 0.6, 0.3, 0.4, 0.3])


def test_reports_show_risk_and_the_shared_commitment(tmp_path):
    settings = {"shared_commitment_hours": 2, "cvar_weight": "50%", "cvar_level": 0.8}
    folder = write_tree_case(tmp_path / "case", **settings)
    result = shuc.solve(folder, hours=(0, 2), strategy="extensive", threads=1)
    assert shuc.check(result).attrs == {"passed": 1, "cost": pytest.approx(result.upper_bound)}
    report = describe(*load_result(result), "tree")
    figures = {figure.label: figure.value for figure in report.figures}
    assert figures["CVaR"] > figures["Expected cost"]
    assert figures["CVaR"] + figures["Expected cost"] == pytest.approx(2 * result.upper_bound)
    *parts, total = (row[1] for row in report.answer[0].rows)
    assert sum(parts) == pytest.approx(total) == result.upper_bound
    (commitment,) = report.sections[0].blocks
    on = result.thermal_on.values[0].tolist()
    assert [row[2] is not None for row in commitment.rows] == on
    table = first_stage_table(load_result(result)[0], load_result(result)[1].schedule)
    assert (table.name.tolist(), table.on.tolist()) == (["Coal", "Gas"], on)
