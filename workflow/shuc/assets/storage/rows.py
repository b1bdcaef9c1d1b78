"""Stores of energy: charge, discharge, and what is left. No oracle holds any of it."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.storage.columns import Storage, StorageSchedule
from shuc.assets.supplier import LEAST_CONFLICT, Supply, expected_hours
from shuc.base.arrays import Bools, Floats, Ints
from shuc.structure.blocks import PER_MWH, Agreement, Label, Prices, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part, Quantities
from shuc.structure.tree import NO_NODE, Tree

_BY_STORE = Label(("storage",), PER_MWH)


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    stores = instance.on_nodes(instance.system.storage)
    tree = instance.tree
    hours = tree.duration[:, None]
    shape = (len(tree), len(stores))
    charge = builder.add_variables(
        "storage_charge",
        shape,
        upper=stores.charge_max,
        cost=expected_hours(instance) * stores.charge_cost,
    )
    discharge = builder.add_variables(
        "storage_discharge",
        shape,
        upper=stores.discharge_max,
        cost=expected_hours(instance) * stores.cost,
    )
    same = Agreement("same_energy", _BY_STORE)
    holding = expected_hours(instance) * stores.holding_cost
    energy = builder.add_variables(
        "storage_energy", shape, *_energy_range(stores, tree), holding, agreement=same
    )
    spill = builder.add_variables(
        "storage_spill",
        shape,
        upper=stores.inflow,
        cost=expected_hours(instance) * stores.spill_cost,
        where=stores.inflow > 0,
    )
    is_root = (tree.parent == NO_NODE)[:, None]
    kept = _kept_share(instance)
    given = is_root * ~stores.cyclic * kept * stores.energy_initial + hours * stores.inflow
    balance = builder.add_rows(
        "energy_balance",
        shape,
        (1, energy),
        (-kept, at_nodes(energy, tree.parent)),
        (-hours * stores.charge_efficiency, charge),
        (hours / stores.discharge_efficiency, discharge),
        (hours, spill),
        lower=given,
        upper=given,
        label=_BY_STORE,
    )
    if stores.cyclic.any():
        builder.add_terms(balance, -kept, _add_cycles(builder, stores))
    # In MW of the smaller rating, so that its multiplier is of the size of a price.
    smaller = np.minimum(stores.charge_max, stores.discharge_max)
    builder.add_rows(
        "storage_share",
        shape,
        (smaller / np.where(smaller > 0, stores.charge_max, 1), charge),
        (smaller / np.where(smaller > 0, stores.discharge_max, 1), discharge),
        upper=smaller,
        where=(smaller > 0) & ~stores.simultaneous,
        label=_BY_STORE,
    )
    builder.quantities |= _quantities(instance, charge, discharge, energy)


def _kept_share(instance: Instance) -> Floats:
    """Of each (node, store)'s energy as the node begins."""
    loss = instance.on_nodes(instance.system.storage).standing_loss
    return (1 - loss) ** instance.real_hours()[:, None]


def _add_cycles(builder: Builder, stores: Storage) -> Ints:
    """The energy before each root, which every leaf under it must end with."""
    tree = builder.tree
    energy = builder.variables["storage_energy"]
    is_root = (tree.parent == NO_NODE)[:, None]
    most = np.atleast_2d(stores.energy_max).max(axis=0)
    start = builder.add_variables(
        "storage_start", energy.shape, upper=most, where=is_root & stores.cyclic
    )
    roots = tree.ancestors(np.arange(len(tree)), tree.hour - 1)
    builder.add_rows(
        "storage_cycle",
        energy.shape,
        (1, energy),
        (-1, start[roots]),
        lower=0,
        upper=0,
        where=_is_last(tree) & stores.cyclic,
        label=_BY_STORE,
    )
    return start


def _quantities(instance: Instance, charge: Ints, discharge: Ints, energy: Ints) -> Quantities:
    """Its stock counts in the power that it can keep up for an hour."""
    stores = instance.on_nodes(instance.system.storage)
    given, taken = stores.discharge_efficiency, 1 / stores.charge_efficiency
    return {
        ("storage", "charge"): Linear(Part(charge)),
        ("storage", "discharge"): Linear(Part(discharge)),
        ("storage", "energy"): Linear(Part(energy, instance.time_scale)),
        ("storage", "room_up"): Linear(
            Part(discharge, -1), Part(charge), constant=stores.discharge_max
        ),
        ("storage", "room_down"): Linear(
            Part(discharge), Part(charge, -1), constant=stores.charge_max
        ),
        ("storage", "stock_up"): Linear(Part(energy, given), constant=-given * stores.energy_min),
        ("storage", "stock_down"): Linear(Part(energy, -taken), constant=taken * stores.energy_max),
    }


def _is_last(tree: Tree) -> Bools:
    return np.isin(np.arange(len(tree)), tree.leaves)[:, None]


def _energy_range(stores: Storage, tree: Tree) -> tuple[Floats, Floats]:
    is_last = _is_last(tree) & ~stores.cyclic
    final = np.where(np.isnan(stores.energy_end), stores.energy_final, stores.energy_end)
    return (
        np.where(is_last, np.maximum(stores.energy_min, final), stores.energy_min),
        np.where(is_last, np.fmin(stores.energy_max, stores.energy_end), stores.energy_max),
    )


def supply(instance: Instance) -> Supply:
    stores = instance.on_nodes(instance.system.storage)
    power = [("storage_discharge", stores.bus, 1.0), ("storage_charge", stores.bus, -1.0)]
    most_given = stores.discharge_max.sum(axis=-1)
    most_taken = stores.charge_max.sum(axis=-1)
    return Supply(power, {}, np.zeros(len(instance.tree)), most_given, most_taken)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> StorageSchedule:
    names = "storage_charge", "storage_discharge", "storage_energy", "storage_spill"
    return StorageSchedule(**{name: model.values(name, point) for name in names})


def conflicts(instance: Instance, room: Floats) -> list[str]:
    stores = instance.on_nodes(instance.system.storage)
    tree = instance.tree
    least, full = _energy_range(stores, tree)
    most = _most_energy(instance, full)
    is_short = least > most + LEAST_CONFLICT
    is_final = least > stores.energy_min
    found = []
    for store in np.flatnonzero(is_short.any(axis=0)):
        node = int(is_short[:, store].argmax())
        rule = "energy_final" if is_final[node, store] else "energy_range"
        found.append(
            f"{rule}: in {instance.period_name(node)}, {stores.name[store]} must hold "
            f"{instance.time_scale * least[node, store]:.6g} MWh, but charging all the time gives "
            f"{instance.time_scale * most[node, store]:.6g}"
        )
    return found


def _most_energy(instance: Instance, full: Floats) -> Floats:
    stores = instance.on_nodes(instance.system.storage)
    tree = instance.tree
    gain = tree.duration[:, None] * (stores.charge_max * stores.charge_efficiency + stores.inflow)
    kept = _kept_share(instance)
    initial = np.where(stores.cyclic, full.max(axis=0), stores.energy_initial)
    # The extra last row is what the root's parent, -1, indexes.
    most = np.tile(initial.astype(float), (len(tree) + 1, 1))
    for nodes in tree.levels():
        most[nodes] = np.minimum(kept[nodes] * most[tree.parent[nodes]] + gain[nodes], full[nodes])
    return most[:-1]
