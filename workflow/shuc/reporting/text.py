"""Tables as CSV and Markdown. A name stays text, whatever characters it has."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shuc.base.files import write_bytes
from shuc.tables.names import spreadsheet_text
from shuc.tables.text import csv_bytes


@dataclass(frozen=True)
class Table:
    """`values` are numbers for programs; `shown` is the same, formatted for people."""

    title: str
    caption: str
    values: pd.DataFrame
    shown: pd.DataFrame


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.map(_no_formula).rename(columns=_no_formula)
    text = safe.astype(table.dtypes.set_axis(safe.columns)).to_csv(index=False)
    write_bytes(csv_bytes(text), path)


def _no_formula(cell: object) -> object:
    return spreadsheet_text(cell) if isinstance(cell, str) else cell


def write_table(table: Table, folder: Path, name: str) -> None:
    write_csv(table.values, folder / f"{name}.csv")
    write_text(markdown(table), folder / f"{name}.md")


def write_text(text: str, path: Path) -> None:
    write_bytes(text.encode(), path)


def markdown(table: Table) -> str:
    rows = [table.shown.columns, *table.shown.itertuples(index=False)]
    lines = ["| " + " | ".join(map(_no_markup, row)) + " |" for row in rows]
    lines.insert(1, "| --- " * len(table.shown.columns) + "|")
    body = "\n".join(lines) if len(table.shown) else "The study has no runs for this table."
    return f"# {table.title}\n\n{body}\n\n{table.caption}\n"


def _no_markup(cell: object) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(str(cell).split()))


def figure_text(value: float) -> str:
    """Three significant digits, or the whole number. Unknown is a dash."""
    if pd.isna(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0.0:.3g}"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
