"""A case in any form but NetCDF of shuc's own, as a system."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from shuc.assets.case import SETTINGS_NAME, Amendment, Case
from shuc.assets.demand.kind import DEMAND
from shuc.assets.grid.kind import GRID
from shuc.assets.hydro.production import Efficiency, Production
from shuc.assets.joining import system_of
from shuc.assets.kind import Kind
from shuc.assets.kinds import known_kinds, named_kinds
from shuc.assets.renewables.kind import RENEWABLES
from shuc.assets.system import System
from shuc.assets.thermal.kind import THERMAL
from shuc.assets.uncertainty import JOINT, UncertaintyInput
from shuc.assets.unlimited import replace_infinite_limits
from shuc.base.errors import InputError
from shuc.formats.case.draft import DraftCase
from shuc.formats.case.folder import CaseFolder, case_name, is_folder
from shuc.formats.case.joint import join_series
from shuc.formats.case.workbook import WORKBOOK_SUFFIXES, CaseWorkbook
from shuc.formats.dessem.files import is_deck
from shuc.formats.dessem.reading import read_deck
from shuc.formats.matpower.reading import read_network_file
from shuc.formats.mod.reading import read_mod, read_units_file
from shuc.formats.pglib.entries import Value, read_json
from shuc.formats.pglib.reading import read_pglib
from shuc.formats.pypsa.files import Exportable, is_network, network_dataset
from shuc.formats.pypsa.network import Network
from shuc.formats.pypsa.reading import read_network
from shuc.formats.ucjl.reading import is_instance, read_instance
from shuc.tables.columns import columns_of
from shuc.tables.faults import Faults

_JSON_SUFFIXES = (".json", ".gz")
# Files of a case folder that hold a kind in another format, and their readers.
_OTHER_FORMATS = {"thermal.mod": (THERMAL, read_units_file), "network.m": (GRID, read_network_file)}
_SUPPLYING = ("thermal", "groups", "renewables", "storage", "trades")


def read_system(
    path: Path,
    efficiency: Efficiency | None = None,
    amendment: Amendment | None = None,
    day_first: bool | None = None,
) -> System:
    """Read a case, or raise one InputError with all of its faults.

    `efficiency` maps an array of unit flows, as shares of their maximum, to relative
    efficiencies. For planes that are fitted, it replaces the default curve and the case's own.
    `day_first` settles dates such as 01/02/2025, where the case itself does not.
    """
    return _read(Path(path), efficiency, amendment, day_first)[0]


def read_productions(path: Path) -> tuple[System, dict[int, Production]]:
    system, case = _read(Path(path))
    return system, case.productions if case else {}


def _read(
    path: Path,
    efficiency: Efficiency | None = None,
    amendment: Amendment | None = None,
    day_first: bool | None = None,
) -> tuple[System, Case | None]:
    faults = Faults()
    suffix = "" if is_folder(path) else path.suffix.lower()
    if suffix == ".mod":
        return read_mod(path), None
    opening: Callable[[Faults], Case] = partial(open_case, path)
    if suffix in _JSON_SUFFIXES:
        if not is_instance(root := read_json(path, faults)):
            return read_pglib(path, case_name(path), root), None
        opening = partial(_instance_case, path, root)
    return _read_opened(opening, faults, efficiency, amendment, day_first)


def read_network_object(source: xr.Dataset | Exportable, amendment: Amendment | None) -> System:
    dataset = network_dataset(source)
    name = str(dataset.attrs.get("network_name") or "network")
    opening = partial(_network_case, Path(name), name, dataset)
    return _read_opened(opening, Faults(), None, amendment, None)[0]


def _read_opened(
    opening: Callable[[Faults], Case],
    faults: Faults,
    efficiency: Efficiency | None,
    amendment: Amendment | None,
    day_first: bool | None,
) -> tuple[System, Case]:
    with faults.gathering():
        case = opening(faults)
        case.settings = replace(case.settings, efficiency=efficiency or case.settings.efficiency)
        case.calendar.day_first = day_first
        if amendment:
            case.amend(amendment)
        kinds = _kinds_used(case)
        _read_kinds(case, kinds)
    faults.raise_any()
    return _system(case, kinds), case


def read_case(case: Case, kinds: Sequence[Kind]) -> System:
    with case.faults.gathering():
        _read_kinds(case, kinds)
    case.faults.raise_any()
    return _system(case, kinds)


def _kinds_used(case: Case) -> list[Kind]:
    """A case has an added kind if it names it, or has one of its tables or settings."""
    named = named_kinds(case.place(SETTINGS_NAME), case.settings.added_kinds)

    def is_used(kind: Kind) -> bool:
        has_table = any(layout.name in case.files for layout in kind.layouts)
        has_setting = not case.settings.written.isdisjoint(columns_of(kind.input))
        return kind in named or has_table or has_setting

    return [kind for kind in known_kinds() if not kind.is_added or is_used(kind)]


def _system(case: Case, kinds: Sequence[Kind]) -> System:
    stamps = tuple(time.isoformat() for time in case.calendar.times)
    keys = {key: case.settings[key] for key in ("first_stage_hours", *columns_of(UncertaintyInput))}
    keys |= {"period_minutes": case.timing.minutes, "period_lengths": case.timing.lengths}
    return system_of(
        kinds,
        {"name": case.name, "timestamps": stamps, "credit": case.settings["credit"] or ""}
        | keys
        | case.parts,
    )


def open_case(path: Path, faults: Faults) -> Case:
    if is_deck(path):
        return DraftCase(path, case_name(path), read_deck(path, faults), faults)
    if is_network(path):
        return _network_case(path, case_name(path), network_dataset(path), faults)
    if is_folder(path):
        return CaseFolder(path, faults)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return CaseWorkbook(path, faults)
    problem = "not a case" if os.path.lexists(path) else "no such file or folder"
    raise InputError(
        f"{path}: {problem}: give a folder that holds case.yaml, an .xlsx workbook, "
        "a DESSEM deck, a PyPSA network, a .mod file or a .json file"
    )


def _instance_case(path: Path, root: Value, faults: Faults) -> Case:
    return DraftCase(path, case_name(path), read_instance(root), faults)


def _network_case(path: Path, name: str, dataset: xr.Dataset, faults: Faults) -> Case:
    return DraftCase(path, name, read_network(Network(dataset, str(path), faults)), faults)


def _read_kinds(case: Case, kinds: Sequence[Kind]) -> None:
    names = [file.name.lower() for file in case.files.values()]
    readers = dict(_OTHER_FORMATS[name] for name in names if name in _OTHER_FORMATS)
    # Every supplier stands on the buses, and its series follow the load's hours. The weather is
    # read with the load.
    for kind in dict.fromkeys((GRID, RENEWABLES, DEMAND, *kinds)):
        case.parts |= vars(readers.get(kind, kind.read)(case))
    if case.settings["scenarios"] == JOINT:
        join_series(case)
    case.name_unused_tables()
    case.calendar.name_ambiguity(case.faults)
    if not case.faults:
        replace_infinite_limits(case)
    has_added_supply = any(kind.is_added and kind.fleet for kind in kinds)
    if not (case.faults or has_added_supply or any(len(case.parts[name]) for name in _SUPPLYING)):
        case.faults.add(
            f"{case.path}: it has no thermal unit, hydro group, renewable or store: add one"
        )
