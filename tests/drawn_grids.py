"""Small networks with every feature, and their optimum by angles, with a copy for each outage."""

from itertools import count

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from typed_cases import typed_case

BUSES = 8
DEFICIT_COST = 1000
BASE_MVA = 50
# A mesh with a twin, a bus that hangs on a bridge, and an island of two buses.
ENDS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (1, 3), (1, 0), (4, 5), (6, 7), (7, 6)]
BRIDGE = 8
LINKS = [(2, 6, -15, 30), (0, 3, 2, 12)]


class DrawnGrid:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.reactance = rng.uniform(0.1, 0.3, len(ENDS)).round(3)
        self.reactance[[2, 5]] = 0, -0.02
        self.shift = np.zeros(len(ENDS))
        self.shift[[3, 9]] = rng.uniform(-3, 3, 2).round(2)
        self.limit = rng.uniform(45, 80, len(ENDS)).round()
        self.emergency = (self.limit * rng.uniform(0.9, 1.2, len(ENDS))).round()
        self.angles = {4: (-4, 9), 6: (-20, 3)}
        self.weight = rng.uniform(1, 4, BUSES).round(2) * [1, 1, 1, 1, 1, -0.2, 1, 1]
        self.load = rng.uniform(150, 260, 3).round().tolist()
        self.units = [
            {"bus": bus, "p_min": 15, "p_max": 160, "price": price, "fixed": 200}
            for bus, price in zip((0, 1, 3, 5, 7), rng.permutation(5) * 17 + 10, strict=True)
        ]

    def write(self, parent, line_outages="all"):
        lines = [
            f"L{n},{a},{b},{self.reactance[n]},{self.limit[n]},{self.emergency[n]},"
            f"{self.shift[n]},{','.join(map(str, self.angles.get(n, ('', ''))))}"
            for n, (a, b) in enumerate(ENDS)
        ]
        header = "name,from_bus,to_bus,reactance_pu,limit_mw,emergency_limit_mw,phase_shift_deg"
        links = [f"K{n},{','.join(map(str, each))}" for n, each in enumerate(LINKS)]
        return typed_case(
            parent,
            {f"U{n}": unit | {"hours": -5} for n, unit in enumerate(self.units)},
            [self.load[0], tuple(self.load[1:])],
            {"line_outages": line_outages, "base_mva": BASE_MVA, "deficit_cost": DEFICIT_COST},
            buses=" ".join(["name,load_weight", *(f"{n},{w}" for n, w in enumerate(self.weight))]),
            lines=" ".join([f"{header},angle_min_deg,angle_max_deg", *lines]),
            links=" ".join(["name,from_bus,to_bus,min_mw,max_mw", *links]),
        )

    def optimum(self, lost=None):
        """Nothing joins the hours, so each node is solved alone."""
        costs = [self.hour(total * self.weight / self.weight.sum(), lost) for total in self.load]
        return np.dot(costs, [1, 0.5, 0.5])

    def hour(self, load, lost=None, on=None):
        """The least cost of one hour, with these units `on` if that is given."""
        columns = []
        rows = []
        numbers = count()

        def variable(low=-np.inf, high=np.inf, cost=0, whole=False):
            columns.append((low, high, cost, whole))
            return next(numbers)

        fed = [[(variable(0, max(each, 0), DEFICIT_COST), 1)] for each in load]
        for n, unit in enumerate(self.units):
            state = variable(*((0, 1) if on is None else (on[n], on[n])), unit["fixed"], True)
            power = variable(cost=unit["price"])
            rows.append(([(power, 1), (state, -unit["p_min"])], 0, np.inf))
            rows.append(([(power, 1), (state, -unit["p_max"])], -np.inf, 0))
            fed[unit["bus"]].append((power, 1))
        for start, end, low, high in LINKS:
            sent = variable(low, high)
            fed[start].append((sent, -1))
            fed[end].append((sent, 1))
        for out in [None, *(set(range(len(ENDS)) if lost is None else lost) - {BRIDGE})]:
            angle = [variable() for _ in load]
            balance = [list(each) for each in fed]
            for n, (a, b) in (each for each in enumerate(ENDS) if each[0] != out):
                limit = (self.limit if out is None else self.emergency)[n]
                flow = variable(-limit, limit)
                across = [(angle[a], 1), (angle[b], -1)]
                drop = (flow, -np.degrees(self.reactance[n] / BASE_MVA))
                rows.append(([*across, drop], self.shift[n], self.shift[n]))
                if out is None and n in self.angles:
                    rows.append((across, *self.angles[n]))
                balance[a].append((flow, -1))
                balance[b].append((flow, 1))
            rows += zip(balance, load, load, strict=True)
        matrix = np.zeros((len(rows), len(columns)))
        for row, (terms, _, _) in zip(matrix, rows, strict=True):
            for column, size in terms:
                row[column] += size
        low, high, cost, whole = np.array(columns, dtype=float).T
        limits = LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
        given = {"bounds": Bounds(low, high), "integrality": whole, "options": {"mip_rel_gap": 0}}
        return milp(cost, constraints=limits, **given).fun
