"""The made-up deck as tables, against figures worked out on paper."""

import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import shuc
from shuc.assets.hydro.energy import stored_energy
from shuc.cli import _print_outcome
from shuc.formats.case.digest import source_digest
from shuc.formats.sources import load_instance, load_system
from small_deck import ZIP, deck_files, line, small_deck
from solves import EXACT, least_cost
from studies import Study


@pytest.fixture(scope="module")
def deck():
    return load_instance(ZIP)


@pytest.fixture(scope="module")
def solved():
    return shuc.solve(ZIP, **EXACT)


def test_the_zip_that_ships_is_this_deck():
    with zipfile.ZipFile(ZIP) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == deck_files()


def test_periods_run_over_the_months_end_and_loads_override_each_other(deck):
    system = deck.system
    assert system.period_lengths == (*[120] * 9, 30, 90, 240, 480, 960)
    assert system.timestamps[-1] == "2026-02-01T08:00:00"
    assert system.buses.name.tolist() == ["SE", "NE"]
    assert deck.load[[0, 4, 9, 11, 13], 0].tolist() == [500, 700, 840, 750, 720]
    assert (system.deficit_cost, system.shared_commitment_hours) == (8000, 12)


def test_water(deck):
    plants = deck.on_nodes(deck.system.plants)
    assert plants.volume_initial.tolist() == [600, 24, 300]
    assert plants.volume_max[[0, -1]].round(9).tolist() == [[1000, 24, 600], [1000, 24, 325]]
    # 93 mm on 60 km², over January's hours and then February's.
    lost = 2.5 + 5.58 / 0.0036 / np.array([744, 672])
    assert deck.inflow[[0, -1], 0] == pytest.approx([200, 220] - lost)
    assert plants.outflow_min.tolist() == [0, 90, 0]
    # One of three turbines is out for half of the period from 12:00.
    assert deck.on_nodes(deck.system.groups).p_max[3:8, 0].tolist() == [360, 240, 240, 300, 360]


def test_water_on_its_way_arrives_as_it_was_released(solved):
    pumped = solved.waterway_flow[:3, 0]
    outflow = solved.group_flow[:3, 1] + solved.spill[:3, 1]
    stored = np.diff(solved.volume[:3, 1], prepend=24) / 0.0072
    assert (stored + pumped + outflow - 30).to_numpy() == pytest.approx([180, 180, 240])


def test_planes_follow_the_curve_and_give_nothing_for_nothing(deck):
    planes = deck.system.planes
    for flow in (0, 100, 420):
        power = (planes.constant + 600 * planes.volume + flow * planes.flow)[
            planes.group == 0
        ].min()
        assert power == pytest.approx(0.009 * flow * (512 - 412 - 0.004 * flow - 1), abs=2)


def test_cuts_are_discounted_and_count_whole_volumes(deck):
    cuts = deck.system.future_costs
    scale = 1000 / 1.12 ** (2 / 365)
    assert cuts.slope[1] == pytest.approx(scale * np.array([-60, -25, -25]))
    assert cuts.constant[1] == pytest.approx(scale * (900_000 + 60 * 200 + 25 * 120))


def test_modes_share_a_station_and_pay_for_their_trajectories(deck):
    system = deck.system
    assert system.thermal.station.tolist() == ["", *["T20 COMBINED"] * 3, ""]
    assert len(system.transitions) == 6
    assert system.trajectories.power.tolist() == [8.75, 78.75, 70]
    assert system.thermal.startup_cost[3] == 230 * 87.5
    assert (system.thermal.min_up[3], system.thermal.min_down[3]) == (3 * 3600, 5 * 3600)


def test_rules_and_contracts(deck, solved):
    rules = deck.system.rules
    limits = dict(zip(rules.name, zip(rules.min, rules.max, strict=True), strict=True))
    assert limits["RE901"][1] == 120
    assert limits["RH4"][0] == pytest.approx(595)
    assert limits["RH3 from 01 00h00"][1] == 200 * 24
    assert solved.link_flow.min() >= -120 - 1e-6
    assert solved.trade_power.sel(trade="CE8 SMELTER").to_numpy() == pytest.approx(-10)
    assert deck.system.renewables.name.tolist() == ["renewables NE", "must-take SE"]
    assert (deck.available[0].tolist(), deck.must_take[4].tolist()) == ([350, 0], [0, 120])


def test_plants_prove_the_milps_optimum(solved):
    found = shuc.solve(ZIP, gap=1e-3, solver="highs", threads=1)
    assert found.lower_bound <= solved.upper_bound * (1 + 1e-7) <= found.upper_bound * (1 + 1e-6)
    assert found.status == "converged"
    assert found.method_schedules[found.method_name == "plants"] > 0


def test_the_present_cost_is_energy_at_its_price(solved, capfd):
    capfd.readouterr()
    _print_outcome(solved, as_json=True)
    hours = solved.period_length.to_numpy() / 60
    thermal = hours @ solved.thermal_power.to_numpy() @ [180, 260, 260, 230, 900]
    bought = 310 * hours @ solved.trade_power.sel(trade="CI7 BORDER").to_numpy()
    assert json.loads(capfd.readouterr().out)["present_cost"] == pytest.approx(thermal + bought)


def test_an_export_is_the_same_case(solved, tmp_path):
    shuc.export(ZIP, tmp_path / "case")
    assert least_cost(tmp_path / "case") == pytest.approx(solved.upper_bound)


def test_the_report_leads_with_the_market(solved, tmp_path):
    shuc.report(solved, tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    titles = [name.split(" (")[0] for name in sheets]
    assert titles.index("Prices by area") < titles.index("Stored energy") < titles.index("Prices")
    by_plant = next(sheet for name, sheet in sheets.items() if name.startswith("Thermal output by"))
    modes = solved.thermal_power[:, 1:4].sum("unit").to_numpy()
    assert by_plant["T20 COMBINED"].to_numpy() == pytest.approx(modes, abs=1e-5)


def test_stored_energy_runs_through_every_plant_below(deck):
    energy = stored_energy(deck.system, deck.system.plants.volume_initial)
    heads = (512 - 412 - 1.68 - 1) + (411.2 - 350 - 1.02 - 1)
    assert energy[0] == pytest.approx(400 / 0.0036 * 0.009 * heads, rel=0.03)


def test_one_warning_counts_all_that_is_left_out(tmp_path, caplog):
    unknown = "\n".join(["ZZ  1", "ZZ  2", line(1, "AC", 7, 1, 10, "NOVEL", 20, 3)])
    load_system(small_deck(tmp_path, entdados=unknown))
    (warning,) = caplog.messages
    for words in ("records ZZ (2)", "records AC NOVEL (1)", "spilt or diverted (1)", "lacks (1)"):
        assert words in warning


def test_a_bad_flag_of_a_renewable_is_named(tmp_path):
    folder = small_deck(tmp_path)
    file = folder / "renovaveis.dat"
    file.write_bytes(re.sub(rb";1.0 ;\d;", b";1.0 ;x;", file.read_bytes(), count=1))
    with pytest.raises(shuc.InputError, match="renovaveis"):
        load_system(folder)


def test_a_start_under_way_is_ordered(tmp_path):
    starting = line(2, 20, 21, 3, 26, 0, 30, 0, 42, 50), line(2, 20, 21, 3, 26, 1, 42, 1, 52, 1)
    ordered = load_system(small_deck(tmp_path, operut=starting)).ordered_starts
    assert (ordered.unit.tolist(), ordered.hours_ahead.tolist()) == ([3], [3600])


def test_an_outage_names_a_machine_and_takes_the_modes_that_need_it(tmp_path):
    made_of = ((1, 1), (2, 2), (3, 1), (3, 2))
    rows = "\n".join(line(1, "CADCONF", 10, 20, 15, mode, 19, own) for mode, own in made_of)
    outage = line(1, "MT", 6, 20, 11, 2, 14, "I", 22, "F", 30, 0)
    found = load_instance(small_deck(tmp_path, termdat=rows, entdados=outage))
    assert (found.holds(found.system.thermal)[0] == 0).tolist() == [0, 0, 1, 1, 0]


def test_a_rule_on_one_direction_parts_the_exchange(tmp_path):
    back = line(1, "FI", 5, 901, 9, "I", 17, "F", 25, "SE", 30, "NE", 35, -1)
    links = load_system(small_deck(tmp_path, entdados=(back, "&"))).links
    assert (links.name.tolist(), links.min.tolist()) == (["SE-NE", "NE-SE"], [0, 0])


def test_a_changed_file_changes_the_digest(tmp_path):
    before = source_digest(small_deck(tmp_path))
    assert source_digest(small_deck(tmp_path)) == before
    assert source_digest(small_deck(tmp_path, respot=("40", "45"))) != before


def test_a_deck_is_a_system_of_a_study(tmp_path):
    experiment = {"systems": ["mine"], "strategies": ["auto"], "set": ["deficit_cost=9000"]}
    config = {"experiments": [experiment], "references": [], "settings": {"threads": 1}}
    study = Study.create(tmp_path, config)
    small_deck(tmp_path / "raw_data/mine")
    study.snakemake()
    (result,) = tmp_path.glob("results/**/auto.nc")
    assert load_system(result).deficit_cost == 9000
    study.edit("raw_data/mine/respot.dat", lambda text: text.replace("40", "45"))
    assert "convert_system mine" in study.due()


def test_a_plant_that_cannot_keep_its_own_rule_makes_the_case_infeasible():
    under_its_minimum = ["UT10:penalty=", "UT10:min=10", "UT10:max=20"]
    with pytest.raises(shuc.InfeasibleError, match="UT10"):
        shuc.solve(ZIP, set=under_its_minimum, solver="highs", threads=1)
