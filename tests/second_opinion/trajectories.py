"""The order that comes before a unit's start, and its output on the way up and down."""

from second_opinion.clock import Span
from second_opinion.tables import number


def give_notice(model, unit):
    """Nodes that were one when a start had to be ordered all start, or none does."""
    clock = model.case.clock
    notice = max(number(unit.row, "notice_h", 0), len(_steps(model.case, unit, "start")))
    orders = {}
    for node in model.case.nodes:
        ordered = node.span.begins - notice
        if clock.is_less(ordered, 0):
            model.equal(unit.own_start(node), 0)
            continue
        ordered_at = node.path[clock.periods_within(ordered)]
        first = orders.setdefault((ordered_at, node.period), node)
        if first is not node:
            model.equal(unit.own_start(node), unit.own_start(first))


def add_trajectories(model, unit):
    case = model.case
    rising = _steps(case, unit, "start")
    falling = _steps(case, unit, "stop")
    for node in case.nodes:
        # Any scenario through the node will do, as they share the orders that were given by then.
        path = next(leaf.path for leaf in case.leaves if node in leaf.path)
        power = 0.0
        for event in path:
            begins = event.span.begins
            power += _mean(rising, begins - len(rising), node) * unit.own_start(event)
            power += _mean(falling, begins, node) * unit.own_stop(event)
        model.inject(unit.row, node, power)
        model.record(unit.row, node, power=power)


def _steps(case, unit, event):
    rows = case.rows("trajectories", unit=unit.row["name"], event=event)
    return [number(row, "power_mw") for row in sorted(rows, key=lambda row: number(row, "step"))]


def _mean(steps, begins, node):
    """Over the whole period, where the time outside the steps counts as no output."""
    first_hour = Span(begins, begins + 1)
    energy = sum(
        power * first_hour.later(index).overlap(node.span) for index, power in enumerate(steps)
    )
    return energy / node.hours
