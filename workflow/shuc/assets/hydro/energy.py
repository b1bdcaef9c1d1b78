"""The energy that stored water would give, as a market counts it."""

import numpy as np

from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, NO_PLANT
from shuc.assets.system import System
from shuc.base.arrays import Floats, totals


def stored_energy(system: System, volume: Floats) -> Floats:
    """In MWh by (…, plant): its useful water, through its own turbines and all those below."""
    plants = system.plants
    groups = system.groups
    planes = system.planes
    owner = groups.plant[planes.group]
    turbines = totals(groups.plant, groups.flow_max, len(plants))
    at_full_flow = groups.p_max.copy()
    power = planes.constant + planes.volume * plants.volume_initial[owner]
    power += planes.flow * groups.flow_max[planes.group] + planes.outflow * turbines[owner]
    np.minimum.at(at_full_flow, planes.group, power.clip(min=0))
    own = totals(groups.plant, at_full_flow, len(plants)) / np.where(turbines > 0, turbines, 1)
    down_the_river = np.zeros(len(plants))
    below = np.arange(len(plants))
    while (is_on_its_way := below != NO_PLANT).any():
        down_the_river += is_on_its_way * own[below]
        below = np.where(is_on_its_way, plants.downstream[below], NO_PLANT)
    return (volume - plants.volume_min).clip(min=0) * down_the_river / HM3_PER_M3S_HOUR
