"""The DC network, in two equivalent forms: shift factors, and flows under the voltage law."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from shuc.assets.grid.columns import LinkSchedule
from shuc.assets.grid.cycles import voltage_law
from shuc.assets.instance import Instance
from shuc.assets.supplier import Supply
from shuc.assets.system import System
from shuc.base.arrays import Floats, Ints
from shuc.numerics.builder import Builder, Model, Prices

EASY_VARIABLES: tuple[str, ...] = ("link_flow",)
EASY_ROWS: tuple[str, ...] = ()
_NEGLIGIBLE_FACTOR = 1e-11


def add_rows(builder: Builder, instance: Instance, tight: bool) -> None:
    links = instance.system.links
    builder.add_variables("link_flow", (len(instance.tree), len(links)), links.min, links.max)


def add_cuts(builder: Builder, instance: Instance) -> None:
    """Links have no commitment, and so no fractions to cut off."""


def supply(instance: Instance) -> Supply:
    links = instance.system.links
    power = [("link_flow", links.from_bus, -1.0), ("link_flow", links.to_bus, 1.0)]
    return Supply(power, {}, np.zeros(len(instance.tree)))


def decode(instance: Instance, model: Model, point: Floats, prices: Prices) -> LinkSchedule:
    return LinkSchedule(link_flow=model.values("link_flow", point))


def conflicts(instance: Instance) -> list[str]:
    return []


def shift_factors(system: System) -> Floats:
    """Shape (line, bus): the flow caused by 1 MW that enters at a bus and leaves at the first."""
    lines, buses = system.lines, len(system.buses)
    factors = np.zeros((len(lines), buses))
    if len(lines):
        identity = sparse.eye_array(buses, format="csr")
        exports = (identity[lines.from_bus] - identity[lines.to_bus]).T[1:]
        laws = sparse.vstack([exports, voltage_law(lines, buses)], format="csc")
        factors[:, 1:] = splu(laws).solve(np.eye(len(lines), buses - 1))
    return _significant(factors)


def add_flows(builder: Builder, system: System, balance: Ints) -> None:
    lines, nodes = system.lines, len(balance)
    flow = builder.add_variables("line_flow", (nodes, len(lines)), lower=-np.inf)
    builder.add_terms(balance[:, lines.from_bus], -1, flow)
    builder.add_terms(balance[:, lines.to_bus], 1, flow)
    builder.add_rows(
        "line_limit",
        flow.shape,
        (1, flow),
        lower=-lines.limit,
        upper=lines.limit,
        where=np.isfinite(lines.limit),
    )
    law = voltage_law(lines, len(system.buses)).tocoo()
    cycles = builder.add_rows("voltage_law", (nodes, law.shape[0]), lower=0, upper=0)
    builder.add_terms(cycles[:, law.row], _significant(law.data), flow[:, law.col])


def _significant(factors: Floats) -> Floats:
    return np.where(abs(factors) < _NEGLIGIBLE_FACTOR, 0.0, factors)
