"""Very many scenarios under one commitment, against the MILP of them all."""

import random
import threading
from itertools import count

import numpy as np
import pandas as pd
import pytest

import shuc
from drawn_cases import drawn_instance, feasible_optimum, seeds
from operators_day import two_units
from planning_cases import EXACT, every_kind, loads_after
from second_opinion.parts import PARTS
from shuc.formats.sources import load_instance
from shuc.jobs.launch import solve_instance
from shuc.jobs.merging import rounds
from shuc.settings import Settings
from solves import assert_no_wrong_number

SHARED = {"shared_commitment_hours": 4, "reserve_fraction": 0}
STORE = (
    "name,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,charge_efficiency,"
    "discharge_efficiency\ncell,10,10,20,10,0.9,0.9"
)


def many(folder, seed, settings=(), **tables):
    """Ninety loads. A few need the second unit, in some hours."""
    settings = SHARED | dict(settings)
    first = settings.get("first_stage_hours", 0)
    loads = 80 + np.random.default_rng(seed).gumbel(0, 6, (90, 4)).round(1)
    rows = [("", hour + 1, 80) for hour in range(first)]
    rows += [(f"s{s}", h + 1, loads[s, h]) for s in range(90) for h in range(first, 4)]
    case = two_units(folder, [], settings, **tables)
    pd.DataFrame(rows, columns=["realization", "hour", "load_mw"]).to_csv(
        case / "load.csv", index=False
    )
    return case


@pytest.mark.parametrize(
    ("seed", "settings", "tables"),
    [
        (0, {}, {}),
        (1, {"first_stage_hours": 1}, {"storage": STORE}),
        (2, {"deficit_cost": ".inf"}, {}),
        (3, {"reserve_fraction": 0.1, "reserve_shortfall_cost": 90, "deficit_cost": 300}, {}),
    ],
)
def test_merged_scenarios_close_in_on_the_optimum_of_all(
    tmp_path, monkeypatch, seed, settings, tables
):
    monkeypatch.setattr(rounds, "_FIRST_GROUPS", 2)
    monkeypatch.setattr(rounds, "_MOST_EXTREMES", 1)
    case = many(tmp_path, seed, settings, **tables)
    best = shuc.solve(case, **EXACT).upper_bound
    result = shuc.solve(case, gap=1e-3, threads=1)
    assert result.history_phase[0] == "3 groups"
    assert result.status == "converged"
    assert shuc.check(result).passed
    assert result.lower_bound <= best * (1 + 1e-7)
    assert best * (1 - 1e-7) <= result.upper_bound <= 1.001 * best


@pytest.mark.parametrize(
    "change", ["shared_commitment_hours=3", "cvar_weight=0.5"], ids=["own decisions", "risk"]
)
def test_scenarios_are_not_merged_where_a_mean_proves_nothing(tmp_path, change):
    case = many(tmp_path, 0)
    assert rounds.mergeable_fan(load_instance(case), Settings())
    assert rounds.mergeable_fan(load_instance(case, set=change), Settings()) is None


def test_nor_where_a_cost_or_the_sign_of_a_load_differs(tmp_path):
    instance = load_instance(many(tmp_path, 0))
    costs = np.arange(len(instance.tree))[:, None]
    varied = instance.varying(instance.system.thermal, cost_linear=costs)
    assert rounds.mergeable_fan(varied, Settings()) is None
    instance.load[0] = -1
    assert rounds.mergeable_fan(instance, Settings()) is None


def test_nor_where_there_is_a_river(tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "_MANY_SCENARIOS", 2)
    load = loads_after(2, low=0.9, high=1.1)
    case = every_kind(tmp_path, {"shared_commitment_hours": 8}, load=load)
    assert rounds.mergeable_fan(load_instance(case), Settings()) is None


def test_it_resumes_from_a_checkpoint_and_stops_when_told(tmp_path):
    case = many(tmp_path / "case", 0)
    choices = {"checkpoint": tmp_path / "saved.nc", "gap": 0.05, "threads": 1}
    first = shuc.solve(case, **choices)
    stop = threading.Event()
    stop.set()
    again = shuc.solve(case, stop=stop, **choices)
    assert (again.status, again.upper_bound) == ("interrupted", first.upper_bound)
    assert again.lower_bound == first.lower_bound


def brings_a_river(part):
    return part == "hydro" or any(map(brings_a_river, PARTS[part]))


@pytest.mark.parametrize("seed", seeds(12))
def test_the_bound_of_a_mean_holds_with_any_part_that_lets_scenarios_merge(seed, monkeypatch):
    for name, value in {"_MANY_SCENARIOS": 2, "_FIRST_GROUPS": 1, "_MOST_EXTREMES": 0}.items():
        monkeypatch.setattr(rounds, name, value)
    rng = random.Random(seed)
    settings = Settings(gap=1e-4, threads=1, time_limit=30)
    for draw in count(1000 * seed):
        parts = ("shared_commitment", *rng.sample(sorted(PARTS), 5))
        if any(map(brings_a_river, parts)):  # It would be refused, and drawing it takes time.
            continue
        instance = drawn_instance(draw, parts)
        if rounds.mergeable_fan(instance, settings):
            break
    best = feasible_optimum(draw, parts)
    result = solve_instance(instance, settings)
    assert result.history[0].phase == "1 groups"
    assert_no_wrong_number(instance, best, result)
    assert result.summary.upper_bound == pytest.approx(best, rel=3e-3)
