"""What a market of areas and plants reads first: prices, thermal output and stored energy."""

import numpy as np

from shuc.assets.hydro.energy import stored_energy
from shuc.assets.instance import Instance
from shuc.assets.report import Block, ByItem, Curve, Section, Shading, Style, Totals, prices
from shuc.assets.system import Schedule, System
from shuc.base.arrays import Floats, Names

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MWH_A_GWH = 1000


def market_sections(instance: Instance, schedule: Schedule) -> list[Section]:
    """Empty unless the units name their plants."""
    system = instance.system
    if (system.thermal.plant == "").all():
        return []
    has_load = instance.load.any(axis=0)
    areas = np.flatnonzero(has_load | ~has_load.any())
    names = system.buses.name[areas]
    price = schedule.price[:, areas]
    meaning = "The cost of more load in each area"
    blocks: list[Block] = []
    if np.isfinite(price).all() and len(areas) <= len(_COLOURS):
        curves = [Curve(*each) for each in zip(names, price.T, _COLOURS, strict=False)]
        blocks.append(Totals("Prices over time", f"{meaning}.", "per MWh", curves))
    blocks.append(prices("Prices by area", meaning, "per MWh", "Area", names, price))
    plants, power = by_plant(system, schedule.thermal_power)
    most = power.max(axis=0)
    blocks.append(
        ByItem(
            "Thermal output by plant",
            "The sum of each plant's units, the largest producers first.",
            "MW",
            Style.POWER,
            "Plant",
            plants,
            power,
            instance.tree.probability * instance.real_hours() @ power,
            Shading(np.zeros(len(plants)), np.where(most > 0, most, 1), ("None", "Its most")),
        )
    )
    if len(system.plants):
        blocks.append(_stored(instance, schedule))
    return [Section("Market", blocks)]


def by_plant(system: System, values: Floats) -> tuple[Names, Floats]:
    """The thermal plants in the input's order, and the sums of their units' (node, unit) values."""
    units = system.thermal
    own = np.where(units.plant == "", units.name, units.plant)
    names = np.array(list(dict.fromkeys(own)))
    return names, values @ (own[:, None] == names)


def _stored(instance: Instance, schedule: Schedule) -> Block:
    system = instance.system
    buses = np.unique(system.plants.bus)
    volumes = np.vstack([system.plants.volume_initial, schedule.volume])
    energy = stored_energy(system, volumes) @ (system.plants.bus[:, None] == buses) / _MWH_A_GWH
    note = "Water above the minimum, as it would run through every plant below at full flow."
    shown = system.buses.name[buses], energy[1:], energy.max(axis=0)
    return ByItem("Stored energy", note, "GWh", Style.POWER, "Area", *shown, initial=energy[0])
