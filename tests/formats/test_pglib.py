import itertools
import json
import logging
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from case_files import (
    REFERENCE,
    assert_one_fault,
    assert_same_system,
    faults_of,
    needs_reference,
)
from shuc.assets.instance import build_instance
from shuc.formats.case.digest import source_digest
from shuc.formats.case.export import export_case
from shuc.formats.case.reading import read_system
from solves import optimum

HOURS = 6


def generator(rng, name, is_on):
    low = float(rng.integers(10, 30))
    high = low + float(rng.integers(30, 70))
    ramp = float(rng.integers(10, 30))
    outputs = np.linspace(low, high, 3)
    down = int(rng.integers(1, 3))
    costs = 100 + np.cumsum(np.diff(outputs, prepend=0) * np.sort(rng.uniform(10, 60, 3)))
    return {
        "name": name,
        "must_run": int(name == "b"),
        "power_output_minimum": low,
        "power_output_maximum": high,
        "ramp_up_limit": ramp,
        "ramp_down_limit": ramp + 10,
        "ramp_startup_limit": low + float(rng.integers(60)),
        "ramp_shutdown_limit": low + float(rng.integers(10)),
        "time_up_minimum": int(rng.integers(1, 4)),
        "time_down_minimum": down,
        "power_output_t0": is_on * (low + 12),
        "unit_on_t0": int(is_on),
        "time_up_t0": 2 * is_on,
        "time_down_t0": 1 - is_on,
        "startup": [{"lag": down, "cost": 50.0}, {"lag": down + 1, "cost": 300.0}],
        "piecewise_production": [{"mw": p, "cost": c} for p, c in zip(outputs, costs, strict=True)],
    }


def instance_file(seed=0):
    rng = np.random.default_rng(seed)
    wind = rng.uniform(0, 40, HOURS).round()
    return {
        "time_periods": HOURS,
        "demand": (np.array([100, 130, 170, 120, 110, 160]) + rng.integers(9, size=HOURS)).tolist(),
        "reserves": rng.uniform(5, 20, HOURS).round().tolist(),
        "thermal_generators": {name: generator(rng, name, name in "bz") for name in "zbca"},
        "renewable_generators": {
            "wind": {"power_output_minimum": [*wind / 4], "power_output_maximum": [*wind]}
        },
    }


def saved(folder, content):
    (folder / "uc.json").write_text(content if isinstance(content, str) else json.dumps(content))
    return folder / "uc.json"


def by_the_librarys_model(content):
    """Morales-España's rows, with output above the minimum, as the library states them."""
    index = defaultdict(itertools.count().__next__)
    rows = []
    cost = {}

    def row(low, high, *terms):
        rows.append((low, high, [(index[key], weight) for weight, key in terms]))

    hours = range(HOURS)
    made = defaultdict(list)
    held = defaultdict(list)
    for (name, g), t in itertools.product(content["thermal_generators"].items(), hours):
        u, v, w, p, r = ({h: (k, name, h) for h in range(-HOURS, HOURS + 1)} for k in "uvwpr")
        low = g["power_output_minimum"]
        high = g["power_output_maximum"]
        u0 = g["unit_on_t0"]
        p0 = u0 * (g["power_output_t0"] - low)
        span = high - low
        up = g["time_up_minimum"]
        down = g["time_down_minimum"]
        su, sd = (max(high - g[f"ramp_{each}_limit"], 0) for each in ("startup", "shutdown"))
        if t == 0:
            row(u0, u0, (1, u[-1]))
            row(p0, p0, (1, p[-1]))
            row(-np.inf, span * u0 - p0, (sd, w[0]))
        is_held = t < (up - g["time_up_t0"] if u0 else down - g["time_down_t0"])
        row(max(g["must_run"], is_held * u0), u0 if is_held else 1, (1, u[t]))
        row(0, 0, (1, u[t]), (-1, u[t - 1]), (-1, v[t]), (1, w[t]))
        row(-np.inf, 0, (-1, u[t]), *((1, v[h]) for h in range(max(t - up + 1, 0), t + 1)))
        row(-np.inf, 1, (1, u[t]), *((1, w[h]) for h in range(max(t - down + 1, 0), t + 1)))
        for cut in ((su, v[t]), (sd, w[t + 1])):
            row(-np.inf, 0, (1, p[t]), (1, r[t]), (-span, u[t]), cut)
        row(-np.inf, g["ramp_up_limit"], (1, p[t]), (1, r[t]), (-1, p[t - 1]))
        row(-np.inf, g["ramp_down_limit"], (1, p[t - 1]), (-1, p[t]))
        hot, cold = g["startup"]
        cost |= {("hot", name, t): hot["cost"], ("cold", name, t): cold["cost"]}
        row(0, 0, (1, v[t]), (-1, ("hot", name, t)), (-1, ("cold", name, t)))
        if t + 1 >= cold["lag"]:
            stopped = [(-1, w[t - hot["lag"]])] if t >= hot["lag"] else []
            row(-np.inf, 0, (1, ("hot", name, t)), *stopped)
        elif t + g["time_down_t0"] >= cold["lag"]:
            row(0, 0, (1, ("hot", name, t)))
        points = {("point", name, t, at): each for at, each in enumerate(g["piecewise_production"])}
        cost |= {key: each["cost"] for key, each in points.items()}
        row(0, 0, (-1, p[t]), *((each["mw"] - low, key) for key, each in points.items()))
        row(0, 0, (-1, u[t]), *((1, key) for key in points))
        made[t] += [(1, p[t]), (low, u[t])]
        held[t].append((1, r[t]))
    least, most = content["renewable_generators"]["wind"].values()
    for t, demand in enumerate(content["demand"]):
        row(demand - most[t], demand - least[t], *made[t])
        row(content["reserves"][t], np.inf, *held[t])
    matrix = np.zeros((len(rows), len(index)))
    for at, (_, _, terms) in enumerate(rows):
        for column, weight in terms:
            matrix[at, column] += weight
    whole = np.array([key[0] in "uvw" for key in index])
    return milp(
        [cost.get(key, 0) for key in index],
        integrality=whole,
        bounds=Bounds(0, np.where(whole, 1, np.inf)),
        constraints=LinearConstraint(matrix, *np.array([each[:2] for each in rows]).T),
        options={"mip_rel_gap": 1e-9},
    ).fun


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_that_of_the_librarys_own_model(tmp_path, seed):
    content = instance_file(seed)
    found = optimum(build_instance(read_system(saved(tmp_path, content))))
    assert found == pytest.approx(by_the_librarys_model(content), rel=1e-7)


def test_units_keep_their_order_and_export_reads_back_the_same(tmp_path):
    system = read_system(saved(tmp_path, instance_file()))
    assert system.thermal.name.tolist() == ["z", "b", "c", "a"]
    export_case(system, tmp_path / "copy")
    assert_same_system(read_system(tmp_path / "copy"), system)


def test_the_digest_follows_the_content(tmp_path):
    digests = [source_digest(saved(tmp_path, instance_file(seed))) for seed in (0, 1, 0)]
    assert digests[0] == digests[2] != digests[1]


def test_a_shutdown_limit_beyond_the_ramp_is_lowered_with_a_warning(tmp_path, caplog):
    content = instance_file()
    unit = content["thermal_generators"]["z"]
    unit |= {"ramp_shutdown_limit": 500, "ramp_down_limit": 3}
    with caplog.at_level(logging.WARNING):
        system = read_system(saved(tmp_path, content))
    assert system.thermal.shutdown_limit[0] == unit["power_output_minimum"] + 3
    assert "'z': ramp_shutdown_limit is 500: ramp_down_limit allows only" in caplog.text


UNIT, WIND = ("thermal_generators", "c"), ("renewable_generators", "wind")


@pytest.mark.parametrize(
    ("keys", "value", "said"),
    [
        (("time_periods",), 0, "time_periods is 0: it must be from 1"),
        (("demand",), [1, 2], "demand: it has 2 figures, but time_periods is 6"),
        (("demand", 2), "170", "hour 3: demand is '\"170\"': it must be a finite number"),
        (("reserves", 0), float("nan"), "hour 1: reserves is nan"),
        (("reserves",), 5, "reserves: it is 5: it must be a list"),
        (("reserves",), ..., "the key reserves is missing"),
        (("buses",), {}, "the key 'buses' is unknown"),
        (("thermal_generators",), [], "thermal_generators: it is '[…]': it must be an object"),
        (UNIT, 7, "thermal_generators 'c': it is 7: it must be an object"),
        ((*UNIT, "ramp_up_limit"), ..., "'c': the key ramp_up_limit is missing"),
        ((*UNIT, "ramp_up_limit"), -1, "'c': ramp_up_limit is -1: it must not be negative"),
        ((*UNIT, "power_output_maximum"), None, "'c': power_output_maximum is 'null'"),
        ((*UNIT, "unit_on_t0"), 2, "'c': unit_on_t0 is 2"),
        ((*UNIT, "startup"), [], "'c', startup: it is empty"),
        ((*UNIT, "startup", 1, "lag"), 0, "category 2: lag is 0: it must be above the lag before"),
        ((*UNIT, "startup", 1, "cost"), 10, "category 2: cost is 10: it must be at least 50"),
        (
            (*UNIT, "piecewise_production", 1, "cost"),
            9e3,
            "point 2: cost is 9000: the curve is not",
        ),
        ((*UNIT, "piecewise_production", 0, "mw"), 1, "point 1: mw is 1: the curve must begin"),
        ((*WIND, "power_output_minimum", 1), 99, "'wind', hour 2: power_output_minimum is 99"),
    ],
    ids=str,
)
def test_a_mistake_is_one_fault_with_its_place(tmp_path, keys, value, said):
    content = holder = instance_file()
    for key in keys[:-1]:
        holder = holder[key]
    if value is ...:
        del holder[keys[-1]]
    else:
        holder[keys[-1]] = value
    assert_one_fault(saved(tmp_path, content), "uc.json", said)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"demand": [1,\n 2 3]}', "line 2, column 4: not valid JSON: Expecting ','"),
        ('{"demand": [1,', "not valid JSON: it ends too soon"),
        ("[" * 100_000, "nested too deeply"),
        ('{"other": {}}', "not a pglib-uc file"),
        (json.dumps(instance_file()).replace('"c": {', '"a": {'), "the key 'a' is a duplicate"),
    ],
    ids=range(5),
)
def test_broken_json(tmp_path, text, said):
    assert any(said in fault for fault in faults_of(saved(tmp_path, text)))


def assert_read_as_it_is(path, caplog):
    with caplog.at_level(logging.WARNING):
        system = read_system(path)
    units = json.loads(path.read_text())["thermal_generators"]
    assert (system.thermal.name.tolist(), caplog.text) == ([*units], "")
    costs = [point["cost"] for unit in units.values() for point in unit["piecewise_production"]]
    assert system.cost_curves.cost.tolist() == costs


def test_a_sound_file_is_read_as_it_is(tmp_path, caplog):
    assert_read_as_it_is(saved(tmp_path, instance_file()), caplog)


@needs_reference
@pytest.mark.parametrize("name", ["ca/Scenario400_reserves_3", "ferc/2015-07-01_hw"])
def test_published_files_are_read_as_they_are(name, caplog):
    assert_read_as_it_is(REFERENCE / "pglib-uc" / f"{name}.json", caplog)
