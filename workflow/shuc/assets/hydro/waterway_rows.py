"""Canals, withdrawals and pumps: their flows, their commitment, and the groups that they bar."""

import numpy as np

from shuc.assets.hydro.reach import open_waterways, waterway_limits
from shuc.assets.hydro.sets import TurbineSets
from shuc.assets.instance import Instance
from shuc.base.arrays import Bools, Floats, Ints
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.structure.blocks import PER_MW, Decision, Label, at_nodes, commitment_sizes
from shuc.structure.builder import Builder
from shuc.structure.model import Model
from shuc.structure.quantities import Linear, Part
from shuc.structure.tree import NO_NODE

WATERWAY_VARIABLES = ("waterway_on", "waterway_flow", "waterway_start")
_BY_WATERWAY = Label(("waterway",), PER_MW)


def needs_commitment(instance: Instance) -> Bools:
    """The others lose nothing by being on whenever they may."""
    waterways = instance.on_nodes(instance.system.waterways)
    loses = np.atleast_2d((waterways.flow_min > 0) | (waterways.startup_cost > 0)).any(axis=0)
    is_named = instance.system.rule_terms.name_any(waterways.name, "on")
    return loses | (waterways.excludes >= 0) | is_named


def _sizes(instance: Instance) -> Floats:
    """In MW. A canal's flow counts as if it gave one for each m³/s."""
    table = instance.system.waterways
    return commitment_sizes(table.flow_max * np.where(table.consumption > 0, table.consumption, 1))


def add_waterways(builder: Builder, instance: Instance) -> None:
    table = instance.system.waterways
    if not len(table):
        return
    waterways = instance.on_nodes(table)
    tree = instance.tree
    most = waterway_limits(instance)
    is_held = instance.holds(table) == 1
    is_open = open_waterways(instance)
    is_free = ~needs_commitment(instance)
    size = _sizes(instance)
    on = builder.add_variables(
        "waterway_on",
        most.shape,
        lower=is_held | (is_open & is_free),
        upper=is_open,
        integer=True,
        decision=Decision(size, size, is_free, is_minor=True),
    )
    flow = builder.add_variables("waterway_flow", most.shape, upper=most)
    for name, sign, limit in (("min", -1, waterways.flow_min), ("max", 1, most)):
        terms = (sign, flow), (-sign * limit, on)
        exists = ~is_free & (limit > 0)
        builder.add_rows(f"waterway_{name}", most.shape, *terms, upper=0, where=exists)

    cost = tree.probability[:, None] * waterways.startup_cost
    start = builder.add_variables("waterway_start", most.shape, upper=1, cost=cost, where=cost > 0)
    rise = (size, start), (-size, on), (size, at_nodes(on, tree.parent))
    was_on = (tree.parent == NO_NODE)[:, None] & table.initial_on
    builder.add_rows(
        "waterway_start",
        most.shape,
        *rise,
        lower=-size * was_on,
        where=cost > 0,
        label=_BY_WATERWAY,
    )
    builder.quantities["waterway", "flow"] = Linear(Part(flow))
    builder.quantities["waterway", "on"] = Linear(Part(on, size=size))


def waterway_flows(builder: Builder) -> Ints:
    return builder.variables.get("waterway_flow", np.zeros((len(builder.tree), 0), dtype=np.int64))


def add_exclusions(builder: Builder, instance: Instance, sets: TurbineSets) -> None:
    """A group is off if the first turbine of each of its bands is."""
    excluded = instance.system.waterways.excludes
    waterway, first = np.nonzero((excluded[:, None] == sets.owner) & (sets.rank == 0))
    if len(waterway):
        size = _sizes(instance)[waterway]
        pumps = builder.variables["waterway_on"][:, waterway]
        terms = (size, pumps), (size, builder.variables["group_on"][:, first])
        builder.add_rows("exclusion", pumps.shape, *terms, upper=size)


def decoded_waterways(instance: Instance, model: Model, point: Floats) -> tuple[Ints, Floats]:
    """One that needs no commitment is on where it has a flow, or is held so."""
    table = instance.system.waterways
    if not len(table):
        return np.zeros((len(instance.tree), 0), dtype=np.int64), np.zeros((len(instance.tree), 0))
    flow = model.values("waterway_flow", point)
    is_used = (
        needs_commitment(instance) | (instance.holds(table) == 1) | (flow > ABSOLUTE_TOLERANCE)
    )
    on = is_used * model.values("waterway_on", point).round().astype(np.int64)
    return on, flow
