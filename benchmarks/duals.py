"""The four decompositions' bounds."""

import numpy as np

from benchmarks.measure import header, measure, money, paper_instance, row, shipped_case

_STRATEGIES = ("ud3", "ud2", "ud1", "sd")


def short(systems: list[str]) -> None:
    """Each strategy to a proved 0.05%: 3 + 2 hours, 2 × 2 scenarios, at most 240 s."""
    header("System", "Strategy", "Status", "Bound", "Iterations", "s")
    for name in systems or "AB":
        for strategy in ("relaxation", *_STRATEGIES):
            settings = {"bound_only": True, "tolerance": 5e-4, "time_limit": 240}
            found = measure(paper_instance(name, (3, 2)), strategy, **settings)[0].summary
            bound, seconds = money(found.lower_bound), f"{found.seconds:.1f}"
            row(name, strategy, found.status, bound, found.iterations, seconds)


def known(strategies: list[str]) -> None:
    """The duals and the optimum of short-B, to 0.002%, at most 240 s."""
    header("Strategy", "Status", "Lower bound", "Schedule", "s")
    for strategy in strategies or (*_STRATEGIES, "extensive"):
        settings = {"bound_only": strategy != "extensive", "tolerance": 2e-5, "gap": 1e-7}
        found = measure(shipped_case("short-B"), strategy, time_limit=240, **settings)[0].summary
        bounds = money(found.lower_bound), money(found.upper_bound)
        row(strategy, found.status, *bounds, f"{found.seconds:.0f}")


def limits(systems: list[str]) -> None:
    """The MILP-based strategies at full size, stopped at 30 s."""
    header("System", "Strategy", "Status", "Starting relaxation", "Bound", "s")
    for name in systems or "B":
        for strategy in _STRATEGIES[1:]:
            result, _ = measure(paper_instance(name), strategy, bound_only=True, time_limit=30)
            start, found = result.history[0].bound, result.summary
            bounds = money(start if np.isfinite(start) else None), money(found.lower_bound)
            row(name, strategy, found.status, *bounds, f"{found.seconds:.1f}")
