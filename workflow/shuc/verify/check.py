"""The form of each kind's check."""

from collections.abc import Callable
from dataclasses import dataclass, field

from shuc.assets.instance import Instance
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.clock import Clock
from shuc.verify.verdict import Violation


@dataclass(frozen=True)
class Joint:
    """What all kinds give together, in MW, and the time that a long check has."""

    power: Floats
    """Shape (node, bus)."""
    reserve: Floats
    clock: Clock
    quantity: Callable[[str, str], Floats]
    """Any kind's, by the items' dimension and its name."""


@dataclass(frozen=True)
class Findings:
    violations: list[Violation]
    costs: dict[str, Floats] = field(default_factory=dict)
    """Each part of its cost along the nodes, by the name that reports give it."""
    misses: list[Violation] = field(default_factory=list)
    """What it allows at a price, which is among its `costs`."""


@dataclass(frozen=True)
class Check:
    findings: Callable[[Instance, Schedule, Joint], Findings]
    power: Callable[[Instance, Schedule], Floats] | None = None
    """Shape (node, bus): the MW that it puts in. They are negative where it takes power."""
    reserve: Callable[[Instance, Schedule], Floats] | None = None
    """The MW that it holds at each node."""
    quantities: Callable[[Instance, Schedule], dict[tuple[str, str], Floats]] | None = None
    """Shape (node, item), in real units: what rules may limit, and the room for reserve."""
