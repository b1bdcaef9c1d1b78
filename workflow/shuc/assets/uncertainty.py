"""The settings that say what scenarios share."""

from dataclasses import dataclass

from shuc.base.limits import MAX_HOURS
from shuc.tables.columns import column


@dataclass(frozen=True, kw_only=True)
class UncertaintyInput:
    shared_commitment_hours: int = column(
        "hours in which each thermal unit is on or off alike in all scenarios",
        "h",
        low=0,
        high=MAX_HOURS,
        since=2,
        default=0,
    )
