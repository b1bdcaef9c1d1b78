"""Runs one benchmark, and prints its table."""

import argparse
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks import (
    cliffs,
    coverage,
    daily,
    dessem,
    estimate,
    gaps,
    grids,
    known,
    limits,
    memory,
    networks,
    oracles,
    peers,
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
from benchmarks.sizes import TINY_VARIABLE
from benchmarks.stand_ins import write_stand_ins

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
    gaps.cores,
    workers.workers,
    estimate.estimate,
)
QUALITY = (
    gaps.gaps,
    gaps.quick,
    gaps.extensive,
    gaps.nine,
    gaps.hard,
    gaps.duals,
    cliffs.cliffs,
    thermal_systems.pglib,
    thermal_systems.stochastic,
    thermal_systems.thousand,
    grids.grids,
    dessem.dessem,
    peers.ucjl,
    peers.pypsa,
    small_cases.small,
    known.known,
    known.authors,
    water.starts,
    periods.halves,
    daily.backtest,
    daily.trip,
    daily.coarse,
    coverage.coverage,
    workers.wide,
)


def speeds(names: list[str]) -> None:
    """Every benchmark of speed, one after another."""
    _in_turn(SPEED, names)


def everything(names: list[str]) -> None:
    """Every benchmark, one after another. At full size that takes hours."""
    _in_turn((*SPEED, *QUALITY), names)


def _in_turn(benchmarks: Sequence[Callable[[list[str]], None]], names: list[str]) -> None:
    for benchmark in benchmarks:
        if not names or benchmark.__name__ in names:
            print(f"\n## {benchmark.__name__}\n")
            benchmark([])


BENCHMARKS = {each.__name__: each for each in (everything, speeds, *SPEED, *QUALITY)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    commands = parser.add_subparsers(dest="name", required=True)
    for name, benchmark in BENCHMARKS.items():
        command = commands.add_parser(name, help=str(benchmark.__doc__).replace("%", "%%"))
        command.add_argument("only", nargs="*", help="run only these rows")
        inputs = command.add_mutually_exclusive_group()
        inputs.add_argument("--data", metavar="FOLDER", help="holds the public files")
        inputs.add_argument("--tiny", action="store_true", help="on tiny cases, to see it run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as stand_ins:
        if arguments.tiny:
            os.environ[TINY_VARIABLE] = "1"
            os.environ[DATA_VARIABLE] = stand_ins
            write_stand_ins(Path(stand_ins))
        elif arguments.data:
            os.environ[DATA_VARIABLE] = arguments.data
        BENCHMARKS[arguments.name](arguments.only)
