"""The links, the islands' balances, and the lines' flows under the voltage law."""

import numpy as np
from scipy import sparse

from shuc.assets.grid.columns import LinkSchedule
from shuc.assets.grid.line_outages import line_outages
from shuc.assets.grid.network import islands, network_of, significant
from shuc.assets.instance import Instance
from shuc.assets.supplier import Supply
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.numerics.program import DeferredRows
from shuc.structure.blocks import ABSENT, PER_MWH, Label, Prices
from shuc.structure.builder import Builder
from shuc.structure.model import Model

ISLANDS = "island_balance"


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    links = instance.on_nodes(instance.system.links)
    builder.add_variables("link_flow", (len(instance.tree), len(links)), links.min, links.max)


def supply(instance: Instance) -> Supply:
    links = instance.system.links
    power = [("link_flow", links.from_bus, -1.0), ("link_flow", links.to_bus, 1.0)]
    return Supply(power, {}, np.zeros(len(instance.tree)), 0.0, 0.0)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> LinkSchedule:
    return LinkSchedule(link_flow=model.values("link_flow", point))


def add_islands(
    builder: Builder, instance: Instance, feeds: tuple[Ints, Ints, Floats], needed: bool
) -> None:
    """A balance for each island but the largest, whose own follows from the whole system's.

    `feeds` are the (node, source) variables, and each source's bus and coefficient.
    """
    sources, bus, share = feeds
    system = instance.system
    island = islands(system.lines.from_bus, system.lines.to_bus, len(system.buses))
    members = sparse.eye_array(island.max() + 1, format="csr")[island][:, 1:]
    load = instance.load @ members
    is_fed = (sources != ABSENT) @ members[bus] > 0
    exists = needed & (is_fed | (load != 0))
    label = Label(("island",), PER_MWH)
    rows = builder.add_rows(
        ISLANDS, load.shape, lower=load, upper=load, where=exists, label=label, keeps_price=True
    )
    apart = np.flatnonzero(island[bus])
    builder.add_terms(rows[:, island[bus[apart]] - 1], share[apart], sources[:, apart])


def add_flows(builder: Builder, instance: Instance, balance: Ints) -> DeferredRows | None:
    """The limits after an outage are far too many to add, and are returned."""
    system = instance.system
    lines = instance.on_nodes(system.lines)
    nodes = len(balance)
    flow = builder.add_variables("line_flow", (nodes, len(lines)), lower=-np.inf)
    builder.add_terms(balance[:, lines.from_bus], -1, flow)
    builder.add_terms(balance[:, lines.to_bus], 1, flow)
    low, high = lines.flow_range(system.base_mva)
    is_limited = np.isfinite(low) | np.isfinite(high)
    builder.add_rows("line_limit", flow.shape, (1, flow), lower=low, upper=high, where=is_limited)
    law = network_of(lines, len(system.buses)).law.tocoo()
    shift = shifted_law(system)
    cycles = builder.add_rows("voltage_law", (nodes, law.shape[0]), lower=shift, upper=shift)
    builder.add_terms(cycles[:, law.row], significant(law.data), flow[:, law.col])
    outages = line_outages(instance, builder.clock)
    return outages.deferred(flow) if outages else None


def shifted_law(system: System) -> Floats:
    """What the phase shifters make each row of the voltage law equal."""
    shift = system.base_mva * np.radians(system.lines.phase_shift)
    return network_of(system.lines, len(system.buses)).shifted_law(shift)


def line_flows(system: System, injections: Floats) -> Floats:
    """From (node, bus) to (node, line)."""
    network = network_of(system.lines, len(system.buses))
    return network.flows(injections) + network.circulations(shifted_law(system)[None])
