"""Groups of turbines. One that is committed as a whole is a single large turbine."""

from second_opinion.reserves import add_awards
from second_opinion.switch import Switch, minimum_times
from second_opinion.tables import is_yes, number


def add_groups(model, plant):
    """Comes after the plant's volume and spill."""
    case = model.case
    turbines = []
    for group in case.rows("groups", plant=plant["name"]):
        initially_on = _initially_on(group)
        for index in range(turbine_count(group)):
            turbines.append(_Turbine(model, group, int(index < initially_on)))
        for node in case.nodes:
            _add_group(model, plant, group, node)
    # Planes read the outflow, which is whole only now.
    for turbine in turbines:
        for node in case.nodes:
            turbine.keep_under_planes(node)


def turbine_count(group):
    return int(number(group, "units", 1)) if is_yes(group, "by_turbine") else 1


def _initially_on(group):
    if group.get("initial_on", "").isdigit():
        return int(group["initial_on"])
    return turbine_count(group) if is_yes(group, "initial_on") else 0


def _add_group(model, plant, group, node):
    case = model.case
    on = model.quantity(group["name"], "on", node)
    flow = model.quantity(group["name"], "flow", node)
    power = model.quantity(group["name"], "power", node)
    for state in case.held_states(group, node):
        model.equal(on, state)

    least = case.figure(group, "p_min_mw", node) * on
    capacity = case.figure(group, "p_max_mw", node)
    most = capacity / turbine_count(group) * on
    reserve = model.variable(0, capacity if is_yes(group, "provides_reserve", True) else 0)
    add_awards(model, group, node, most - power - reserve, power - least)

    model.inject(group if "bus" in group else plant, node, power)
    model.spinning_reserve[node] += reserve
    model.record(plant, node, outflow=flow, power=power)


class _Turbine(Switch):
    def __init__(self, model, group, initial_on):
        super().__init__(model, initial_on, *minimum_times(group))
        self.model = model
        self.group = group
        self.share = 1 / turbine_count(group)
        self.flow = {}
        self.power = {}
        for node in model.case.nodes:
            self.flow[node] = self._off_or_between("flow_min_m3s", "flow_max_m3s", node)
            self.power[node] = self._off_or_between("p_min_mw", "p_max_mw", node)
            self._keep_out_of_zones(node)
            model.pay(node, model.case.figure(group, "startup_cost", node, 0) * self.start[node])
            model.record(group, node, on=self.on[node], flow=self.flow[node])
            model.record(group, node, power=self.power[node])

    def keep_under_planes(self, node):
        model = self.model
        on = self.on[node]
        for plane in self._rows("planes"):
            from_flow = number(plane, "flow") * self.flow[node]
            from_plant = number(plane, "constant")
            for quantity in ("volume", "outflow", "spill"):
                amount = model.quantity(self.group["plant"], quantity, node)
                from_plant += number(plane, quantity) * amount
            from_plant *= self.share
            # A turbine that is off has neither power nor flow, so this lift frees its plant.
            lift = -model.lowest(from_plant) * (1 - on)
            model.at_most(self.power[node], from_flow + from_plant + lift)
            # Implied for a whole `on`, but the search is much shorter with it.
            model.at_most(self.power[node], from_flow + model.highest(from_plant) * on)

    def _off_or_between(self, minimum, maximum, node):
        least = self.model.case.figure(self.group, minimum, node)
        most = self.model.case.figure(self.group, maximum, node) * self.share
        return self.model.off_or_between(self.on[node], least, most)

    def _keep_out_of_zones(self, node):
        model = self.model
        power = self.power[node]
        for zone in self._rows("zones"):
            is_above = model.binary()
            when_below = number(zone, "from_mw") * (self.on[node] - is_above)
            model.at_most(is_above, self.on[node])
            model.at_most(number(zone, "to_mw") * is_above, power)
            model.at_most(power, when_below + model.highest(power) * is_above)

    def _rows(self, table):
        return self.model.case.rows(table, plant=self.group["plant"], group=self.group["group"])
