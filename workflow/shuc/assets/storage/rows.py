"""Stores of energy: charge, discharge, and what is left. No oracle holds any of it."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.storage.columns import Storage, StorageSchedule
from shuc.assets.supplier import LEAST_CONFLICT, Supply
from shuc.base.arrays import Floats
from shuc.structure.blocks import PER_MWH, Agreement, Label, Prices, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.tree import NO_NODE, Tree

_BY_STORE = Label(("storage",), PER_MWH)


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    stores = instance.on_nodes(instance.system.storage)
    tree = instance.tree
    hours = tree.duration[:, None]
    shape = (len(tree), len(stores))
    charge = builder.add_variables("storage_charge", shape, upper=stores.charge_max)
    discharge = builder.add_variables("storage_discharge", shape, upper=stores.discharge_max)
    same = Agreement("same_energy", _BY_STORE)
    energy = builder.add_variables(
        "storage_energy", shape, _least_energy(stores, tree), stores.energy_max, agreement=same
    )
    initial = (tree.parent == NO_NODE)[:, None] * stores.energy_initial
    builder.add_rows(
        "energy_balance",
        shape,
        (1, energy),
        (-1, at_nodes(energy, tree.parent)),
        (-hours * stores.charge_efficiency, charge),
        (hours / stores.discharge_efficiency, discharge),
        lower=initial,
        upper=initial,
        label=_BY_STORE,
    )
    # In MW of the smaller rating, so that its multiplier is of the size of a price.
    smaller = np.minimum(stores.charge_max, stores.discharge_max)
    builder.add_rows(
        "storage_share",
        shape,
        (smaller / np.where(smaller > 0, stores.charge_max, 1), charge),
        (smaller / np.where(smaller > 0, stores.discharge_max, 1), discharge),
        upper=smaller,
        where=smaller > 0,
        label=_BY_STORE,
    )


def _least_energy(stores: Storage, tree: Tree) -> Floats:
    is_last = np.isin(np.arange(len(tree)), tree.leaves)[:, None]
    return np.where(is_last, np.maximum(stores.energy_min, stores.energy_final), stores.energy_min)


def supply(instance: Instance) -> Supply:
    stores = instance.on_nodes(instance.system.storage)
    power = [("storage_discharge", stores.bus, 1.0), ("storage_charge", stores.bus, -1.0)]
    most_given = stores.discharge_max.sum(axis=-1)
    most_taken = stores.charge_max.sum(axis=-1)
    return Supply(power, {}, np.zeros(len(instance.tree)), most_given, most_taken)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> StorageSchedule:
    names = "storage_charge", "storage_discharge", "storage_energy"
    return StorageSchedule(**{name: model.values(name, point) for name in names})


def conflicts(instance: Instance, room: Floats) -> list[str]:
    stores = instance.on_nodes(instance.system.storage)
    tree = instance.tree
    least = _least_energy(stores, tree)
    most = _most_energy(stores, tree)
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


def _most_energy(stores: Storage, tree: Tree) -> Floats:
    gain = tree.duration[:, None] * stores.charge_max * stores.charge_efficiency
    full = np.broadcast_to(stores.energy_max, gain.shape)
    # The extra last row is what the root's parent, -1, indexes.
    most = np.tile(stores.energy_initial.astype(float), (len(tree) + 1, 1))
    for nodes in tree.levels():
        most[nodes] = np.minimum(most[tree.parent[nodes]] + gain[nodes], full[nodes])
    return most[:-1]
