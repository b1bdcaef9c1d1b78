"""Linear sums, and a MILP that is written with them."""

import math

import highspy

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    # On tiny programs these heuristics take most of the time.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    # Their nodes are so cheap that restarts, cuts and strong branching cost more than they save.
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
_INFEASIBLE = (
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kUnboundedOrInfeasible,
)


class Linear:
    """A constant, and a coefficient for some columns. It is never changed in place."""

    def __init__(self, terms, constant=0.0):
        self.terms = terms
        self.constant = constant

    def __add__(self, other):
        other = _as_linear(other)
        terms = dict(self.terms)
        for column, coefficient in other.terms.items():
            terms[column] = terms.get(column, 0.0) + coefficient
        return Linear(terms, self.constant + other.constant)

    def __mul__(self, factor):
        terms = {column: factor * coefficient for column, coefficient in self.terms.items()}
        return Linear(terms, factor * self.constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor):
        return self * (1 / divisor)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other


def _as_linear(value):
    return value if isinstance(value, Linear) else Linear({}, value)


class Program:
    def __init__(self):
        self._highs = highspy.Highs()
        self._bounds = []
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)

    def variable(self, low=0.0, high=math.inf):
        column = len(self._bounds)
        self._bounds.append((low, high))
        self._highs.addVar(low, high)
        return Linear({column: 1.0})

    def free(self):
        return self.variable(-math.inf, math.inf)

    def binary(self):
        column = len(self._bounds)
        variable = self.variable(0, 1)
        self._highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return variable

    def off_or_between(self, on, least, most):
        value = self.variable(0, most)
        self.at_most(least * on, value)
        self.at_most(value, most * on)
        return value

    def excess(self, value):
        """At least `value` and 0, and the larger of the two once it has a cost."""
        excess = self.variable()
        self.at_most(value, excess)
        return excess

    def largest(self, values):
        """At least each value, and the largest once it has a cost."""
        largest = self.free()
        for value in values:
            self.at_most(value, largest)
        return largest

    def equal(self, left, right):
        self._add_row(left - right, 0)

    def at_most(self, left, right):
        self._add_row(left - right, -math.inf)

    def highest(self, value):
        """The most that the bounds of its variables allow."""
        highest = value.constant
        for column, coefficient in value.terms.items():
            if coefficient:
                highest += max(coefficient * bound for bound in self._bounds[column])
        assert math.isfinite(highest), "a variable is not bounded"
        return highest

    def lowest(self, value):
        return -self.highest(-value)

    def minimum(self, objective):
        for column, coefficient in objective.terms.items():
            self._highs.changeColCost(column, coefficient)
        self._highs.changeObjectiveOffset(objective.constant)
        self._run_on_one_thread()
        status = self._highs.getModelStatus()
        if status in _INFEASIBLE:
            return math.inf
        if status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with {status}")
        return self._highs.getObjectiveValue()

    def _run_on_one_thread(self):
        # HiGHS keeps a pool of threads between runs, and refuses a run that asks for another size.
        self._highs.setOptionValue("threads", 1)
        highspy.Highs.resetGlobalScheduler(True)
        self._highs.run()
        highspy.Highs.resetGlobalScheduler(True)

    def _add_row(self, difference, low):
        difference = _as_linear(difference)
        terms = {column: value for column, value in difference.terms.items() if value}
        constant = difference.constant
        if constant == -math.inf:
            return
        self._highs.addRow(low - constant, -constant, len(terms), list(terms), list(terms.values()))
