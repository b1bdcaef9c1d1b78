"""The optimum of a tiny instance: an LP for every on/off pattern, written from docs/model.md.

It shares no code with the model or the checker. Only its thermal units and unserved load know
unequal periods and varied figures.
"""

import itertools
import math

import highspy
import numpy as np
from scipy import sparse

from exact_flows import exact_shift_factors

HM3 = 0.0036
ROUNDING = 2e-8
"""A plane that misses by less than this, in MW, is met: its figures have only so many digits."""
# The tolerances of `shuc check`: in MW or m³/s, in hm³, and relative.
ABSOLUTE = 1e-4
WATER = 1e-6
RELATIVE = 1e-6


def optimum(instance):
    """Infinite if there is no schedule."""
    dispatch = Dispatch(instance)
    columns = list(itertools.product((0, 1), repeat=len(instance.tree)))
    choices = [
        [on for on in columns if math.isfinite(start_costs(instance, unit, on))]
        for unit in range(len(instance.system.thermal))
    ]
    choices += [columns] * len(instance.system.groups)
    return min(dispatch.cost(np.array(pattern).T) for pattern in itertools.product(*choices))


def least_passing_cost(instance, schedule):
    """No dispatch of this commitment that is within the check's tolerances costs less."""
    return Dispatch(instance, lenient=True).cost(
        np.hstack([schedule.thermal_on, schedule.group_on])
    )


def figures(instance, node, unit):
    """A thermal unit's at a node. Before the horizon, they are its table's."""
    table = instance.system.thermal
    own = {name: values[unit] for name, values in vars(table).items()}
    of = dict(own)
    for (kind, name), values in instance.varied.items():
        if kind is type(table) and node >= 0:
            of[name] = values[node, unit]
    for name in ("startup_limit", "shutdown_limit"):
        if of[name] < of["p_min"] or of[name] == own[name] == own["p_min"]:
            of[name] = of["p_min"]
    return of


def start_costs(instance, unit, on):
    """The expected cost of one unit's starts. Infinite if it breaks a minimum time."""
    tree = instance.tree
    units = instance.system.thermal
    steps = instance.system.startup_steps
    total = 0.0
    state = {-1: (units.initial_hours[unit] > 0, abs(units.initial_hours[unit]))}
    for node, parent in enumerate(tree.parent):
        was_on, hours = state[parent]
        state[node] = (on[node], tree.duration[node] + (hours if on[node] == was_on else 0))
        if on[node] != was_on and hours < (units.min_up if was_on else units.min_down)[unit]:
            return math.inf
        if on[node] and not was_on:
            reached = (steps.unit == unit) & (steps.hours_off <= hours)
            own = (0, figures(instance, node, unit)["startup_cost"])
            _, cost = max(
                zip(steps.hours_off[reached], steps.cost[reached], strict=True), default=own
            )
            total += tree.probability[node] * cost
    return total


class Dispatch:
    """An LP of rows `terms ≤ limit`. A limit may be a function of the (node, switch) pattern."""

    def __init__(self, instance, lenient=False):
        self.instance = instance
        self.system = instance.system
        self.lenient = lenient
        self.columns = {}
        self.costs = {}
        self.rows = []
        self.limits = []
        self.planes = []
        for node in range(len(instance.tree)):
            for unit in range(len(self.system.thermal)):
                self.add_unit(node, unit)
            for group in range(len(self.system.groups)):
                self.add_group(node, group)
            for plant in range(len(self.system.plants)):
                self.add_plant(node, plant)
            self.add_future(node)
            self.add_network(node)
            self.add_reserve(node)
        self.highs = self.load()

    def slack(self, size):
        return self.lenient * (ABSOLUTE + RELATIVE * abs(size))

    def at_most(self, terms, limit):
        columns = [self.columns.setdefault(key, len(self.columns)) for _, key in terms]
        self.rows.append((columns, [factor for factor, _ in terms]))
        self.limits.append(limit)

    def within(self, terms, low, high, slack):
        self.at_most(terms, high + slack)
        self.at_most([(-factor, key) for factor, key in terms], slack - low)

    def switched(self, key, node, switch, low, high):
        self.at_most([(1, key)], lambda on: on[node, switch] * high + self.slack(high))
        self.at_most([(-1, key)], lambda on: self.slack(low) - on[node, switch] * low)

    def add_unit(self, node, unit):
        of = figures(self.instance, node, unit)
        hours = self.instance.tree.duration[node]
        parent = self.instance.tree.parent[node]
        power = ("power", node, unit)
        self.switched(power, node, unit, of["p_min"], of["p_max"])
        earlier = [] if parent < 0 else [("power", parent, unit)]
        initial = of["initial_power"] * (parent < 0)

        def when(before, now, limit):
            def applied(on):
                was_on = of["initial_hours"] > 0 if parent < 0 else on[parent, unit]
                applies = (was_on, on[node, unit]) == (before, now)
                return limit + self.slack(of["p_max"]) if applies else math.inf

            return applied

        self.at_most(
            [(1, power), *((-1, k) for k in earlier)], when(1, 1, hours * of["ramp_up"] + initial)
        )
        self.at_most(
            [(-1, power), *((1, k) for k in earlier)], when(1, 1, hours * of["ramp_down"] - initial)
        )
        self.at_most([(1, power)], when(0, 1, of["startup_limit"]))
        to_stop = figures(self.instance, parent, unit)["shutdown_limit"]
        self.at_most([(1, k) for k in earlier], when(1, 0, to_stop - initial))

        # Fuel is counted in MW at the steepest slope, which keeps its rows well scaled.
        a = of["cost_quadratic"]
        b = of["cost_linear"]
        c = of["cost_fixed"]
        fuel = ("fuel", node, unit)
        price = abs(b) + 2 * a * of["p_max"] or 1.0
        self.costs[fuel] = self.instance.tree.probability[node] * price * hours
        table = figures(self.instance, -1, unit)
        for cut in range(self.system.cost_cuts):
            share = (cut + 0.5) / self.system.cost_cuts
            x = table["p_min"] + share * (table["p_max"] - table["p_min"])
            terms = [((2 * a * x + b) / price, power), (-1, fuel)]
            self.at_most(terms, lambda on, x=x: on[node, unit] * (a * x**2 - c) / price)

    def outflow(self, node, plant, factor):
        groups = np.flatnonzero(self.system.groups.plant == plant)
        return [(factor, ("spill", node, plant)), *((factor, ("flow", node, g)) for g in groups)]

    def add_group(self, node, group):
        groups = self.system.groups
        planes = self.system.planes
        plant = groups.plant[group]
        switch = len(self.system.thermal) + group
        flow = ("flow", node, group)
        power = ("hydro", node, group)
        self.switched(flow, node, switch, groups.flow_min[group], groups.flow_max[group])
        self.switched(power, node, switch, groups.p_min[group], groups.p_max[group])
        for plane in np.flatnonzero(planes.group == group):
            terms = [
                (1, power),
                (-planes.volume[plane] * HM3, ("gain", node, plant)),
                (-planes.flow[plane], flow),
                (-planes.spill[plane], ("spill", node, plant)),
                *self.outflow(node, plant, -planes.outflow[plane]),
            ]
            top = planes.constant[plane] + ROUNDING + self.slack(groups.p_max[group])
            top += planes.volume[plane] * self.system.plants.volume_initial[plant]
            self.planes.append(len(self.rows))
            self.at_most(terms, lambda on, top=top: top if on[node, switch] else math.inf)

    def add_plant(self, node, plant):
        """Water is the gain since the start, in hours of 1 m³/s."""
        plants = self.system.plants
        tree = self.instance.tree
        gain = ("gain", node, plant)
        inflow = self.instance.inflow[node, plant]
        terms = [(1, gain), *self.outflow(node, plant, 1)]
        if tree.parent[node] >= 0:
            terms.append((-1, ("gain", tree.parent[node], plant)))
        for above in np.flatnonzero(plants.downstream == plant):
            released = node
            for _ in range(plants.travel[above]):
                released = tree.parent[released] if released >= 0 else -1
            if released < 0:
                past = self.system.past_outflows
                before = plants.travel[above] + 1 - tree.hour[node]
                given = past.outflow[(past.plant == above) & (past.hours_before == before)]
                inflow += given[0] if len(given) else plants.initial_outflow[above]
            else:
                terms += self.outflow(released, above, -1)
        most = abs(inflow) + plants.spill_max.sum() + self.system.groups.flow_max.sum()
        leak = self.lenient * (WATER / HM3 + RELATIVE * most)
        self.within(terms, inflow, inflow, leak)
        low, high, target = (
            (volume[plant] - plants.volume_initial[plant]) / HM3
            for volume in (plants.volume_min, plants.volume_max, plants.volume_target)
        )
        self.within([(1, gain)], low, high, leak)
        spill_max = plants.spill_max[plant]
        self.within([(1, ("spill", node, plant))], 0, spill_max, self.slack(spill_max))
        if plants.outflow_min[plant]:
            missed = ("missed", node, plant)
            self.costs[missed] = tree.probability[node] * self.system.shortfall_cost * HM3
            self.at_most([(-1, missed)], 0)
            self.at_most([(-1, missed), *self.outflow(node, plant, -1)], -plants.outflow_min[plant])
        if node not in tree.parent:
            short = ("short", node, plant)
            self.costs[short] = tree.probability[node] * self.system.shortfall_cost * HM3
            self.at_most([(-1, short)], 0)
            self.at_most([(-1, short), (-1, gain)], -target)

    def add_future(self, node):
        plants = self.system.plants
        cuts = self.system.future_costs
        tree = self.instance.tree
        cuts = list(zip(cuts.constant, cuts.slope, strict=True))
        if plants.water_value.any():
            cuts.append((0, -plants.water_value))
        if cuts and node not in tree.parent:
            kept = plants.volume_initial + HM3 * tree.probability @ self.instance.inflow
            level = max(c + slope @ kept for c, slope in cuts)
            future = ("future", node)
            self.costs[future] = tree.probability[node]
            for constant, slope in cuts:
                gains = [(HM3 * each, ("gain", node, plant)) for plant, each in enumerate(slope)]
                room = level - constant - slope @ plants.volume_initial
                self.at_most([(-1, future), *gains], room)

    def add_network(self, node):
        system = self.system
        load = self.instance.load[node]
        sources = [(bus, ("power", node, unit)) for unit, bus in enumerate(system.thermal.bus)]
        for group, plant in enumerate(system.groups.plant):
            sources.append((system.plants.bus[plant], ("hydro", node, group)))
        hours = self.instance.tree.duration[node]
        for bus, most in enumerate(load):
            deficit = ("deficit", node, bus)
            error = ("error", node, bus)
            self.costs[deficit] = self.instance.tree.probability[node] * hours * system.deficit_cost
            self.within([(1, deficit)], 0, most, self.slack(most))
            self.within([(1, error)], 0, 0, self.slack(load.sum()))
            sources += [(bus, deficit), (bus, error)]
        self.within([(1, key) for _, key in sources], load.sum(), load.sum(), 0)
        factors = exact_shift_factors(system.lines, len(load))
        for shares, limit in zip(factors, system.lines.limit, strict=True):
            if math.isfinite(limit):
                terms = [(shares[bus], key) for bus, key in sources]
                centre = shares @ load
                self.within(terms, centre - limit, centre + limit, 2 * self.slack(limit))

    def add_reserve(self, node):
        units = self.system.thermal
        groups = self.system.groups
        needed = self.instance.reserve[node]
        p_max = [figures(self.instance, node, unit)["p_max"] for unit in range(len(units))]
        capacity = np.concatenate([p_max * units.provides_reserve, groups.p_max])
        terms = [(1, ("power", node, unit)) for unit in np.flatnonzero(units.provides_reserve)]
        terms += [(1, ("hydro", node, group)) for group in range(len(groups))]
        self.at_most(terms, lambda on: capacity @ on[node] - needed + self.slack(needed))

    def load(self):
        dense = np.zeros((len(self.rows), len(self.columns)))
        for row, (columns, factors) in zip(dense, self.rows, strict=True):
            np.add.at(row, np.array(columns, dtype=int), factors)
        matrix = sparse.csr_array(dense)
        height, width = dense.shape
        highs = highspy.Highs()
        highs.silent()
        for name, value in (
            ("presolve", "off"),
            ("small_matrix_value", 1e-12),
            ("primal_feasibility_tolerance", 1e-9),
            ("dual_feasibility_tolerance", 1e-9),
        ):
            highs.setOptionValue(name, value)
        highs.addVars(width, np.full(width, -np.inf), np.full(width, np.inf))
        costs = np.array([self.costs.get(key, 0.0) for key in self.columns])
        highs.changeColsCost(width, np.arange(width), costs)
        free = np.full(height, np.inf)
        highs.addRows(height, -free, free, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        return highs

    def cost(self, on):
        units = range(len(self.system.thermal))
        starts = sum(start_costs(self.instance, unit, on[:, unit]) for unit in units)
        groups = self.system.groups
        tree = self.instance.tree
        running = on[:, len(units) :]
        before = np.vstack([running, groups.initial_on])[tree.parent]
        starts += tree.probability @ (running > before) @ groups.startup_cost
        limits = np.array([limit(on) if callable(limit) else limit for limit in self.limits], float)
        rows = np.arange(len(limits))
        self.highs.changeRowsBounds(len(rows), rows, np.full(len(rows), -np.inf), limits)
        for presolve in ("off", "off", "on"):
            self.highs.setOptionValue("presolve", presolve)
            self.highs.run()
            status = self.highs.getModelStatus()
            if status == highspy.HighsModelStatus.kInfeasible:
                return math.inf
            if status == highspy.HighsModelStatus.kOptimal:
                # What the planes' allowance saves is given back: it only decides what can run.
                saved = (
                    ROUNDING * abs(np.array(self.highs.getSolution().row_dual)[self.planes]).sum()
                )
                return starts + self.highs.getObjectiveValue() + saved * (not self.lenient)
            self.highs.clearSolver()
        raise ArithmeticError(f"the brute force's own LP ended with {status}")
