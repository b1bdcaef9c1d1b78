"""What a report starts with: the verdict, the cost, what went short, and what to run now."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Fleet, Headline, Listing, Metric, Style
from shuc.assets.system import Schedule
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Bools
from shuc.reporting.console import cost_name, other_miss
from shuc.reporting.text import counted, figure_text
from shuc.result import Summary
from shuc.verify.risk import tail_shares
from shuc.verify.verdict import Verdict, Violation, amount, expected_size

_MOST_SWITCHES_NAMED = 3
_STOPS = {
    "converged": "The solve converged.",
    "time_limit": "The solve stopped at its time limit.",
    "interrupted": "The solve was interrupted.",
    "stalled": "The solve could make no more progress.",
}


@dataclass(frozen=True)
class _Shortage:
    title: str
    place: str
    places: str
    unit: str
    misses: list[Violation]


def _shortages(verdict: Verdict) -> list[_Shortage]:
    always = [
        _Shortage("Unserved load", "bus", "buses", "MWh", verdict.unserved_load),
        _Shortage("Short of target", "reservoir", "reservoirs", "hm³", verdict.missed_targets),
    ]
    if_any = [
        _Shortage("Short of least outflow", "plant", "plants", "hm³", verdict.missed_outflows),
        _Shortage("Surplus", "bus", "buses", "MWh", verdict.surplus),
        _Shortage("Missing reserve", "", "", "MWh", verdict.missing_reserve),
        *(
            _Shortage(*other_miss(constraint), misses)
            for constraint, misses in verdict.other_misses.items()
        ),
    ]
    return always + [each for each in if_any if each.misses]


def _places(shortage: _Shortage) -> str:
    if not shortage.place:
        return "in the whole system"
    count = len({miss.item for miss in shortage.misses})
    return f"at {counted(count, shortage.place, shortage.places)}"


def headline(instance: Instance, verdict: Verdict) -> Headline:
    """Of a result that has a schedule."""
    if not verdict.passed:
        broken = counted(len(verdict.violations), "violation", "violations")
        return Headline("bad", f"The schedule fails the check, with {broken}. Do not use it.")
    short = [
        f"{each.title}: {_amount(expected_size(instance, each.misses))} {each.unit} expected, "
        f"{_places(each)}."
        for each in _shortages(verdict)
        if each.misses
    ]
    rest = " ".join(short) or "Nothing goes unserved or short."
    return Headline("short" if short else "good", f"The schedule passes the check. {rest}")


def _amount(value: float) -> str:
    return figure_text(value) if value >= 0.01 else f"{value:.2g}"


def how_it_stopped(summary: Summary) -> str:
    return _STOPS.get(summary.status, f"The solve's status is {summary.status}.")


def bound_figure(summary: Summary) -> Metric:
    return Metric("Lower bound", summary.lower_bound, Style.MONEY, "No schedule can cost less.")


def _costs(instance: Instance, verdict: Verdict) -> list[Metric]:
    expected = Metric("Expected cost", verdict.mean, Style.MONEY, "Recomputed by the check.")
    weight = instance.system.cvar_weight
    tail = 1 - instance.system.cvar_level
    if not weight:
        return [expected]
    costs = verdict.scenario_costs
    mix = f"{100 * weight:.4g}% the CVaR, and the rest expected cost"
    dearest = f"The mean over the dearest {100 * tail:.4g}% of probability."
    return [
        Metric(cost_name(instance), verdict.cost, Style.MONEY, f"What is minimised: {mix}."),
        expected,
        Metric("CVaR", float(tail_shares(instance, costs) @ costs), Style.MONEY, dearest),
    ]


def key_figures(instance: Instance, summary: Summary, verdict: Verdict) -> list[Metric]:
    gap = summary.gap
    meaning = "The cost's excess over the lower bound."
    if not verdict.passed:
        gap, meaning = None, "Only a checked schedule has one."
    elif gap is None:
        meaning = "No lower bound was proved."
    return [
        *_costs(instance, verdict),
        *_present_cost(instance, verdict),
        Metric("Gap", gap, Style.PERCENT, f"{meaning} {how_it_stopped(summary)}"),
        bound_figure(summary),
        *(
            Metric(
                f"{each.title} ({each.unit})",
                expected_size(instance, each.misses),
                Style.FINE,
                f"Expected, {_places(each)}." if each.misses else "In every scenario.",
            )
            for each in _shortages(verdict)
        ),
    ]


def _present_cost(instance: Instance, verdict: Verdict) -> list[Metric]:
    if not len(instance.system.future_costs):
        return []
    note = "Fuel, starts, trades and unserved load, without the water that is used."
    return [Metric("Present cost", verdict.present_cost(instance), Style.MONEY, note)]


def cost_split(instance: Instance, verdict: Verdict) -> Listing:
    parts = {
        name.capitalize(): float(instance.tree.probability @ costs)
        for name, costs in verdict.node_costs.items()
    }
    if instance.system.cvar_weight:
        parts["Added for risk"] = verdict.cost - verdict.mean
    rows = [
        [name, cost, cost / verdict.cost if verdict.cost else None]
        for name, cost in (parts | {"Total": verdict.cost}).items()
    ]
    columns = [("Part", Style.TEXT), ("Expected cost", Style.MONEY), ("Share", Style.PERCENT)]
    return Listing(
        "Cost", "In the currency of the input. Fuel includes no-load costs.", columns, rows
    )


def scenario_costs(timeline: Timeline, verdict: Verdict) -> Listing:
    parts = np.column_stack(
        [costs[timeline.paths].sum(axis=1) for costs in verdict.node_costs.values()]
    )
    rows = [
        [name, probability, costs.sum(), *costs]
        for name, probability, costs in zip(
            timeline.scenarios, timeline.probabilities, parts, strict=True
        )
    ]
    columns = [("Scenario", Style.TEXT), ("Probability", Style.PERCENT)]
    columns += [(name.capitalize(), Style.MONEY) for name in ("total", *verdict.node_costs)]
    return Listing("Cost by scenario", "Each over the whole horizon.", columns, rows)


def shortages(instance: Instance, timeline: Timeline, verdict: Verdict) -> Listing:
    rows = []
    hours = timeline.hour_names()
    for shortage in _shortages(verdict):
        by_item = defaultdict(list)
        for miss in shortage.misses:
            by_item[miss.item].append(miss)
        expected = {item: expected_size(instance, misses) for item, misses in by_item.items()}
        for item, misses in sorted(by_item.items(), key=lambda pair: -expected[pair[0]]):
            on_nodes = np.zeros(len(instance.tree))
            on_nodes[[miss.node for miss in misses]] = [amount(instance, miss) for miss in misses]
            by_hour = on_nodes[timeline.paths]
            totals = by_hour.sum(axis=1)
            worst = totals.argmax()
            chance = timeline.probabilities[totals > 0].sum()
            amounts = [shortage.unit, expected[item], chance, totals[worst]]
            when = [timeline.scenarios[worst], hours[by_hour[worst].argmax()]]
            rows.append([shortage.title, item, *amounts, *when])
    columns = [
        *((name, Style.TEXT) for name in ("What", "Where", "Unit")),
        ("Expected", Style.FINE),
        ("Probability", Style.PERCENT),
        ("At worst", Style.FINE),
        ("Worst scenario", Style.TEXT),
        ("Its worst hour", Style.TEXT),
    ]
    note = "The model allows these at a price. The probability is that of any shortage there."
    return Listing("What went unserved or short", note, columns, rows, "Nothing, in any scenario.")


def violations(instance: Instance, timeline: Timeline, verdict: Verdict) -> Listing:
    by_constraint = defaultdict(list)
    for each in verdict.violations:
        by_constraint[each.constraint].append(each)
    rows = []
    hours = timeline.hour_names()
    for constraint, broken in by_constraint.items():
        worst = max(broken, key=lambda each: each.size)
        when: list[str | None] = [None, None]
        if worst.node >= 0:
            when = [timeline.scenario_at(worst.node), hours[instance.tree.hour[worst.node] - 1]]
        size = worst.size if math.isfinite(worst.size) else None
        rows.append([constraint, len(broken), worst.item, *when, size])
    columns = [
        ("Constraint", Style.TEXT),
        ("Violations", Style.COUNT),
        *((name, Style.TEXT) for name in ("Worst item", "Scenario", "Hour")),
        ("Off by", Style.FINE),
    ]
    note = "Sizes are in each constraint's own unit. The command shuc check lists every violation."
    return Listing("Broken constraints", note, columns, rows)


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
    return Listing("Shared commitment", note, columns, rows)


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
    return Listing("First-stage decisions", note, columns, rows)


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
