"""What a report starts with: the verdict, the cost, and what went short."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from shuc.assets.instance import Instance
from shuc.assets.report import Headline, Listing, Metric, Style
from shuc.assets.timeline import Timeline
from shuc.reporting.console import cost_name, other_miss
from shuc.reporting.text import counted, figure_text
from shuc.result import Summary
from shuc.verify.risk import tail_shares
from shuc.verify.verdict import Verdict, Violation, amount, expected_size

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
        gap = None
        meaning = "Only a checked schedule has one."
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
