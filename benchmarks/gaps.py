"""How good the schedules are, and how far that is proved."""

import numpy as np

from benchmarks.measure import (
    header,
    measure,
    money,
    paper_instance,
    percent,
    row,
)


def gaps(systems: list[str]) -> None:
    """`auto` beside `extensive`: 48 hours, 2 × 2 scenarios, two threads, 120 s."""
    header("System", "Strategy", "Lower bound", "Schedule", "Gap", "First schedule, s", "s", "MB")
    for name in systems or "ABCDE":
        for strategy in ("auto", "extensive"):
            result, memory = measure(paper_instance(name), strategy, threads=2, time_limit=120)
            found = result.summary
            times = [step.seconds for step in result.history if np.isfinite(step.upper_bound)]
            bounds = money(found.lower_bound), money(found.upper_bound), percent(found.gap)
            first = f"{times[0]:.0f}" if times else "none"
            row(name, strategy, *bounds, first, f"{found.seconds:.0f}", f"{memory:.0f}")
