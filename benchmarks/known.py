"""Values that are known from elsewhere."""

import highspy
import numpy as np

from benchmarks.cases import public, shipped_case
from benchmarks.measure import header, measure, money, row
from benchmarks.sizes import TINY_HOURS, sized

# In the authors' file, column C(120·hour + k) is a commitment for these k.
_AUTHORS_COLUMNS_AN_HOUR = 120
_AUTHORS_SWITCHES = [*range(14, 28), *range(112, 119)]


def known(strategies: list[str]) -> None:
    """The duals and the optimum of short-B, to 0.002%, at most 240 s."""
    header("Strategy", "Status", "Lower bound", "Schedule", "s")
    instance = shipped_case("short-B", sized(None, TINY_HOURS))
    for strategy in strategies or sized(("ud3", "ud2", "ud1", "sd", "extensive"), ("ud3",)):
        settings = {"bound_only": strategy != "extensive", "tolerance": 2e-5, "gap": 1e-7}
        found = measure(instance, strategy, time_limit=240, **settings)[0].summary
        bounds = money(found.lower_bound), money(found.upper_bound)
        row(strategy, found.status, *bounds, f"{found.seconds:.0f}")


def authors(_: list[str]) -> None:
    """The commitment found for author-A, costed by the authors' own MILP file."""
    instance = shipped_case("author-A", sized(None, TINY_HOURS))
    result, _memory = measure(instance, "auto", time_limit=60, gap=2e-3)
    assert result.schedule is not None and result.summary.upper_bound is not None
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("mip_rel_gap", 1e-9)
    theirs.readModel(str(public("reference/authors/probDE_A.lp")))
    commitment = np.hstack([result.schedule.thermal_on, result.schedule.group_on])
    for (hour, switch), on in np.ndenumerate(commitment):
        name = f"C{_AUTHORS_COLUMNS_AN_HOUR * hour + _AUTHORS_SWITCHES[switch]}"
        theirs.changeColBounds(theirs.getColByName(name)[1], on, on)
    theirs.run()
    cost = theirs.getInfo().objective_function_value
    ours = result.summary.upper_bound
    header("Lower bound", "Schedule", "In the authors' file", "Difference")
    row(money(result.summary.lower_bound), money(ours), money(cost), f"{cost / ours - 1:.0e}")
