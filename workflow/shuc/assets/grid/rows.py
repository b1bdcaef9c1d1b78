"""The links, the islands' balances, and the lines' flows under the voltage law."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from shuc.assets.grid.columns import ChosenFlows, Links
from shuc.assets.grid.cycles import nonzero_reactance
from shuc.assets.grid.line_outages import line_outages
from shuc.assets.grid.network import islands, network_of, significant
from shuc.assets.instance import Instance
from shuc.assets.supplier import Feed, Supply, expected_hours
from shuc.assets.system import System
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.program import DeferredRows
from shuc.structure.blocks import ABSENT, PER_MWH, Label, Prices
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part, Sums

ISLANDS, OVERLOAD = "island_balance", "line_overload"
_SERIES_GAIN = 10.0
"""A negative reactance lets a line carry more than is fed in, but none this much more."""
_MOST_DRIVEN_MW = 1e7
"""A shifter of no reactance would give a bound that no solver takes."""


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    """Where a link loses power or has a cost, what it sends backward is a variable of its own."""
    links = instance.on_nodes(instance.system.links)
    shape = (len(instance.tree), len(links))
    is_split = _is_split(links)
    least, most = (np.where(is_split, each.clip(0), each) for each in (links.min, links.max))
    cost = expected_hours(instance) * links.cost
    add = partial(builder.add_variables, shape=shape, cost=cost, is_in_lazy_rows=True)
    sent = add("link_flow", lower=least, upper=most)
    returned = add("link_return", lower=(-links.max).clip(0), upper=-links.min, where=is_split)
    builder.quantities["link", "flow"] = Linear(Part(sent), Part(returned, -1))


def _is_split(links: Links) -> Bools:
    return ((links.efficiency != 1) | (links.cost != 0)) & (links.min < 0)


def supply(instance: Instance) -> Supply:
    links = instance.on_nodes(instance.system.links)
    power: list[Feed] = [
        ("link_flow", links.from_bus, -1.0),
        ("link_flow", links.to_bus, links.efficiency),
    ]
    if _is_split(links).any():
        power += [
            ("link_return", links.to_bus, -1.0),
            ("link_return", links.from_bus, links.efficiency),
        ]
    gain = (links.efficiency - 1) * (links.max.clip(0) - links.min.clip(max=0))
    most_given, most_taken = (each.clip(0).sum(axis=-1) for each in (gain, -gain))
    return Supply(power, {}, np.zeros(len(instance.tree)), most_given, most_taken)


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> ChosenFlows:
    lines = instance.on_nodes(instance.system.lines)
    sent, returned = (model.values(name, point) for name in ("link_flow", "link_return"))
    overload = np.zeros((len(sent), len(lines)))
    overload[:, lines.soft()] = model.values(OVERLOAD, point)
    both_ways = np.minimum(sent, returned).clip(0)
    return ChosenFlows(
        link_flow=sent - returned, link_counterflow=both_ways, line_overload=overload
    )


def add_line_variables(
    builder: Builder, instance: Instance, feeds: tuple[Ints, Ints, Floats], supplies: list[Supply]
) -> None:
    """The overloads, by (node, soft line), and the flows as a quantity.

    `feeds` are as in `add_islands`.
    """
    lines = instance.on_nodes(instance.system.lines)
    soft = lines.soft()
    price = lines.overload_cost[..., soft]
    most = _most_flow(instance, supplies)[:, None] * (price < np.inf) if len(soft) else 0.0
    cost = expected_hours(instance) * np.where(price < np.inf, price, 0.0)
    builder.add_variables(OVERLOAD, cost.shape, upper=most, cost=cost, is_in_lazy_rows=True)
    builder.quantities["line", "flow"] = _LineFlows(instance, feeds)


def _most_flow(instance: Instance, supplies: list[Supply]) -> Floats:
    """At each node. No line carries more than all that is fed in, or that phase shifters drive."""
    system = instance.system
    lines = system.lines
    links = instance.on_nodes(system.links)
    trades = instance.on_nodes(system.trades)
    fed = sum(supply.most_power for supply in supplies) + abs(instance.load).sum(axis=1)
    fed += (abs(links.min) + abs(links.max)).sum(axis=-1) - trades.max.clip(max=0).sum(axis=-1)
    shifted = system.base_mva * np.radians(lines.phase_shift) / nonzero_reactance(lines.reactance)
    driven = min(2 * abs(shifted).sum(), _MOST_DRIVEN_MW)
    return (fed + driven + 1) * (_SERIES_GAIN if (lines.reactance < 0).any() else 1)


@dataclass(frozen=True)
class _LineFlows:
    """In what is fed in, so that a model needs no variable for them."""

    instance: Instance
    feeds: tuple[Ints, Ints, Floats]

    def summed(self, weights: sparse.csr_array) -> Sums:
        system = self.instance.system
        sources, bus, share = self.feeds
        used = np.flatnonzero(np.diff(weights.indptr))
        network = network_of(system.lines, len(system.buses))
        by_bus = network.sensitivities(weights[used].toarray())[0]
        of_sums = sparse.eye_array(weights.shape[0], format="csr")[:, used]
        sums = Linear(Part(sources, share, bus)).summed(
            of_sums @ sparse.csr_array(significant(by_bus))
        )
        # A flow of the sum's own lines is its measure, whatever share of a MW they take.
        scale = abs(weights).max(axis=1).toarray().ravel()
        return replace(
            sums, constant=line_flows(system, -self.instance.load) @ weights.T, scale=scale
        )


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
    builder.add_terms(rows[:, island[bus[apart]] - 1], share[..., apart], sources[:, apart])


def add_flows(builder: Builder, instance: Instance, balance: Ints) -> DeferredRows | None:
    """The limits after an outage are far too many to add, and are returned."""
    system = instance.system
    lines = instance.on_nodes(system.lines)
    nodes = len(balance)
    flow = builder.add_variables("line_flow", (nodes, len(lines)), lower=-np.inf)
    builder.add_terms(balance[:, lines.from_bus], -1, flow)
    builder.add_terms(balance[:, lines.to_bus], 1, flow)
    low, high = lines.hard_range(system.base_mva)
    is_limited = np.isfinite(low) | np.isfinite(high)
    builder.add_rows("line_limit", flow.shape, (1, flow), lower=low, upper=high, where=is_limited)
    soft = lines.soft()
    overload = builder.variables[OVERLOAD]
    limit = lines.limit[..., soft, None]
    either_way = (np.array([1, -1]), flow[:, soft, None]), (-1, overload[..., None])
    builder.add_rows(
        "soft_limit", (*overload.shape, 2), *either_way, upper=limit, where=limit < np.inf
    )
    law = network_of(lines, len(system.buses)).law.tocoo()
    shift = shifted_law(system)
    cycles = builder.add_rows("voltage_law", (nodes, law.shape[0]), lower=shift, upper=shift)
    builder.add_terms(cycles[:, law.row], significant(law.data), flow[:, law.col])
    outages = line_outages(instance, builder.clock)
    return outages.deferred(flow, overload, soft) if outages else None


def shifted_law(system: System) -> Floats:
    """What the phase shifters make each row of the voltage law equal."""
    shift = system.base_mva * np.radians(system.lines.phase_shift)
    return network_of(system.lines, len(system.buses)).shifted_law(shift)


def line_flows(system: System, injections: Floats) -> Floats:
    """From (node, bus) to (node, line)."""
    network = network_of(system.lines, len(system.buses))
    return network.flows(injections) + network.circulations(shifted_law(system)[None])
