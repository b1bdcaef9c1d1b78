"""The unit commitment model, joined from the rows of each kind of asset."""

from dataclasses import replace

from shuc.assets.demand import rows as demand
from shuc.assets.grid import rows as grid
from shuc.assets.instance import Instance
from shuc.assets.kinds import kinds_of
from shuc.assets.supplier import Supply
from shuc.base.clock import ENDLESS, Clock
from shuc.model.prices import usual_cost
from shuc.model.risk import add_risk
from shuc.structure.builder import Builder
from shuc.structure.model import Model


def supplies(instance: Instance) -> list[Supply]:
    return [kind.supply(instance) for kind in kinds_of(instance)]


def build_model(
    instance: Instance,
    tight: bool = True,
    flows: bool = False,
    cuts: bool = True,
    clock: Clock = ENDLESS,
) -> Model:
    """With `flows`, every bus has a balance and every line a flow. Without, only islands have a
    balance, and `LineLimits` gives the rest. Flows come last, so no other variable's index changes.

    `cuts` are the rows of `tight` that only cut off fractions. Exact oracles have no use for them.
    """
    if instance.system.period_hours != 1:
        raise ValueError("the model takes hours: give it the instance's hourly equivalent")
    builder = Builder(instance.tree, clock)
    shared = supplies(instance)
    for kind in kinds_of(instance):
        kind.add_rows(builder, instance, tight)
    if tight and cuts:
        for kind in kinds_of(instance):
            kind.add_cuts(builder, instance)
    builder.share_decisions()
    demand.add_reserve(builder, instance, shared)
    balance = demand.add_balance(builder, instance, shared, by_bus=flows)
    feeds = demand.injections(builder.variables, shared)
    grid.add_islands(builder, instance, feeds, not flows)
    grid.add_line_variables(builder, instance, feeds, shared)
    for kind in kinds_of(instance):
        kind.add_last_rows(builder, instance)
    risk = add_risk(builder, instance, usual_cost(shared) or 0.0)
    model = builder.model(grid.add_flows(builder, instance, balance) if flows else None)
    return replace(model, joint=demand.JOINT_ROWS, risk=risk)
