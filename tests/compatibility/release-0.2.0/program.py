"""Calls what shuc 0.2.0 added, in a folder that holds case/ and case.xlsx."""

import numpy as np
import pandas as pd

import shuc

EXACT = {"strategy": "extensive", "gap": 0, "threads": 1, "solver": "highs"}

plan = shuc.solve("case.xlsx", "plan.nc", workers=0, scheduler=None, slurm={}, **EXACT)
shuc.report("plan.nc", "plan.xlsx")
print(plan.status, round(plan.upper_bound), shuc.check(plan).passed)
print(shuc.tree("case", reduce=1).sizes["node"])

real = pd.DataFrame({"hour": [1, 2, 3], "load_mw": [100, 150, 60]})
real.to_csv("real.csv", index=False)
done = shuc.evaluate(plan, output="real.nc", load="real.csv", schedules="done", **EXACT)
print(round(done.expected_cost), done.held_hours, done.committed_hours, done.status.item())
again = shuc.evaluate("plan.nc", "case", confidence=0.9, **EXACT)
print(round(again.expected_cost), round(again.cost_high))

rolled = shuc.roll("done/1.nc", "next", after=3, into="case")
print(rolled.thermal_initial_hours.to_numpy(), round(shuc.solve("next", **EXACT).upper_bound))
rest = shuc.roll(plan, after=2, scenario="high", load=real[:1])
print(rest.load_power.item(), rest.storage_energy_final.item())

times = pd.date_range("2025-01-01", periods=24 * 30, freq="h", name="timestamp")
past = pd.DataFrame({"load_mw": 100 + np.arange(len(times)) % 24}, times)
drawn = shuc.scenarios(real, past_forecasts=past, outcomes=past + 7, count=2, seed=1, draws=20)
print(list(drawn.columns), drawn.load_mw.max())
