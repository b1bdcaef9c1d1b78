"""The largest networks that are read."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from benchmarks.grids import write_day
from benchmarks.measure import header, in_own_process, percent, row, solve_settings, timed
from benchmarks.sizes import sized
from shuc.assets.grid.rows import line_flows
from shuc.assets.instance import build_instance
from shuc.formats.case.reading import read_system
from shuc.jobs.launch import solve_instance
from shuc.verify.schedule import check_schedule

# Columns of MATPOWER's branch matrix.
_REACTANCE = 3
_RATING = 5
_STATUS = 10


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
    branch = np.zeros((len(ends), _STATUS + 1))
    branch[:, :2] = ends + 1
    branch[:, _REACTANCE] = rng.lognormal(-4, 1, len(ends))
    branch[:, _STATUS] = 1
    load = rng.uniform(0, 8, buses) * (rng.random(buses) < 0.6)
    size = rng.uniform(0.5, 2.3, 200) * load.sum() / 200
    units = {"bus": rng.integers(buses, size=200) + 1, "p_min_mw": 0.3 * size, "p_max_mw": size}
    units |= {"cost_quadratic": 0 * size, "cost_linear": rng.uniform(10, 60, 200)}
    write_day(folder, units | {"cost_fixed": 3 * size}, load.sum(), hours=4)

    def write() -> None:
        with (folder / "network.m").open("w") as file:
            bus = np.column_stack([np.arange(buses) + 1, np.ones(buses), load])
            for name, matrix in (("bus", bus), ("branch", branch)):
                np.savetxt(file, matrix, "%.6g", header=f"mpc.{name} = [", footer="];", comments="")

    write()
    supply = np.bincount(units["bus"] - 1, size * load.sum() / size.sum(), buses)
    flow = abs(line_flows(read_system(folder), (supply - load)[None])[0])
    branch[:, _RATING] = 3 * flow + flow.max()
    branch[np.argsort(flow)[-10:], _RATING] = 0.7 * np.sort(flow)[-10:]
    write()


def _solve_folder(folder: Path) -> list[object]:
    system, reading = timed(read_system, folder)
    instance = build_instance(system)
    result = solve_instance(instance, solve_settings("auto", threads=2, gap=0.01, time_limit=300))
    assert result.schedule is not None
    checking = timed(check_schedule, instance, result.schedule)[1]
    seconds = (f"{each:.1f}" for each in (reading, result.summary.seconds, checking))
    return [f"{len(system.lines):,}", percent(result.summary.gap), *seconds]


def networks(sizes: list[str]) -> None:
    """Drawn networks of 15,000 and 30,000 buses, over four hours, from file to checked schedule."""
    header("Buses", "Lines", "Gap", "Read, s", "Solve, s", "Check, s", "MB")
    for buses in map(int, sizes or sized((15_000, 30_000), (100,))):
        with tempfile.TemporaryDirectory() as folder:
            _write_drawn_network(Path(folder), buses)
            cells, memory = in_own_process(_solve_folder, Path(folder))
        row(f"{buses:,}", *cells, f"{memory:.0f}")
