"""Real networks, line outages, and the largest networks that are read."""

import shutil
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from benchmarks.measure import (
    bound_cells,
    header,
    in_own_process,
    measure,
    percent,
    public,
    row,
    timed,
)
from shuc.assets.grid.rows import line_flows
from shuc.assets.instance import Instance, build_instance
from shuc.formats.case.reading import read_system
from shuc.formats.matpower.workspace import Workspace
from shuc.jobs.launch import solve_instance
from shuc.settings import Settings
from shuc.tables.faults import Faults
from shuc.verify.schedule import check_schedule

_DAY = 0.82 - 0.18 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)


def _rts(outages: bool) -> Instance:
    system = read_system(public("cases/rts"))
    lines = replace(system.lines, outage=np.full(len(system.lines), outages))
    return build_instance(replace(system, lines=lines), loads=1)


def _write_day(folder: Path, units: dict[str, np.ndarray], peak: float, hours: int = 24) -> None:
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
        _write_day(Path(folder), units, bus[:, 2].sum())
        return build_instance(read_system(Path(folder)))


_GRIDS = {
    "rts": (partial(_rts, False), 60, 0.005),
    "rts-outages": (partial(_rts, True), 120, 0.01),
    "case2000": (_case2000, 600, 0.005),
}


def grids(names: list[str]) -> None:
    """`auto` on RTS-GMLC, with and without all line outages, and on 2,000 buses."""
    header("Case", "Lower bound", "Schedule", "Gap", "Unserved, MWh", "s", "MB")
    for name in names or _GRIDS:
        build, seconds, gap = _GRIDS[name]
        instance = build()
        result, memory = measure(instance, "auto", threads=2, time_limit=seconds, gap=gap)
        found, schedule = result.summary, result.schedule
        unserved = f"{schedule.deficit.sum():.0f}" if schedule else "none"
        row(name, *bound_cells(found), unserved, f"{found.seconds:.0f}", f"{memory:.0f}")


def _write_drawn_network(folder: Path, buses: int) -> None:
    """A planar mesh of 1.4 lines a bus and 200 units. Ten lines are full with all units alike."""
    rng = np.random.default_rng(0)
    places = rng.random((buses, 2))
    corners = Delaunay(places).simplices
    ends = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])), axis=0)
    length = np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)
    is_kept = rng.random(len(ends)) < 0.2
    tree = minimum_spanning_tree(coo_array((length, tuple(ends.T)), (buses, buses))).tocoo()
    ends = np.unique(np.vstack([ends[is_kept], np.sort(np.column_stack(tree.coords))]), axis=0)
    branch = np.zeros((len(ends), 11))
    branch[:, :2], branch[:, 3], branch[:, 10] = ends + 1, rng.lognormal(-4, 1, len(ends)), 1
    load = rng.uniform(0, 8, buses) * (rng.random(buses) < 0.6)
    size = rng.uniform(0.5, 2.3, 200) * load.sum() / 200
    units = {"bus": rng.integers(buses, size=200) + 1, "p_min_mw": 0.3 * size, "p_max_mw": size}
    units |= {"cost_quadratic": 0 * size, "cost_linear": rng.uniform(10, 60, 200)}
    _write_day(folder, units | {"cost_fixed": 3 * size}, load.sum(), hours=4)

    def write() -> None:
        with (folder / "network.m").open("w") as file:
            bus = np.column_stack([np.arange(buses) + 1, np.ones(buses), load])
            for name, matrix in (("bus", bus), ("branch", branch)):
                np.savetxt(file, matrix, "%.6g", header=f"mpc.{name} = [", footer="];", comments="")

    write()
    supply = np.bincount(units["bus"] - 1, size * load.sum() / size.sum(), buses)
    flow = abs(line_flows(read_system(folder), (supply - load)[None])[0])
    branch[:, 5] = 3 * flow + flow.max()
    branch[np.argsort(flow)[-10:], 5] = 0.7 * np.sort(flow)[-10:]
    write()


def _solve_folder(folder: Path) -> list[object]:
    system, reading = timed(read_system, folder)
    instance = build_instance(system)
    result = solve_instance(instance, Settings(solver="highs", threads=2, gap=0.01, time_limit=300))
    assert result.schedule is not None
    checking = timed(check_schedule, instance, result.schedule)[1]
    seconds = (f"{each:.1f}" for each in (reading, result.summary.seconds, checking))
    return [f"{len(system.lines):,}", percent(result.summary.gap), *seconds]


def networks(sizes: list[str]) -> None:
    """Drawn networks of 15,000 and 30,000 buses, over four hours, from file to checked schedule."""
    header("Buses", "Lines", "Gap", "Read, s", "Solve, s", "Check, s", "MB")
    for buses in map(int, sizes or (15_000, 30_000)):
        with tempfile.TemporaryDirectory() as folder:
            _write_drawn_network(Path(folder), buses)
            cells, memory = in_own_process(_solve_folder, Path(folder))
        row(f"{buses:,}", *cells, f"{memory:.0f}")
