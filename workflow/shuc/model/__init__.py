"""The unit commitment model, joined from the rows of each kind of asset."""

from shuc.assets.demand import rows as demand
from shuc.assets.grid import rows as grid
from shuc.assets.hydro import rows as hydro
from shuc.assets.instance import Instance
from shuc.assets.renewables import rows as renewables
from shuc.assets.storage import rows as storage
from shuc.assets.supplier import Supply
from shuc.assets.thermal import rows as thermal
from shuc.base.clock import ENDLESS, Clock
from shuc.model.risk import RISK, RISK_VARIABLES, add_risk
from shuc.model.shared_commitment import SHARED_COMMITMENT, add_shared_commitment
from shuc.numerics.builder import Builder, Model

# Each has add_rows, add_cuts, supply, decode and conflicts.
SUPPLIERS = thermal, hydro, renewables, storage, grid
# What no unit decomposition gives to an oracle: the master holds these variables, which need finite
# bounds, and relaxes these rows.
EASY_VARIABLES = tuple(name for kind in (demand, *SUPPLIERS) for name in kind.EASY_VARIABLES)
EASY_ROWS = tuple(name for kind in (demand, *SUPPLIERS) for name in kind.EASY_ROWS)
EASY_VARIABLES += RISK_VARIABLES
EASY_ROWS += (SHARED_COMMITMENT, RISK)


def supplies(instance: Instance) -> list[Supply]:
    return [kind.supply(instance) for kind in SUPPLIERS]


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
    builder, shared = Builder(clock), supplies(instance)
    for kind in SUPPLIERS:
        kind.add_rows(builder, instance, tight)
    for kind in SUPPLIERS if tight and cuts else ():
        kind.add_cuts(builder, instance)
    add_shared_commitment(builder, instance)
    demand.add_reserve(builder, instance, shared)
    balance = demand.add_balance(builder, instance, shared, by_bus=flows)
    grid.add_islands(builder, instance, demand.injections(builder.variables, shared), not flows)
    add_risk(builder, instance)
    return builder.model(grid.add_flows(builder, instance.system, balance) if flows else None)
