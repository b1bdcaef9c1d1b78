"""The plant registry, what it supplies, and the digest of what a case uses of it."""

import os
import shutil
import struct

import numpy as np
import pytest

from case_files import (
    RAW_DATA,
    REFERENCE,
    assert_one_fault,
    assert_same_system,
    needs_reference,
    replace_text,
    set_cell,
    write_rows,
)
from registry_files import write_binary, write_export
from shuc.assets.hydro.reading.registry import MachineSet, Registry
from shuc.formats.case.digest import source_digest
from shuc.formats.case.reading import read_productions, read_system
from shuc.reporting.production import curves
from shuc.tables.faults import Faults

SHIPPED = RAW_DATA / "registry.csv"
WRITERS = {"CadUsH.csv": write_export, "hidr.dat": write_binary}
ITA_ROW = 21


@pytest.fixture(params=["ours", pytest.param("the operator's", marks=needs_reference)])
def folder(request, tmp_path):
    """Holds a registry in both of the operator's forms."""
    if request.param != "ours":
        return REFERENCE / "ons"
    (tmp_path / "ons").mkdir()
    for name, write in WRITERS.items():
        write(tmp_path / "ons" / name)
    return tmp_path / "ons"


@pytest.fixture(params=WRITERS)
def source(request, folder):
    return folder / request.param


def use_registry(case, registry, volumes):
    """Each plant gets only its code, bus and volumes."""
    for table in ("groups", "planes"):
        (case / f"{table}.csv").unlink()
    shutil.copyfile(registry, case.parent / registry.name)
    replace_text(case / "case.yaml", "cost_cuts", f"registry: ..\\{registry.name}\ncost_cuts")
    header = ["registry_code", "bus", "volume_initial_hm3", "volume_target_hm3"]
    write_rows(case / "plants.csv", [header, *([c, 2, v, v] for c, v in volumes.items())])
    inflows = ([hour, *[10] * len(volumes)] for hour in range(1, 5))
    write_rows(case / "inflow.csv", [["hour", *volumes], *inflows])
    return case.parent / registry.name


@pytest.fixture
def registry(case):
    return use_registry(case, SHIPPED, {92: 5100, 2: 11})


def test_defaults(case, registry):
    system = read_system(case)
    groups = system.groups
    plants = system.plants
    assert system.group_labels().tolist() == ["Itá/1", "Itutinga/1", "Itutinga/2", "Itutinga/3"]
    assert groups.units.tolist() == [5, 2, 1, 1]
    assert (groups.flow_max[0], groups.p_max[0]) == (5 * 318, 5 * 290)
    assert (groups.flow_min[0], groups.p_min[0]) == pytest.approx((0.555 * 318, 0.4 * 290))
    assert plants.spill_max.tolist() == [2 * 1590, 2 * 241]
    assert plants.volume_min.tolist() == plants.volume_max.tolist() == [5100, 11]
    assert set(system.planes.group) == {0, 1, 2, 3}


def test_the_default_spillway_passes_the_largest_flood(case, registry):
    set_cell(case / "plants.csv", 2, "downstream", "Itutinga")
    set_cell(case / "inflow.csv", 3, "92", "9000")
    assert read_system(case).plants.spill_max.tolist() == [18_000, 18_020]


def test_the_case_overrides_the_registry(case, registry):
    set_cell(case / "plants.csv", 2, "name", "UHE Itá")
    set_cell(case / "plants.csv", 2, "volume_max_hm3", "5200")
    (case / "groups.csv").write_text("plant,group,units,p_min_mw\n92,1,3,200\n")
    (case / "planes.csv").write_text(
        "plant,group,constant,volume,flow,outflow,spill\nitutinga,2,0,0,0.2,0,0\n"
    )
    system = read_system(case)
    groups = system.groups
    assert (system.plants.name[0], system.plants.volume_max[0]) == ("UHE Itá", 5200)
    assert (groups.p_min[0], groups.p_max[0], groups.flow_max[0]) == (200, 3 * 290, 3 * 318)
    assert system.planes.flow[system.planes.group == 2].tolist() == [0.2]
    assert np.isnan(groups.fit_rms_error).tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("PCV(0)", "x", "registry.csv, row 21 (Itá): PCV(0) is 'x'"),
        ("PCV(0)", "0", "as the registry gives Itá no forebay polynomial"),
        ("PCV(0)", "270", "so it could never run"),
        ("Prod.Esp.(MW/m3/s/m)", "8.9", "a productivity of 8.9"),
        ("Tipo Perdas(1=%/2=M/3=K)", "3", "losses of type 3"),
        ("QEf(1)", "0", "its maximum flow or power is 0"),
        ("QEf(1)", "", "QEf(1) is empty"),
        ("CodUsina", "920", "registry_code is '92'"),
    ],
)
def test_a_plant_with_no_planes_says_why(case, registry, column, value, message):
    set_cell(registry, ITA_ROW, column, value)
    assert_one_fault(case, message)


def test_a_missing_or_truncated_registry_is_one_fault(case, registry):
    registry.unlink()
    assert_one_fault(case, "registry.csv: no such file")
    replace_text(case / "case.yaml", "registry.csv", "hidr.dat")
    (case.parent / "hidr.dat").write_bytes(b" " * 1000)
    assert_one_fault(case, "hidr.dat", "truncated")


@pytest.mark.parametrize(("size", "count"), [(792, 2), (832, 2), (792, 104), (832, 99)])
def test_both_binary_layouts_even_where_the_size_suits_either(tmp_path, size, count):
    record = bytearray(size)
    moved = size - 792
    struct.pack_into("12s", record, 0, b"SALTO       ")
    struct.pack_into("<2f", record, 40, 10, 20.5)
    struct.pack_into("<2d" if moved else "<2f", record, 64, 300.25, 0.01)
    struct.pack_into("<2i16xf", record, 152 + moved, 1, 3, 45.5)
    struct.pack_into("<i16xf", record, 516 + moved, 60, 0.009)
    (tmp_path / "hidr.dat").write_bytes(record * count)
    plant = Registry(tmp_path / "hidr.dat", Faults()).plant(count)
    assert (plant.name, plant.volume_max, plant.hydraulics.productivity) == ("SALTO", 20.5, 0.009)
    assert plant.hydraulics.forebay == (300.25, 0.01, 0, 0, 0)
    assert plant.machine_sets == {"1": MachineSet(3, 45.5, 60)}


def first_curves(case):
    system, productions = read_productions(case)
    return curves(system, 0, productions[0])


def test_losses_in_percent_or_in_metres(case, registry):
    set_cell(registry, ITA_ROW, "Valor Perdas", "0")
    flow, lossless, _ = first_curves(case)
    set_cell(registry, ITA_ROW, "Valor Perdas", "10")
    in_metres = first_curves(case)[1]
    set_cell(registry, ITA_ROW, "Tipo Perdas(1=%/2=M/3=K)", "1")
    in_percent = first_curves(case)[1]
    assert in_percent[0] == pytest.approx(0.9 * lossless[0])
    lost = 0.008941146 * (1.02 - 0.6 * (0.555 - 0.85) ** 2) * 10 * flow[0]
    assert in_metres[0] == pytest.approx(lossless[0] - lost)


def test_the_efficiency_curve_can_be_replaced(case, registry):
    default = read_system(case)
    by_argument = read_system(case, efficiency=lambda loading: 0.5 + 0.4 * loading)
    replace_text(case / "case.yaml", "cost_cuts", "efficiency: [[0, 0.5], [1, 0.9]]\ncost_cuts")
    *_, planes = first_curves(case)
    by_key = read_system(case)
    np.testing.assert_allclose(by_key.planes.flow, by_argument.planes.flow, rtol=1e-6)
    assert by_key.planes.flow.max() < default.planes.flow.max()
    assert planes[:, -1].min() == pytest.approx(0.9 * 0.00894 * 102 * 1590, rel=0.03)
    overridden = read_system(case, efficiency=lambda loading: 1.02 - 0.6 * (loading - 0.85) ** 2)
    assert_same_system(overridden, default)


def test_the_operators_files_give_the_cascade(case, source):
    # Campos Novos reaches Itá through Machadinho, which this case leaves out.
    use_registry(case, source, {90: 1400, 92: 5100, 103: 1501.8, 1: 500})
    system = read_system(case)
    assert system.plants.name.tolist() == ["CAMPOS NOVOS", "ITA", "FOZ CHAPECO", "CAMARGOS"]
    assert system.plants.downstream.tolist() == [1, 2, -1, -1]
    assert system.groups.p_max[[1, 3]].tolist() == [1450, 46]
    set_cell(case / "plants.csv", 2, "downstream", "-")
    assert read_system(case).plants.downstream.tolist() == [-1, 2, -1, -1]


def test_the_binary_file_holds_the_figures_of_the_shipped_table(folder):
    binary = Registry(folder / "hidr.dat", Faults())
    table = Registry(SHIPPED, Faults())
    for code in table.codes_by_name().values():
        found = binary.plant(code)
        expected = table.plant(code)
        assert found.volume_max == pytest.approx(expected.volume_max)
        for name, value in vars(expected.hydraulics).items():
            assert getattr(found.hydraulics, name) == pytest.approx(value, rel=1e-5, abs=0)
        for name, machines in expected.machine_sets.items():
            assert vars(found.machine_sets[name]) == pytest.approx(vars(machines), rel=1e-5)


def test_every_plant_with_machines_gets_planes(case, source, monkeypatch):
    # Two planes a group meet every figure of the registry that six would, in far less time.
    monkeypatch.setattr("shuc.assets.hydro.planes.PLANES_PER_GROUP", 2)
    registry = Registry(source, Faults())
    entries = {code: registry.plant(code) for code in range(1, 321) if code in registry}
    use_registry(case, source, {c: (e.volume_min + e.volume_max) / 2 for c, e in entries.items()})
    system = read_system(case)
    with_machines = sum(bool(entry.machine_sets) for entry in entries.values())
    assert len(set(system.groups.plant[system.planes.group])) == with_machines
    assert with_machines > (170 if source.is_relative_to(REFERENCE) else 20)
    assert np.median(system.groups.fit_rms_error / system.groups.p_max) < 0.01


def test_digests_follow_content_and_only_the_plants_in_use(tmp_path):
    data = shutil.copytree(RAW_DATA, tmp_path / "data")
    names = ["A", "B", "C", "D", "E", "A-thermal.mod"]

    def changed():
        return [
            name for name in names if source_digest(data / name) != source_digest(RAW_DATA / name)
        ]

    os.utime(data / "A" / "load.csv", (0, 0))
    (data / "A" / "notes.md").write_text("not read")
    assert changed() == []
    set_cell(data / "registry.csv", ITA_ROW, "Valor Perdas", "1.7")
    assert changed() == ["A", "D"]
    set_cell(data / "E" / "load.csv", 2, "load_mw", "1")
    replace_text(data / "A-thermal.mod", "1196", "1197")
    assert changed() == ["A", "D", "E", "A-thermal.mod"]


def test_a_broken_case_still_has_a_digest(case, registry):
    digests = {source_digest(case), source_digest(case / "absent")}
    for path in (registry, case / "plants.csv", case / "case.yaml"):
        path.write_bytes(b"\x00\x81[")
        digests.add(source_digest(case))
    assert len(digests) == 5
