"""Calls every function of shuc 0.1.0, in a folder that holds case/ and runs.csv."""

import threading

import shuc
from shuc import InputError, check

system = shuc.convert("case", "system.nc", efficiency=None)
instance = shuc.tree("system.nc", "instance.nc", inflows=1, loads=2, volume="low", hours=(1, 1))
instance["load"] = 1.05 * instance["load"]
instance["reserve"] = 1.05 * instance["reserve"]

result = shuc.solve(
    instance,
    "result.nc",
    checkpoint="checkpoint.nc",
    progress=False,
    stop=threading.Event(),
    strategy="extensive",
    formulation="tight",
    gap=0,
    time_limit=60,
    threads=1,
    solver="highs",
    solver_options={"random_seed": 1},
)
print(result.status, round(result.upper_bound), check("result.nc").passed)

shuc.plot(result, "schedule.png", csv="first_stage.csv")
shuc.export(system, "exported")
shuc.compare(["runs.csv"], "compared")
shuc.init("study")
try:
    shuc.tree(system, loads=99)
except InputError as error:
    print(len(error.faults))
