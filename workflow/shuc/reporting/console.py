"""A result's outcome and verdict, as lines of text."""

import math
from collections import Counter
from collections.abc import Iterator

from shuc.assets.instance import Instance
from shuc.result import Result, Summary
from shuc.verify.verdict import Verdict

_LACKS_SHOWN = 10


def money(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:z,.2f}" if abs(value) < 1e9 else f"{value:.8e}"


def percent(fraction: float | None) -> str:
    if fraction is None or not math.isfinite(fraction):
        return "-"
    return f"{fraction:.3%}" if fraction < 10 else ">1000%"


def summary_lines(summary: Summary) -> Iterator[str]:
    yield f"status       {summary.status}" + (" (resumed)" if summary.resumed else "")
    yield f"strategy     {summary.strategy}, {summary.formulation}, on {summary.solver}"
    yield f"lower bound  {money(summary.lower_bound)}"
    yield f"upper bound  {money(summary.upper_bound)}"
    yield f"gap          {percent(summary.gap)}"
    yield f"time         {summary.seconds:.1f} s, {summary.iterations} iterations"


def lack_lines(instance: Instance, verdict: Verdict) -> Iterator[str]:
    """Unserved load and missed targets: allowed at a price, but never in silence."""
    for title, lacks, kind, total_unit, unit in (
        ("Unserved load", verdict.unserved_load, "bus", "MWh", "MW"),
        ("Missed storage targets", verdict.missed_targets, "plant", "hm3", "hm3"),
    ):
        if not lacks:
            yield f"{title}: none."
            continue
        expected = sum(instance.tree.probability[lack.node] * lack.size for lack in lacks)
        yield f"{title}: {expected:.6g} {total_unit} expected."
        largest = sorted(lacks, key=lambda lack: -lack.size)
        for lack in largest[:_LACKS_SHOWN]:
            yield f"  {kind} {lack.item}, {_when(instance, lack.node)}: {lack.size:.6g} {unit}"
        if len(lacks) > _LACKS_SHOWN:
            yield f"  and {len(lacks) - _LACKS_SHOWN} smaller"


def verdict_lines(instance: Instance, result: Result, verdict: Verdict) -> Iterator[str]:
    if result.schedule is None:
        yield "FAILED: the result has no schedule. Solve without --bound-only, or for longer."
        return
    for each in verdict.violations:
        when = f", {_when(instance, each.node)}" if each.node >= 0 else ""
        yield f"{each.constraint}: {each.item}{when}: off by {each.size:.6g}"
    if math.isfinite(verdict.cost):
        stated = money(result.summary.upper_bound)
        yield f"Expected cost: {money(verdict.cost)} recomputed, {stated} stated."
        yield from lack_lines(instance, verdict)
    counts = Counter(each.constraint for each in verdict.violations)
    broken = ", ".join(f"{count} {name}" for name, count in counts.items())
    yield f"FAILED: {broken}." if counts else "PASSED: the schedule meets every constraint."


def _when(instance: Instance, node: int) -> str:
    return f"node {node} (hour {instance.tree.hour[node]})"
