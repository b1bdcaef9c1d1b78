"""The user's own linear limits."""

from second_opinion.tables import number


def add_rules(model):
    """Comes after all that records a quantity."""
    case = model.case
    for rule in case.table("rules"):
        window = [node for node in case.nodes if case.touches(rule, node)]
        add = _BY_OVER[rule.get("over", "period")]
        add(model, rule, window)


def _limit_periods(model, rule, window):
    for node in window:
        _limit(model, rule, node, _sum(model, rule, node), penalty_scale=node.hours)


def _limit_totals(model, rule, window):
    last_period = max((node.period for node in window), default=None)
    for last in model.case.nodes_of(last_period):
        total = sum(node.hours * _sum(model, rule, node) for node in last.path if node in window)
        _limit(model, rule, last, total)


def _limit_changes(model, rule, window):
    for node in window:
        before = _sum(model, rule, node.parent) if node.parent else number(rule, "initial")
        if before is not None:
            change = _sum(model, rule, node) - before
            _limit(model, rule, node, change, limit_scale=node.hours)


_BY_OVER = {"period": _limit_periods, "total": _limit_totals, "change": _limit_changes}


def _sum(model, rule, node):
    return sum(
        number(term, "coefficient", 1) * model.quantity(term["name"], term["quantity"], node)
        for term in model.case.rows("rule_terms", rule=rule["name"])
    )


def _limit(model, rule, node, value, limit_scale=1, penalty_scale=1):
    penalty = model.case.figure(rule, "penalty", node)
    for column, sign in (("min", -1), ("max", 1)):
        limit = model.case.figure(rule, column, node)
        if limit is None:
            continue
        beyond = sign * (value - limit_scale * limit)
        if penalty is None:
            model.at_most(beyond, 0)
        else:
            model.pay(node, penalty_scale * penalty * model.excess(beyond))
