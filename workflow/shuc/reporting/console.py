"""What a person reads in the terminal: progress on standard error, outcomes as text."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress

from shuc.base.gaps import relative_gap
from shuc.check import Verdict
from shuc.data.instance import Instance
from shuc.data.result import Result, Step, Summary
from shuc.run.observer import Observer

_ROW = "{:>6} {:<12} {:>8} {:>16} {:>16} {:>16} {:>9}"
_HEADINGS = ("step", "phase", "seconds", "lower bound", "dual ceiling", "upper bound", "gap")
_STEPS_ALWAYS_SHOWN = 30
_SECONDS_BETWEEN_ROWS = 0.5
_LACKS_SHOWN = 10


class ProgressTable(Observer):
    """Shows the first steps, each new phase and each new schedule, and else two rows a second."""

    def __init__(self) -> None:
        self._steps = 0
        self._shown: Step | None = None

    def started(self, size: dict[str, str]) -> None:
        width = max(map(len, size), default=0)
        _show("".join(f"{label:<{width}}  {value}\n" for label, value in size.items()))

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        self._steps += 1
        shown = self._shown
        if shown is None:
            _show(_ROW.format(*_HEADINGS))
        elif (
            self._steps > _STEPS_ALWAYS_SHOWN
            and step.seconds - shown.seconds < _SECONDS_BETWEEN_ROWS
            and (step.phase, _money(step.upper_bound)) == (shown.phase, _money(shown.upper_bound))
        ):
            return
        self._shown = step
        bounds = map(_money, (step.lower_bound, step.dual_ceiling, step.upper_bound))
        gap = _percent(relative_gap(step.lower_bound, step.upper_bound))
        _show(_ROW.format(self._steps, step.phase[:12], f"{step.seconds:.1f}", *bounds, gap))


def _show(text: str) -> None:
    with suppress(OSError):  # a closed terminal or a full log must not end the solve
        print(text, file=sys.stderr, flush=True)


def _money(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    return f"{value:z,.2f}" if abs(value) < 1e9 else f"{value:.8e}"


def _percent(fraction: float | None) -> str:
    if fraction is None or not math.isfinite(fraction):
        return "-"
    return f"{fraction:.3%}" if fraction < 10 else ">1000%"


def summary_lines(summary: Summary) -> Iterator[str]:
    yield f"status       {summary.status}" + (" (resumed)" if summary.resumed else "")
    yield f"strategy     {summary.strategy}, {summary.formulation}, on {summary.solver}"
    yield f"lower bound  {_money(summary.lower_bound)}"
    yield f"upper bound  {_money(summary.upper_bound)}"
    yield f"gap          {_percent(summary.gap)}"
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
        stated = _money(result.summary.upper_bound)
        yield f"Expected cost: {_money(verdict.cost)} recomputed, {stated} stated."
        yield from lack_lines(instance, verdict)
    counts = Counter(each.constraint for each in verdict.violations)
    broken = ", ".join(f"{count} {name}" for name, count in counts.items())
    yield f"FAILED: {broken}." if counts else "PASSED: the schedule meets every constraint."


def _when(instance: Instance, node: int) -> str:
    return f"node {node} (hour {instance.tree.hour[node]})"
