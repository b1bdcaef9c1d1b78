"""Figures and files show the schedule's own numbers, and names as plain text."""

import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import handmade
import reported
import shuc
from operators_day import UNITS, two_units
from reported import FORMULA
from shuc.reporting.convergence import draw_convergence
from shuc.reporting.runs import collect_runs
from shuc.reporting.scenario_tree import draw_tree
from shuc.reporting.study_page import Section, render_page
from shuc.reporting.style import label
from shuc.reporting.tables import systems_table
from shuc.reporting.text import markdown

MARKUP = r"_$\bad{$ <b>|x"


def oddly_named():
    system = handmade.system()
    return replace(
        system,
        name=MARKUP,
        thermal=replace(system.thermal, name=np.array([FORMULA, MARKUP])),
        plants=replace(system.plants, name=np.array([MARKUP, "São Simão"])),
    )


def test_the_generation_panel_stacks_expected_output_up_to_the_load():
    figure = shuc.plot(reported.dataset())
    tops = {area.get_label(): area.get_data().values.tolist() for area in figure.axes[0].patches}
    assert tops["Thermal"] == [60, 100, 0.25 * 80 + 0.75 * 120]
    assert tops["Unserved"] == tops["Load"] == [100, 140, 0.25 * 120 + 0.75 * 175]


def test_a_schedule_with_no_units_stores_or_prices_is_drawn_in_one_panel(tmp_path):
    units = UNITS.splitlines()[0]
    wind = {"renewables": "name\nwind", "available": "hour,wind\n1,90\n2,90"}
    case = two_units(tmp_path, [60, 70], dated=False, thermal=units, **wind)
    result = shuc.solve(case, strategy="extensive", threads=1)
    result["price"][:] = np.nan
    (panel,) = shuc.plot(result).axes
    assert panel.get_xlabel() == "Time (h)"


def test_convergence_is_drawn_as_distances_from_the_best_bound():
    lower, upper, _ = draw_convergence({"ud3": handmade.result()}, "").axes[0].lines
    assert lower.get_ydata().tolist() == pytest.approx([-37.5, 0, 0])
    assert upper.get_ydata().tolist() == pytest.approx([25, 25])


def test_the_tree_says_which_scenarios_follow_each_curve():
    _, load, inflow = draw_tree(handmade.instance(), "").axes
    assert {text.get_text(): text.xy[1] for text in load.texts} == {"1": 120, "2": 175}
    assert {text.get_text(): text.xy[1] for text in inflow.texts} == {"1, 2": 20}


def test_shortened_labels_still_tell_a_plants_groups_apart():
    labels = {label(f"Mascarenhas de Moraes/{group}", 22) for group in range(1, 5)}
    assert [len(each) for each in labels] == [22] * 4


def test_names_stay_text_in_a_figure_and_a_spreadsheet(tmp_path):
    result = reported.dataset(oddly_named())
    figure = shuc.plot(result, tmp_path / "plan.png", csv=tmp_path / "plan.csv")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert len(figure.axes[2].get_legend().texts) == 2
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))
    assert rows[1] == ["1", "thermal", "'" + FORMULA, "1", "60.0", "", "", ""]
    assert rows[-1] == ["2", "reservoir", "São Simão", "", "", "", "0.0", "2.252"]
    assert len(rows) == 1 + 2 * 6


def test_names_stay_text_in_markdown_and_html():
    table = systems_table({MARKUP: oddly_named()})
    assert r"| \_\$\\bad{\$ \<b\>\|x | 2 | 2 |" in markdown(table)
    failed = {"system": MARKUP, "instance": "i", "run": "ud3", "strategy": "ud3", "result": None}
    page = render_page(collect_runs([failed]), [table], [], [Section("i", MARKUP, [], MARKUP)], [])
    assert "<b>" not in page
    assert page.count("&lt;b&gt;") == 4
    assert "ud3 on i" in page


def test_a_result_without_a_schedule_plots_its_bounds_but_has_no_first_stage(tmp_path):
    result = reported.dataset(upper_bound=None)
    assert "lower bound" in shuc.plot(result).axes[0].get_ylabel()
    with pytest.raises(shuc.InputError, match="no schedule"):
        shuc.plot(result, tmp_path / "plan.png", csv=tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())


def test_unserved_load_of_the_first_stage_is_listed(tmp_path):
    result = reported.dataset()
    result["deficit"][1, 2] = 7
    shuc.plot(result, csv=tmp_path / "plan.csv")
    unserved = pd.read_csv(tmp_path / "plan.csv").query("kind == 'unserved'")
    assert unserved[["hour", "name", "power_mw"]].to_numpy().tolist() == [[2, "city", 7]]
