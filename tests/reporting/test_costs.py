"""A report's costs, against the model's own objective."""

from dataclasses import replace

import numpy as np
import pytest

from factories import with_settings
from shuc.assets.hourly import hourly_equivalent
from shuc.assets.system import on_nodes
from shuc.assets.timeline import timeline_of
from shuc.reporting.result.outcome import cost_split, key_figures, scenario_costs
from shuc.verify.schedule import check_schedule
from solves import optimum, solved, with_fixed_variables, with_risk
from strained_cases import strained


@pytest.mark.parametrize("seed", range(4))
def test_the_costs_by_part_by_scenario_and_at_risk_add_up_to_the_optimum(seed):
    instance = strained(seed, units=2, hours=2, two_stage=True)
    # A stop would otherwise tie a scenario's first stage to what the others do.
    instance = with_settings(instance, cvar_weight=0.4, cvar_level=0.6, reserve_follows_ramps=False)
    result = solved(instance, "extensive", gap=1e-8)
    hourly = hourly_equivalent(instance)
    verdict = check_schedule(instance, result.schedule)
    costs = np.array(
        [
            with_fixed_variables(hourly.scenario(path), on_nodes(result.schedule, path), 2, 2)
            for path in instance.tree.paths()
        ]
    )
    tail = with_risk(replace(instance, system=replace(instance.system, cvar_weight=1)), costs)
    best = optimum(hourly)
    close = {"rel": 1e-5, "abs": 1e-2}

    shown = [each.value for each in key_figures(instance, result.summary, verdict)[:3]]
    assert shown == pytest.approx([best, costs @ [0.3, 0.7], tail], **close)
    *parts, total = [row[1] for row in cost_split(instance, verdict).rows]
    assert (sum(parts), total) == pytest.approx((best, best), **close)
    rows = scenario_costs(timeline_of(instance), verdict).rows
    assert [row[2] for row in rows] == pytest.approx(costs, **close)
    assert [sum(row[3:]) for row in rows] == pytest.approx(costs, **close)
