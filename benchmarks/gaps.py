"""How good the schedules are, and how far that is proved."""

import highspy
import numpy as np

from benchmarks.measure import (
    REFERENCE,
    header,
    measure,
    money,
    paper_instance,
    percent,
    row,
    shipped_case,
)

# In the authors' file, column C(120·hour + k) is a commitment for these k.
_AUTHORS_COLUMNS_AN_HOUR = 120
_AUTHORS_SWITCHES = [*range(14, 28), *range(112, 119)]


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


def authors(_: list[str]) -> None:
    """The commitment found for author-A, costed by the authors' own MILP file."""
    result, _memory = measure(shipped_case("author-A"), "auto", time_limit=60, gap=2e-3)
    assert result.schedule is not None and result.summary.upper_bound is not None
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("mip_rel_gap", 1e-9)
    theirs.readModel(str(REFERENCE / "authors" / "probDE_A.lp"))
    commitment = np.hstack([result.schedule.thermal_on, result.schedule.group_on])
    for (hour, switch), on in np.ndenumerate(commitment):
        name = f"C{_AUTHORS_COLUMNS_AN_HOUR * hour + _AUTHORS_SWITCHES[switch]}"
        theirs.changeColBounds(theirs.getColByName(name)[1], on, on)
    theirs.run()
    cost, ours = theirs.getInfo().objective_function_value, result.summary.upper_bound
    header("Lower bound", "Schedule", "In the authors' file", "Difference")
    row(money(result.summary.lower_bound), money(ours), money(cost), f"{cost / ours - 1:.0e}")
