"""Keeps each index on its item when a dataset's items are dropped, reordered or joined.

An index is a position, and xarray knows nothing of that. So each item is written with a mark,
"position:name", and each index with the mark of its item. Marks move with any selection.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from shuc.assets.system import System, table_types
from shuc.base.arrays import Ints
from shuc.base.errors import InputError
from shuc.formats.netcdf.files import variable
from shuc.tables.columns import Column, columns_of

MARK = "written_"
_GONE = -2


def _references(record: type[System]) -> list[Column]:
    """Groups are dropped with their plant before planes are with their group."""
    tables = table_types(record).values()
    return [each for table in tables for each in columns_of(table).values() if each.indexes]


def mark_dims(record: type[System]) -> dict[str, tuple[str, ...]]:
    dims: dict[str, tuple[str, ...]] = {MARK + "node": ("node",), MARK + "parent": ("node",)}
    for each in _references(record):
        dims |= {MARK + each.indexes: (each.indexes,), MARK + each.variable: each.dims}
    return dims


def mark(name: str, dim: str, values: object) -> dict[str, xr.Variable]:
    meaning = f"{name} as it was written, by which edits are told"
    return {MARK + name: variable((dim,), values, meaning)}


def marked(dataset: xr.Dataset, marks: dict[str, xr.Variable]) -> xr.Dataset:
    """Most are there already, and to assign even one copies every variable several times."""
    there = dataset.variables
    if all(name in there and each.identical(there[name]) for name, each in marks.items()):
        return dataset
    return dataset.assign(marks)


def with_item_marks(dataset: xr.Dataset, record: type[System]) -> xr.Dataset:
    marks: dict[str, xr.Variable] = {}
    labels = {}
    references = [each for each in _references(record) if each.variable in dataset.variables]
    for dim in dict.fromkeys(each.indexes for each in references):
        labels[dim] = [f"{position}:{name}" for position, name in enumerate(_texts(dataset, dim))]
        marks |= mark(dim, dim, np.array(labels[dim], dtype=np.str_))
    for each in references:
        known = dict(enumerate(labels[each.indexes]))
        indices = dataset.variables[each.variable].to_numpy().tolist()
        pointed = [known.get(index, "") for index in indices]
        marks |= mark(each.variable, each.dims[0], np.array(pointed, dtype=np.str_))
    return marked(dataset, marks)


def node_marks(parent: Ints) -> dict[str, xr.Variable]:
    return mark("node", "node", np.arange(len(parent))) | mark("parent", "node", parent.copy())


def followed_parents(dataset: xr.Dataset, parent: Ints) -> Ints:
    """Parents that were edited, or whose nodes were repeated, are positions as they stand."""
    if not {MARK + "node", MARK + "parent"} <= set(dataset.variables):
        return parent
    position = {node: at for at, node in enumerate(dataset[MARK + "node"].to_numpy().tolist())}
    if len(position) < len(parent) or (parent != dataset[MARK + "parent"].to_numpy()).any():
        return parent
    position[-1] = -1
    return np.array([position.get(node, _GONE) for node in parent.tolist()], dtype=np.int64)


def followed(dataset: xr.Dataset, record: type[System]) -> xr.Dataset:
    """The dataset with every index on the item that it meant, and without parts left ownerless."""
    faults = list(_label_faults(dataset))
    for each in _references(record):
        if {MARK + each.variable, MARK + each.indexes} <= set(dataset.variables):
            index = _indices(dataset, each, faults)
            stored = dataset.variables[each.variable]
            if stored.dtype != index.dtype or (stored.to_numpy() != index).any():
                dataset = dataset.assign({each.variable: stored.copy(data=index)})
            if (index == _GONE).any():
                dataset = dataset.isel({each.dims[0]: index != _GONE})
    if faults:
        raise InputError(*faults)
    return with_item_marks(dataset, record)


def _indices(dataset: xr.Dataset, reference: Column, faults: list[str]) -> Ints:
    target = reference.indexes
    names = _texts(dataset, reference.indexes)
    marks = _texts(dataset, MARK + target)
    holders = defaultdict(list)
    for position, text in enumerate(marks):
        holders[text].append(position)
        holders[_name(text)].append(position)
    last = max(map(_position, marks), default=-1)
    remedy = "set indices first, pass the dataset through shuc.convert or shuc.tree, then select"
    indices = dataset[reference.variable].to_numpy().astype(np.int64)
    owners = _texts(dataset, reference.dims[0]) if reference.dims[0] in dataset.variables else []
    for row, text in enumerate(_texts(dataset, MARK + reference.variable)):
        index = int(indices[row])
        name = _name(text)
        problem = ""
        # By name alone, for items that were joined from another system.
        found = holders.get(text) or holders.get(name, [])
        found = found if len(found) < 2 else [at for at in found if names[at] == name] or found
        if index < 0:
            indices[row] = -1
            problem = "" if index == -1 else "an index must not be negative"
        elif index != _position(text):
            moved = index <= last and index < len(marks) and _position(marks[index]) != index
            if moved and [index] != found:
                problem = f"both it and the order of {target} were edited: {remedy}"
        elif len(found) == 1:
            indices[row] = found[0]
        elif found:
            problem = f"its {target}, {name}, is there {len(found)} times: let one keep that name"
        elif reference.is_part:
            indices[row] = _GONE
        else:
            problem = f"its {target}, {name}, was dropped: drop this too, or {remedy}"
        if problem:
            owner = f" ({owners[row]})" if owners else ""
            faults.append(f"{reference.variable}[{row}]{owner} is {index}: {problem}")
    return indices


def _label_faults(dataset: xr.Dataset) -> Iterator[str]:
    """A group's label only follows from its plant and name. Unmarked, it still shows the plant."""
    plants = _texts(dataset, "plant")
    is_marked = MARK + "group" in dataset.variables
    columns = (_texts(dataset, "group"), _texts(dataset, "group_name"))
    marks = _texts(dataset, MARK + "group") if is_marked else []
    for row, (label, name) in enumerate(zip(*columns, strict=True)):
        index = int(dataset["group_plant"].values[row])
        plant = label.removesuffix(f"/{name}")
        if is_marked and label != _name(marks[row]) and not (plant != label and plant in plants):
            yield f"group[{row}] is {label}: it is only a label, so edit group_name or group_plant"
        elif not is_marked and plant in plants and plants.index(plant) != index:
            yield (
                f"group_plant[{row}] ({label}) is {index}, but {plant} is plant "
                f"{plants.index(plant)}: if plants were dropped or reordered, pass the unedited "
                "file through shuc.convert or shuc.tree, and edit what that returns"
            )


def _texts(dataset: xr.Dataset, name: str) -> list[str]:
    return [str(value) for value in dataset.variables[name].to_numpy().tolist()]


def _position(text: str) -> int:
    number = text.partition(":")[0]
    return int(number) if number.isdecimal() else -1


def _name(text: str) -> str:
    return text.partition(":")[2]
