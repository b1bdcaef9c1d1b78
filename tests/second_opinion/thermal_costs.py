"""What a thermal unit pays for its output, its fuel, its starts and its stops."""

import itertools

from second_opinion.tables import number


def pay_for_output(model, unit, node, on, power):
    case = model.case
    points = case.rows("cost_curves", unit=unit["name"])
    lines = _segments(unit, points) if points else _tangents(case, unit, node)
    cost = model.largest(constant * on + slope * power for constant, slope in lines)
    for column, amount in (("cost_fixed", on), ("cost_linear", power)):
        markup = case.figure(unit, column, node, 0) - number(unit, column, 0)
        cost += markup * amount
    model.pay_hourly(node, cost)


def _tangents(case, unit, node):
    least = number(unit, "p_min_mw")
    most = number(unit, "p_max_mw")
    quadratic = case.figure(unit, "cost_quadratic", node)
    cuts = int(case.setting("cost_cuts", 10))
    for cut in range(cuts):
        touch = least + (cut + 0.5) * (most - least) / cuts
        constant = number(unit, "cost_fixed") - quadratic * touch**2
        slope = number(unit, "cost_linear") + 2 * quadratic * touch
        yield constant, slope


def _segments(unit, rows):
    points = sorted((number(row, "power_mw"), number(row, "cost")) for row in rows)
    if len(points) == 1:
        yield points[0][1], 0
    for (left, left_cost), (right, right_cost) in itertools.pairwise(points):
        is_cut_off = right <= number(unit, "p_min_mw") or left >= number(unit, "p_max_mw")
        if not is_cut_off:
            slope = (right_cost - left_cost) / (right - left)
            yield left_cost - slope * left, slope


def pay_for_fuel(model, unit, node, on, power):
    case = model.case
    if not case.has("fuels") or "fuel" not in unit:
        model.record(unit, node, fuel=0.0)
        return
    (fuel,) = case.rows("fuels", name=unit["fuel"])
    burnt = case.figure(unit, "fuel_fixed", node, 0) * on
    burnt += case.figure(unit, "fuel_linear", node, 0) * power
    model.pay_hourly(node, case.figure(fuel, "price", node) * burnt)
    model.record(unit, node, fuel=burnt)
    model.record(fuel, node, use=burnt, co2=case.figure(fuel, "co2_t", node, 0) * burnt)


def pay_for_start(model, unit, node):
    """Costs never fall with the time off, so a start pays the dearest step that it has reached."""
    case = model.case
    least_off = case.clock.rounded_up(unit.min_down_h, least_periods=1)
    costs = {least_off: case.figure(unit.row, "startup_cost", node)}
    steps = case.rows("startup_costs", unit=unit.row["name"])
    for step in sorted(steps, key=lambda step: number(step, "hours_off")):
        hours_off = max(case.clock.rounded_up(number(step, "hours_off")), least_off)
        costs[hours_off] = number(step, "cost")

    reached = [0.0]
    for hours_off, cost in costs.items():
        times_on = unit.times_on(node, hours_off) if hours_off > least_off else 0
        reached.append(cost * (unit.own_start(node) - times_on))
    model.pay(node, model.largest(reached))


def pay_for_stop(model, unit, node):
    model.pay(node, model.case.figure(unit.row, "shutdown_cost", node, 0) * unit.own_stop(node))
