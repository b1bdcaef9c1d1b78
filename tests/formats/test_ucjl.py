"""Instances of UnitCommitment.jl, against optima worked out on paper."""

import gzip
import json

import pandas as pd
import pytest

import shuc
from case_files import DATA
from shuc.formats.pglib import entries
from shuc.formats.sources import load_system
from solves import least_cost

PUBLIC = DATA / "reference/ucjl"


def unit(least, most, price, bus="b1", status=-5, **keys):
    return {
        "Bus": bus,
        "Production cost curve (MW)": [least, most],
        "Production cost curve ($)": [price * least, price * most],
        "Initial status (h)": status,
        "Initial power (MW)": least * (status > 0),
    } | keys


def instance(folder, load, coal=None, parameters=None, **sections):
    """Coal at 10 a MW from 50 MW, and oil at 100."""
    content = {
        "Parameters": {"Version": "0.4", "Time horizon (h)": len(load)} | (parameters or {}),
        "Buses": {"b1": {"Load (MW)": load}},
        "Generators": {"coal": unit(50, 200, 10) | (coal or {}), "oil": unit(0, 500, 100)},
    }
    for name, members in sections.items():
        title = name.replace("_", " ").replace("Price ", "Price-")
        content[title] = content.get(title, {}) | members
    (folder / "day.json.gz").write_bytes(gzip.compress(json.dumps(content).encode()))
    return folder / "day.json.gz"


def test_ramps_bind_a_start_but_not_in_the_first_step(tmp_path):
    slow = {"Ramp up limit (MW)": 20}
    assert least_cost(instance(tmp_path, [150, 150], slow)) == pytest.approx(3000)
    assert least_cost(instance(tmp_path, [0, 150], slow)) == pytest.approx(700 + 8000)


def test_a_unit_that_cannot_stop_does_not_start_before_a_trough(tmp_path):
    stuck = {"Shutdown limit (MW)": 40}
    assert least_cost(instance(tmp_path, [100, 10, 100], stuck)) == pytest.approx(11_000 + 1000)


def test_costs_are_for_a_step_of_any_length(tmp_path):
    halves = {"Time horizon (h)": 1, "Time step (min)": 30}
    assert least_cost(instance(tmp_path, [100, 800], None, halves)) == pytest.approx(
        1000 + 2000 + 50_000 + 100_000
    )


def test_a_curve_that_bends_down_is_raised_and_starts_pay_by_delay(tmp_path, caplog):
    coal = {
        "Production cost curve (MW)": [50, 100, 200],
        "Production cost curve ($)": [0, 1000, 1500],
    }
    coal |= {"Startup delays (h)": [1, 4, 9], "Startup costs ($)": [10, 70, 300]}
    assert least_cost(instance(tmp_path, [200], coal)) == pytest.approx(3000 + 70)
    assert "slope that falls" in caplog.text


def test_an_overflow_is_paid_once_for_all_outages(tmp_path):
    line = {"Source bus": "b2", "Target bus": "b1", "Susceptance (S)": 1}
    line |= {"Emergency flow limit (MW)": 120, "Flow limit penalty ($/MW)": 7}
    file = instance(
        tmp_path,
        [150],
        {"Bus": "b2"},
        Buses={"b2": {"Load (MW)": 0}},
        Transmission_lines={"l1": line, "l2": line},
        Contingencies={"c1": {"Affected lines": ["l1"]}},
    )
    assert least_cost(file) == pytest.approx(1500 + 7 * 30)


def test_reserve_bids_and_storage(tmp_path):
    need = {"r": {"Type": "spinning", "Amount (MW)": 80, "Shortfall penalty ($/MW)": 20}}
    file = instance(tmp_path, [150], {"Reserve eligibility": ["r"]}, Reserves=need)
    assert least_cost(file) == pytest.approx(1500 + 30 * 20)
    bid = {"p": {"Bus": "b1", "Demand (MW)": 90, "Revenue ($/MW)": 30}}
    assert least_cost(instance(tmp_path, [150], Price_sensitive_loads=bid)) == pytest.approx(
        2000 - 1500
    )
    store = {"Bus": "b1", "Maximum level (MWh)": 99, "Loss factor": 0.5}
    store |= {"Maximum charge rate (MW)": 40, "Maximum discharge rate (MW)": 40}
    store |= {"Charge cost ($/MW)": 2, "Discharge cost ($/MW)": 3}
    file = instance(tmp_path, [100, 250], Storage_units={"s": store})
    assert least_cost(file) == pytest.approx(1400 + 80 + 2000 + 60 + 3000)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"coal": {"Initial status (h)": None}},
            r"'coal': the key 'Initial status \(h\)' is missing",
        ),
        ({"coal": {"Bus": "b9"}}, "'coal', Bus: there is no bus 'b9'"),
        ({"coal": {"Ramp up limit (MW)": "fast"}}, "'coal', Ramp up limit .* must be a number"),
        ({"coal": {"Commitment status": [True]}}, "it has 1 figures: give one, or 2"),
        ({"parameters": {"Version": "0.5"}}, "versions up to 0.4"),
        ({"Reserves": {"r": {"Type": "flexiramp", "Amount (MW)": 1}}}, "'r', Type: .*'flexiramp'"),
        ({"Generater": {"x": {}}}, "did you mean 'Generators'"),
    ],
)
def test_a_fault_is_named(tmp_path, changes, words):
    with pytest.raises(shuc.InputError, match=words):
        load_system(instance(tmp_path, [100, 100], **changes))


def test_a_gzip_must_be_sound_and_small(tmp_path, monkeypatch):
    file = instance(tmp_path, [100])
    (tmp_path / "short.json.gz").write_bytes(file.read_bytes()[:60])
    with pytest.raises(shuc.InputError, match="not a sound gzip"):
        load_system(tmp_path / "short.json.gz")
    monkeypatch.setattr(entries, "MAX_UNPACKED_JSON_BYTES", 100)
    with pytest.raises(shuc.InputError, match="over the limit of 100"):
        load_system(file)


@pytest.mark.skipif(not PUBLIC.exists(), reason="docs/benchmarks.md names the instances")
def test_the_peers_own_fixtures():
    for each in pd.read_csv(PUBLIC / "known.csv").itertuples():
        if each.file.startswith("fixtures") and "storage" not in each.file:
            assert each.at_least - 0.01 <= least_cost(PUBLIC / each.file) <= each.at_most + 0.01, (
                each.file
            )


def test_the_source_and_the_licence_are_kept_as_credit(tmp_path):
    unit = {"Bus": "b", "Initial status (h)": -1, "Initial power (MW)": 0}
    unit |= {"Production cost curve (MW)": [20, 100], "Production cost curve ($)": [500, 2000]}
    day = {
        "Parameters": {"Time (h)": 1},
        "Buses": {"b": {"Load (MW)": 60}},
        "Generators": {"g": unit},
    }
    (tmp_path / "day.json").write_text(json.dumps(day | {"SOURCE": 'A: "B",\nC', "LICENSE": "# 1"}))
    system = shuc.convert(tmp_path / "day.json")
    for name in ("case", "case.xlsx"):
        shuc.export(system, tmp_path / name)
        assert shuc.convert(tmp_path / name).credit == system.credit == 'A: "B", C # 1'


def test_an_unknown_reserve_is_named(tmp_path, caplog):
    need = {"r1": {"Type": "spinning", "Amount (MW)": 80}}
    load_system(instance(tmp_path, [150], {"Reserve eligibility": ["r2"]}, Reserves=need))
    assert "there is no reserve 'r2': did you mean 'r1'?" in caplog.text
