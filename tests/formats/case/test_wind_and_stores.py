import logging
from dataclasses import replace

import numpy as np
import pytest

import shuc
from case_files import assert_one_fault, assert_same_system, replace_text, set_cell
from shuc.assets.instance import build_instance
from shuc.base.errors import InputError
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from shuc.formats.sources import load_instance, load_system
from wind_and_stores import add_to_case

CERTAIN_LOAD = "hour,load_mw\n1,1000\n2,1100\n3,1200\n4,1300\n"


@pytest.fixture
def windy(case):
    return add_to_case(case)


def test_the_weather_follows_the_loads_realizations_by_name(windy):
    instance = build_instance(read_system(windy), inflows=1)
    assert instance.available[:, 0].tolist() == [100, 110, 50, 60, 300, 310]
    assert instance.must_take.T.tolist() == [[0] * 6, [0, 20, 35, 10, 35, 10]]
    assert instance.tree.probability.tolist() == [1, 1, 0.25, 0.25, 0.75, 0.75]
    assert instance.reserve[:3] == pytest.approx([0.05 * 1000.5, 70, 0.05 * 1300])
    assert instance.system.storage.energy_final.tolist() == [60, 12]


def test_the_weather_alone_may_be_uncertain_and_give_the_probabilities(windy):
    (windy / "load.csv").write_text(CERTAIN_LOAD)
    set_cell(windy / "available.csv", 4, "probability", "0.9")
    set_cell(windy / "available.csv", 6, "probability", "0.1")
    system = read_system(windy)
    assert (system.loads.name.tolist(), system.loads.probability[0]) == (["baixa", "alta"], 0.9)
    first = build_instance(system, inflows=1, loads=1)
    assert first.available[:, 0].tolist() == [100, 110, 300, 310]
    assert first.load.sum(axis=1).tolist() == [1000, 1100, 1200, 1300]


def test_a_realization_that_one_table_makes_impossible_is_left_out_of_all(windy):
    replace_text(windy / "load.csv", ",0.25", ",0")
    replace_text(windy / "load.csv", ",0.75", ",1")
    assert read_system(windy).loads.available[:, 2, 0].tolist() == [300]


def test_fewer_hours_keep_that_share_of_the_way_to_the_final_energy(windy):
    cut = build_instance(read_system(windy), hours=(1, 1))
    assert cut.system.storage.energy_final.tolist() == [60, 8.5]


def test_a_bus_named_reserve_mw_keeps_its_column(case):
    replace_text(case / "buses.csv", "3,4.5", "3,0\nreserve_mw,1")
    replace_text(case / "lines.csv", "c,1,3", "c,1,reserve_mw")
    (case / "load.csv").write_text("hour,2,reserve_mw\n1,5,7\n2,5,7\n3,5,7\n4,5,7\n")
    loads = read_system(case).loads
    assert (loads.power[0, 0].tolist(), loads.reserve.any()) == ([0, 5, 0, 7], False)


def test_a_fraction_that_reserve_mw_replaces_is_named(windy, caplog):
    set_cell(windy / "load.csv", 3, "reserve_fraction", "0.5")
    with caplog.at_level(logging.WARNING):
        assert build_instance(read_system(windy)).reserve[1] == 70
    assert "row 3 (hour 2): reserve_fraction is '0.5': it is not read" in caplog.text


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "said"),
    [
        ("must_take", 2, "Ventos", "1", "the column 'Ventos' is unknown"),
        ("must_take", 4, "Sol", "36", "above what is available in realization alta, 35"),
        ("available", 2, "Vento", "-1", "row 2 (hour 1): renewable 'Vento' is '-1'"),
        ("renewables", 2, "bus", "9", "(Vento): bus is '9': there is no such bus"),
        ("load", 2, "reserve_mw", "-5", "reserve_mw is '-5': it must be at least 0"),
        ("storage", 2, "energy_initial_mwh", "130", "to the maximum, 120"),
        ("storage", 3, "energy_final_mwh", "31", "above the maximum energy, 30"),
        ("storage", 2, "charge_efficiency", "90", "above 0, and at most 1"),
        ("storage", 2, "discharge_efficiency", "0", "above 0, and at most 1"),
    ],
)
def test_a_wrong_cell_is_one_fault(windy, table, row, column, value, said):
    set_cell(windy / f"{table}.csv", row, column, value)
    assert_one_fault(windy, f"{table}.csv", said)


def test_realizations_that_differ_are_faults(windy):
    with (windy / "available.csv").open("a") as file:
        file.write("calma,3,0,35\ncalma,4,0,10\n")
    assert_one_fault(windy, "available.csv: its realization 'calma' is not in", "load.csv")


def test_probabilities_that_differ_are_faults(windy):
    for row in (4, 6):
        set_cell(windy / "available.csv", row, "probability", "0.5")
    with pytest.raises(InputError, match=r"probability of 'alta' is 0.5, but 0.25 in .*load.csv"):
        read_system(windy)


@pytest.mark.parametrize("table", ["renewables", "available"])
def test_renewables_and_their_series_need_each_other(windy, table):
    (windy / f"{table}.csv").unlink()
    assert_one_fault(windy, f"{table}.csv: no such file")


@pytest.mark.parametrize("name", ["copy", "copy.xlsx", "copy.nc"])
def test_it_reads_back_the_same(windy, tmp_path, name):
    system = replace(read_system(windy), deficit_cost=np.inf)
    if name.endswith(".nc"):
        shuc.convert(windy).assign_attrs(deficit_cost=np.inf).to_netcdf(tmp_path / name)
    else:
        export_case(system, tmp_path / name)
    assert_same_system(load_system(tmp_path / name), system)


def test_edits_to_a_dataset_are_followed_or_refused(windy):
    dataset = shuc.tree(windy, inflows=1)
    edited = dataset.assign(renewable_available=dataset.renewable_available * 2)
    instance = load_instance(edited.isel(renewable=[0], storage=[1]))
    assert instance.available.ravel().tolist() == [200, 220, 100, 120, 600, 620]
    assert instance.system.storage.bus.tolist() == [0]
    with pytest.raises(InputError, match=r"must_take\[1, 1\] is 20.0: .* above available, 10"):
        load_instance(dataset.assign(available=dataset.available / 2))
    with pytest.raises(InputError, match="must not be above renewable_available"):
        load_instance(dataset.assign(renewable_must_take=dataset.renewable_must_take * 2))
