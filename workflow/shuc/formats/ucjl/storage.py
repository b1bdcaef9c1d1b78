"""Storage units."""

import numpy as np

from shuc.formats.case.draft import Draft
from shuc.formats.ucjl.fields import Fields

_LEAST_RATES = "Minimum charge rate (MW)", "Minimum discharge rate (MW)"
_BOTH = "Allow simultaneous charging and discharging"
_LEVELS = "Minimum level (MWh)", "Maximum level (MWh)"
_LAST = "Last period minimum level (MWh)", "Last period maximum level (MWh)"
_RATES = {
    "charge_max_mw": "Maximum charge rate (MW)",
    "discharge_max_mw": "Maximum discharge rate (MW)",
}
_SHARES = {"charge_efficiency": "Charge efficiency", "discharge_efficiency": "Discharge efficiency"}
_COSTS = {"charge_cost": "Charge cost ($/MW)", "cost": "Discharge cost ($/MW)"}
KEYS = (
    *("Bus", "Initial level (MWh)", "Loss factor", _BOTH, *_LEAST_RATES, *_LEVELS, *_LAST),
    *(_RATES | _SHARES | _COSTS).values(),
)


def add_storage(draft: Draft, name: str, own: Fields, bus: str) -> None:
    for key in _LEAST_RATES:
        if own.figures(key, 0).any():
            raise own.fault(key, "shuc's stores have no least rate: set it to 0")
    may_do_both = bool(own.figures(_BOTH, True).all())
    if not may_do_both:
        own.warn(_BOTH, "shuc lets it share a step between the two, which pays only to waste power")
    least, most = own.figures(_LEVELS[0], 0), own.figures(_LEVELS[1])
    least[-1] = max(least[-1], own.number(_LAST[0], least[-1]))
    most[-1] = min(most[-1], own.number(_LAST[1], most[-1]))
    initial = own.number("Initial level (MWh)", 0)
    draft.add(
        "storage",
        own.place,
        name=name,
        bus=bus,
        energy_min_mwh=least,
        energy_max_mwh=most,
        energy_initial_mwh=initial,
        initial_outside=not least.min() <= initial <= most.max(),
        energy_final_mwh=least.min(),
        standing_loss=1 - np.clip(1 - own.figures("Loss factor", 0), 0, None) ** (1 / own.hours),
        simultaneous=may_do_both,
        **{header: own.figures(key) for header, key in _RATES.items()},
        **{header: own.figures(key, 1) for header, key in _SHARES.items()},
        **{header: own.hourly(key) for header, key in _COSTS.items()},
    )
