"""A kind of asset that is defined here alone: tanks of hot water, which heaters fill from a bus.

The schedule is the handmade one, in which "base" also heats the tank with 5 MW in hour 1.
"""

import pickle
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import handmade
import shuc
from checkout import ROOT
from shuc.assets.fans import Fan
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.instance import build_instance
from shuc.assets.joining import schedule_of, with_kind
from shuc.assets.kind import Kind
from shuc.assets.kinds import KINDS, kinds_of, registered
from shuc.assets.report import Fleet
from shuc.assets.system import System, on_nodes
from shuc.base.arrays import Floats, Ints, Names
from shuc.formats.case.export import export_case
from shuc.formats.netcdf.datasets import system_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.netcdf.results import result_to_dataset
from shuc.formats.sources import load_result, load_system
from shuc.jobs.following import held_decisions
from shuc.jobs.provenance import instance_digest
from shuc.reporting.console import shortage_lines
from shuc.reporting.first_stage import first_stage_table
from shuc.tables.columns import Items, column
from shuc.tables.layout import layout_of
from shuc.verify.check import Check, Findings
from shuc.verify.schedule import check_schedule, reserve_held
from shuc.verify.verdict import an_hour_earlier, by_owner, equal, flagged


@dataclass(frozen=True)
class Tanks(Items):
    FILE, DIMENSION, PREFIX = "tanks", "tank", "tank_"

    name: Names = column("tank")
    bus: Ints = column("index of the tank's bus", indexes="bus")
    heat_initial: Floats = column("heat before the horizon", "MWh", low=0)
    age: Ints = column("time in service before the horizon", "h", low=0)


@dataclass(frozen=True, kw_only=True)
class TankInput:
    KIND = "tanks"

    tanks: Tanks
    heat_fee: float = column("cost of heating", "currency MWh-1", low=0, default=0)


@dataclass(frozen=True)
class TankSchedule:
    tank_heaters_on: Ints = column("heaters of 1 MW that run", low=0, high=9, dims=("node", "tank"))
    tank_heat: Floats = column("heat at the period's end", "MWh", dims=("node", "tank"))


def read_tanks(case):
    table = case.table("tanks")
    tanks = table.read(Tanks, bus=case.buses_of(table))
    return TankInput(tanks=tanks, heat_fee=case.settings["heat_fee"])


def tanks_after(instance, schedule, path):
    age = instance.system.tanks.age + len(path)
    return {"tanks": {"heat_initial": schedule.tank_heat[path[-1]], "age": age}}


def tank_fleet(instance, schedule):
    names = instance.system.tanks.name
    power = -1.0 * schedule.tank_heaters_on
    return Fleet("Tanks", "tanks", "#000000", "#000000", names, np.full(len(names), 9.0), power)


def tank_findings(instance, schedule, joint):
    """A tank that is under 15 MWh pays 1 for each that it lacks."""
    tanks = instance.system.tanks
    heat = schedule.tank_heat
    gain = heat - an_hour_earlier(instance, heat, tanks.heat_initial)
    cold = (15 - heat).clip(0)
    return Findings(
        [*equal("heat_balance", tanks.name, gain, 1.0 * schedule.tank_heaters_on)],
        {"heating": (instance.system.heat_fee * schedule.tank_heaters_on + cold).sum(axis=1)},
        [*flagged("heat", tanks.name, cold > 0, cold)],
    )


def tank_power(instance, schedule):
    system = instance.system
    return -by_owner(schedule.tank_heaters_on, system.tanks.bus, len(system.buses))


def tank_reserve(instance, schedule):
    return schedule.tank_heaters_on.sum(axis=1)


TANKS = Kind(
    input=TankInput,
    schedule=TankSchedule,
    check=Check(tank_findings, tank_power, tank_reserve),
    layouts=(layout_of(Tanks),),
    read=read_tanks,
    after=tanks_after,
    fleet=tank_fleet,
    first_stage={"tank": {"on": "tank_heaters_on"}},
)
HEADER = "name,bus,heat_initial_mwh,age_h\n"
# The unit's 5 MW more, the fee on them, and the 3 MWh that the tank lacks in each of three hours.
COST = handmade.COST + 11.2 * 5 + 2 * 5 + 3 * 3


def system(kind=TANKS):
    tanks = handmade.table(Tanks, name=["Boiler"], bus=[0], heat_initial=[7.0], age=[3])
    return with_kind(handmade.system(), kind, TankInput(tanks=tanks, heat_fee=2.0))


def schedule():
    usual = handmade.schedule()
    usual.thermal_power[0, 0] += 5
    own = TankSchedule(np.array([[5], [0], [0], [0]]), np.full((4, 1), 12.0))
    return schedule_of(system(), vars(usual) | vars(own))


def result():
    found = replace(handmade.result(upper_bound=COST), schedule=schedule())
    return result_to_dataset(build_instance(system()), found)


def own_figures(found):
    return {name: each.tolist() for name, each in vars(found.tanks).items()}, found.heat_fee


@pytest.fixture
def known():
    with registered(TANKS):
        yield


@pytest.fixture
def case(tmp_path):
    export_case(handmade.system(), tmp_path / "case")
    return tmp_path / "case"


def test_a_case_has_the_kind_only_if_it_has_a_table_or_a_setting_of_it(known, case):
    assert type(load_system(case)) is System
    assert shuc.convert(case).format_version == 3
    with (case / "case.yaml").open("a") as settings:
        settings.write("heat_fee: 2\n")
    assert kinds_of(load_system(case)) == (*KINDS, TANKS)
    (case / "tanks.csv").write_text(HEADER + "Boiler,north,7,3")
    assert own_figures(load_system(case)) == own_figures(system())
    (case / "tanks.csv").write_text(HEADER + "Boiler,north,-7,3")
    with pytest.raises(shuc.InputError, match=r"tanks.csv.*Boiler.*must not be negative"):
        load_system(case)


@pytest.mark.parametrize("name", ["stored.nc", "stored.xlsx", "stored"])
def test_a_file_keeps_the_kind_and_is_refused_without_it(tmp_path, name):
    written = replace(system(), period_minutes=30)
    if name.endswith(".nc"):
        write_dataset(system_to_dataset(written), tmp_path / name)
    else:
        export_case(written, tmp_path / name)
    with pytest.raises(shuc.InputError, match=f"{name}.*not registered, tanks"):
        load_system(tmp_path / name)
    with registered(TANKS):
        assert own_figures(load_system(tmp_path / name)) == own_figures(written)
        assert shuc.convert(tmp_path / name).tank_age.item() == 1.5


def test_a_dataset_with_the_kind_is_of_a_format_that_earlier_releases_refuse():
    assert result().format_version == 4
    with pytest.raises(shuc.InputError, match="not registered, tanks"):
        shuc.check(result())


def test_edits_to_a_dataset_are_followed_or_refused(known, caplog):
    dataset = system_to_dataset(system())
    assert load_system(dataset.isel(bus=[2, 1, 0])).tanks.bus.tolist() == [2]
    with pytest.raises(shuc.InputError, match=r"tank_heat_initial\[0\] \(Boiler\) is -7"):
        load_system(dataset.assign(tank_heat_initial=-dataset.tank_heat_initial))
    with pytest.raises(shuc.InputError, match="heat_fee is -1"):
        load_system(dataset.assign_attrs(heat_fee=-1))
    assert not caplog.text


def test_a_checkpoint_is_told_from_one_with_other_figures():
    systems = system(), replace(system(), heat_fee=3.0), handmade.system()
    assert len({instance_digest(build_instance(each)) for each in systems}) == 3


def test_parts_of_an_instance_keep_the_kind():
    instance = build_instance(replace(system(), period_minutes=30), hours=(0.5, 0.5))
    hourly = hourly_equivalent(instance.scenario(instance.tree.paths()[1]))
    assert kinds_of(hourly)[-1] is TANKS
    assert (hourly.system.tanks.heat_initial.item(), hourly.system.heat_fee) == (14, 1)
    fan = Fan.of(build_instance(system()))
    joined = fan.joined([on_nodes(schedule(), path) for path in fan.paths])
    assert joined.tank_heaters_on.ravel().tolist() == [5, 0, 0, 0]


def test_a_process_that_has_not_registered_it_can_check_it():
    task = pickle.dumps((check_schedule, build_instance(system()), schedule()))
    code = (
        f"import pickle, sys; sys.path += {[str(ROOT), str(ROOT / 'tests')]}; "
        "check, *given = pickle.load(sys.stdin.buffer); print(check(*given).cost)"
    )
    cost = subprocess.check_output([sys.executable, "-c", code], input=task)
    assert float(cost) == pytest.approx(COST)


def test_its_check_gives_power_reserve_costs_and_misses():
    instance = build_instance(system())
    verdict = check_schedule(instance, schedule())
    assert verdict.passed and verdict.cost == pytest.approx(COST)
    usual = reserve_held(handmade.instance(), handmade.schedule())
    assert reserve_held(instance, schedule()) - usual == pytest.approx([5, 0, 0, 0])
    assert "Missed heat: 9 of its unit expected." in shortage_lines(instance, verdict)


@pytest.mark.parametrize(
    ("heaters", "broken"),
    [
        (4, {"heat_balance": 1, "power_balance": 1}),
        (4.25, {"whole": 0.25}),
        (12, {"whole": 3}),
        (np.inf, {"whole": np.inf}),
    ],
)
def test_a_count_is_held_to_its_rules_and_its_declared_range(heaters, broken):
    changed = replace(schedule(), tank_heaters_on=np.array([[heaters], [0], [0], [0]]))
    verdict = check_schedule(build_instance(system()), changed)
    assert {each.constraint: each.size for each in verdict.violations} == pytest.approx(broken)


def test_no_schedule_passes_without_the_kinds_variables_or_its_check():
    verdict = check_schedule(build_instance(system()), handmade.schedule())
    assert {each.item for each in verdict.violations} == {"tank_heaters_on", "tank_heat"}
    with pytest.raises(NotImplementedError, match="tanks has no check"):
        check_schedule(build_instance(system(replace(TANKS, check=None))), schedule())


def test_a_stored_result_is_checked_and_reported_with_it(known, tmp_path, caplog):
    write_dataset(result(), tmp_path / "result.nc")
    checked = shuc.check(tmp_path / "result.nc")
    assert checked.passed and checked.cost == pytest.approx(COST)
    assert checked.other_constraint.to_numpy().tolist() == ["heat"] * 4
    shuc.report(tmp_path / "result.nc", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(text in page for text in ("Tanks output", "Heating", "Missed heat"))
    instance, found = load_result(tmp_path / "result.nc")
    table = first_stage_table(instance, found.schedule)
    assert table.on[table.kind == "tank"].tolist() == [5, 0]
    assert not caplog.text


def test_its_state_is_handed_on(known):
    held = held_decisions(build_instance(system()), schedule(), 2, 2)
    assert (held.after.tanks.heat_initial.item(), held.after.tanks.age.item()) == (12, 5)
    load = pd.DataFrame({"hour": [1], "load_mw": [90]})
    for rolled in (shuc.roll(result()), shuc.roll(result(), load=load)):
        assert own_figures(load_system(rolled)) == own_figures(held.after)


def test_its_state_goes_into_another_case_by_name(known, case, caplog):
    assert "tank" not in shuc.roll(result(), into=case).dims
    assert "case has no tank Boiler" in caplog.text
    (case / "tanks.csv").write_text(HEADER + "New,city,1,0\nboiler,north,,")
    rolled = shuc.roll(result(), into=case)
    assert rolled.tank_heat_initial.to_numpy().tolist() == [1, 12]
    assert "the result has no tank New" in caplog.text
    stored = system_to_dataset(replace(system(), period_minutes=120))
    assert shuc.roll(result(), into=stored).tank_age.item() == 4
    assert "age_h of Boiler are rounded down" in caplog.text
    shuc.roll(result_to_dataset(handmade.instance(), handmade.result()), into=stored)
    assert "the result has no tanks" in caplog.text


def test_a_state_that_cannot_be_carried_by_name_is_not_lost(case):
    def after(instance, schedule, path):
        return {"startup_steps": {"cost": 2 * instance.system.startup_steps.cost}}

    with registered(replace(TANKS, after=after)), pytest.raises(NotImplementedError, match="into"):
        shuc.roll(result(), into=case)


def test_a_kind_with_a_series_is_not_registered():
    @dataclass(frozen=True)
    class Draws(Items):
        DIMENSION = "draw"
        heat: Floats = column("heat that is drawn", "MW", dims=("draw", "period"))

    @dataclass(frozen=True, kw_only=True)
    class Drawing(TankInput):
        draws: Draws

    drawing = replace(TANKS, input=Drawing)
    with pytest.raises(ValueError, match="heat is of a series"), registered(drawing):
        pass


def test_a_kind_whose_names_are_taken_is_not_registered():
    @dataclass(frozen=True)
    class Clashing:
        tank_age: Floats = column("as the table's column is called", dims=("node", "tank"))

    clashing = replace(TANKS, schedule=Clashing)
    with pytest.raises(ValueError, match="the variable tank_age is taken"), registered(clashing):
        pass
    with registered(TANKS), pytest.raises(ValueError, match="kind tanks is"), registered(TANKS):
        pass
