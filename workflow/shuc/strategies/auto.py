"""The default: every method that does not decline, for better schedules and higher bounds."""

from shuc.run import Run
from shuc.strategies.methods.milps import last_resort
from shuc.strategies.methods.offers import Leaning, Offering, TowardPlan
from shuc.strategies.methods.plants import Plants
from shuc.strategies.methods.portfolio import Methods, carry_out
from shuc.strategies.methods.recovery import SEARCHES
from shuc.strategies.methods.rivers import RiverBounds, RiverMoves
from shuc.strategies.methods.roots import Dual
from shuc.strategies.methods.searches import AsPlanned, Rounding
from shuc.strategies.methods.work import Work
from shuc.strategies.ud3 import dual_variables

METHODS = (Rounding, Offering, Dual, Leaning, RiverBounds, RiverMoves, *SEARCHES)


def solve(run: Run, more: Methods = ()) -> None:
    """`more` methods are those that solve parts of the instance, and so need its caller."""
    run.limit_time_by_default()
    run.dual_variables = dual_variables(run.instance)
    work = Work(run)
    has_plants = any(family.clusters for family in run.problem.model.families)
    from_a_plan = () if run.plan is None else (AsPlanned, TowardPlan)
    carry_out(work, [*from_a_plan, *[Plants] * has_plants, *METHODS, *more])
    last_resort(work)
