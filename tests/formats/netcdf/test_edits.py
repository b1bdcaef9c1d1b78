"""Every edit to a dataset takes effect, or is refused by name."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import handmade
import reported
import shuc
from factories import random_instance, with_settings
from shuc.formats.netcdf.datasets import instance_to_dataset, system_to_dataset
from shuc.formats.sources import load_instance, load_system
from solves import EXACT, feasible, optimum
from typed_cases import typed_case

FORMAT_1 = Path(__file__).parents[2] / "compatibility" / "format-1"
ITEMS = ("unit", "startup_step", "plant", "group", "plane", "bus", "line")
BACKWARDS = dict.fromkeys(ITEMS, slice(None, None, -1))


def cost(source):
    return optimum(load_instance(source))


def refusal(dataset, call=shuc.tree, **options):
    with pytest.raises(shuc.InputError) as raised:
        call(dataset, **options)
    return str(raised.value)


def saved(dataset, folder):
    dataset.drop_encoding().to_netcdf(folder / "edited.nc")
    return folder / "edited.nc"


@pytest.fixture(scope="module")
def unedited():
    system = system_to_dataset(handmade.system())
    return system, shuc.tree(system)


@pytest.fixture
def system(unedited):
    return unedited[0].copy(deep=True)


@pytest.fixture
def instance(unedited):
    return unedited[1].copy(deep=True)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Only Coal has a cold start, and the best is to pay for it."""
    units = {
        "Old": {"p_max": 50, "price": 90, "hours": -5},
        "Coal": {"p_min": 40, "p_max": 150, "fixed": 100, "price": 20, "start": 200, "hours": -10},
        "Gas": {"p_min": 20, "p_max": 100, "fixed": 50, "price": 60, "start": 100, "hours": -1},
    }
    steps = "unit,hours_off,cost Coal,6,2000"
    folder = tmp_path_factory.mktemp("fleet")
    return shuc.convert(typed_case(folder, units, [100, 130, 120], startup_costs=steps))


@pytest.fixture(scope="module")
def two_loads(tmp_path_factory):
    units = {"Coal": {"p_max": 100, "price": 20}, "Gas": {"price": 60}}
    return shuc.tree(typed_case(tmp_path_factory.mktemp("loads"), units, [80, (90, 140)]))


def renumbered(fleet):
    fewer = fleet.drop_sel(unit="Old")
    return fewer.assign(startup_unit=fewer["startup_unit"] - 1)


def with_a_copy_first(fleet, **options):
    return xr.concat(
        [fleet.sel(unit=["Old"]).assign_coords(unit=["New"]), fleet], "unit", **options
    )


@pytest.mark.parametrize("kind", [shuc.convert, shuc.tree])
@pytest.mark.parametrize(
    "edit",
    [
        lambda fleet: fleet.drop_sel(unit="Old"),
        lambda fleet: fleet.sortby("thermal_cost_linear"),
        lambda fleet: fleet.where(fleet["thermal_p_max"] > 50, drop=True),
        lambda fleet: fleet.assign_coords(unit=["Coal", "Old", "Gas"]).isel(unit=[1, 2]),
        lambda fleet: with_a_copy_first(fleet, data_vars="minimal"),
        lambda fleet: with_a_copy_first(fleet, data_vars="all"),
        renumbered,
    ],
)
def test_a_unit_keeps_its_start_up_steps(fleet, tmp_path, kind, edit):
    edited = edit(kind(fleet))
    right = 2000 + 3 * 100 + 350 * 20
    assert [cost(edited), cost(saved(edited, tmp_path))] == pytest.approx([right, right])


def test_a_dropped_unit_takes_its_steps_along(fleet):
    assert cost(fleet.drop_sel(unit="Coal")) == pytest.approx(100 + 3 * 50 + 300 * 60 + 50 * 90)


def test_the_order_of_items_and_nodes_changes_nothing(tmp_path):
    instance, best = feasible(2, most_groups=2, hours=3, two_stage=True)
    dataset = instance_to_dataset(instance)
    rng = np.random.default_rng(2)
    dataset = dataset.isel({dim: rng.permutation(dataset.sizes[dim]) for dim in ITEMS})
    dataset = dataset.isel(node=[0, 3, 1, 2, 4])
    assert cost(saved(dataset, tmp_path)) == pytest.approx(best, rel=1e-6)
    summary = shuc.solve(dataset, gap=1e-2, threads=1, solver="highs")
    assert summary.lower_bound <= best * (1 + 1e-6)
    assert summary.upper_bound == pytest.approx(best, rel=1e-2)


def test_a_reordered_result_passes_its_check_and_an_edited_one_does_not():
    result = reported.dataset()
    verdict = shuc.check(result.isel(BACKWARDS))
    assert verdict.passed and verdict.cost == pytest.approx(handmade.COST)
    for edited in (result.assign(load_power=2 * result["load_power"]), result.isel(plant=[1])):
        assert "power_balance" in shuc.check(edited)["constraint"]
    assert "solve it again" in refusal(result.isel(load_realization=[0]), shuc.check)


def test_parts_are_dropped_with_their_plant_group_or_bus(instance):
    lower = load_instance(instance.drop_sel(plant="upper")).system
    assert lower.group_labels().tolist() == ["lower/1"]
    assert (lower.planes.group.tolist(), lower.planes.constant.tolist()) == ([0], [-5])
    idle = load_instance(instance.drop_sel(group="upper/1")).system
    assert (idle.groups.plant.tolist(), idle.planes.constant.tolist()) == ([1], [-5])
    two = load_instance(instance.drop_sel(bus="north", unit=["base", "peak"])).system
    ends = two.buses.name[[*two.lines.from_bus, *two.lines.to_bus, *two.plants.bus]]
    assert ends.tolist() == ["south", "city", "south", "south"]


def test_units_from_another_system_find_their_bus_by_name(system):
    other = shuc.convert(system.isel(BACKWARDS)).sel(unit=["base"]).assign_coords(unit=["twin"])
    joined = xr.concat(
        [system, other.drop_dims([d for d in other.dims if d != "unit"])],
        "unit",
        data_vars="minimal",
    )
    assert load_system(joined).thermal.bus.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.drop_sel(bus="north"), "thermal_bus[0] (base) is 0: its bus, north, was"),
        (lambda d: d.drop_sel(plant="lower"), "plant_downstream[0] (upper) is 1: its plant, lower"),
        (lambda d: d.isel(unit=[0, 1, 1]), "its unit, peak, is there 2 times"),
        (lambda d: d.isel(unit=0), "must run along ('unit',)"),
        (
            lambda d: d.assign(thermal_bus=("unit", [0, 1])).isel(bus=[0, 2, 1]),
            "thermal_bus[1] (peak) is 1: both it and the order of bus were edited",
        ),
        (lambda d: d.assign_coords(group=["a", "b"]), "edit group_name"),
        (lambda d: d.assign(group_plant=("group", [0, 0])), "a duplicate"),
        (lambda d: d.assign(thermal_pmax=d["thermal_p_max"]), "edit the variable thermal_p_max"),
        (lambda d: d.assign(deficit_cost=5), "edit the attribute deficit_cost"),
        (lambda d: d.assign_attrs(reserve_fraction=0.2), "variable load_reserve_fraction"),
        (lambda d: d.assign(line_limit=d["line_limit"].assign_attrs(units="GW")), "units of GW"),
        (lambda d: d.assign(bus_load_weight=0 * d["bus_load_weight"]), "bus_load_weight was"),
        (lambda d: d.assign(load_probability=("load_realization", [0, 1])), "must be positive"),
        (lambda d: d.assign(load_probability=0.5 * d["load_probability"]), "sum to 1"),
    ],
)
def test_an_edit_without_a_clear_meaning_is_refused(system, instance, edit, message):
    assert message in refusal(edit(system))
    assert message in refusal(edit(instance))


def test_a_variable_of_an_instance_is_refused_on_a_system(system):
    assert "edit load_power" in refusal(system.assign(load=system["load_power"]))


def test_notes_and_labels_are_named_and_do_no_harm(instance, caplog):
    noted = instance.assign(owner=("unit", ["a", "b"]), scenario=("node", list("abcd")))
    assert cost(noted.assign_attrs(author="me")) == cost(instance)
    assert "ignored: owner, author" in caplog.text
    assert "scenario is only a label" in caplog.text


def test_what_shuc_wrote_draws_no_warning(instance, tmp_path, caplog):
    edited = instance.assign(load=0.9 * instance["load"])
    shuc.solve(edited, tmp_path / "result.nc", **EXACT)
    for file in (tmp_path / "result.nc", *FORMAT_1.iterdir()):
        shuc.tree(file)
        shuc.tree(xr.load_dataset(file))
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("edit", "right"),
    [
        (lambda d: d.assign(load=1.25 * d["load"]), 6625),
        (lambda d: d.assign(load_power=1.25 * d["load_power"]), 6625),
        (lambda d: d.assign(load=1.25 * d["load"], load_power=1.25 * d["load_power"]), 6625),
        (lambda d: d.assign(load_probability=("load_realization", [0.8, 0.2])), 3920),
        (lambda d: d.assign(probability=("node", [1, 0.8, 0.2])), 3920),
        (lambda d: d.isel(load_realization=[1]), 1600 + 2000 + 2400),
        (lambda d: d.isel(period=[0]), 1600),
    ],
)
def test_an_edit_to_either_copy_takes_effect(two_loads, tmp_path, edit, right):
    result = shuc.solve(saved(edit(two_loads), tmp_path), **EXACT)
    assert [result.upper_bound, cost(result)] == pytest.approx([right, right])


@pytest.mark.parametrize(
    "edit",
    [
        lambda d: d.assign(load_reserve_fraction=2 * d["load_reserve_fraction"]),
        lambda d: d.assign(inflow_flow=d["inflow_flow"] + 1),
        lambda d: d.assign(bus_load_weight=("bus", [1, 0, 3])),
        lambda d: d.assign_attrs(first_stage_hours=1),
        lambda d: d.isel(load_realization=[1, 0]),
    ],
)
def test_editing_an_instance_equals_editing_its_system(system, instance, edit):
    edited = shuc.tree(edit(instance))
    xr.testing.assert_allclose(edited, shuc.tree(edit(system)))
    assert not edited.drop_dims("period").equals(instance.drop_dims("period"))


def test_new_weights_share_the_load_anew(system):
    shared = shuc.tree(system.assign(bus_load_weight=("bus", [1, 0, 3])))
    assert shared["load"][0].to_numpy().tolist() == [25, 0, 75]


def test_an_edit_in_place_is_seen(instance):
    instance["inflow_flow"].loc[{"plant": "lower"}] = 7
    assert load_instance(instance).inflow[:, 1].tolist() == [7] * 4


def test_edits_along_node_are_never_undone(instance, tmp_path):
    edited = shuc.tree(instance.assign(probability=("node", [1, 1, 0.5, 0.5])))
    assert load_instance(edited.isel(BACKWARDS)).tree.probability.tolist() == [1, 1, 0.5, 0.5]
    both = edited.assign(inflow_flow=edited["inflow_flow"] + 1)
    assert "both probability and what the nodes are laid out from (inflow_flow)" in refusal(both)
    assert "undo the edits to its probability" in refusal(edited, hours=(1, 1))
    assert "undo the edits" in refusal(edited, shuc.export, folder=tmp_path / "case")
    assert "initial_volume" in refusal(instance.assign_attrs(initial_volume="low"))


def test_a_tree_of_ones_own_may_have_its_own_first_stage():
    own = random_instance(3)
    dataset = instance_to_dataset(with_settings(own, loads=each_twice(own.system.loads)))
    found = load_instance(dataset.assign_attrs(first_stage_hours=1))
    assert found.system.first_stage_hours == 1
    np.testing.assert_array_equal(found.load, own.load)


def each_twice(loads):
    repeated = {name: values.repeat(2, axis=0) for name, values in vars(loads).items()}
    return replace(
        loads, **repeated | {"name": np.array(["a", "b"]), "probability": np.full(2, 0.5)}
    )


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("parent", [-1, 0, 3, 1], "parent is not a tree at node 2"),
        ("parent", [-1, 0, 1, -1], "hour is wrong at node 3"),
        ("parent", [-1, 0, 1, 0], "hour is wrong at node 3"),
        ("hour", [0, 1, 2, 2], "hour is wrong at node 0"),
        ("probability", [1, 1, 0.5, 0.6], "probability is wrong at node 1"),
        ("probability", [1, 1, 1.5, -0.5], "it must be positive"),
        ("probability", [1, 1, 0, 1], "it must be positive"),
        ("probability", [1, 1, np.nan, 1], "it must be positive"),
        ("probability", [2, 2, 1, 1], "it must sum to 1 at the roots"),
    ],
)
def test_an_unsound_tree_is_refused(instance, name, values, message):
    assert message in refusal(instance.assign({name: ("node", values)}))


def test_leaves_at_different_hours_and_missing_nodes_are_refused(instance):
    early = {"parent": [-1, 0, 1, 0], "hour": [1, 2, 3, 2], "probability": [1, 0.5, 0.5, 0.5]}
    early = instance.assign({name: ("node", values) for name, values in early.items()})
    assert "at node 3, where it is 2: it must be 3" in refusal(early)
    assert "parent is not a tree" in refusal(instance.isel(node=[0, 2, 3]))
    assert "probability is wrong" in refusal(instance.isel(node=[0, 1, 3]))


@pytest.mark.parametrize("name", ["system", "instance", "result"])
def test_edits_to_a_dataset_from_a_file_of_the_first_release(system, name):
    old = xr.load_dataset(FORMAT_1 / f"{name}.nc")
    old = old.isel(unit=[1, 0], plant=[1, 0], group=[1, 0], bus=[2, 0, 1])
    more = [each.assign(load_power=1.2 * each["load_power"]) for each in (old, system)]
    assert cost(more[0]) == pytest.approx(cost(more[1]))


def test_a_file_of_the_first_release_that_was_edited_and_saved(tmp_path, caplog):
    old = xr.load_dataset(FORMAT_1 / "instance.nc")
    assert "but upper is plant 1" in refusal(saved(old.isel(plant=[1, 0]), tmp_path))
    shuc.tree(saved(old.assign(inflow_flow=old["inflow_flow"] + 1), tmp_path))
    assert "inflow is used as it stands, though it differs from inflow_flow" in caplog.text
