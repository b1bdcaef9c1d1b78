"""The tables and profiles that need nothing but runs.csv."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from shuc.base.errors import InputError
from shuc.base.files import Location
from shuc.base.limits import MAX_NETCDF_BYTES, check_file
from shuc.formats import outputs
from shuc.formats.netcdf.files import starts_as_netcdf
from shuc.formats.outputs import Outputs
from shuc.formats.sources import load_result
from shuc.jobs.provenance import instance_digest
from shuc.reporting import tables
from shuc.reporting.rankings import rankings_table
from shuc.reporting.runs import join_runs, outcome_of, read_runs, runs_table
from shuc.reporting.text import Table, write_csv, write_table
from shuc.study import layout
from shuc.tables.writing import write_frames

_RUNS_NAME = Path(layout.RUNS).name
_DIGEST_LETTERS = 8
"""Enough to tell apart a system's instances, and short enough to read."""


def compare_runs(files: Sequence[Path], output: Location) -> None:
    """Join the parts of a study, or results. All are read first, so `output` may hold runs.csv.

    A name that ends in .xlsx gets the tables as one workbook, and no profiles.
    """
    if not files:
        raise InputError("nothing to compare was given: name at least one runs.csv or result")
    gateway = Outputs(*(file for file in files if file.name != _RUNS_NAME))
    target = gateway.add(output, outputs.COMPARISON)
    if target.form != outputs.FOLDER:
        runs = _joined(files)
        sheets = {name: table.values for name, table in comparison_tables(runs).items()}
        target.write(partial(write_frames, {"runs": runs} | sheets))
        return
    runs_file = gateway.add(target.path / _RUNS_NAME, outputs.TABLE)
    for file in _named_files(target.path):
        gateway.reserve(file, file.suffix)
    runs = _joined(files)
    runs_file.write(partial(write_csv, runs))
    for name, table in comparison_tables(runs).items():
        write_table(table, target.path, name)
    save_profiles(runs, target.path)


def _named_files(folder: Path) -> list[Path]:
    """Their names are shuc's own, so whatever is there is an earlier comparison's."""
    names = [f"{name}.{form}" for name in layout.COMPARISON_TABLES for form in layout.TABLE_FORMS]
    return [folder / name for name in (*names, *(f"{name}.png" for name in layout.PROFILES))]


def _joined(files: Sequence[Path]) -> pd.DataFrame:
    taken: dict[tuple[str, str], Path] = {}
    return join_runs(
        [_result_row(file, taken) if _is_result(file) else read_runs(file) for file in files]
    )


def _is_result(file: Path) -> bool:
    check_file(file, MAX_NETCDF_BYTES)
    return starts_as_netcdf(file) or file.suffix.lower() == ".nc"


def _result_row(file: Path, taken: dict[tuple[str, str], Path]) -> pd.DataFrame:
    """Results of the same data share an instance, and so its best cost. No two share a row."""
    instance, result = load_result(file)
    summary = result.summary
    key = f"{instance.system.name}-{instance_digest(instance)[:_DIGEST_LETTERS]}"
    run = summary.strategy
    if summary.formulation == "plain":
        run += "-plain"
    if not summary.easy:
        run += "-no-easy"
    if taken.setdefault((key, run), file) != file:
        run += f" ({file})"
    known = {"system": instance.system.name, "volume": instance.volume, "instance": key, "run": run}
    return runs_table([known | outcome_of(instance, result)])


def comparison_tables(runs: pd.DataFrame) -> dict[str, Table]:
    made = (
        tables.strategies_table(runs),
        tables.deterministic_table(runs),
        tables.stochastic_table(runs),
        tables.by_system_table(runs),
        tables.easy_savings_table(runs),
        rankings_table(runs),
    )
    return dict(zip(layout.COMPARISON_TABLES, made, strict=True))


def save_profiles(runs: pd.DataFrame, folder: Path) -> None:
    from shuc.reporting import profiles, style  # Matplotlib is slow to import

    figures = (
        profiles.draw_easy_profile(runs),
        profiles.draw_stochastic_profile(runs, "iterations", "Iterations, stochastic instances"),
        profiles.draw_stochastic_profile(runs, "cpu_seconds", "CPU time, stochastic instances"),
        profiles.draw_stochastic_profile(runs, "lower_bound", "Bounds, stochastic instances"),
    )
    for name, figure in zip(layout.PROFILES, figures, strict=True):
        style.save(figure, folder / f"{name}.png")
