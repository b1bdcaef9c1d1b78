"""Signs that a history is not of the forecast in hand: other units, or no errors at all."""

import numpy as np

from shuc.base.arrays import Floats
from shuc.planning.scenarios.history import History
from shuc.tables.faults import Faults, shown

# No forecast is wrong by this factor on average. Per cent for shares, and kW for MW, are more.
_OTHER_UNITS = 50
# The energy of each half hour, taken for its power, is wrong by a factor of 2.
_SUSPECT = 1.8


def check_history(history: History, forecast: Floats, faults: Faults) -> None:
    """`forecast` is the one in hand, shaped (period, site)."""
    for site, name in enumerate(history.sites):
        known = ~np.isnan(history.forecast[:, site] + history.outcome[:, site])
        past, came = history.forecast[known, site], history.outcome[known, site]
        opening = f"the history of {shown(name)}"
        if not (past.any() and came.any()):
            continue
        if np.array_equal(past, came):
            faults.warn(
                f"{opening} has the same figures as forecasts and as outcomes, so no errors are "
                "drawn. If one file has both, save them apart, under one header"
            )
        _compare_sizes(opening, np.abs(past), np.abs(came), np.abs(forecast[:, site]), faults)


def _compare_sizes(opening: str, past: Floats, came: Floats, ahead: Floats, faults: Faults) -> None:
    remedy = "no unit is converted, so give all tables the same"
    ratio = came.mean() / past.mean()
    scale = f"{opening} has outcomes that are {ratio:.4g} times its forecasts on average: {remedy}"
    if max(ratio, 1 / ratio) >= _OTHER_UNITS:
        faults.add(scale)
    elif max(ratio, 1 / ratio) >= _SUSPECT:
        faults.warn(scale)
    elif came.max() >= _OTHER_UNITS * past.max():
        faults.warn(
            f"{opening} has an outcome of {came.max():g}, far beyond the range of its forecasts, "
            "which is drawn too: empty its cell, if it is a meter's fault"
        )
    elif ahead.any() and not 1 / _OTHER_UNITS < ahead.max() / past.mean() < _OTHER_UNITS:
        faults.warn(
            f"{opening} has forecasts of {past.mean():.4g} on average, but the one in hand "
            f"reaches {ahead.max():.4g}: {remedy}"
        )
