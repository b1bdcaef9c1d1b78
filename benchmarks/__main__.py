"""Runs one benchmark, and prints its table."""

import argparse

from benchmarks import duals, gaps, speed

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        gaps.gaps,
        gaps.authors,
        duals.short,
        duals.known,
        duals.limits,
        speed.ud3,
        speed.scaling,
        speed.thermal,
        speed.building,
        speed.rcuc,
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    commands = parser.add_subparsers(dest="name", required=True)
    for name, benchmark in BENCHMARKS.items():
        command = commands.add_parser(name, help=str(benchmark.__doc__).replace("%", "%%"))
        command.add_argument("only", nargs="*", help="run only these rows")
    arguments = parser.parse_args()
    BENCHMARKS[arguments.name](arguments.only)
