"""What is known of the cost of following a plan."""

from dataclasses import dataclass, field

from shuc.assets.system import Schedule
from shuc.base.arrays import Bools, Floats
from shuc.result import Summary


@dataclass(frozen=True)
class Outcome:
    """The least cost of the whole horizon lies between `lower` and `upper`, the schedule's.

    `upper` is infinite where none was found, and `reason` says why. So is `lower` if none exists.
    """

    lower: float
    upper: float
    schedule: Schedule | None = None
    reason: str = ""
    summary: Summary | None = None
    """Of the solve of the later periods, if one gave a schedule."""
    stops: Bools | None = None
    """The units that this solve stops right after the held periods, in any scenario."""
    node_costs: dict[str, Floats] = field(default_factory=dict)
    """Each part of the schedule's cost, as its check found it."""
