"""What a report says is to be run: the first stage, any shared commitment, and the day's plan."""

from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Curve, DayPlan, Fleet, Listing, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Bools, Floats
from shuc.base.tolerances import ABSOLUTE_TOLERANCE
from shuc.reporting.result.colours import INK, RED

_MOST_SWITCHES_NAMED = 3
_LONGEST_DAY = 25
"""In hours. A horizon up to this is shown whole, and a longer one for its first 24."""


def decisions(
    instance: Instance, schedule: Schedule, timeline: Timeline, fleets: list[Fleet]
) -> list[Listing]:
    """What holds whatever the scenario."""
    committed = timeline.committed_hours > timeline.first_stage_hours and schedule.thermal_on.size
    listings = [_shared_commitment(instance, schedule, timeline)] if committed else []
    if timeline.first_stage_hours:
        return [first_stage(timeline, fleets), *listings]
    none = "None: the scenarios part at once."
    return listings or [Listing("First-stage decisions", "", [("Name", Style.TEXT)], [], none)]


def _shared_commitment(instance: Instance, schedule: Schedule, timeline: Timeline) -> Listing:
    units = instance.system.thermal
    paths = timeline.paths[:, : timeline.committed_hours]
    on = np.vstack([units.initial_hours > 0, schedule.thermal_on[paths[0]] == 1])
    power = np.tensordot(timeline.probabilities, schedule.thermal_power[paths], 1)
    rows = []
    for unit in np.argsort(-power.sum(axis=0), kind="stable"):
        decision = _switches(timeline, on[:, unit]) or ("On" if on[0, unit] else "Off")
        hourly = [
            mw if is_on else None for mw, is_on in zip(power[:, unit], on[1:, unit], strict=True)
        ]
        rows.append([str(units.name[unit]), decision, *hourly])
    columns = [("Name", Style.TEXT), ("Decision", Style.TEXT)]
    columns += [(name, Style.POWER) for name in timeline.hour_names()[: len(power)]]
    note = "Which units are on, whatever the scenario. Output is expected, in MW, and blank is off."
    return Listing("Shared commitment", note, columns, rows, periods=len(power))


def first_stage(timeline: Timeline, fleets: list[Fleet]) -> Listing:
    """What starts or stops comes first, then what runs, then what stays off."""
    nodes = timeline.paths[0, : timeline.first_stage_hours]
    ranked: list[tuple[tuple[bool, int, bool, float], list[Any]]] = []
    for place, fleet in enumerate(fleets):
        power = fleet.power[nodes]
        on = np.ones(power.shape, bool) if fleet.on is None else fleet.on[nodes] == 1
        for item, name in enumerate(fleet.names):
            was_on = on[:1, item] if fleet.was_on is None else fleet.was_on[[item]]
            switches = _switches(timeline, np.concatenate([was_on, on[:, item]]))
            runs = on[:, item].any()
            energy = float(timeline.lengths[: len(nodes)] @ power[:, item])
            decision = switches or ("On" if runs else "Off")
            hourly = [
                mw if is_on else None for mw, is_on in zip(power[:, item], on[:, item], strict=True)
            ]
            rank = (not (switches or runs), place, not switches, -energy)
            ranked.append((rank, [name, fleet.kind, decision, energy, *hourly]))
    columns = [(name, Style.TEXT) for name in ("Name", "Kind", "Decision")]
    hours = timeline.hour_names()[: len(nodes)]
    columns += [(name, Style.POWER) for name in ("Energy (MWh)", *hours)]
    note = (
        f"What to run in the first {timeline.duration(len(nodes))}, whatever the scenario. "
        "Output is in MW, and blank is off."
    )
    rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0])]
    return Listing("First-stage decisions", note, columns, rows, periods=len(nodes))


def _switches(timeline: Timeline, on: Bools) -> str:
    """`on` starts with the state before the first hour."""
    hours = np.flatnonzero(on[1:] != on[:-1]).tolist()
    said = [f"{'starts' if on[hour + 1] else 'stops'} {_at(timeline, hour)}" for hour in hours]
    if len(said) > _MOST_SWITCHES_NAMED:
        said[1:] = [f"then switches {len(said) - 1} times"]
    text = ", ".join(said)
    return text[:1].upper() + text[1:]


def _at(timeline: Timeline, index: int) -> str:
    if timeline.times is None:
        is_hourly = timeline.timing.is_hourly
        return f"in hour {index + 1}" if is_hourly else f"at {timeline.elapsed(index)}"
    if timeline.times[0].date() == timeline.times[timeline.committed_hours - 1].date():
        return f"at {timeline.times[index]:%H:%M}"
    return f"at {timeline.hour_names()[index]}"


def day_plan(
    instance: Instance,
    schedule: Schedule,
    timeline: Timeline,
    supplies: list[Fleet],
    transfers: list[Fleet],
) -> DayPlan:
    """Its rows are in the input's order."""
    ends = timeline.lengths.cumsum()
    count = len(ends) if ends[-1] <= _LONGEST_DAY else int(np.searchsorted(ends, 24 - 1e-6)) + 1
    paths = timeline.paths[:, :count]

    def expected(values: Floats) -> Floats:
        return np.tensordot(timeline.probabilities, values[paths], 1)

    rows = []
    for fleet in (*supplies, *transfers):
        power = expected(fleet.power)
        runs = abs(power) > ABSOLUTE_TOLERANCE
        runs |= fleet.on is None or fleet.on[paths].any(axis=0)
        cells = np.ma.masked_array(power, ~runs).T.tolist()
        rows += [[name, fleet.kind, *own] for name, own in zip(fleet.names, cells, strict=True)]
    totals = [Curve(f.kind, expected(f.power.sum(axis=1)), f.page_colour, True) for f in supplies]
    totals.append(Curve("Unserved", expected(schedule.deficit.sum(axis=1)), RED, True))
    totals.append(Curve("Load", expected(instance.load.sum(axis=1)), INK))
    decided = count if len(paths) == 1 else min(timeline.first_stage_hours, count)
    note = "Output in MW. Blank is off, and negative is charging, selling, or a link in reverse."
    if decided < count:
        note += " Grey figures are expected values, and will follow what comes."
        if timeline.committed_hours > decided:
            hours = timeline.duration(timeline.committed_hours)
            note += f" Which thermal units are on is settled for {hours}."
    return DayPlan(note, rows, totals, decided)
