"""What a clean case folder means."""

import subprocess
import sys

import numpy as np
import pytest

from case_files import RAW_DATA, assert_one_fault, replace_text, set_cell
from shuc.assets.instance import build_instance
from shuc.formats.case.reading import read_system


def test_figures_arrive_in_their_fields(clean):
    units = clean.thermal
    plants = clean.plants
    assert (clean.name, clean.first_stage_hours, clean.hours) == ("caso 1.2", 2, 4)
    assert (clean.deficit_cost, clean.shortfall_cost, clean.cost_cuts) == (50_000, 1e6, 4)
    assert units.name.tolist() == ["Carvão", "007"]
    assert [values[0] for values in list(vars(units).values())[1:19]] == [
        *(0, 100, 1200, 150.5, 160, 3, 2, 1500.25, 40, 0.01, 380, 0, -4, 130, 100, True),
        *(False, 0),
    ]
    assert [values[0] for values in vars(plants).values()] == [
        *("Itá", 1, 1, 1, 4300, 5100, 4740.125, 4700, 3600, 12.5, 0, 0, False)
    ]
    assert (plants.name[1], plants.downstream[1]) == ("NA", -1)
    assert clean.group_labels().tolist() == ["Itá/1", "NA/1", "NA/b"]
    assert [values[2] for values in vars(clean.planes).values()] == [2, 1.25, 0, 0.48, -2e-5, 0]
    assert clean.startup_steps.cost.tolist() == [1500, 2750.5]
    assert clean.lines.limit.tolist() == [1400, np.inf, 900.5]
    assert clean.loads.probability.tolist() == [0.25, 0.75]
    assert clean.loads.power[1, [0, 3]].tolist() == [[0, 250.125, 750.375], [0, 200, 600]]
    assert clean.inflows.flow[:, :, 1].tolist() == [[1.5, 2, 3, 4], [1.5, 2, 5, -6]]
    assert clean.inflows.probability.tolist() == [0.5, 0.5]


def test_a_missing_ramp_is_no_limit_and_not_zero(clean):
    assert clean.thermal.ramp_up[1] == clean.thermal.ramp_down[1] == np.inf


def test_limits_beyond_what_can_bind_are_brought_in(case):
    set_cell(case / "thermal.csv", 2, "startup_limit_mw", "9999")
    set_cell(case / "thermal.csv", 2, "min_up_h", "0")
    units = read_system(case).thermal
    assert (units.startup_limit[0], units.min_up[0]) == (1200, 1)


def test_one_period_with_no_network_and_no_hydro(case):
    for table in ("plants", "groups", "planes", "inflow", "buses", "lines"):
        (case / f"{table}.csv").unlink()
    replace_text(case / "case.yaml", "hours: 2", "hours: 1")
    (case / "load.csv").write_text("hour,load_mw\n1,80\n")
    instance = build_instance(read_system(case))
    assert instance.load.tolist() == [[80]]
    assert instance.inflow.shape == (1, 0)
    assert instance.system.thermal.bus.tolist() == [0, 0]


def test_a_header_alone_means_no_thermal_units(case):
    (case / "startup_costs.csv").unlink()
    path = case / "thermal.csv"
    path.write_text(path.read_text(encoding="utf-8").split("\n")[0])
    assert len(read_system(case).thermal) == 0


def test_load_by_bus_and_reserve_by_hour(case):
    (case / "load.csv").write_text(
        "hour,3.0,2,reserve_fraction\n1,5,6,\n2,7,8,20%\n3,1,2,0\n4,3,4,\n"
    )
    loads = read_system(case).loads
    assert loads.power[0, :2].tolist() == [[0, 6, 5], [0, 8, 7]]
    assert loads.reserve_fraction.tolist() == [[0.05, 0.2, 0, 0.05]]
    (case / "load.csv").write_text("hour,3\n1,5\n2,7\n3,1\n4,3\n")
    assert_one_fault(case, "load.csv", "bus '2' is missing")


def test_realizations_keep_the_order_of_the_file(case):
    replace_text(case / "load.csv", "alta", "zénite")
    instance = build_instance(read_system(case), loads=1, inflows=1)
    assert instance.load.sum(axis=1).tolist() == [1000.5, 1100, 1300, 1250.25]


def test_rounded_probabilities_are_rescaled(case):
    replace_text(case / "load.csv", ",0.25", ",0.333")
    replace_text(case / "load.csv", ",0.75", ",0.666")
    assert read_system(case).loads.probability == pytest.approx([1 / 3, 2 / 3])


def test_the_shipped_mod_file_holds_the_units_of_system_a():
    from_mod, from_table = (read_system(RAW_DATA / name).thermal for name in ("A-thermal.mod", "A"))
    for field in vars(from_mod).keys() - {"name", "bus", "provides_reserve"}:
        np.testing.assert_array_equal(getattr(from_mod, field), getattr(from_table, field))


def test_importing_the_readers_loads_nothing_heavy():
    heavy = {"numba", "highspy", "gurobipy", "matplotlib", "openpyxl", "scipy"}
    code = f"import sys, shuc.formats.case.digest; print(sorted({heavy} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
