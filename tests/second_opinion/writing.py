"""Writes a drawn case as a folder."""

import csv
from pathlib import Path

import yaml


def write_case(draft, folder):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.yaml").write_text(yaml.safe_dump(draft.settings), encoding="utf-8")
    tables = draft.tables | {name: _series_rows(draft, name) for name in draft.series}
    for name, rows in tables.items():
        if rows:
            _write_table(folder / f"{name}.csv", rows)


def _series_rows(draft, name):
    columns = draft.series[name]
    clock = "hour" if draft.is_even and draft.hours == 1 else "period"
    slots = list(next(iter(columns.values()))) if name == "inflow" else draft.slots
    has_parents = any(slot.parent for slot in slots)
    rows = []
    for slot in slots:
        row = {"realization": slot.realization}
        if has_parents:
            row["parent"] = slot.parent
        row[clock] = slot.period
        if name == "load" and draft.probabilities:
            row["probability"] = draft.probabilities.get(slot.realization)
        rows.append(row | {column: values.get(slot) for column, values in columns.items()})
    return rows


def _write_table(path, rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        for row in rows:
            writer.writerow({column: _cell(value) for column, value in row.items()})


def _cell(value):
    return f"{value:.10g}" if isinstance(value, float) else value
