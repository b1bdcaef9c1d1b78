"""Fits planes for the groups that the case gives none."""

from dataclasses import replace

import numpy as np

from shuc.data.planes import fit_group, fitted_volume_range
from shuc.data.production import Production
from shuc.data.system import Planes, System
from shuc.readers.faults import Faults
from shuc.readers.layouts import PLANE_TERMS

_CHECKED_FLOWS = 50
# Past this share of capacity, the planes no longer describe the group.
_WORST_RMS_ERROR = 0.15


def with_fitted_planes(
    system: System, productions: dict[int, Production], places: list[str], faults: Faults
) -> System:
    """Planes come out in the order of their groups. `places` says where each group is defined."""
    groups, given = system.groups, system.planes
    owners = [given.group]
    coefficients = [np.column_stack([getattr(given, term) for term in PLANE_TERMS])]
    rms_error, max_error = groups.fit_rms_error.copy(), groups.fit_max_error.copy()
    unfitted = np.setdiff1d(np.arange(len(groups)), given.group)
    low, high = fitted_volume_range(system) if len(unfitted) else np.zeros((2, 0))
    for group in unfitted:
        plant = groups.plant[group]
        fit = fit_group(system, group, productions[group], (low[plant], high[plant]))
        owners.append(np.full(len(fit.coefficients), group))
        coefficients.append(fit.coefficients)
        rms_error[group], max_error[group] = fit.rms_error, fit.max_error

        constant, volume, flow, outflow, _ = fit.coefficients.T
        flows = np.linspace(groups.flow_min[group], groups.flow_max[group], _CHECKED_FLOWS)
        most = (constant + volume * high[plant] + np.outer(flows, flow + outflow)).min(axis=1).max()
        opening = f"{places[group]}: the registry's levels give group {groups.name[group]}"
        remedy = "check the plant's volumes, registry code and limits, or give planes.csv"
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
