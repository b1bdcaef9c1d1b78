"""The planner's commands: scenarios, evaluate, roll and diff."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import shuc
from shuc.base import exits
from shuc.base.errors import InputError, UnwrittenError
from shuc.cli import options


def _series(name: str) -> Any:
    return Option(metavar="FILE", help=f"A table to use as {name}.csv.")


def _repeatable(flag: str, metavar: str, meaning: str) -> Any:
    return Option(flag, metavar=metavar, help=f"{meaning} Repeatable.")


Load = Annotated[Path | None, _series("load")]
Available = Annotated[Path | None, _series("available")]
MustTake = Annotated[Path | None, _series("must_take")]
Inflow = Annotated[Path | None, _series("inflow")]
Profiles = Annotated[Path | None, _series("profiles")]
Texts = list[str] | None


def scenarios(
    forecast: Annotated[
        Path, Argument(metavar="FORECAST", help="A series table, or a case with one scenario.")
    ],
    past_forecasts: Annotated[
        list[Path], _repeatable("--past-forecasts", "FILE", "What was forecast.")
    ],
    outcomes: Annotated[list[Path], _repeatable("--outcomes", "FILE", "What came.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="A table, or for a case, a new case.")
    ],
    count: Annotated[
        int | None, Option(metavar="N", help="Ways that part after the first stage. Default: 10.")
    ] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="Draws from which they are chosen. Default: 1000.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Default: 0.")] = None,
    first_stage_hours: Annotated[
        float | None, Option(metavar="N", help="Hours kept as forecast. Default: the case's, or 0.")
    ] = None,
    branch: Annotated[
        Texts, _repeatable("--branch", "HOUR=N", "After that hour, each way parts into N.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="TIME", help="When the forecast's first period starts.")
    ] = None,
    hours: Annotated[float | None, Option(metavar="N", help="Hours of the table to take.")] = None,
    period_minutes: Annotated[
        int | None, Option(metavar="N", help="For a table that counts periods. Default: 60.")
    ] = None,
    site: Annotated[
        Texts, _repeatable("--site", "COLUMN=NAME", "The history's name for a column.")
    ] = None,
    minimum: Annotated[Texts, _repeatable("--minimum", "[COLUMN=]X", "A least figure.")] = None,
    maximum: Annotated[Texts, _repeatable("--maximum", "[COLUMN=]X", "A most, or inf.")] = None,
) -> None:
    """Draw scenarios round a forecast, with errors like those of its history."""
    choices = options.given(
        count=count,
        draws=draws,
        seed=seed,
        first_stage_hours=first_stage_hours,
        branches=_pairs("--branch", branch, "HOUR=N"),
        start=start,
        hours=hours,
        period_minutes=period_minutes,
        sites=_pairs("--site", site, "COLUMN=NAME"),
        minimum=_limits("--minimum", minimum),
        maximum=_limits("--maximum", maximum),
    )
    shuc.scenarios(forecast, output, past_forecasts=past_forecasts, outcomes=outcomes, **choices)


def _pairs(flag: str, texts: Texts, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        key, _, value = text.rpartition("=")
        if not (key and value):
            raise InputError(f"{flag} is {text!r}: write {form}")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} is both {pairs[key]!r} and {value!r} for {key}: keep one")
    return pairs


def _limits(flag: str, texts: Texts) -> dict[str, str]:
    return _pairs(flag, [text if "=" in text else f"*={text}" for text in texts or []], "COLUMN=X")


def evaluate(
    result: options.ResultFile,
    scenarios: Annotated[
        Path | None, Argument(metavar="[SCENARIOS]", help="A case, of which the series are used.")
    ] = None,
    load: Load = None,
    available: Available = None,
    must_take: MustTake = None,
    inflow: Inflow = None,
    profiles: Profiles = None,
    confidence: Annotated[float, Option(help="Level of the intervals.")] = 0.95,
    strategy: options.Strategy = None,
    gap: options.Gap = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Wall time for each scenario.")
    ] = None,
    threads: options.Threads = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    slurm: options.Slurm = None,
    solver: options.Solver = None,
    solver_option: options.SolverOptions = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="A row a scenario: .csv, .xlsx or .nc."),
    ] = None,
    schedules: Annotated[
        Path | None, Option(metavar="FOLDER", help="A new folder for each scenario's result.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Hold a result's first decisions, and cost them on scenarios that it has not seen."""
    options.limit_threads(threads)
    choices = options.given(
        load=load,
        available=available,
        must_take=must_take,
        inflow=inflow,
        profiles=profiles,
        confidence=confidence,
        schedules=schedules,
        strategy=strategy,
        gap=gap,
        time_limit=time_limit,
        threads=threads,
        workers=workers,
        scheduler=scheduler,
        slurm=options.slurm_options(slurm),
        solver=solver,
        solver_options=options.solver_options(solver_option),
    )
    try:
        with exits.stdout_to_stderr():
            evaluation = shuc.evaluate(result, scenarios, output, **choices)
    except UnwrittenError as error:
        _print_evaluation(error.result, as_json)
        raise
    _print_evaluation(evaluation, as_json)


def _print_evaluation(evaluation: Any, as_json: bool) -> None:
    from shuc.reporting.evaluation import evaluation_lines

    figures = evaluation.attrs
    if as_json:
        known = {key: each if math.isfinite(each) else None for key, each in figures.items()}
        print(json.dumps(known))
    else:
        print(*evaluation_lines(figures), sep="\n")


def roll(
    result: options.ResultFile,
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="A new folder, .xlsx or .nc file.")
    ],
    after: Annotated[
        float | None, Option(metavar="HOUR", help="Hours that have passed. Default: those held.")
    ] = None,
    scenario: Annotated[str | None, Option(metavar="NAME", help="The one that came.")] = None,
    into: Annotated[
        Path | None, Option(metavar="CASE", help="The next case. Default: the remaining hours.")
    ] = None,
    trip: Annotated[
        Texts, _repeatable("--trip", "NAME[:HOURS]", "A unit, group, line or link that is lost.")
    ] = None,
    keep: Annotated[
        float | None, Option(metavar="HOURS", help="Hold the other units as planned for so long.")
    ] = None,
    load: Load = None,
    available: Available = None,
    must_take: MustTake = None,
    inflow: Inflow = None,
    profiles: Profiles = None,
) -> None:
    """Start the next case from where a schedule leaves units, water and storage."""
    tables = options.given(
        load=load, available=available, must_take=must_take, inflow=inflow, profiles=profiles
    )
    shuc.roll(
        result, output, after=after, scenario=scenario, into=into, trip=trip, keep=keep, **tables
    )


def diff(
    before: Annotated[Path, Argument(metavar="A.nc", help="The earlier result.")],
    after: Annotated[Path, Argument(metavar="B.nc", help="The later result.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Also as .json, .xlsx or .html.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """What changed from one result to another: inputs, cost, commitment, energy and prices."""
    from shuc.reporting.difference.showing import difference_lines

    found = shuc.diff(before, after, output)
    print(json.dumps(found, allow_nan=False) if as_json else "\n".join(difference_lines(found)))
