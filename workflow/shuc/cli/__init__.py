"""The `shuc` command. Each subcommand imports only what it needs, when it runs."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import shuc
from shuc.base import exits
from shuc.base.errors import UnwrittenError
from shuc.base.files import local_path
from shuc.cli import options, planning
from shuc.cli.options import ResultFile

app = typer.Typer(
    help="Stochastic hydrothermal unit commitment by Lagrangian decomposition.",
    epilog="Exit status: 0 done, 1 failed check, 2 bad input, 3 infeasible, 4 solver failure, "
    "128 + the signal when interrupted.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Input = Annotated[
    Path,
    Argument(
        metavar="INPUT",
        help="A case folder or workbook, a deck, a network, or a .mod, .json or .nc file.",
    ),
]
Folder = Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")]
Output = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"shuc {version('shuc')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    source: Input,
    inflows: options.Inflows = None,
    loads: options.Loads = None,
    volume: options.Volume = None,
    hours: options.Hours = None,
    reduce: options.Reduce = None,
    changes: options.Changes = None,
    start: options.Start = None,
    end: options.End = None,
    coarsen: options.Coarsen = None,
    strategy: options.Strategy = None,
    formulation: Annotated[
        str | None, Option(metavar="tight|plain", help="Default: tight.")
    ] = None,
    easy: Annotated[bool, Option(help="Keep the easy components in the master problem.")] = True,
    bound_only: Annotated[bool, Option("--bound-only", help="Recover no schedule.")] = False,
    tolerance: Annotated[
        float | None, Option(help="Relative accuracy of the Lagrangian dual. Default: 1e-3.")
    ] = None,
    gap: options.Gap = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Wall time for the whole solve.")
    ] = None,
    threads: options.Threads = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    slurm: options.Slurm = None,
    solver: options.Solver = None,
    solver_option: options.SolverOptions = None,
    start_from: Annotated[
        Path | None, Option(metavar="RESULT.nc", help="Try this result's commitment first.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save progress here, and resume from it.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="RESULT.nc", help="The file to write.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Bound the least expected cost, and find a schedule."""
    stop = exits.GentleStop()
    options.limit_threads(threads)
    choices: dict[str, Any] = {
        "strategy": strategy,
        "formulation": formulation,
        "easy": easy,
        "bound_only": bound_only,
        "tolerance": tolerance,
        "gap": gap,
        "time_limit": time_limit,
        "threads": threads,
        "workers": workers,
        "scheduler": scheduler,
        "slurm": options.slurm_options(slurm),
        "solver": solver,
        "solver_options": options.solver_options(solver_option),
    }
    try:
        with exits.stdout_to_stderr():
            result = shuc.solve(
                source,
                output,
                inflows=inflows,
                loads=loads,
                volume=volume,
                hours=hours,
                reduce=reduce,
                set=changes,
                start=start,
                end=end,
                coarsen=coarsen,
                start_from=start_from,
                checkpoint=checkpoint,
                progress=True,
                stop=stop.event,
                **options.given(**choices),
            )
    except UnwrittenError as error:  # the bounds are worth seeing even when the disk is full
        _print_outcome(error.result, as_json)
        raise
    _print_outcome(result, as_json)
    # With no signal, only a lost scheduler interrupts. A study must then try again.
    unsignalled = exits.FAILED if result.status == "interrupted" else 0
    raise typer.Exit(stop.exit_status or unsignalled)


def _print_outcome(dataset: Any, as_json: bool) -> None:
    from shuc.formats.sources import load_result
    from shuc.reporting import console
    from shuc.verify.schedule import check_schedule

    instance, result = load_result(dataset)
    lines = ["", *console.summary_lines(result.summary)]
    outcome = asdict(result.summary)
    verdict = result.schedule and check_schedule(instance, result.schedule)
    if len(instance.system.future_costs):
        outcome["present_cost"] = verdict and verdict.present_cost(instance)
    if result.schedule is not None and verdict:
        lines += console.cost_lines(instance, verdict)
        lines += console.supply_lines(instance, result.schedule)
        lines += console.shortage_lines(instance, verdict)
    if as_json:
        print(json.dumps(outcome, allow_nan=False))
    print(*lines, sep="\n", file=sys.stderr if as_json else sys.stdout)


@app.command()
def convert(source: Input, output: Output) -> None:
    """Write any input as a NetCDF system."""
    shuc.convert(source, output)


@app.command()
def tree(
    source: Input,
    output: Output,
    inflows: options.Inflows = None,
    loads: options.Loads = None,
    volume: options.Volume = None,
    hours: options.Hours = None,
    reduce: options.Reduce = None,
    changes: options.Changes = None,
    start: options.Start = None,
    end: options.End = None,
    coarsen: options.Coarsen = None,
) -> None:
    """Lay a system out on a scenario tree, as a NetCDF instance."""
    shuc.tree(
        source,
        output,
        inflows=inflows,
        loads=loads,
        volume=volume,
        hours=hours,
        reduce=reduce,
        set=changes,
        start=start,
        end=end,
        coarsen=coarsen,
    )


@app.command()
def export(
    source: Input,
    folder: Annotated[Path, Argument(metavar="FOLDER|FILE.xlsx", help="A new folder or workbook.")],
    into: Annotated[
        Path | None,
        Option(metavar="NETWORK", help="Write a result into a copy of this PyPSA network, a .nc."),
    ] = None,
) -> None:
    """Write a case that stands alone, production planes included."""
    shuc.export(source, folder, into=into)


@app.command()
def check(result: ResultFile) -> None:
    """Verify every constraint of a result, and recompute its cost."""
    from shuc.formats.sources import load_result
    from shuc.reporting.console import verdict_lines
    from shuc.verify.schedule import check_result

    instance, found = load_result(result)
    verdict = check_result(instance, found)
    print(*verdict_lines(instance, found, verdict), sep="\n")
    raise typer.Exit(0 if verdict.passed else exits.CHECK_FAILED)


@app.command()
def report(result: ResultFile, output: Output) -> None:
    """Write a result for an operator: a workbook (.xlsx) or one page (.html)."""
    shuc.report(result, output)


@app.command()
def plot(
    result: ResultFile,
    output: Output,
    csv: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the first stage: CSV, or .xlsx.")
    ] = None,
) -> None:
    """Draw generation, commitment, reservoirs, stores and prices. Of a case, its fitted planes."""
    shuc.plot(result, output, csv=csv)


@app.command()
def compare(
    runs: Annotated[
        list[Path],
        Argument(metavar="RUNS.csv|RESULT.nc...", help="A study's parts in order, or results."),
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="The folder to write into.")
    ],
) -> None:
    """Join tables of runs or results, and make the paper's tables and profiles from them."""
    shuc.compare(runs, output)


@app.command()
def template(
    path: Annotated[Path, Argument(metavar="FILE.xlsx|FOLDER", help="A new workbook or folder.")],
) -> None:
    """Start a case of your own: every table, its columns' meanings, and a small example."""
    shuc.template(path)
    print(f"Created {path}. It solves as it is, and its guide explains each column.")


@app.command()
def init(folder: Folder) -> None:
    """Start a study of your own: Snakefile, config and sample data."""
    from shuc.study.scaffold import create_study

    create_study(local_path(folder))
    print(f"Created {folder}. Inside it, `snakemake --cores 2` runs config/config.yaml.")


for _command in (planning.scenarios, planning.evaluate, planning.roll, planning.diff):
    app.command()(_command)


def main() -> None:
    exits.run_command(lambda: app(prog_name="shuc"))
