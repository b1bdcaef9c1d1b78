"""Planes from an owner's level tables and turbine curves, and levels in metres."""

import numpy as np
import pandas as pd
import pytest

import shuc
from checkout import ROOT
from machine_cases import dam
from shuc.assets.hydro.planes import fitted_volume_range
from shuc.formats.case.reading import read_productions, read_system
from utility import CHANGES, EXACT, utility

_PLANT = dam(Dam=",0,0,100,50")
OWN = _PLANT | {
    "groups": _PLANT["groups"] + ",units,head_loss_m\nDam,1,20,200,10,250,2,1.5",
    "levels": "plant,volume_hm3,level_m\nDam,0,200\nDam,40,210\nDam,100,216",
    "tailrace": "plant,outflow_m3s,level_m\nDam,0,100\nDam,400,102",
    "turbine_curves": "plant,group,flow_m3s,efficiency\nDam,1,20,80%\nDam,1,80,0.92\nDam,1,100,0.9",
}
IN_METRES = (
    "name,downstream,level_min_m,level_max_m,level_initial_m,spill_max_m3s,initial_outflow_m3s\n"
    "Dam,,205,216,211,1000,0"
)


def power_at(folder, flow):
    (production,) = read_productions(folder)[1].values()
    return production.power(np.array([50.0]), np.array([flow]), np.zeros(1), np.zeros(1)).item()


def test_the_power_is_that_of_the_best_number_of_turbines(tmp_path):
    folder = utility(tmp_path, **OWN)
    assert power_at(folder, 80.0) == pytest.approx(0.00981 * 0.92 * (211 - 100.4 - 1.5) * 80)
    assert power_at(folder, 180.0) == pytest.approx(0.00981 * 0.91 * (211 - 100.9 - 1.5) * 180)


def test_a_hill_chart_is_read_between_its_heads(tmp_path):
    chart = "plant,group,flow_m3s,efficiency,head_m\nDam,1,100,0.8,98.5\nDam,1,100,0.9,118.5"
    folder = utility(tmp_path, **OWN | {"turbine_curves": chart})
    assert power_at(folder, 200.0) == pytest.approx(0.00981 * 0.85 * 108.5 * 200)


@pytest.mark.parametrize("running", [1, 2])
def test_planes_by_turbine_hold_for_any_number_running(tmp_path, running):
    groups = OWN["groups"].replace("head_loss_m", "head_loss_m,by_turbine") + ",yes"
    planes = read_system(utility(tmp_path, **OWN | {"groups": groups})).planes
    flow = 80 * running
    shared = (planes.constant + 50 * planes.volume + flow * planes.outflow) * running / 2
    true = 0.00981 * 0.92 * (211 - 100 - flow / 200 - 1.5) * flow
    # The curve has a corner at this flow, which a fit by least squares cuts.
    assert (shared + planes.flow * flow).min() == pytest.approx(true, rel=0.015)


def test_levels_stand_for_volumes_and_come_back_in_the_result(tmp_path):
    changes = CHANGES + "Dam,level_min_m,1,3,210.9"
    folder = utility(tmp_path / "case", **OWN | {"plants": IN_METRES, "changes": changes})
    result = shuc.solve(folder, tmp_path / "result.nc", **EXACT)
    assert (result.plant_volume_min.item(), result.plant_volume_initial.item()) == (20, 50)
    assert result.level.min().item() == pytest.approx(210.9)
    shuc.report(result, tmp_path / "report.xlsx")
    assert {"Levels", "Fit of the planes"} <= {
        name.split(" (")[0] for name in pd.ExcelFile(tmp_path / "report.xlsx").sheet_names
    }
    rolled = shuc.roll(result, after=3, into=folder)
    assert rolled.plant_volume_initial.item() == pytest.approx(49)


def test_a_case_is_drawn_as_its_fit(tmp_path):
    figure = shuc.plot(utility(tmp_path / "case", **OWN), tmp_path / "fit.png")
    assert "RMS error" in figure.axes[0].get_title("left") + figure.axes[0].get_title()


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"plants": IN_METRES.replace("211", "220")}, "plants.csv, row 2.*200 to 216"),
        ({"levels": OWN["levels"].replace("210", "199")}, "levels.csv, row 3"),
        ({"tailrace": "plant,outflow_m3s,level_m"}, "no rows in tailrace.csv"),
        ({"turbine_curves": OWN["turbine_curves"].replace("0.92", "92")}, "row 3.*0 to 1"),
        ({"turbine_curves": "plant,group,flow_m3s,efficiency\nDam,1,200,0.9"}, "one turbine"),
    ],
)
def test_a_fault_is_named(tmp_path, tables, words):
    with pytest.raises(shuc.InputError, match=words):
        shuc.convert(utility(tmp_path, **OWN | tables))


def test_the_plants_of_system_a_get_the_registrys_planes(tmp_path):
    expected, productions = read_productions(ROOT / "raw_data/A")
    shuc.export(ROOT / "raw_data/A", tmp_path / "own")
    (tmp_path / "own/planes.csv").unlink()
    tables = {"levels": [], "tailrace": [], "turbine_curves": []}
    plants = expected.plants
    groups = expected.groups
    for group, own in productions.items():
        at = groups.plant[group]
        water = own.hydraulics
        keys = (plants.name[at], groups.name[group])
        most = groups.flow_max[group]
        for share in np.linspace(0.05, 1, 20):
            efficiency = water.productivity / 0.00981 * own.efficiency(share)
            tables["turbine_curves"].append((*keys, share * most / groups.units[group], efficiency))
        if group == np.flatnonzero(groups.plant == at)[0]:
            # The losses, in metres or as a share, go into the two tables of levels.
            base = water.net_head(plants.volume_max[[at]], np.zeros(1)).item()
            for volume in np.unique(np.linspace(plants.volume_min[at], plants.volume_max[at], 9)):
                head = water.net_head(np.array([volume]), np.zeros(1)).item()
                tables["levels"].append((keys[0], volume, head))
            for flow in np.linspace(0, 3 * groups.flow_max[groups.plant == at].sum(), 13):
                head = water.net_head(plants.volume_max[[at]], np.array([flow])).item()
                tables["tailrace"].append((keys[0], flow, base - head))
    headers = (
        "plant,volume_hm3,level_m",
        "plant,outflow_m3s,level_m",
        "plant,group,flow_m3s,efficiency",
    )
    for (name, rows), header in zip(tables.items(), headers, strict=True):
        pd.DataFrame(rows, columns=header.split(",")).to_csv(
            tmp_path / f"own/{name}.csv", index=False
        )
    found = read_system(tmp_path / "own")
    for group in productions:
        flow = np.linspace(groups.flow_min[group], groups.flow_max[group], 50)
        for volume in np.array(fitted_volume_range(expected, expected.timing))[
            :, groups.plant[group]
        ]:
            heights = [
                (p.constant + p.volume * volume + np.outer(flow, p.flow + p.outflow))[
                    :, p.group == group
                ]
                .min(axis=1)
                .clip(max=groups.p_max[group])
                for p in (expected.planes, found.planes)
            ]
            assert abs(heights[0] - heights[1]).max() <= 0.01 * groups.p_max[group]
