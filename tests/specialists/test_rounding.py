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
cost_quadratic,startup_cost,initial_power_mw,initial_hours,startup_limit_mw,shutdown_limit_mw
large,mine,100,400,,,1,1,0,10,0,0,0,-5,400,400
small,town,0,80,,,1,1,0,50,0,0,50,5,80,80
"""


def test_a_unit_whose_least_output_overloads_its_line_is_rounded_down(tmp_path, monkeypatch):
    """A share of it would send 40 MW, but the dear unit must give all 60."""
    monkeypatch.setattr("shuc.schedules.dispatch._FEW_ROWS", 0)
    write_tables(
        tmp_path,
        {"first_stage_hours": 1, "deficit_cost": 1000},
        thermal=_UNITS,
        buses="name,load_weight\nmine,0\ntown,1\n",
        lines="name,from_bus,to_bus,reactance_pu,limit_mw\nL,mine,town,0.1,40\n",
        load="hour,load_mw\n1,60\n",
    )
    instance = load_instance(tmp_path)
    relaxed, root = convexified_root(instance, 1e-3)
    assert root.bound == pytest.approx(40 * 10 + 20 * 50, rel=1e-3)
    incumbent = Run(instance, Settings()).incumbent
    Groups(incumbent).round_at_once(relaxed, root, np.random.default_rng(0))
    assert incumbent.cost == pytest.approx(60 * 50, rel=1e-5)
