"""The cells of clean CSV files."""

import csv


def read_table(path):
    """Rows hold their filled cells alone, so an empty cell and an absent column are alike."""
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [{column: cell for column, cell in row.items() if cell} for row in rows]


def number(row, column, default=None):
    return float(row[column]) if column in row else default


def is_yes(row, column, default=False):
    if column not in row:
        return default
    return row[column].lower() in ("yes", "true", "1")
