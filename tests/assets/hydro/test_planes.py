"""The production function, and the planes that are fitted to it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from case_files import RAW_DATA, assert_same_system
from shuc.assets.hydro.columns import VOLUME_FACTORS
from shuc.assets.hydro.planes import PLANES_PER_GROUP, fit_group, fitted_volume_range
from shuc.assets.hydro.production import Hydraulics, RegistryProduction, Turbines
from shuc.assets.hydro.reach import reachable_volumes
from shuc.assets.instance import build_instance
from shuc.formats.case.reading import read_productions, read_system
from shuc.reporting.production import curves

HYDRAULICS = Hydraulics((100.0, 0.01), (10.0, 0.002), 0.009, 0.0, 2.0, True)


@cache
def shipped(name):
    return read_productions(RAW_DATA / name)


def power(production, *point):
    return production.power(*(np.array([float(value)]) for value in point))[0]


def test_power_uses_the_best_number_of_units():
    production = RegistryProduction(HYDRAULICS, Turbines(units=4, flow_max=400))
    # Two units at 85% beat three at 57%. Net head: 110 − (10 + 0.002·500) − 2.
    assert power(production, 1000, 170, 30, 300) == pytest.approx(0.009 * 1.02 * 97 * 170)
    # One unit cannot pass 110 m³/s, however efficient it would be.
    efficiency = 1.02 - 0.6 * 0.3**2
    assert power(production, 1000, 110, 0, 0) == pytest.approx(0.009 * efficiency * 97.78 * 110)


def test_a_tailrace_never_falls_as_the_flow_rises():
    turning = replace(HYDRAULICS, tailrace=(10.0, 0.02, -1e-5))
    assert turning.net_head(np.zeros(3), np.array([0, 1000, 5000])) == pytest.approx([88, 78, 78])


@pytest.mark.parametrize("name", "ABCDE")
def test_planes_follow_the_curve_at_points_that_they_were_not_fitted_on(name):
    system = shipped(name)[0]
    rng = np.random.default_rng(0)
    groups = system.groups
    planes = system.planes
    low, high = fitted_volume_range(system, system.timing)
    assert (planes.outflow <= 0).all() and (planes.outflow + planes.spill <= 0).all()
    assert np.bincount(planes.group).max() <= PLANES_PER_GROUP
    assert (groups.fit_rms_error <= 0.017 * groups.p_max).all()
    for group, production in shipped(name)[1].items():
        plant = groups.plant[group]
        own = planes.group == group
        capacity = groups.p_max[group]
        others = groups.flow_max[groups.plant == plant].sum() - groups.flow_max[group]
        volume = rng.uniform(low[plant], high[plant], 500)
        flow = rng.uniform(groups.flow_min[group], groups.flow_max[group], 500)
        other_flow = rng.uniform(0, others, 500)
        spill = rng.uniform(0, system.plants.spill_max[plant], 500) * (rng.random(500) < 0.05)
        slopes = np.array([planes.volume, planes.flow, planes.outflow, planes.spill])[:, own]
        point = np.column_stack([volume, flow, flow + other_flow + spill, spill])
        fitted = np.minimum((planes.constant[own] + point @ slopes).min(axis=1), capacity)
        error = fitted - np.minimum(production.power(volume, flow, other_flow, spill), capacity)
        assert np.sqrt(np.mean(error**2)) == pytest.approx(groups.fit_rms_error[group], rel=0.4)
        assert np.abs(error).max() <= 1.3 * groups.fit_max_error[group]
        assert fitted[flow > 0.8 * groups.flow_max[group]].min() > groups.p_min[group]


@pytest.mark.parametrize("volume", VOLUME_FACTORS)
def test_the_fitted_range_holds_every_reachable_volume(volume):
    system = shipped("D")[0]
    low, high = fitted_volume_range(system, system.timing)
    lowest, highest = reachable_volumes(build_instance(system, loads=1, volume=volume))
    assert (low <= lowest).all() and (highest <= high).all()
    assert (high - low < 0.5 * (system.plants.volume_max - system.plants.volume_min)).any()


def test_a_linear_curve_is_one_exact_plane():
    flat = replace(HYDRAULICS, forebay=(112.0,), tailrace=(10.0,))
    production = RegistryProduction(flat, Turbines(1, 118), np.ones_like)
    fit = fit_group(shipped("A")[0], 0, production, (900, 1000))
    np.testing.assert_allclose(fit.coefficients, [[0, 0, 0.9, 0, 0]], atol=1e-3)
    assert fit.max_error < 1e-2


def test_spill_costs_nothing_where_it_does_not_raise_the_tailrace():
    hydraulics = replace(HYDRAULICS, spill_raises_tailrace=False)
    production = RegistryProduction(hydraulics, Turbines(4, 1324.1))
    system = shipped("B")[0]
    group = system.group_labels().tolist().index("Salto Osório/1")
    *_, outflow, spill = fit_group(system, group, production, (1000, 1100)).coefficients.T
    assert outflow.min() < 0
    assert (outflow + spill == 0).all()


def test_the_fit_is_repeatable_and_its_curves_can_be_drawn():
    system = shipped("A")[0]
    assert_same_system(read_system(RAW_DATA / "A"), system)
    assert list(shipped("A")[1]) == list(range(len(system.groups)))
    for group, production in shipped("A")[1].items():
        _, true, planes = curves(system, group, production)
        p_max = system.groups.p_max[group]
        assert np.abs(np.minimum(planes.min(axis=0), p_max) - true).max() < 0.04 * p_max
