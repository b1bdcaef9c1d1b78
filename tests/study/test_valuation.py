"""The job behind the table of VSS and EVPI, where some of its solves have no answer."""

import math
from pathlib import Path

import pandas as pd
import pytest

import shuc
from shuc.base.errors import SolverError
from shuc.jobs import stochastic_value
from shuc.study import layout
from shuc.study.__main__ import value_instance
from shuc.study.summaries import write_value_table

# Only Steam gives reserve, and it runs at 50 MW or more: no load between 0 and 50 MW can be met.
UNITS = """\
name,bus,p_min_mw,p_max_mw,ramp_up_mw_h,ramp_down_mw_h,min_up_h,min_down_h,cost_fixed,cost_linear,\
cost_quadratic,startup_cost,initial_hours,initial_power_mw,startup_limit_mw,shutdown_limit_mw,\
provides_reserve
Steam,a,50,200,200,200,{min_up},1,0,10,0,0,-5,0,200,200,yes
Gas,a,0,200,200,200,1,1,0,30,0,0,5,0,200,200,no
"""


@pytest.fixture
def table(tmp_path, monkeypatch):
    """The CSV's row and the Markdown, for 60 MW in hour 1, and then nothing or `later`."""
    monkeypatch.chdir(tmp_path)

    def make(later, reserve, min_up=1):
        Path("case").mkdir()
        case = f"first_stage_hours: 1\nreserve_fraction: {reserve}\ndeficit_cost: 500\n"
        Path("case/case.yaml").write_text(case)
        Path("case/thermal.csv").write_text(UNITS.format(min_up=min_up))
        Path("case/load.csv").write_text(f"realization,hour,load_mw\n,1,60\n1,2,0\n2,2,{later}\n")
        shuc.tree("case", output=layout.INSTANCE.format(instance="case"))
        value_instance("case", {"threads": 1, "solver": "highs", "gap": 1e-8})
        write_value_table(["case"])
        stem = f"{layout.TABLE_FOLDER}/{layout.VALUE_TABLE}"
        return pd.read_csv(f"{stem}.csv").iloc[0], Path(f"{stem}.md").read_text(encoding="utf-8")

    return make


def test_a_mean_scenario_with_no_schedule_makes_the_vss_infinite(table, caplog):
    row, text = table(later=80, reserve=0.1)
    assert (row.vss_low, row.vss_high) == (math.inf, math.inf)
    assert (row.evpi_low, row.evpi_high) == pytest.approx((0, 0), abs=0.01)
    assert "| infinite" in " ".join(text.split())
    assert "the mean scenario has no schedule" in caplog.text


def test_a_mean_plan_that_a_scenario_cannot_follow_makes_the_vss_infinite(table, caplog):
    row, _ = table(later=160, reserve=0, min_up=2)
    assert (row.vss_low, row.vss_high) == (math.inf, math.inf)
    # Knowing that the load will come, Steam serves hour 1 too: half of 60 MW × (30 − 10).
    assert (row.evpi_low, row.evpi_high) == pytest.approx((600, 600), abs=0.01)
    assert "leaves a scenario no schedule" in caplog.text


@pytest.mark.parametrize("failing", range(6))
def test_a_failed_solve_only_widens_the_intervals(table, monkeypatch, failing):
    solve = stochastic_value.solve_instance
    calls = iter(range(6))

    def failing_once(*given, **more):
        if next(calls) == failing:
            raise SolverError("numerical trouble")
        return solve(*given, **more)

    monkeypatch.setattr(stochastic_value, "solve_instance", failing_once)
    row, text = table(later=160, reserve=0)
    assert (row.vss_low, row.evpi_low) == pytest.approx((0, 0), abs=0.01)
    assert math.isnan(row.vss_high) or math.isnan(row.evpi_high)
    assert "at least 0" in text


def test_a_tree_with_no_schedule_is_still_an_error(table):
    with pytest.raises(shuc.InfeasibleError):
        table(later=20, reserve=0.1)
