"""How realizations make scenarios, what those share, and how their costs are weighed."""

from dataclasses import dataclass, field
from typing import Any

from shuc.base.limits import MAX_HOURS
from shuc.tables.branches import Branches
from shuc.tables.columns import column

PAIRED, JOINT = "paired", "joint"
_SHARE: dict[str, Any] = {"low": 0, "high": 1, "since": 2}


@dataclass(frozen=True, kw_only=True)
class UncertaintyInput:
    branches: Branches = field(default_factory=Branches.empty)
    scenarios: str = column(
        "how realizations make scenarios: paired, or joint",
        None,
        choices=(PAIRED, JOINT),
        since=2,
        default=PAIRED,
    )
    shared_commitment_hours: int = column(
        "hours in which each thermal unit is on or off alike in all scenarios",
        "h",
        low=0,
        high=MAX_HOURS,
        is_edge=True,
        since=2,
        default=0,
    )
    cvar_weight: float = column(
        "weight of the CVaR of a scenario's cost, against its mean", default=0, **_SHARE
    )
    cvar_level: float = column(
        "probability of the cheapest scenarios, which the CVaR leaves out", default=0.95, **_SHARE
    )
