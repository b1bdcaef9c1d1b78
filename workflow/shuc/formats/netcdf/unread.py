"""Names whatever a dataset holds that would be ignored."""

import logging
from collections.abc import Iterator
from dataclasses import fields
from difflib import get_close_matches

import xarray as xr

from shuc.assets.case import ADDED_KINDS
from shuc.assets.joining import schedule_type, system_type
from shuc.assets.system import System, table_types
from shuc.formats.netcdf.datasets import declared, input_columns
from shuc.formats.netcdf.derived import LAYOUT, SOURCES
from shuc.formats.netcdf.kinds import kinds_in
from shuc.formats.netcdf.periods import LENGTHS
from shuc.formats.netcdf.references import MARK
from shuc.result import Summary
from shuc.tables.columns import columns_of

log = logging.getLogger(__name__)

_ATTRIBUTES = {"kind", "format_version", "system", ADDED_KINDS}
_PROVENANCE = {"settings", "versions", "input_digest", "code_digest"}
_RESULT_PREFIXES = ("history_", "method_", "multiplier_")
_SIMILAR = 0.88


def unread_faults(dataset: xr.Dataset) -> Iterator[str]:
    """What looks meant as input is a fault. Anything else may be a note, and gets a warning."""
    kinds = kinds_in(dataset)
    record = system_type(kinds)
    settings = list(columns_of(record))
    inputs = declared(record, on_nodes=dataset.attrs["kind"] != "system")
    dimensions = (table.DIMENSION for table in table_types(record).values())
    variables = {*dimensions, "period", "node", "timestamp", LENGTHS, *inputs}
    attributes = {*_ATTRIBUTES, *settings}
    if dataset.attrs["kind"] != "system":
        variables |= {"scenario", "time"}
        attributes |= {"initial_volume", LAYOUT}
    if dataset.attrs["kind"] == "result":
        variables |= {each.variable for each in columns_of(schedule_type(kinds)).values()}
        variables |= {n for n in map(str, dataset.variables) if n.startswith(_RESULT_PREFIXES)}
        attributes |= _PROVENANCE | {field.name for field in fields(Summary)}
    ignored = []
    for what, found, known in (
        ("variable", dataset.variables, variables),
        ("attribute", dataset.attrs, attributes),
    ):
        for name in (name for name in map(str, found) if name not in known):
            if "parent" in dataset and name in SOURCES:
                ignored.append(name)
            elif meant := _meant(name, sorted(inputs), settings):
                yield f"the {what} {name} would be ignored: edit {meant}, or give it another name"
            else:
                ignored.append(name)
    if ignored:
        log.warning("not read from a %s, so ignored: %s", dataset.attrs["kind"], ", ".join(ignored))
    yield from _unit_faults(dataset, record)


def _meant(name: str, variables: list[str], settings: list[str]) -> str:
    variables = [each for each in variables if not each.startswith(MARK)]
    if name in SOURCES and name not in variables:
        return SOURCES[name]
    if similar := get_close_matches(name, settings, 1, _SIMILAR):
        return f"the attribute {similar[0]}"
    similar = [each for each in variables if each.partition("_")[2] == name and "_" in name]
    similar = similar or get_close_matches(name, variables, 1, _SIMILAR)
    return f"the variable {' or '.join(similar)}" if similar else ""


def _unit_faults(dataset: xr.Dataset, record: type[System]) -> Iterator[str]:
    """Arithmetic hands one variable's units to another, so only foreign ones are an edit."""
    units = {each.variable: each.unit or "1" for each in input_columns(record)}
    for name, unit in units.items():
        stated = str(dataset.variables[name].attrs.get("units", unit)) if name in dataset else unit
        if stated not in units.values():
            yield f"{name} has units of {stated}, but is read in {unit}: convert it"
