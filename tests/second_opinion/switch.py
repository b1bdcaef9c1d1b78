"""Anything that goes on and off: a unit, a turbine or a waterway."""

from second_opinion.tables import number


class Switch:
    """Its variables are kept by node, and the initial state under None, a root's parent."""

    def __init__(self, model, initial_on, min_up_h=0, min_down_h=0):
        self.on = {None: initial_on}
        self.start = {}
        self.stop = {}
        clock = model.case.clock
        for node in model.case.nodes:
            on = self.on[node] = model.binary()
            start = self.start[node] = model.binary()
            stop = self.stop[node] = model.binary()
            model.equal(on - self.on[node.parent], start - stop)
            model.at_most(sum(self.start[each] for each in clock.recent(node, min_up_h)), on)
            model.at_most(sum(self.stop[each] for each in clock.recent(node, min_down_h)), 1 - on)


def minimum_times(row):
    return number(row, "min_up_h", 0), number(row, "min_down_h", 0)
