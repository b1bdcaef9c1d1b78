"""The default: every method that does not decline, for better schedules and higher bounds."""

from shuc.run import Run
from shuc.strategies.methods.benders import Benders
from shuc.strategies.methods.portfolio import Methods, carry_out
from shuc.strategies.methods.recovery import FROM_THE_ROOT
from shuc.strategies.methods.roots import Dual
from shuc.strategies.methods.work import Work
from shuc.strategies.ud3 import dual_variables

METHODS = (Benders, Dual, *FROM_THE_ROOT)


def solve(run: Run, first: Methods = ()) -> None:
    """The `first` methods are those that solve parts of the instance, and so need its caller."""
    run.limit_time_by_default()
    run.dual_variables = dual_variables(run.instance)
    carry_out(Work(run), [*first, *METHODS])
