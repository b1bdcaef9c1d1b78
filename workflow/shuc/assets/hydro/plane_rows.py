"""The planes that limit each group's power, and the cuts that they give."""

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR
from shuc.assets.hydro.reach import plants_and_groups, turbine_flows
from shuc.assets.hydro.reservoir_rows import StockRange, stock_range
from shuc.assets.hydro.sets import TurbineSets, turbine_sets
from shuc.assets.instance import Instance
from shuc.base.arrays import Floats
from shuc.structure.builder import Builder

GROUP_VARIABLES = ("group_on", "group_flow", "group_power")
_ROUNDING_MW = 9e-5
"""Just under what the checker lets a plane be missed by."""


def stock_planes(instance: Instance) -> tuple[Floats, Floats]:
    """Each plane's constant at the initial volume, and its slope in stock."""
    system = instance.system
    planes = system.planes
    initial = system.plants.volume_initial[system.groups.plant[planes.group]]
    constant = planes.constant + planes.volume * initial
    return constant + _rounding_lift(instance), planes.volume * HM3_PER_M3S_HOUR


def _rounding_lift(instance: Instance) -> Floats:
    """What a plane at its best misses its group's minimum power by, where that is mere rounding.

    The checker lets such a group run, so no solver's stricter tolerance may hold it off.
    """
    planes = instance.system.planes
    plants, groups = plants_and_groups(instance)
    group = planes.group
    plant = groups.plant[group]
    slope = planes.flow + planes.outflow
    by_volume = np.maximum(
        planes.volume * plants.volume_min[..., plant], planes.volume * plants.volume_max[..., plant]
    )
    by_flow = np.maximum(slope * groups.flow_min[..., group], slope * groups.flow_max[..., group])
    miss = np.atleast_2d(groups.p_min[..., group] - (planes.constant + by_volume + by_flow))
    return miss.max(axis=0, initial=0, where=miss < _ROUNDING_MW)


def _at_no_flow(instance: Instance, others: Floats, stock: StockRange, extreme: np.ufunc) -> Floats:
    """Each (node, plane)'s least or greatest value while its own group takes no water."""
    planes = instance.system.planes
    plants, groups = plants_and_groups(instance)
    plant = groups.plant[planes.group]
    constant, slope = stock_planes(instance)
    return (
        constant
        + extreme(slope * stock.low[:, plant], slope * stock.high[:, plant])
        + extreme(planes.outflow * others, 0)
        + extreme((planes.outflow + planes.spill) * plants.spill_max[..., plant], 0)
    )


def _other_flow(instance: Instance, sets: TurbineSets) -> Floats:
    """For each of the sets' planes, the most that the other sets of its plant can take."""
    plants, groups = plants_and_groups(sets.instance)
    of_others = turbine_flows(plants, groups)[..., groups.plant] - groups.flow_max
    of_all = turbine_flows(*plants_and_groups(instance))[..., groups.plant]
    return np.minimum(of_others, of_all)[..., sets.instance.system.planes.group]


def add_planes(builder: Builder, whole: Instance, sets: TurbineSets, stock: StockRange) -> None:
    instance = sets.instance
    planes = instance.system.planes
    x = builder.variables
    plant = instance.system.groups.plant[planes.group]
    on, flow, power = (x[name][:, planes.group] for name in GROUP_VARIABLES)
    constant, slope = stock_planes(instance)
    big_m = -_at_no_flow(instance, _other_flow(whole, sets), stock, np.minimum)
    builder.add_rows(
        "production_plane",
        on.shape,
        (1, power),
        (-slope, x["water_stock"][:, plant]),
        (-planes.flow, flow),
        (-planes.outflow, x["outflow"][:, plant]),
        (-planes.spill, x["spill"][:, plant]),
        (big_m, on),
        upper=constant + big_m,
    )


def add_cuts(builder: Builder, whole: Instance) -> None:
    """Each plane times `on`, so that part of a group gets only part of the constant.

    The products of `on` with stock, and with the other groups' flow, take McCormick's two
    bounds each. Spill is dropped, which is valid only where it cannot raise the plane.
    """
    sets = turbine_sets(whole)
    instance = sets.instance
    others = _other_flow(whole, sets)
    planes = instance.system.planes
    x = builder.variables
    plant = instance.system.groups.plant[planes.group]
    on, flow, power = (x[name][:, planes.group] for name in GROUP_VARIABLES)
    own = (1, power), (-planes.flow - planes.outflow, flow)
    stock = stock_range(whole, tight=True)
    highest = _at_no_flow(instance, others, stock, np.maximum)
    builder.add_rows("perspective_plane", on.shape, *own, (-highest, on), upper=0)

    constant, slope = stock_planes(instance)
    least = np.minimum(slope * stock.low[:, plant], slope * stock.high[:, plant])
    by_stock = (-constant - least, on), (-slope, x["water_stock"][:, plant])
    has_head = highest > constant + least
    tailrace = planes.outflow * others
    by_others = (
        (-planes.outflow, x["outflow"][:, plant]),
        (planes.outflow, x["spill"][:, plant]),
        (planes.outflow, flow),
        (-tailrace, on),
    )
    by_spill = planes.outflow + planes.spill
    is_physical = (planes.outflow <= 0) & (by_spill <= 0)
    # Where spill changes nothing, the row with both bounds is `production_plane` itself.
    for name, terms, upper, where in (
        ("water_stock", by_stock, -least, has_head & (tailrace + by_spill < 0)),
        ("tailrace", ((-highest, on), *by_others), -tailrace, tailrace < 0),
        (
            "both",
            (*by_stock, *by_others),
            -least - tailrace,
            has_head & (tailrace * by_spill > 0),
        ),
    ):
        builder.add_rows(
            f"perspective_{name}", on.shape, *own, *terms, upper=upper, where=is_physical & where
        )
