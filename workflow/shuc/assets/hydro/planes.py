"""A few planes whose minimum follows a group's production function, by least squares."""

from dataclasses import dataclass, replace

import numpy as np

from shuc.assets.hydro.columns import HydroInput, initial_volumes
from shuc.assets.hydro.production import Production
from shuc.assets.hydro.reach import outflow_limits, volume_reach
from shuc.base.arrays import Floats
from shuc.structure.tree import timed, two_stage_tree
from shuc.tables.periods import Timing

PLANES_PER_GROUP = 6
_FLOW_SAMPLES = 41
_VOLUME_SAMPLES = 3
# Shares of the largest spill, and their weights: a plant seldom spills.
_SPILL_SHARES = np.array([0.0, 0.25, 1.0])
_SPILL_WEIGHTS = np.array([0.9, 0.08, 0.02])
# Floods larger than this many times the turbines' flow would only bend the fit.
_LARGEST_FITTED_SPILL = 2.0
# Of flow: a new plane is tried on each.
_BANDS = 8
_ROUNDS = 12
# Holds a plane near its last fit, so that one with few points or none is still determined.
_DAMPING = 1e-3
# A plane must lower the others' minimum by this share of capacity to be worth its rows.
_LEAST_USE = 2e-4
_VOLUME, _FLOW, _BACKWATER = 1, 2, 3


@dataclass(frozen=True)
class Fit:
    """`coefficients` has a row a plane: constant, volume, flow, outflow, spill. Errors are MW."""

    coefficients: Floats
    rms_error: float
    max_error: float


def fitted_volume_range(system: HydroInput, timing: Timing) -> tuple[Floats, Floats]:
    """Each plant's lowest and highest volume under any initial condition and inflow."""
    tree = timed(two_stage_tree(system.inflows.flow.shape[1], 0, np.ones(1)), timing)
    limits = outflow_limits(system.plants, system.groups), system.waterways.flow_max
    visited = []
    for condition in ("low", "high"):
        start = initial_volumes(system.plants, condition)
        started = replace(system.plants, volume_initial=start)
        for inflow in (system.inflows.flow.min(axis=0), system.inflows.flow.max(axis=0)):
            visited += [
                start[None],
                *volume_reach(system, timing, started, tree, inflow, limits),
            ]
    volumes = np.clip(np.vstack(visited), system.plants.volume_min, system.plants.volume_max)
    return volumes.min(axis=0), volumes.max(axis=0)


def fit_group(
    system: HydroInput, group: int, production: Production, volumes: tuple[float, float]
) -> Fit:
    """Fit one group over `volumes`, its own flows, the other groups' flows and spill.

    By turbine, it is fitted as if all ran alike, under the tailrace of any number of them.
    """
    groups = system.groups
    plant = system.groups.plant[group]
    turbines = groups.flow_max[groups.plant == plant].sum()
    largest_spill = min(system.plants.spill_max[plant], _LARGEST_FITTED_SPILL * turbines)
    most_on = groups.most_on()[group]
    grid = np.meshgrid(
        np.linspace(*volumes, _VOLUME_SAMPLES),
        np.linspace(most_on * groups.flow_min[group], groups.flow_max[group], _FLOW_SAMPLES),
        np.unique(np.linspace(0, turbines - groups.flow_max[group], 3)),
        np.unique(np.linspace(1 / most_on, 1, min(most_on, 3))),
        largest_spill * _SPILL_SHARES,
    )
    volume, flow, other_flow, running, spill = (axis.ravel() for axis in grid)
    other_flow = other_flow - (1 - running) * flow
    weight = np.resize(_SPILL_WEIGHTS, len(spill))
    power = production.power(volume, flow, other_flow, spill)

    # Backwater is the water, beside the group's own, that raises the tailrace.
    spill_counts = production.spill_raises_tailrace
    backwater = other_flow + spill * spill_counts
    points = np.column_stack([np.ones_like(flow), volume, flow, backwater])
    capacity = groups.p_max[group]
    planes = _concave_fit(points, power, weight, _LEAST_USE * capacity)
    error = np.minimum((points @ planes.T).min(axis=1), capacity) - np.minimum(power, capacity)

    constant, per_volume, per_flow, per_backwater = planes.T
    per_spill = np.zeros(len(planes)) if spill_counts else -per_backwater
    columns = [constant, per_volume, per_flow - per_backwater, per_backwater, per_spill]
    rms_error = float(np.sqrt(np.average(error**2, weights=weight)))
    return Fit(np.column_stack(columns) + 0.0, rms_error, float(np.abs(error).max()))


def _concave_fit(points: Floats, power: Floats, weight: Floats, least_use: float) -> Floats:
    """Planes over `points` (1, volume, flow, backwater) whose minimum is close to `power`.

    The error has many local minima, so planes are added one at a time: each is tried on every
    band of flow, and stays where it helps most.
    """
    low = points.min(axis=0)
    span = np.ptp(points, axis=0)
    low[0] = 0.0
    span[span < 1e-9] = 1.0
    scaled = (points - low) / span
    bands = np.minimum(scaled[:, _FLOW] * _BANDS, _BANDS - 1).astype(int)
    # A weighted point is a plain one scaled by the root of its weight, as a minimum keeps scale.
    rows = scaled * np.sqrt(weight)[:, None]
    target = power * np.sqrt(weight)
    planes = _refit(rows, target, np.zeros(4))[None]
    seeds = [
        _refit(rows[bands == band], target[bands == band], planes[0]) for band in np.unique(bands)
    ]
    for _ in range(PLANES_PER_GROUP - 1):
        trials = [_descend(rows, target, np.vstack([planes, seed])) for seed in seeds]
        planes = min([planes, *trials], key=lambda trial: _squared_error(rows, target, trial))
    planes = _without_idle_planes(planes, scaled, least_use) / span
    planes[:, 0] -= planes @ low
    return planes[np.argsort(-planes[:, _FLOW], kind="stable")]


def _squared_error(points: Floats, power: Floats, planes: Floats) -> float:
    return float(np.sum(((planes @ points.T).min(axis=0) - power) ** 2))


def _descend(points: Floats, power: Floats, planes: Floats) -> Floats:
    """Refit each plane to the points where it is lowest, for as long as the error falls."""
    error = _squared_error(points, power, planes)
    for _ in range(_ROUNDS):
        owner = (points @ planes.T).argmin(axis=1)
        refitted = [_refit(points[owner == k], power[owner == k], p) for k, p in enumerate(planes)]
        for step in (1.0, 0.5, 0.125):
            trial = planes + step * (np.array(refitted) - planes)
            trial_error = _squared_error(points, power, trial)
            if trial_error < error * (1 - 1e-4):
                planes, error = trial, trial_error
                break
        else:
            break
    return planes


def _refit(points: Floats, power: Floats, previous: Floats) -> Floats:
    """Least squares, held near `previous`. Volume never costs power; backwater never adds any."""
    normal = points.T @ points + _DAMPING * np.eye(4)
    target = points.T @ power + _DAMPING * previous
    plane = np.linalg.solve(normal, target).astype(np.float64, copy=False)
    free = np.ones(4, dtype=bool)
    while plane[_VOLUME] < 0 or plane[_BACKWATER] > 0:
        free[_VOLUME if plane[_VOLUME] < 0 else _BACKWATER] = False
        plane = np.zeros(4)
        plane[free] = np.linalg.solve(normal[free][:, free], target[free])
    return plane


def _without_idle_planes(planes: Floats, points: Floats, least_use: float) -> Floats:
    while len(planes) > 1:
        heights = points @ planes.T
        lowest_two = np.sort(heights, axis=1)[:, :2]
        use = np.zeros(len(planes))
        np.maximum.at(use, heights.argmin(axis=1), lowest_two[:, 1] - lowest_two[:, 0])
        if use.min() >= least_use:
            break
        planes = np.delete(planes, use.argmin(), axis=0)
    return planes
