"""Runs one benchmark, and prints its table."""

import argparse
import os

from benchmarks import (
    coverage,
    estimate,
    gaps,
    grids,
    known,
    limits,
    memory,
    networks,
    oracles,
    periods,
    reading,
    small_cases,
    speed,
    startup,
    thermal_systems,
    water,
    workers,
)
from benchmarks.cases import DATA_VARIABLE

SPEED = (
    speed.ud3,
    speed.scaling,
    speed.rcuc,
    oracles.thermal,
    oracles.threads,
    speed.building,
    startup.startup,
    reading.reading,
    limits.limits,
    memory.memory,
    networks.networks,
    workers.workers,
    estimate.estimate,
)
QUALITY = (
    gaps.gaps,
    gaps.quick,
    gaps.extensive,
    gaps.hard,
    thermal_systems.pglib,
    thermal_systems.stochastic,
    grids.grids,
    small_cases.small,
    known.known,
    known.authors,
    water.starts,
    periods.halves,
    coverage.coverage,
    workers.wide,
)


def speeds(names: list[str]) -> None:
    """Every benchmark of speed, one after another."""
    for benchmark in SPEED:
        if not names or benchmark.__name__ in names:
            print(f"\n## {benchmark.__name__}\n")
            benchmark([])


BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (speeds, *SPEED, *QUALITY)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    commands = parser.add_subparsers(dest="name", required=True)
    for name, benchmark in BENCHMARKS.items():
        command = commands.add_parser(name, help=str(benchmark.__doc__).replace("%", "%%"))
        command.add_argument("only", nargs="*", help="run only these rows")
        command.add_argument("--data", metavar="FOLDER", help="holds the public files")
    arguments = parser.parse_args()
    if arguments.data:
        os.environ[DATA_VARIABLE] = arguments.data
    BENCHMARKS[arguments.name](arguments.only)
