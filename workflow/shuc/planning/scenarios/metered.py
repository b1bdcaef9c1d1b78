"""What the meters of a history read in some periods."""

import logging
from datetime import datetime

import numpy as np

from shuc.base.arrays import Floats, Ints
from shuc.base.errors import InputError
from shuc.planning.scenarios.drawing import Records
from shuc.planning.scenarios.history import outcomes_until
from shuc.tables.calendar import shown_time
from shuc.tables.faults import some

_log = logging.getLogger(__name__)


def metered(records: Records, headers: list[str], end: datetime, step: int, steps: Ints) -> Floats:
    """By (period, header), with NaN for a gap. The periods last so many `steps`, up to `end`."""
    sites = [records.name_of(header) for header in headers]
    figures = outcomes_until(records.outcomes, sites, end, step, int(steps.sum()))
    means = np.add.reduceat(figures, steps.cumsum() - steps) / steps[:, None]
    gaps = np.isnan(means)
    if lacking := np.compress(gaps.all(axis=0), sites).tolist():
        raise InputError(
            f"{records.outcomes[0].source}: it has nothing for {some(lacking)} in the day up to "
            f"{shown_time(end)}: add those readings, or take fewer days"
        )
    if gaps.any():
        names = some(np.compress(gaps.any(axis=0), sites))
        _log.warning("warning: where %s has no reading, it is taken to be as forecast", names)
    return means
