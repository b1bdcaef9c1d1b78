"""A first schedule from a relaxed solution."""

import numpy as np
import pytest

from case_files import write_tables
from shuc.formats.sources import load_instance
from shuc.run import Run
from shuc.settings import Settings
from shuc.specialists.rounding import Groups
from solves import convexified_root

_UNITS = """\
name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,initial_power_mw,initial_hours,startup_limit_mw,must_run
large,mine,100,400,,,1,1,0,10,0,0,0,-5,400,no
small,town,0,150,,,1,1,0,50,0,0,50,5,150,yes
"""


@pytest.mark.parametrize(("limit", "load"), [(40, 120), (1000, 60)], ids=["line", "load"])
def test_a_unit_whose_least_output_is_too_much_is_rounded_down(tmp_path, monkeypatch, limit, load):
    """A share of the cheap one would serve, but the dear one must give all."""
    monkeypatch.setattr("shuc.schedules.dispatch._FEW_ROWS", 0)
    write_tables(
        tmp_path,
        {"first_stage_hours": 1, "deficit_cost": 1000},
        thermal=_UNITS,
        buses="name,load_weight\nmine,0\ntown,1\n",
        lines=f"name,from_bus,to_bus,reactance_pu,limit_mw\nL,mine,town,0.1,{limit}\n",
        load=f"hour,load_mw\n1,{load}\n",
    )
    instance = load_instance(tmp_path)
    relaxed, root = convexified_root(instance, 1e-3)
    assert root.bound == pytest.approx(50 * load - 40 * min(limit, load), rel=1e-3)
    incumbent = Run(instance, Settings()).incumbent
    Groups(incumbent).round_at_once(relaxed, root, np.random.default_rng(0))
    assert incumbent.cost == pytest.approx(50 * load, rel=1e-5)
