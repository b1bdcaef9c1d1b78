"""Stores of energy: charge, discharge, and what is left. No oracle holds any of it."""

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.storage.columns import StorageSchedule
from shuc.assets.supplier import LEAST_CONFLICT, Supply
from shuc.base.arrays import Floats
from shuc.structure.blocks import PER_MWH, Agreement, Label, Prices, at_nodes
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.tree import NO_NODE

_BY_STORE = Label(("storage",), PER_MWH)


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    stores, tree = instance.system.storage, instance.tree
    shape = (len(tree), len(stores))
    charge = builder.add_variables("storage_charge", shape, upper=stores.charge_max)
    discharge = builder.add_variables("storage_discharge", shape, upper=stores.discharge_max)
    least = np.tile(stores.energy_min, (len(tree), 1))
    least[tree.leaves] = np.maximum(stores.energy_min, stores.energy_final)
    same = Agreement("same_energy", _BY_STORE)
    energy = builder.add_variables(
        "storage_energy", shape, least, stores.energy_max, agreement=same
    )
    initial = (tree.parent == NO_NODE)[:, None] * stores.energy_initial
    builder.add_rows(
        "energy_balance",
        shape,
        (1, energy),
        (-1, at_nodes(energy, tree.parent)),
        (-stores.charge_efficiency, charge),
        (1 / stores.discharge_efficiency, discharge),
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


def supply(instance: Instance) -> Supply:
    stores = instance.system.storage
    power = [("storage_discharge", stores.bus, 1.0), ("storage_charge", stores.bus, -1.0)]
    return Supply(
        power, {}, np.zeros(len(instance.tree)), stores.discharge_max.sum(), stores.charge_max.sum()
    )


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> StorageSchedule:
    names = "storage_charge", "storage_discharge", "storage_energy"
    return StorageSchedule(**{name: model.values(name, point) for name in names})


def conflicts(instance: Instance, room: Floats) -> list[str]:
    stores, last = instance.system.storage, instance.tree.hour.max()
    most = stores.energy_initial + last * stores.charge_max * stores.charge_efficiency
    return [
        f"energy_final: in {instance.period_name(instance.tree.leaves[0])}, {stores.name[store]} "
        f"must hold {instance.time_scale * stores.energy_final[store]:.6g} MWh, but charging all "
        f"the time gives {instance.time_scale * most[store]:.6g}"
        for store in np.flatnonzero(stores.energy_final > most + LEAST_CONFLICT)
    ]
