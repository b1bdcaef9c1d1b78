"""Keeps a few of a system's scenarios, to stand for them all."""

import numpy as np

from shuc.assets.figures.naming import Figures, parted
from shuc.assets.hydro.columns import NO_PLANT
from shuc.assets.scenarios import Scenarios, scenario_count, scenarios_of, with_scenarios
from shuc.assets.system import System
from shuc.base.arrays import Floats, totals
from shuc.base.errors import InputError
from shuc.numerics.selection import select_forward

MOST_SCENARIOS = 5000
"""The selection holds the distance between every two."""


def reduced(system: System, count: int) -> System:
    """The distance between two scenarios is the sum of their differences, in MW."""
    if count < 1:
        raise InputError(f"{system.name}: reduce is {count}: keep at least 1 scenario")
    if count >= scenario_count(system):
        return system
    if scenario_count(system) > MOST_SCENARIOS:
        raise InputError(
            f"{system.name}: it has {scenario_count(system):,} scenarios, but at most "
            f"{MOST_SCENARIOS:,} can be reduced: take fewer inflows or loads"
        )
    scenarios = scenarios_of(system)
    found = select_forward(_in_mw(system, scenarios), scenarios.probability, count, "cityblock")
    return with_scenarios(system, found.kept, found.probabilities)


def _in_mw(system: System, scenarios: Scenarios) -> Floats:
    """Shape (scenario, figure): those that differ."""
    loads = system.loads
    reserve = loads.reserve + loads.reserve_fraction * loads.power.sum(axis=2)
    by_series = {
        "loads": (loads.power, reserve, loads.available, loads.must_take, _profiles_in_mw(system)),
        "inflows": (system.inflows.flow * river_output(system),),
    }
    lengths = np.diff(system.timing.edges(system.hours)) / system.period_minutes
    parts = []
    for name, arrays in by_series.items():
        timed = (np.moveaxis(each, 1, -1) * lengths for each in arrays)
        figures = np.hstack([each.reshape(len(each), each[0].size) for each in timed])
        parts.append(figures[:, np.ptp(figures, axis=0) > 0][scenarios.realization[name]])
    return np.hstack(parts)


def _profiles_in_mw(system: System) -> Floats:
    """A figure in another unit, such as a price, counts as the same share of the mean load."""
    values = system.loads.profile.copy()
    figures = Figures(vars(system))
    load = abs(system.loads.power).sum(axis=2).mean()
    for at, name in enumerate(system.profiles.name.tolist()):
        figure = figures.find(*parted(name))
        own = figure.filled(values[..., at])
        known = abs(own[np.isfinite(own)])
        size = known.mean() if known.any() else 1.0
        own = np.nan_to_num(own, nan=size, posinf=2 * size, neginf=-2 * size)
        values[..., at] = own if figure.column.unit == "MW" else own * load / size
    return values


def river_output(system: System) -> Floats:
    """The MW that 1 m³/s gives at each plant and all those below it, at full load."""
    plants, groups = system.plants, system.groups
    power, flow = (totals(groups.plant, of, len(plants)) for of in (groups.p_max, groups.flow_max))
    output = np.divide(power, flow, out=np.zeros(len(plants)), where=flow > 0)
    for plant in plants.upstream_first()[::-1]:
        if plants.downstream[plant] != NO_PLANT:
            output[plant] += output[plants.downstream[plant]]
    return output
