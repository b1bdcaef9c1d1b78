"""A dataset holds some data twice. Marks tell which copy was edited, and the other follows.

The variables along `node` are laid out from the realizations, and `load_power` may have been
shared among the buses by `bus_load_weight`.
"""

import hashlib
import json
import logging
from dataclasses import replace

import numpy as np
import xarray as xr

from shuc.assets.instance import Instance, build_instance
from shuc.assets.uncertainty import JOINT
from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.formats.netcdf.references import MARK, mark, marked
from shuc.tables.columns import columns_of

log = logging.getLogger(__name__)

LAYOUT = MARK + "layout"
_COPIED = {
    "bus_load_weight": "bus",
    "load_probability": "load_realization",
    "inflow_probability": "inflow_realization",
}
_PROBABILITIES = ("load_probability", "inflow_probability")
_BY_ITEM = {name: each.dims[1] for name, each in columns_of(Instance).items() if each.dims[1:]}
MARK_DIMS = {MARK + name: (dim,) for name, dim in (_COPIED | _BY_ITEM).items()}
_SHAPE = "first_stage_hours, the periods or the realizations"
SOURCES = {
    "parent": _SHAPE,
    "hour": _SHAPE,
    "probability": "load_probability or inflow_probability",
    "load": "load_power",
    "reserve": "load_reserve, load_reserve_fraction or the total of load_power",
    "inflow": "inflow_flow",
    "available": "renewable_available",
    "must_take": "renewable_must_take",
    "profile": "profile_value",
}
_LABELS = {"scenario": "the realizations' names", "time": "timestamp"}


def with_system_marks(dataset: xr.Dataset) -> xr.Dataset:
    marks: dict[str, xr.Variable] = {}
    for name, dim in _COPIED.items():
        marks |= mark(name, dim, dataset.variables[name].to_numpy().copy())
    return marked(dataset, marks)


def with_shares_followed(dataset: xr.Dataset) -> xr.Dataset:
    """Realizations that are left share the whole probability, and new weights share the load."""
    if dataset.attrs["scenarios"] == JOINT:
        dataset = _with_series_in_step(dataset)
    for name in _PROBABILITIES:
        probability = dataset[name].to_numpy()
        if _is_as_written(dataset, name) and 0 < probability.sum() < 1 - 1e-9:
            dataset = dataset.assign({name: dataset[name] / probability.sum()})
    if MARK + "bus_load_weight" in dataset and not _is_as_written(dataset, "bus_load_weight"):
        power = dataset["load_power"].transpose("load_realization", "period", "bus")
        old, new = (
            _shared(power.to_numpy(), dataset[name].to_numpy())
            for name in (MARK + "bus_load_weight", "bus_load_weight")
        )
        if not _agree(power.to_numpy(), new):
            if not (_agree(power.to_numpy(), old) and np.isfinite(new).all()):
                raise InputError(
                    "bus_load_weight was edited, but cannot share the load anew: it needs a "
                    "positive sum, and a load_power that the old weights shared. Edit load_power"
                )
            dataset = dataset.assign(load_power=power.copy(data=new))
    return with_system_marks(dataset)


def _with_series_in_step(dataset: xr.Dataset) -> xr.Dataset:
    """Joint scenarios that were dropped from one series, or reweighed in it, are so in both."""
    for name, other in (_PROBABILITIES, _PROBABILITIES[::-1]):
        dim, other_dim = _COPIED[name], _COPIED[other]
        if MARK + name not in dataset or dataset.sizes[other_dim] == 1:
            continue
        own, others = dataset[dim].to_numpy(), dataset[other_dim].to_numpy()
        if dataset[MARK + name].sum() < 1 - 1e-9 and np.isin(own, others).all():
            dataset = dataset.isel({other_dim: np.isin(others, own)})
        is_edited = not _is_as_written(dataset, name) and _is_as_written(dataset, other)
        if is_edited and sorted(own) == sorted(others := dataset[other_dim].to_numpy()):
            probabilities = dataset[name].sel({dim: others}).to_numpy()
            dataset = dataset.assign({other: dataset[other].copy(data=probabilities)})
    return dataset


def _is_as_written(dataset: xr.Dataset, name: str) -> bool:
    variables = dataset.variables
    return MARK + name in variables and np.array_equal(variables[name], variables[MARK + name])


def _shared(power: Floats, weights: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return power.sum(axis=2, keepdims=True) * (weights / weights.sum())


def with_layout_marks(dataset: xr.Dataset, instance: Instance) -> xr.Dataset:
    """They are of what the system lays out, which an instance that was edited differs from."""
    digests = _digests(build_instance(instance.system))
    marks: dict[str, xr.Variable] = {}
    for name, dim in _BY_ITEM.items():
        by_item = np.array(digests.pop(name), dtype=np.str_)
        if dim in dataset.dims:
            marks |= mark(name, dim, by_item)
    settings = {
        "first_stage_hours": instance.system.first_stage_hours,
        "initial_volume": instance.volume,
    }
    labels = {name: _label_digest(dataset, name) for name in _LABELS if name in dataset}
    layout = json.dumps(digests | settings | labels, default=int)
    return dataset.assign(marks).assign_attrs({LAYOUT: layout})


def own_variables(instance: Instance) -> list[str]:
    """The variables along `node` that are not what the instance's system lays out."""
    own, laid = _on_nodes(instance), _on_nodes(build_instance(instance.system))
    return [name for name in SOURCES if not _agree(own[name], laid[name])]


def with_layout_followed(dataset: xr.Dataset, instance: Instance) -> Instance:
    """`instance` as the dataset has it, or laid out anew if its realizations were edited."""
    differing = own_variables(instance)
    # An earlier format has no marks for the kinds that it lacks.
    marked = [name for name, dim in _BY_ITEM.items() if dataset.sizes[dim]]
    if LAYOUT not in dataset.attrs or any(MARK + name not in dataset for name in marked):
        for name in differing:
            log.warning("%s is used as it stands, though it differs from %s", name, SOURCES[name])
        return instance
    written = json.loads(dataset.attrs[LAYOUT]) | {name: [] for name in _BY_ITEM}
    written |= {name: dataset.variables[MARK + name].to_numpy().tolist() for name in marked}
    _name_edited_labels(dataset, written)

    def changed(candidate: Instance) -> list[str]:
        return [name for name, digest in _digests(candidate).items() if digest != written[name]]

    system = instance.system
    edited = changed(instance)
    # A tree of the user's own is not laid out from the first stage.
    if "parent" in edited and "parent" in differing:
        system = replace(system, first_stage_hours=min(written["first_stage_hours"], system.hours))
    laid = build_instance(system)
    if not differing or not (moved := changed(laid)):
        return instance
    if clashing := [name for name in differing if name in edited]:
        sources = [_SHAPE] if "parent" in moved else [SOURCES[name] for name in moved]
        raise InputError(
            f"both {', '.join(clashing)} and what the nodes are laid out from "
            f"({'; '.join(sources)}) were edited: edit the system's variables first, pass the "
            "dataset through shuc.tree, then edit those along node"
        )
    laid = build_instance(instance.system)
    return replace(laid, system=instance.system, volume=instance.volume)


def _name_edited_labels(dataset: xr.Dataset, written: dict[str, object]) -> None:
    if dataset.attrs["initial_volume"] != written["initial_volume"]:
        raise InputError(
            f"the attribute initial_volume is {dataset.attrs['initial_volume']!r}, but it is only "
            "a label: edit plant_volume_initial, or give `volume` to shuc.tree with the system"
        )
    unmoved = np.array_equal(dataset.get(MARK + "node", ()), np.arange(dataset.sizes["node"]))
    for name, source in _LABELS.items():
        if unmoved and name in dataset and _label_digest(dataset, name) != written.get(name):
            log.warning("%s is only a label, and its edit is ignored: edit %s", name, source)


def _on_nodes(instance: Instance) -> dict[str, np.ndarray]:
    parts = vars(instance.tree) | vars(instance)
    return {name: parts[name] for name in SOURCES}


def _agree(one: np.ndarray, other: np.ndarray) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True)


def _digests(instance: Instance) -> dict[str, list[str]]:
    """One for each bus or plant, so that it moves with it. Sums and products may round apart."""
    return {
        name: [_digest(column.astype("<f8").tobytes()) for column in values.T]
        if name in _BY_ITEM
        else [_digest(values.astype("<f4").tobytes())]
        for name, values in _on_nodes(instance).items()
    }


def _label_digest(dataset: xr.Dataset, name: str) -> str:
    values = dataset[name].to_numpy()
    values = values.astype("datetime64[s]") if values.dtype.kind == "M" else values
    return _digest("\n".join(map(str, values)).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
