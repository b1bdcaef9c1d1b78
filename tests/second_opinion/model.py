"""What the parts of the MILP hand to each other."""

from collections import defaultdict

from second_opinion.program import Program


class Model(Program):
    def __init__(self, case):
        super().__init__()
        self.case = case
        self.costs = defaultdict(float)
        """By node."""
        self.injections = defaultdict(float)
        """By bus and node."""
        self.spinning_reserve = defaultdict(float)
        """By node."""
        self.awards = defaultdict(float)
        """By reserve product and node."""
        self.quantities = defaultdict(float)
        """By item's name, quantity and node: all that a rule may name."""

    def pay(self, node, cost):
        self.costs[node] += cost

    def pay_hourly(self, node, cost):
        self.pay(node, node.hours * cost)

    def inject(self, item, node, power):
        self.injections[self.case.bus(item), node] += power

    def record(self, item, node, **quantities):
        for quantity, value in quantities.items():
            self.quantities[item["name"], quantity, node] += value

    def quantity(self, name, quantity, node):
        if (name, quantity, node) not in self.quantities:
            raise KeyError(f"{name} has no {quantity}")
        return self.quantities[name, quantity, node]

    def slack(self, node, hourly_price):
        """A breach that is paid for, or none where it has no price."""
        if hourly_price is None:
            return 0.0
        slack = self.variable()
        self.pay_hourly(node, hourly_price * slack)
        return slack
