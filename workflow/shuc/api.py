"""The commands as Python calls. A source is a path or a dataset that one of them returned."""

import math
import os
import threading
from collections.abc import Iterable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from shuc.assets.coarsening import Coarsening
from shuc.assets.hydro.production import Efficiency
from shuc.assets.time_window import Moment
from shuc.base.errors import InputError
from shuc.base.files import Location, local_path
from shuc.formats import outputs
from shuc.formats.case.overrides import Overrides
from shuc.formats.netcdf.datasets import instance_to_dataset, system_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.outputs import Output, Outputs
from shuc.formats.pypsa.results import solved_copy
from shuc.formats.sources import (
    Source,
    load_checked,
    load_instance,
    load_productions,
    load_result,
    load_system,
    result_name,
)
from shuc.jobs.checkpoint import checkpoint_output
from shuc.jobs.earlier_plan import laid_on
from shuc.jobs.supervision import supervised_solve
from shuc.result import Observer
from shuc.settings import parse_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Imports inside the functions keep each call from loading what only the others need.


def convert(
    source: Source, output: Location | None = None, *, efficiency: Efficiency | None = None
) -> xr.Dataset:
    """Read any input as a system.

    `efficiency` maps a turbine's flow over its maximum to its relative efficiency.
    """
    target = Outputs(source).optional(output, outputs.NETCDF)
    return _written(system_to_dataset(load_system(source, efficiency)), target)


def tree(
    source: Source,
    output: Location | None = None,
    *,
    inflows: int | None = None,
    loads: int | None = None,
    volume: str | None = None,
    hours: tuple[float, float] | None = None,
    reduce: int | None = None,
    set: Overrides | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    coarsen: Coarsening | None = None,
) -> xr.Dataset:
    """Lay a system out on a scenario tree, which makes it an instance."""
    target = Outputs(source).optional(output, outputs.NETCDF)
    instance = load_instance(
        source,
        inflows=inflows,
        loads=loads,
        volume=volume,
        hours=hours,
        reduce=reduce,
        set=set,
        start=start,
        end=end,
        coarsen=coarsen,
    )
    return _written(instance_to_dataset(instance), target)


def solve(
    source: Source,
    output: Location | None = None,
    *,
    inflows: int | None = None,
    loads: int | None = None,
    volume: str | None = None,
    hours: tuple[float, float] | None = None,
    reduce: int | None = None,
    set: Overrides | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    coarsen: Coarsening | None = None,
    start_from: Source | None = None,
    checkpoint: Location | None = None,
    progress: bool = False,
    stop: threading.Event | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Bound the least expected cost, and find a schedule.

    `settings` are strategy, formulation, easy, bound_only, tolerance, gap, time_limit, threads,
    workers, scheduler, slurm, solver and solver_options.
    `start_from` is an earlier result, whose commitment is tried first.
    `progress` prints the table of iterations on standard error.
    Setting `stop` from another thread ends the solve with the best found so far.
    An `output` that ends in .xlsx or .html gets the report, in place of the result file.
    """
    from shuc.reporting.progress import shown_progress

    chosen = parse_settings(**settings)
    if start_from is not None and (chosen.bound_only or chosen.strategy == "relaxation"):
        raise InputError("start_from gives a schedule: use neither bound_only nor relaxation")
    files = Outputs(source)
    target = files.optional(output, outputs.RESULT)
    saved_to = None if checkpoint is None else checkpoint_output(checkpoint, files, target)
    instance = load_instance(
        source,
        inflows=inflows,
        loads=loads,
        volume=volume,
        hours=hours,
        reduce=reduce,
        set=set,
        start=start,
        end=end,
        coarsen=coarsen,
    )
    plan = None
    if start_from is not None:
        earlier, _, schedule = load_checked(start_from)
        plan = laid_on(instance, earlier, schedule, result_name(start_from))
    stop = stop or threading.Event()
    with shown_progress() if progress else nullcontext(Observer()) as observer:
        result = supervised_solve(instance, chosen, observer, stop, saved_to, plan)
    outputs.deliver(result, [(target, partial(_write_result, result))])
    return result


def _write_result(result: xr.Dataset, path: Path) -> None:
    if path.suffix.lower() in outputs.REPORT.suffixes:
        _write_report(result, path)
    else:
        write_dataset(result, path)


def check(result: Source) -> xr.Dataset:
    """A result's violations, unserved load and missed targets. Attributes: `passed` and `cost`."""
    from shuc.formats.netcdf.results import verdict_to_dataset
    from shuc.verify.schedule import check_result

    return verdict_to_dataset(check_result(*load_result(result)))


def report(result: Source, output: Location) -> None:
    """Write a result for an operator: a workbook for .xlsx, or one page for .html."""
    Outputs(result).add(output, outputs.REPORT).write(partial(_write_report, result))


def _write_report(result: Source, path: Path) -> None:
    from shuc.reporting.result.content import describe, save_report

    instance, found = load_result(result)
    save_report(describe(instance, found, instance.system.name), path)


def export(source: Source, folder: Location, *, into: Source | None = None) -> None:
    """Write a case that stands alone, planes included: a folder, or a workbook for `.xlsx`.

    With `into`, a PyPSA network, write a copy of that with the result's schedule, as NetCDF.
    """
    if into is not None:
        target = Outputs(source, into).add(folder, outputs.NETCDF)
        _written(solved_copy(source, into), target)
        return
    from shuc.formats.case.export import export_case

    target = Outputs(source).add(folder, outputs.CASE)
    target.write(partial(export_case, load_system(source)))


def plot(
    result: Source, output: Location | None = None, *, csv: Location | None = None
) -> "Figure":
    """Draw a result's schedule, or its bounds if it has none. `csv` takes the first stage.

    Of a case, it draws the planes that are fitted, beside the true curves.
    """
    from shuc.reporting import convergence, production, schedule, style
    from shuc.reporting.first_stage import write_first_stage
    from shuc.verify.schedule import check_schedule

    files = Outputs(result)
    target = files.optional(output, outputs.FIGURE)
    table = files.optional(csv, outputs.FIRST_STAGE)
    if csv is None and (fitted := load_productions(result)):
        figure = production.draw_production(*fitted, fitted[0].name)
        outputs.write_all([(target, partial(style.save, figure))])
        return figure
    instance, found = load_result(result)
    if found.schedule is not None:
        if math.isnan(check_schedule(instance, found.schedule).cost):
            name = result_name(result)
            raise InputError(f"{name}: its schedule has malformed values: `shuc check` says which")
        figure = schedule.draw_schedule(instance, found.schedule, instance.system.name)
    elif table:
        raise InputError(f"{table.path}: the result has no schedule: solve without --bound-only")
    else:
        figure = convergence.draw_convergence({found.summary.strategy: found}, instance.system.name)
    write_table = partial(write_first_stage, instance, found.schedule)
    outputs.write_all([(target, partial(style.save, figure)), (table, write_table)])
    return figure


def diff(before: Source, after: Source, output: Location | None = None) -> dict[str, Any]:
    """What changed from one result to another: inputs, cost, commitment, energy and prices.

    `output` gets it as JSON, as a workbook or as a page.
    """
    from shuc.reporting.difference.figures import difference
    from shuc.reporting.difference.showing import write_difference

    target = Outputs(before, after).optional(output, outputs.DIFFERENCE)
    names = result_name(before), result_name(after)
    found = difference(load_checked(before), load_checked(after))
    outputs.write_all([(target, partial(write_difference, found, names))])
    return found


def template(path: Location) -> None:
    """Write a small case with every table and column: a folder, or a workbook for `.xlsx`."""
    from shuc.formats.case.template import write_template

    Outputs().add(path, outputs.CASE).write(write_template)


def compare(runs: Location | Iterable[Location], output: Location) -> None:
    """Join runs.csv or result files, and write the paper's tables and profiles into `output`."""
    from shuc.study.comparison import compare_runs

    files = [runs] if isinstance(runs, str | os.PathLike) else runs
    compare_runs([local_path(file) for file in files], output)


def init(folder: Location) -> None:
    """Start a study of one's own: a Snakefile, its config, and sample data."""
    from shuc.study.scaffold import create_study

    create_study(local_path(folder))


def _written(dataset: xr.Dataset, target: Output | None) -> xr.Dataset:
    if target:
        target.write(partial(write_dataset, dataset))
    return dataset
