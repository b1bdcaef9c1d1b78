"""Units that are modes of one machine, and the transitions between them."""

import itertools
from collections import defaultdict

from second_opinion.tables import number


def add_stations(model, units):
    if not model.case.has("transitions"):
        return
    stations = defaultdict(list)
    for unit in units:
        if "station" in unit.row:
            stations[unit.row["station"]].append(unit)
    for modes, node in itertools.product(stations.values(), model.case.nodes):
        model.at_most(sum(mode.on[node] for mode in modes), 1)
        for old, new in itertools.permutations(modes, 2):
            _add_transition(model, old, new, node)


def _add_transition(model, old, new, node):
    is_made = old.on[node.parent] + new.on[node] - 1
    listed = model.case.rows("transitions", from_unit=old.row["name"], to_unit=new.row["name"])
    if not listed:
        model.at_most(is_made, 0)
        return
    transition = model.binary()
    model.at_most(is_made, transition)
    model.at_most(transition, old.stop[node])
    model.at_most(transition, new.start[node])
    model.pay(node, number(listed[0], "cost") * transition)
    old.transition_out[node] += transition
    new.transition_in[node] += transition
