"""Whatever a user passes as input, as a system, an instance or a result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from shuc.assets.case import Amendment
from shuc.assets.coarsening import as_steps, coarsened
from shuc.assets.hydro.production import Efficiency, Production
from shuc.assets.instance import Instance, build_instance
from shuc.assets.system import Schedule, System
from shuc.assets.time_window import Window, within_window
from shuc.base.errors import InputError, os_errors_named
from shuc.base.files import Location, local_path
from shuc.formats.case.folder import is_folder
from shuc.formats.case.overrides import as_entries, overridden
from shuc.formats.case.reading import read_network_object, read_productions, read_system
from shuc.formats.case.workbook import WORKBOOK_SUFFIXES
from shuc.formats.netcdf import datasets
from shuc.formats.netcdf.derived import LAYOUT, SOURCES, own_variables
from shuc.formats.netcdf.files import (
    kind_of,
    loaded_as_own,
    opened_to_load,
    read_dataset,
    refuse_evaluation,
    starts_as_netcdf,
)
from shuc.formats.netcdf.references import MARK
from shuc.formats.netcdf.results import dataset_to_result
from shuc.formats.netcdf.unread import unread_faults
from shuc.formats.pypsa.files import PYPSA_VERSION, Exportable, is_network
from shuc.result import Result

Source = Location | xr.Dataset | Exportable


def load_system(
    source: Source,
    efficiency: Efficiency | None = None,
    amendment: Amendment | None = None,
    day_first: bool | None = None,
) -> System:
    """`amendment` and `day_first` apply only to the tables of a case folder or a workbook."""
    dataset = _stored(source)
    if dataset is None:
        return _read(source, efficiency, amendment, day_first)
    if efficiency is not None:
        raise InputError(f"{_name(source)}: its planes are fitted already: pass the case folder")
    stored = _system_or_instance(source, dataset)
    if isinstance(stored, System):
        return stored
    _refuse_to_undo_edits(_name(source), stored, "keeping only its system")
    return stored.system


def load_instance(source: Source, **options: Any) -> Instance:
    """`options` are the settings of a tree. One that is None changes nothing."""
    options["window"] = Window.of(options.pop("start", None), options.pop("end", None))
    options["set"] = as_entries(options.get("set") or ()) or None
    options["coarsen"] = as_steps(options.get("coarsen") or ()) or None
    options = {name: value for name, value in options.items() if value is not None}
    dataset = _stored(source)
    if dataset is None:
        return _laid_out(_read_for(source, options.get("window")), **options)
    stored = _system_or_instance(source, dataset)
    if isinstance(stored, System):
        return _laid_out(stored, **options)
    return _cut_further(_name(source), stored, **options) if options else stored


def load_result(source: Source) -> tuple[Instance, Result]:
    dataset = _stored(source)
    if dataset is None or dataset.attrs["kind"] != "result":
        raise InputError(f"{_name(source)}: not a result: `shuc solve --output` writes one")
    with _complete(source):
        instance = datasets.dataset_to_instance(dataset)
        result = dataset_to_result(datasets.with_edits_followed(dataset))
    if result.schedule is not None and len(instance.tree) != dataset.sizes["node"]:
        raise InputError(
            f"{_name(source)}: its schedule is for {dataset.sizes['node']} nodes, but "
            f"{SOURCES['parent']} were edited to give {len(instance.tree)}: solve it again"
        )
    return instance, result


def load_checked(source: Source) -> tuple[Instance, Result, Schedule]:
    """A result that has a schedule which passes the check."""
    from shuc.verify.schedule import check_schedule

    instance, found = load_result(source)
    name = result_name(source)
    if found.schedule is None:
        raise InputError(f"{name}: it has no schedule: solve for longer, or without --bound-only")
    if not check_schedule(instance, found.schedule).passed:
        raise InputError(f"{name}: its schedule breaks its constraints: `shuc check` says which")
    return instance, found, found.schedule


def result_name(source: Source) -> str:
    return "the result" if isinstance(source, xr.Dataset) else str(source)


def load_productions(source: Source) -> tuple[System, dict[int, Production]] | None:
    """Of a case that has any: only its own tables know the groups' true curves."""
    if isinstance(source, xr.Dataset | Exportable):
        return None
    path = local_path(source)
    if not (is_folder(path) or path.suffix.lower() in WORKBOOK_SUFFIXES):
        return None
    system, productions = read_productions(path)
    return (system, productions) if productions else None


def _read(
    source: Source,
    efficiency: Efficiency | None = None,
    amendment: Amendment | None = None,
    day_first: bool | None = None,
) -> System:
    if isinstance(source, xr.Dataset | Exportable):
        return read_network_object(source, amendment)
    return read_system(local_path(source), efficiency, amendment, day_first)


def _read_for(source: Source, window: Window | None) -> System:
    """Series that are too long, or that start and end apart, may yet all cover the window."""
    if window is None:
        return _read(source)
    with suppress(InputError):
        return _read(source)
    return _read(source, amendment=window.amendment())


def _laid_out(
    system: System,
    window: Window | None = None,
    coarsen: dict[float, int] | None = None,
    **options: Any,
) -> Instance:
    system = within_window(system, window) if window else system
    instance = build_instance(overridden(system, options.pop("set", ())), **options)
    if coarsen is None:
        return instance
    return replace(build_instance(coarsened(instance.system, coarsen)), volume=instance.volume)


def _cut_further(name: str, instance: Instance, volume: str | None = None, **cut: Any) -> Instance:
    """Fewer hours or realizations give what they would on the system. Another volume does not."""
    remedy = "give the case folder or the system file instead"
    if volume not in (None, instance.volume):
        raise InputError(
            f"{name}: volume {volume!r} cannot be applied to an instance that already "
            f"starts at the {instance.volume} volume: {remedy}"
        )
    _refuse_to_undo_edits(name, instance, "tree options")
    return replace(_laid_out(instance.system, **cut), volume=instance.volume)


def _refuse_to_undo_edits(name: str, instance: Instance, action: str) -> None:
    for edited in own_variables(instance)[:1]:
        raise InputError(
            f"{name}: {action} would undo the edits to its {edited}: edit {SOURCES[edited]} "
            "instead, or give the case folder or the system file"
        )


def _system_or_instance(source: Source, dataset: xr.Dataset) -> System | Instance:
    with _complete(source):
        if dataset.attrs["kind"] == "system":
            return datasets.dataset_to_system(dataset)
        return datasets.dataset_to_instance(dataset)


def _stored(source: Source) -> xr.Dataset | None:
    """The dataset that `source` is or names. None for a case in any other form."""
    dataset = _opened(source)
    if dataset is None:
        return None
    datasets.raise_faults(dataset, unread_faults(dataset))
    if dataset is source and MARK + "bus" not in dataset and "source" in dataset.encoding:
        with suppress(InputError):
            return _marked_from_its_file(dataset)
    return dataset


def _marked_from_its_file(dataset: xr.Dataset) -> xr.Dataset:
    """shuc 0.1 wrote no marks, but the file that a dataset was loaded from shows its edits."""
    original = read_dataset(Path(dataset.encoding["source"]))
    if original.attrs["kind"] == "system":
        original = datasets.system_to_dataset(datasets.dataset_to_system(original))
    else:
        original = datasets.instance_to_dataset(datasets.dataset_to_instance(original))
        dataset = dataset.assign_attrs({LAYOUT: original.attrs[LAYOUT]})
    for name, mark in original.data_vars.items():
        if not str(name).startswith(MARK):
            continue
        (dim,) = mark.dims
        if dim in dataset.indexes and dim in original.indexes:
            rows = original.indexes[dim].get_indexer(dataset.indexes[dim])
            if (rows >= 0).all():
                dataset = dataset.assign({name: mark.variable[rows]})
        elif dataset.sizes.get(dim) == mark.size:
            dataset = dataset.assign({name: mark.variable})
    return dataset


def _opened(source: Source) -> xr.Dataset | None:
    if isinstance(source, Exportable) or (isinstance(source, xr.Dataset) and is_network(source)):
        return None
    if isinstance(source, xr.Dataset):
        refuse_evaluation(_name(source), source.attrs)
        if kind_of(source.attrs) is None:
            raise InputError("the dataset has no `kind` attribute: make it with shuc.convert")
        return source
    path = local_path(source)
    with os_errors_named(path):
        if path.is_dir():
            return None
        # To open a named pipe is to wait for its writer.
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file or a folder: save its content as a file")
    if not (starts_as_netcdf(path) or path.suffix.lower() == ".nc"):
        return None
    # Each opening costs a checksum of the whole file, or a trial read in another process.
    with opened_to_load(path) as file:
        return None if PYPSA_VERSION in vars(file) else loaded_as_own(path, file)


def _name(source: Source) -> str:
    return "the dataset" if isinstance(source, xr.Dataset | Exportable) else str(source)


@contextmanager
def _complete(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, OverflowError) as error:
        cause = str(error.args[0]).split(". ")[0]
        raise InputError(f"{_name(source)}: incomplete or altered: {cause}") from error
