"""Whether shuc wrote a file, told from its content. Earlier releases' files count too."""

import csv
import re
import zipfile
from collections.abc import Callable
from enum import Enum, auto
from pathlib import Path

from shuc.base.errors import InputError
from shuc.base.files import real_path
from shuc.formats.netcdf.files import kind_of, read_attributes, starts_as_netcdf
from shuc.formats.netcdf.seal import Seal, seal_of


class Author(Enum):
    SHUC = auto()
    OTHER = auto()
    UNKNOWN = auto()
    """The file is NetCDF by its name or its first bytes, but cannot be read as that."""


_READ_BYTES = 2**24
"""Every mark lies within so much of its file's start."""
_READ_ROWS = 10_000
"""More than a first stage has, so a table's scenarios are reached."""
_HEADERS = (
    {"hour", "kind", "name", "on", "power_mw", "volume_hm3"},  # a first stage
    {"scenario", "probability", "status", "cost", "lower_bound"},  # an evaluation
    {"instance", "run", "strategy", "status", "lower_bound"},  # runs
)
_DRAWN_SCENARIO = re.compile(r"s\d+(_\d+)*")
# A workbook's first sheet, and texts that it has.
_WORKBOOKS = (
    ("Plan", ["The other sheets"]),
    ("Summary", ["The other sheets"]),
    ("First stage", ["power_mw"]),
    ("scenarios", ["realization", "probability", "s1"]),
    ("summary", ["expected_cost", "held_hours"]),
    ("runs", ["best_upper_bound"]),
)
_PAGE_MARK = b'<section id="answer">\n  <p class="verdict '
# The library names itself in every format but JPEG, which has only the figures' 110 dots an inch.
_FIGURE_MARKS = (b"Matplotlib v", b"matplotlib.org", b"JFIF\0\1\1\1\0n\0n")


def author_of(path: Path, form: str) -> Author:
    """`form` is the suffix of the format that is about to be written there."""
    if form == ".nc":
        return _author_of_netcdf(path)
    return Author.SHUC if _RECOGNISERS.get(form, _is_figure)(path) else Author.OTHER


def _author_of_netcdf(path: Path) -> Author:
    if seal_of(path) is not Seal.ABSENT:
        return Author.SHUC
    try:
        return Author.SHUC if kind_of(read_attributes(path)) else Author.OTHER
    except InputError:
        is_netcdf = starts_as_netcdf(path) or real_path(path).suffix.lower() == ".nc"
        return Author.UNKNOWN if is_netcdf else Author.OTHER


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_READ_BYTES)


def _is_table(path: Path) -> bool:
    lines = _start(path).decode("utf-8-sig", "replace").splitlines()
    try:
        header, *rows = csv.reader(lines[:_READ_ROWS] or [""])
    except csv.Error:
        return False
    if header[:1] == ["realization"] and "probability" in header:
        names = {row[0] for row in rows if row and row[0]}
        return bool(names) and all(map(_DRAWN_SCENARIO.fullmatch, names))
    return any(own <= set(header) for own in _HEADERS)


def _is_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            sheets = archive.open("xl/workbook.xml").read(_READ_BYTES)
            texts = archive.open("xl/sharedStrings.xml").read(_READ_BYTES)
    except Exception:  # a damaged archive raises many kinds
        return False
    return any(
        f'<sheets><sheet name="{first}"'.encode() in sheets
        and all(f">{text}<".encode() in texts for text in own)
        for first, own in _WORKBOOKS
    )


def _is_page(path: Path) -> bool:
    return _PAGE_MARK in _start(path)


def _is_difference(path: Path) -> bool:
    return _start(path).startswith(b'{\n  "cost_change":')


def _is_figure(path: Path) -> bool:
    start = _start(path)
    return any(mark in start for mark in _FIGURE_MARKS)


_RECOGNISERS: dict[str, Callable[[Path], bool]] = {
    ".csv": _is_table,
    ".txt": _is_table,
    ".xlsx": _is_workbook,
    ".json": _is_difference,
    ".html": _is_page,
    ".htm": _is_page,
}
