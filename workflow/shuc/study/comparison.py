"""The tables and profiles that need nothing but runs.csv."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from shuc.base.errors import InputError
from shuc.base.files import names_workbook
from shuc.reporting import tables
from shuc.reporting.rankings import rankings_table
from shuc.reporting.runs import join_runs, read_runs
from shuc.reporting.text import Table, write_csv, write_table
from shuc.study import layout
from shuc.tables.writing import write_frames


def compare_runs(files: Sequence[Path], folder: Path) -> None:
    """Join the parts of a study. All are read first, so `folder` may hold one of them.

    A name that ends in .xlsx gets the tables as one workbook, and no profiles.
    """
    if not files:
        raise InputError("no table of runs was given: name at least one runs.csv")
    runs = join_runs([read_runs(file) for file in files])
    if names_workbook(folder) and not folder.is_dir():
        sheets = {name: table.values for name, table in comparison_tables(runs).items()}
        write_frames({"runs": runs} | sheets, folder)
        return
    write_csv(runs, folder / Path(layout.RUNS).name)
    for name, table in comparison_tables(runs).items():
        write_table(table, folder, name)
    save_profiles(runs, folder)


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
