"""What a figure of a production function and its planes needs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shuc.base.arrays import Floats
from shuc.data.production import Efficiency, Production
from shuc.data.system import System
from shuc.readers.case import read_case

_POINTS = 200


@dataclass(frozen=True)
class ProductionCurve:
    """One group's output against its flow, at the initial volume, alone and with no spill."""

    label: str  # plant/group
    units: int
    volume: float  # hm³
    flow: Floats  # (point,), m³/s, from the group's minimum to its maximum
    true_power: Floats  # (point,), MW, capped at p_max
    plane_power: Floats  # (plane, point), MW
    fitted_power: Floats  # (point,), MW: the lowest plane, capped at p_max
    p_max: float
    rms_error: float  # MW, over the whole fitted range; NaN where the planes were given


def read_production_curves(
    path: Path, efficiency: Efficiency | None = None
) -> list[ProductionCurve]:
    """A curve for each group whose plant is in the registry, in the order of the groups.

    Against `flow`, `true_power` is the non-convex function, each row of `plane_power` is a plane,
    and `fitted_power` is what the model allows. A case with no registry has no curves.
    """
    case = read_case(path, efficiency)
    return [_curve(case.system, *entry) for entry in case.productions.items()]


def _curve(system: System, group: int, production: Production) -> ProductionCurve:
    groups, planes = system.groups, system.planes
    volume = float(system.plants.volume_initial[groups.plant[group]])
    flow, idle = np.linspace(groups.flow_min[group], groups.flow_max[group], _POINTS), np.zeros(1)
    own, p_max = planes.group == group, float(groups.p_max[group])
    intercept, slope = planes.constant + planes.volume * volume, planes.flow + planes.outflow
    plane_power = intercept[own, None] + np.outer(slope[own], flow)
    return ProductionCurve(
        label=str(system.group_labels()[group]),
        units=int(groups.units[group]),
        volume=volume,
        flow=flow,
        true_power=np.minimum(production.power(np.array([volume]), flow, idle, idle), p_max),
        plane_power=plane_power,
        fitted_power=np.minimum(plane_power.min(axis=0), p_max),
        p_max=p_max,
        rms_error=float(groups.fit_rms_error[group]),
    )
