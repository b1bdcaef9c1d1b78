"""What follows the answer: how the system runs, hour by hour, in each scenario."""

import numpy as np

from shuc.assets.grid.kind import GRID
from shuc.assets.instance import Instance
from shuc.assets.kind import Kind
from shuc.assets.kinds import kinds_of
from shuc.assets.report import Block, ByItem, Curve, Fleet, Section, Shading, Style, Totals, prices
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.reporting.result.colours import INK, RED
from shuc.verify.hydro import reserve_by_group
from shuc.verify.schedule import reserve_held
from shuc.verify.thermal import reserve_by_unit

_BLUE = "#0072B2"
_GREY = "#7F7F7F"


def operation(
    instance: Instance, schedule: Schedule, timeline: Timeline, fleets: list[Fleet]
) -> list[Section]:
    """A section is left out where the system has nothing of its kind."""

    def own(*kinds: Kind) -> list[Section]:
        titled = (pair for kind in kinds for pair in kind.sections.items())
        return [Section(title, blocks(instance, schedule, timeline)) for title, blocks in titled]

    buses = instance.system.buses.name
    meaning = "The cost of more load at each bus"
    sections = [
        Section("Output", _output(instance, schedule, fleets)),
        Section("Prices", [prices("Prices", meaning, "per MWh", "Bus", buses, schedule.price)]),
        *own(*(kind for kind in kinds_of(instance) if kind is not GRID)),
        Section("Reserve", _reserve(instance, schedule)),
        *own(GRID),
    ]
    return [section for section in sections if section.blocks]


def demand(instance: Instance) -> Section:
    """All that can be said of operation without a schedule."""
    curves = [_load(instance), Curve("Reserve needed", instance.reserve, _BLUE)]
    return Section("Load", [Totals("Load and reserve", "What a schedule must meet.", "MW", curves)])


def _load(instance: Instance) -> Curve:
    return Curve("Load", instance.load.sum(axis=1), INK)


def _output(instance: Instance, schedule: Schedule, fleets: list[Fleet]) -> list[Block]:
    curves = [Curve(each.kind, each.power.sum(axis=1), each.page_colour, True) for each in fleets]
    curves += [Curve("Unserved", schedule.deficit.sum(axis=1), RED, True)]
    if instance.system.surplus_cost < np.inf:
        curves.append(Curve("Surplus", -schedule.surplus.sum(axis=1), _GREY, True))
    curves.append(_load(instance))
    blocks: list[Block] = [Totals("Supply and load", "Over the whole system.", "MW", curves)]
    for fleet in fleets:
        labels = (fleet.taking, "Idle", "Full") if (fleet.power < 0).any() else ("None", "Full")
        blocks.append(
            ByItem(
                f"{fleet.kind} output",
                "Each unit's output, the largest producers first.",
                "MW",
                Style.POWER,
                "Unit",
                fleet.names,
                fleet.power,
                instance.tree.probability @ abs(fleet.power),
                Shading(np.zeros(len(fleet.names)), fleet.capacity, labels),
                {"Capacity": fleet.capacity},
            )
        )
    names = instance.system.buses.name
    note = "At each bus, the largest first."
    for title, power in (("Unserved load", schedule.deficit), ("Surplus", schedule.surplus)):
        if (power > ABSOLUTE_TOLERANCE).any():
            expected = instance.tree.probability @ power
            blocks.append(ByItem(title, note, "MW", Style.FINE, "Bus", names, power, expected))
    return blocks


def _reserve(instance: Instance, schedule: Schedule) -> list[Block]:
    held = reserve_held(instance, schedule)
    curves = [Curve("Held", held, "#8FCFB8", True)]
    if instance.system.reserve_shortfall_cost < np.inf:
        curves.append(Curve("Missing", (instance.reserve - held).clip(0), RED, True))
    curves.append(Curve("Needed", instance.reserve, INK))
    note = "Spare capacity that is on, and counts as reserve."
    blocks: list[Block] = [Totals("Reserve", note, "MW", curves)]
    system = instance.system
    provides = np.append(system.thermal.provides_reserve, system.groups.provides_reserve)
    if provides.any():
        names = np.append(system.thermal.name, system.group_labels())[provides]
        parts = reserve_by_unit(instance, schedule), reserve_by_group(instance, schedule)
        spare = np.hstack(parts)[:, provides]
        note = "What each unit and group holds, the largest first."
        shown = names, spare, instance.tree.probability @ spare
        blocks.append(ByItem("Reserve by unit", note, "MW", Style.POWER, "Unit", *shown))
    return blocks
