"""Real networks, with and without line outages."""

import shutil
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import public
from benchmarks.measure import RIVAL_TITLES, RIVALS, beside_rivals, header
from shuc.assets.instance import Instance, build_instance
from shuc.formats.case.reading import read_system
from shuc.formats.matpower.workspace import Workspace
from shuc.tables.faults import Faults

_DAY = 0.82 - 0.18 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)


def _rts(outages: bool) -> Instance:
    system = read_system(public("cases/rts"))
    lines = replace(system.lines, outage=np.full(len(system.lines), outages))
    return build_instance(replace(system, lines=lines), loads=1)


def write_day(folder: Path, units: dict[str, np.ndarray], peak: float, hours: int = 24) -> None:
    """MATPOWER has no commitment data, so times, ramps and starts follow from a unit's size."""
    size = units["p_max_mw"]
    least_hours = np.digitize(size, [0, 50, 150, 400]) * 2 - 1
    assumed = {"min_up_h": least_hours, "min_down_h": least_hours, "startup_cost": 30 * size}
    assumed |= dict.fromkeys(("ramp_up_mw_h", "ramp_down_mw_h"), size / 2)
    half = np.maximum(units["p_min_mw"], size / 2)
    assumed |= dict.fromkeys(("startup_limit_mw", "shutdown_limit_mw", "initial_power_mw"), half)
    table = pd.DataFrame(units | assumed).assign(initial_hours=24, provides_reserve="yes")
    table.rename("G{}".format).to_csv(folder / "thermal.csv", index_label="name")
    load = pd.DataFrame({"hour": np.arange(hours) + 1, "load_mw": peak * _DAY[:hours]})
    load.to_csv(folder / "load.csv", index=False)
    (folder / "case.yaml").write_text(
        f"first_stage_hours: {hours}\nreserve_fraction: 0.03\ndeficit_cost: 10000\ncost_cuts: 4\n"
    )


def _case2000() -> Instance:
    """Its generators that are in service, and a day whose peak is the file's load."""
    file = public("reference/matpower/pglib_opf_case2000_goc.m")
    variables = Workspace(file, Faults()).variables
    bus, gen, cost = (variables[f"mpc.{name}"].values for name in ("bus", "gen", "gencost"))
    gen, cost = (each[(gen[:, 7] > 0) & (gen[:, 8] > 0)] for each in (gen, cost))
    units = {"bus": gen[:, 0].astype(int), "p_min_mw": gen[:, 9].clip(0), "p_max_mw": gen[:, 8]}
    units |= {"cost_quadratic": cost[:, 4], "cost_linear": cost[:, 5], "cost_fixed": cost[:, 6]}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(file, Path(folder) / "network.m")
        write_day(Path(folder), units, bus[:, 2].sum())
        return build_instance(read_system(Path(folder)))


_GRIDS = {
    "rts": (partial(_rts, False), 60, 0.005),
    "rts-outages": (partial(_rts, True), 120, 0.01),
    "case2000": (_case2000, 120, 0.005),
}


def grids(only: list[str]) -> None:
    """`auto` and its rivals on RTS-GMLC, with and without line outages, and on 2,000 buses."""
    header(*RIVAL_TITLES)
    for name in [each for each in only if each not in RIVALS] or _GRIDS:
        build, seconds, gap = _GRIDS[name]
        beside_rivals(name, build(), only, time_limit=seconds, gap=gap)
