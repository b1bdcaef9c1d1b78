"""A result's outcome and verdict, as lines of text."""

import math
from collections import Counter
from collections.abc import Iterator

from shuc.assets.instance import Instance
from shuc.assets.renewables.results import curtailment
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.result import Result, Summary
from shuc.verify.verdict import Verdict, expected_size

_OWN_UNIT = "of its unit"
_OTHER_MISSES = {
    "rule": ("Missed rules", "rule", "rules", _OWN_UNIT),
    "product_need": ("Missing reserve products", "product", "products", "MWh"),
    "overload": ("Overloads", "line", "lines", "MWh"),
}
_MOST_SHOWN = 10


def money(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:z,.2f}" if abs(value) < 1e9 else f"{value:.8e}"


def percent(fraction: float | None) -> str:
    if fraction is None or not math.isfinite(fraction):
        return "-"
    return f"{fraction:.3%}" if fraction < 10 else ">1000%"


def cost_name(instance: Instance) -> str:
    return "Cost with risk" if instance.system.cvar_weight else "Expected cost"


def summary_lines(summary: Summary) -> Iterator[str]:
    yield f"status       {summary.status}" + (" (resumed)" if summary.resumed else "")
    yield f"strategy     {summary.strategy}, {summary.formulation}, on {summary.solver}"
    yield f"lower bound  {money(summary.lower_bound)}"
    yield f"upper bound  {money(summary.upper_bound)}"
    yield f"gap          {percent(summary.gap)}"
    yield f"time         {summary.seconds:.1f} s, {summary.iterations} iterations"


def other_miss(constraint: str) -> tuple[str, str, str, str]:
    """A title, the words for one and for several of its items, and its unit."""
    return _OTHER_MISSES.get(constraint, (f"Missed {constraint}", "item", "items", _OWN_UNIT))


def shortage_lines(instance: Instance, verdict: Verdict) -> Iterator[str]:
    """What is allowed at a price, but never in silence."""
    system = instance.system
    shortages = [
        ("Unserved load", verdict.unserved_load, "bus", "MWh", "MW"),
        ("Missed storage targets", verdict.missed_targets, "plant", "hm3", "hm3"),
    ]
    if instance.on_nodes(system.plants).outflow_min.any():
        shortages.append(("Missed least outflows", verdict.missed_outflows, "plant", "hm3", "hm3"))
    if system.surplus_cost < math.inf:
        shortages.append(("Surplus", verdict.surplus, "bus", "MWh", "MW"))
    if system.reserve_shortfall_cost < math.inf:
        shortages.append(("Missing reserve", verdict.missing_reserve, "whole", "MWh", "MW"))
    for constraint, misses in verdict.other_misses.items():
        title, kind, _, unit = other_miss(constraint)
        shortages.append((title, misses, kind, unit, unit))
    for title, misses, kind, total_unit, unit in shortages:
        if not misses:
            yield f"{title}: none."
            continue
        yield f"{title}: {expected_size(instance, misses):.6g} {total_unit} expected."
        largest = sorted(misses, key=lambda miss: -miss.size)
        for miss in largest[:_MOST_SHOWN]:
            yield f"  {kind} {miss.item}, {_when(instance, miss.node)}: {miss.size:.6g} {unit}"
        if len(misses) > _MOST_SHOWN:
            yield f"  and {len(misses) - _MOST_SHOWN} smaller"


def cost_lines(instance: Instance, verdict: Verdict) -> Iterator[str]:
    if len(instance.system.future_costs):
        yield f"Present cost: {verdict.present_cost(instance):,.2f}, without water and penalties."


def supply_lines(instance: Instance, schedule: Schedule) -> Iterator[str]:
    """The expected use of renewables, stores and trades, where the system has them."""

    def energy(power: Floats) -> str:
        hours = instance.real_hours() * instance.tree.probability
        return f"{hours @ power.sum(axis=1):,.1f} MWh"

    if len(instance.system.renewables):
        used = energy(schedule.renewable_power)
        unused = energy(curtailment(instance, schedule))
        yield f"Renewables: {used} used and {unused} curtailed, expected."
    if len(instance.system.storage):
        taken, given = energy(schedule.storage_charge), energy(schedule.storage_discharge)
        yield f"Stores: {taken} charged and {given} discharged, expected."
    if len(instance.system.trades):
        bought, sold = (energy((sign * schedule.trade_power).clip(0)) for sign in (1, -1))
        yield f"Trades: {bought} bought and {sold} sold, expected."


def verdict_lines(instance: Instance, result: Result, verdict: Verdict) -> Iterator[str]:
    if result.schedule is None:
        yield "FAILED: the result has no schedule. Solve without --bound-only, or for longer."
        return
    for each in verdict.violations:
        when = f", {_when(instance, each.node)}" if each.node >= 0 else ""
        yield f"{each.constraint}: {each.item}{when}: off by {each.size:.6g}"
    if math.isfinite(verdict.cost):
        stated = money(result.summary.upper_bound)
        yield f"{cost_name(instance)}: {money(verdict.cost)} recomputed, {stated} stated."
        if instance.system.cvar_weight:
            yield f"Expected cost: {money(verdict.mean)}."
        yield from shortage_lines(instance, verdict)
    counts = Counter(each.constraint for each in verdict.violations)
    broken = ", ".join(f"{count} {name}" for name, count in counts.items())
    yield f"FAILED: {broken}." if counts else "PASSED: the schedule meets every constraint."


def _when(instance: Instance, node: int) -> str:
    return f"node {node} ({instance.period_name(node)})"
