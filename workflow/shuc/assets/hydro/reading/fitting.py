"""Planes for the groups that a case gives none, fitted to their production functions."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import HydroInput, Planes
from shuc.assets.hydro.planes import fit_group, fitted_volume_range
from shuc.assets.hydro.production import (
    OwnProduction,
    Production,
    RegistryProduction,
    default_efficiency,
)
from shuc.assets.hydro.reading.curves import turbines_of
from shuc.assets.hydro.reading.groups import GroupTables
from shuc.assets.hydro.reading.plants import PlantTable

_CHECKED_FLOWS = 50
# Past this share of capacity, the planes no longer describe the group.
_WORST_RMS_ERROR = 0.15


def production_functions(
    case: Case, plants: PlantTable, tables: GroupTables
) -> dict[int, Production]:
    """The true function of each group that its own curves, or else the registry, describe."""
    groups = tables.groups
    own = tables.own_figures
    efficiency = case.settings.efficiency or default_efficiency
    found: dict[int, Production] = {}
    for group in np.flatnonzero(groups.flow_max).tolist():
        if not own.lacking(groups, group):
            found[group] = own.production(groups, group)
        elif (entry := plants.entries[groups.plant[group]]) and not entry.unfit:
            found[group] = RegistryProduction(
                entry.hydraulics, turbines_of(groups, group), efficiency
            )
    return found


def with_fitted_planes(
    system: HydroInput, productions: dict[int, Production], places: list[str], case: Case
) -> HydroInput:
    """Planes come out in the order of their groups. `places` says where each group is defined."""
    groups = system.groups
    given = system.planes
    faults = case.faults
    owner, *terms = vars(given).values()
    owners = [owner]
    coefficients = [np.column_stack(terms)]
    rms_error, max_error = groups.fit_rms_error.copy(), groups.fit_max_error.copy()
    unfitted = np.setdiff1d(np.arange(len(groups)), given.group)
    low, high = fitted_volume_range(system, case.timing) if len(unfitted) else np.zeros((2, 0))
    for group in unfitted:
        plant = groups.plant[group]
        fit = fit_group(system, group, productions[group], (low[plant], high[plant]))
        owners.append(np.full(len(fit.coefficients), group))
        coefficients.append(fit.coefficients)
        rms_error[group], max_error[group] = fit.rms_error, fit.max_error

        constant, volume, flow, outflow, _ = fit.coefficients.T
        flows = np.linspace(groups.flow_min[group], groups.flow_max[group], _CHECKED_FLOWS)
        most = (constant + volume * high[plant] + np.outer(flows, flow + outflow)).min(axis=1).max()
        whose, source = "the registry's levels", "registry code"
        if isinstance(productions[group], OwnProduction):
            whose, source = "its levels and curves", "tables"
        opening = f"{places[group]}: {whose} give group {groups.name[group]}"
        remedy = f"check the plant's volumes, {source} and limits, or give planes.csv"
        most /= groups.most_on()[group]
        if not most >= groups.p_min[group]:
            faults.add(
                f"{opening} at most {most:.4g} MW, under its minimum of {groups.p_min[group]:.4g}, "
                f"so it could never run: {remedy}"
            )
        elif not fit.rms_error <= _WORST_RMS_ERROR * groups.p_max[group]:
            faults.add(f"{opening} a curve that planes miss by {fit.rms_error:.4g} MW: {remedy}")

    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return replace(
        system,
        groups=replace(groups, fit_rms_error=rms_error, fit_max_error=max_error),
        planes=Planes(owner[order], *np.vstack(coefficients)[order].T.copy()),
    )
