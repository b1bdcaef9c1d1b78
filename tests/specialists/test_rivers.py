"""Stretches of river against values worked out on paper, and the independent MILP."""

import numpy as np
import pytest

from drawn_cases import drawn_instance, feasible_optimum, mixed_seeds
from operators_day import UNITS, two_units
from shuc.assets.hourly import hourly_equivalent
from shuc.base.clock import Clock
from shuc.formats.sources import load_instance
from shuc.model import build_model
from shuc.run import Run
from shuc.schedules.dispatch import Terms
from shuc.settings import Settings
from shuc.specialists.rivers.bounds import RiverBound
from shuc.specialists.rivers.stretches import PricedStretches, Stretches
from shuc.strategies.methods.portfolio import carry_out
from shuc.strategies.methods.rivers import RiverBounds, RiverMoves
from shuc.strategies.methods.work import Work
from solves import convexified_root, feasible, least_objective

PLANTS = """\
name,bus,downstream,travel_h,volume_min_hm3,volume_max_hm3,volume_initial_hm3,volume_target_hm3,\
spill_max_m3s,initial_outflow_m3s
lake,a,weir,0,0,100,50,50,1000,0
weir,a,,0,1,1,1,1,1000,0"""


def lake_and_weir(folder, hours):
    """The lake passes on 8 m³/s in the mean. The weir makes 1 MW of each, from 15 to 20."""
    tables = {
        "thermal": UNITS.replace("base,a,50,100,", "base,a,50,1000,"),
        "plants": PLANTS,
        "groups": "plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw\n"
        "lake,1,0,1,0,1\nweir,1,15,20,0,20",
        "planes": "plant,group,constant,volume,flow,outflow,spill\n"
        "lake,1,0,0,0,0,0\nweir,1,0,0,1,0,0",
        "inflow": "hour,lake,weir\n" + "\n".join(f"{1 + at},8,0" for at in range(hours)),
    }
    settings = {"shortfall_cost": 1e7}
    return load_instance(two_units(folder, [900] * hours, settings, dated=False, **tables))


def solved_rivers(relaxed, region, root):
    stretches = Stretches(relaxed.problem, root.point)
    rivers = RiverBound(PricedStretches(stretches, relaxed, region, root))
    for piece in np.flatnonzero(np.isfinite(rivers.priced.parts)):
        if (stretches.column_piece == piece).any():
            assert rivers.solve(piece, root.point, 1e-6, Clock())
    return rivers


def test_water_that_cannot_reach_a_least_flow_is_worth_nothing(tmp_path):
    """Of 24 in three hours, one hour takes 20. A mixture would use all, each at a price of 10."""
    relaxed, root = convexified_root(lake_and_weir(tmp_path, 3), 1e-4)
    rivers = solved_rivers(relaxed, relaxed.whole, root)
    assert [root.bound, rivers.bound()] == pytest.approx([27_000 - 240, 27_000 - 200], abs=0.5)


def test_the_two_methods_close_the_gap_from_a_schedule_with_the_weir_off(tmp_path):
    instance = lake_and_weir(tmp_path, 3)
    run = Run(instance, Settings(threads=1, gap=2e-5))
    relaxed, root = convexified_root(instance, 1e-4)
    point = root.point.copy()
    point[relaxed.problem.model.variables["group_on"][:, 1]] = 0
    assert run.incumbent.offer(point, "recovery", Terms()).cost == pytest.approx(27_000)
    carry_out(Work(run, (relaxed, root)), [RiverBounds, RiverMoves])
    assert [run.lower, run.incumbent.cost] == pytest.approx([26_800, 26_800], abs=1)


@pytest.mark.parametrize("seed", mixed_seeds(12))
def test_no_bound_passes_the_optimum(seed):
    instance = hourly_equivalent(drawn_instance(seed))
    if len(instance.system.plants) == 0:
        pytest.skip("this draw has no river")
    best = feasible_optimum(seed)
    size = max(abs(best), 1)
    relaxed, root = convexified_root(instance, 1e-4 * size)
    root = relaxed.with_more_cuts(relaxed.whole, root, 0.0) or root
    root = relaxed.solve(relaxed.whole, root, 1e-4 * size, Clock())
    rivers = solved_rivers(relaxed, relaxed.whole, root)
    region = rivers.narrowed(best + 1e-6 * size)
    root = relaxed.solve(region, root, 1e-4 * size, Clock())
    assert max(rivers.bound(), solved_rivers(relaxed, region, root).bound()) <= best + 2e-6 * size


@pytest.mark.parametrize("seed", range(8))
def test_the_budget_that_the_other_stretches_leave_keeps_the_optimum(seed):
    instance, best = feasible(seed, plants=3, hours=3, two_stage=seed % 2 == 1)
    relaxed, root = convexified_root(instance, 1e-4 * best)
    rivers = solved_rivers(relaxed, relaxed.whole, root)
    assert rivers.bound() <= best * (1 + 1e-7)
    region = rivers.narrowed(best)
    program = build_model(instance, flows=True).program
    stock = relaxed.problem.model.variables["water_stock"]
    program.lower[stock], program.upper[stock] = region.lower[stock], region.upper[stock]
    assert least_objective(program) == pytest.approx(best, rel=1e-6)
