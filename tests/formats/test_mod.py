"""UC instance files."""

import math
import random

import numpy as np
import pytest

import shuc
from case_files import (
    RAW_DATA,
    REFERENCE,
    assert_one_fault,
    assert_same_system,
    faults_of,
    needs_reference,
)
from shuc.assets.instance import build_instance
from shuc.base.errors import InputError
from shuc.formats.case.reading import read_system
from shuc.formats.netcdf.datasets import dataset_to_system, system_to_dataset

TEXT = """ProblemNum 7
HorizonLen 6
NumThermal 2
NumHydro 1
NumCascade 2
LoadCurve
MinSystemCapacity 30
MaxSystemCapacity 400
MaxThermalCapacity 300
Loads 2 3
100 110 120
130 140 150
SpinningReserve 3
0.1 0 0.05
ThermalSection
0 0.01 40 300 20 200 -7 3 2 500 150 2.5 5 60 0 0
RampConstraints 35 45
1 0 55 100 10 100 2 1 1 0 0 1 5 25 25 50
HydroSection
0 1.5 9 20 30 500 100 1000
1 2 3 4 5 6
HydroCascadeSection
0 CascadeLen 2
0 2 9 11 31 50 10 90
7 7 7 7 7 7{extra}
1 3 9 12 32 60 20 80
8 8 8 8 8 8{extra}
1 CascadeLen 2
0 4 9 13 33 50 10 90
5 5 5 5 5 5{extra}
1 5 9 14 34 60 20 80
6 6 6 6 6 6{extra}
"""
PLAIN = TEXT.format(extra="")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "uc.mod").write_text(text)
        return tmp_path / "uc.mod"

    return save


def test_days_reserve_units_and_cascades(saved):
    system = read_system(saved(PLAIN))
    units = system.thermal
    plants = system.plants
    assert (system.first_stage_hours, system.deficit_cost, system.cost_cuts) == (6, 50_000, 10)
    assert system.loads.power.ravel().tolist() == [100, 110, 120, 130, 140, 150]
    assert system.loads.reserve_fraction.ravel().tolist() == [0.1, 0, 0.05] * 2
    assert [values[1] for values in vars(units).values()][:19] == [
        *("T1", 0, 10, 100, np.inf, np.inf, 1, 1, 100, 55, 0, 25, 50, 2, 10, 10, True),
        *(False, 0),
    ]
    assert (units.ramp_up[0], units.ramp_down[0], units.min_up[0]) == (35, 45, 3)
    assert plants.name.tolist() == ["H0", "C0-0", "C0-1", "C1-0", "C1-1"]
    assert plants.downstream.tolist() == [-1, 2, -1, 4, -1]
    volumes = (plants.volume_initial, plants.volume_min, plants.volume_max, plants.volume_target)
    assert [volume[0] for volume in volumes] == pytest.approx([1.8, 0.36, 3.6, 0.36])
    assert plants.spill_max.tolist() == [900 + 6, 80 + 7, 87 + 60 + 8, 80 + 5, 85 + 60 + 6]
    assert system.groups.p_max.tolist() == [20, 11, 12, 13, 14]
    assert system.groups.flow_max.tolist() == [30, 31, 32, 33, 34]
    assert system.planes.flow.tolist() == [1.5, 2, 3, 4, 5]
    assert system.inflows.flow[0, 5].tolist() == [6, 7, 8, 5, 6]


ONE_PLANT = """ProblemNum 0 HorizonLen 2 NumThermal 1 NumHydro 1 NumCascade 0
LoadCurve MinSystemCapacity 10 MaxSystemCapacity 320 MaxThermalCapacity 200
Loads 1 2 170 170 SpinningReserve 2 0 0
ThermalSection 0 0 30 0 10 200 3 1 1 0 0 1 5 100 100 50
HydroSection 0 1.2 5 120 100 900 100 1000 {inflow} {inflow}
HydroCascadeSection
"""


@pytest.mark.parametrize("inflow", [10, 50_000])
def test_a_plant_gives_its_maximum_power_and_spills_any_flood(saved, inflow):
    result = shuc.solve(saved(ONE_PLANT.format(inflow=inflow)), strategy="extensive", threads=1)
    assert result.upper_bound == pytest.approx(2 * (170 - 120) * 30)


def test_a_reserve_above_one_is_in_mw(saved, caplog):
    system = read_system(saved(PLAIN.replace("0.1 0 0.05", "40 0 47")))
    assert build_instance(system).reserve == pytest.approx([40, 0, 47] * 2)
    assert not caplog.text
    system = read_system(saved(PLAIN.replace("0.05", "47")))
    assert build_instance(system).reserve == pytest.approx([10, 0, 47, 13, 0, 47])
    assert "mixes" in caplog.text
    assert_one_fault(saved(PLAIN.replace("0.05", "47").replace("120", "0")), "hour 3", "no load")


def test_every_possible_start_costs_the_cheaper_of_cool_and_hot(saved):
    system = read_system(saved(PLAIN.replace("500 150 2.5", "500 110 2.5")))
    steps = system.startup_steps
    for off in (*range(2, 6), *range(7, 13)):
        costs = [system.thermal.startup_cost[0], *steps.cost[steps.hours_off <= off]]
        assert costs[-1] == pytest.approx(60 + min(500 * (1 - math.exp(-off / 2.5)), 110 * off))
    assert set(steps.unit) == {0}


@pytest.mark.parametrize("space", [None, " ", "\n", "\t\r\n"])
@pytest.mark.parametrize("stray", ["", "10 9 3 1\n", "3\n"])
@pytest.mark.parametrize("extra", ["", " 4.5 0.5 2.5"])
def test_spare_inflows_stray_numbers_and_any_white_space(saved, extra, stray, space):
    expected = read_system(saved(PLAIN))
    text = TEXT.format(extra=extra) + stray
    assert_same_system(read_system(saved(space.join(text.split()) if space else text)), expected)


def test_lines_tell_plants_apart_where_their_inflows_differ_in_number(saved):
    expected = read_system(saved(PLAIN))
    assert_same_system(read_system(saved(PLAIN.replace("7 7\n", "7 7 1 2 3 4\n"))), expected)


def test_every_truncation_is_refused(saved):
    words = PLAIN.split(" ")
    for count in range(1, len(words)):
        assert "uc.mod, line" in faults_of(saved(" ".join(words[:count])))[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "NumThermal 2",
            "NumThermal 1",
            "line 18: found '1': expected HydroSection, as NumThermal",
        ),
        ("NumThermal 2", "NumThermal 3", "line 19: the index of thermal unit 3 of 3"),
        ("NumCascade 2", "NumCascade 1", "line 28: found 'CascadeLen'"),
        ("HorizonLen 6", "HorizonLen 99999999", "line 2: HorizonLen is '99999999'"),
        ("NumThermal 2", "NumThermal 4000000", "over the limit"),
        ("Loads 2 3", "Loads 2 2", "line 10: the periods of a day is '2'"),
        ("140", "nan", "line 12: load 5 of 6 is 'nan'"),
        ("0.05", "-5", "line 14: reserve 3 of 3 is '-5': it must be at least 0"),
        ("0.01", "0,01", "no commas"),
        ("20 200", "220 200", "line 16 (T0): the minimum power is '220'"),
        ("500 100 1000", "50 100 1000", "(H0): the initial storage is '50': it must be from the"),
        ("1 0 55", "0 0 55", "line 18 (T0): name is 'T0': a duplicate of line 16"),
        ("7 7 7 7 7 7", "7 7 7 7 7", "do not make 2 plants"),
    ],
)
def test_faults(saved, old, new, message):
    assert_one_fault(saved(PLAIN.replace(old, new)), message)


def test_faults_before_a_truncation_are_listed_with_it(saved):
    first, second = faults_of(saved(PLAIN.replace("110", "-1").split("HydroSection")[0]))
    assert "'-1'" in first
    assert "truncated" in second


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.filterwarnings("error")
def test_a_mutated_file_gives_a_sound_system_or_a_clear_error(saved, seed):
    rng = random.Random(seed)
    outcomes = set()
    junk = ["", "-1", "0", "2", "0.5", "1e12", "1e-320", "9" * 400, "nan", "x", "\n", "CascadeLen"]
    for _ in range(150):
        words = TEXT.format(extra=rng.choice(["", " 1"])).replace("\n", " \n ").split(" ")
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(words))
            words[at : at + rng.randint(0, 1)] = [rng.choice(rng.choice([junk, junk, words]))]
        try:
            system = read_system(saved(" ".join(words)))
        except InputError as error:
            assert all("uc.mod" in fault for fault in error.faults)
            outcomes.add("error")
        else:
            assert_same_system(dataset_to_system(system_to_dataset(system)), system)
            outcomes.add("system")
    assert outcomes == {"error", "system"}


def test_a_mod_file_in_place_of_the_thermal_table(case):
    (case / "thermal.csv").unlink()
    (case / "thermal.mod").write_text(PLAIN)
    (case / "startup_costs.csv").write_text("unit,hours_off,cost\n1,4,99\n")
    (case / "thermal_buses.csv").write_text("name,bus\n1,2\n")
    assert_one_fault(case, "thermal_buses.csv: T0 has no row")
    (case / "thermal_buses.csv").write_text("name,bus\n1,2\nt0,3\n")
    system = read_system(case)
    steps = system.startup_steps
    assert system.thermal.bus.tolist() == [2, 1]
    assert (len(system.plants), system.hours) == (2, 4)
    assert (steps.unit[0], steps.unit[-1], steps.cost[-1]) == (0, 1, 99)


def assert_as_its_header_says(file, units, plants):
    system = read_system(file)
    assert (len(system.thermal), len(system.plants), system.hours) == (units, plants, 24)
    header = file.read_text().split()
    capacity = float(header[header.index("MaxThermalCapacity") + 1])
    assert system.thermal.p_max.sum() == pytest.approx(capacity)
    capacity = float(header[header.index("MaxSystemCapacity") + 1]) - capacity
    assert system.groups.p_max.sum() == pytest.approx(capacity, abs=1e-3)


def test_the_shipped_instance_converts():
    assert_as_its_header_says(RAW_DATA / "A-thermal.mod", units=14, plants=0)


@needs_reference
def test_all_published_instances_convert():
    files = sorted((REFERENCE / "rcuc").glob("*.mod"))
    assert len(files) == 54
    for file in files:
        assert_as_its_header_says(file, *map(int, file.name.split("_")[:2]))
