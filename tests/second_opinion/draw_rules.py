"""Draws rules, on any quantity that the case has."""

from typing import NamedTuple

from second_opinion.draft import between, name_of

_EASY_RANGES = {
    # By table and quantity: values that the item can mostly be held at.
    "thermal": {"power": (25, 55), "on": (0.5, 0.5), "fuel": (60, 120)},
    "groups": {"power": (9, 14), "flow": (13, 19), "on": (0.5, 0.5)},
    "plants": {"power": (9, 14), "outflow": (10, 19), "spill": (4, 10), "volume": (4.94, 5.02)},
    "renewables": {"power": (6, 11)},
    "trades": {"power": (-6, 6)},
    "storage": {"charge": (2, 5), "discharge": (1, 3), "energy": (11, 15)},
    "lines": {"flow": (-8, 12)},
    "links": {"flow": (3, 7)},
    "fuels": {"use": (110, 200), "co2": (30, 55)},
}
_EASY_WATERWAY_FLOW = (8, 12)


class _Term(NamedTuple):
    name: str
    quantity: str
    coefficient: float
    level: float
    """A value of the term, with its coefficient."""
    spread: float
    """A change of the term that is felt."""


def period_rules(draft, rng):
    for rule, level, spread in _new_rules(draft, rng, "period"):
        _set_band(rng, rule, level, spread)


def total_rules(draft, rng):
    for rule, level, spread in _new_rules(draft, rng, "total"):
        hours = _hours_in(draft, rule)
        _set_band(rng, rule, level * hours, spread * hours / 2)


def change_rules(draft, rng):
    for rule, level, spread in _new_rules(draft, rng, "change"):
        is_priced = rule["penalty"] is not None
        # A limit that asks for a drift binds even on a steady quantity, but it may not be hard.
        drift = rng.choice([-0.3, 0, 0.3]) * spread if is_priced else 0
        _set_band(rng, rule, drift / draft.hours, spread / draft.hours)
        if rng.random() < 0.6:
            rule["initial"] = round(level, 3)


def waterway_rules(draft, rng):
    waterway = rng.choice(draft.tables["waterways"])
    over = rng.choice(["period", "total", "change"])
    rule = draft.add("rules", name="licence", min=None, max=None, over=over)
    rule["penalty"] = between(rng, 10, 60)
    draft.add("rule_terms", rule="licence", name=waterway["name"], quantity="flow")
    low, high = _EASY_WATERWAY_FLOW
    scale = _hours_in(draft, rule) if over == "total" else 1
    level = 0 if over == "change" else rng.uniform(low, high)
    _set_band(rng, rule, level * scale, (high - low) * scale)


def _new_rules(draft, rng, over):
    for number in range(1, rng.randint(1, 2) + 1):
        name = f"{over}{number}"
        terms = _draw_terms(draft, rng)
        for term in terms:
            row = draft.add("rule_terms", rule=name, name=term.name, quantity=term.quantity)
            row["coefficient"] = None if term.coefficient == 1 else term.coefficient
        spread = max(term.spread for term in terms)

        rule = draft.add("rules", name=name, min=None, max=None)
        rule["over"] = rng.choice([over, None]) if over == "period" else over
        is_hard = number == 1 and rng.random() < 0.5
        rule["penalty"] = None if is_hard else round(rng.uniform(100, 900) / spread, 2)
        if number == 2 and rng.random() < 0.1:
            rule |= draft.window(draft.periods + 1, draft.periods + 2)
        elif is_hard and over == "period":
            # The initial state leaves little choice in the first period.
            rule |= draft.any_window(rng, earliest=2, shortest=2)
        elif rng.random() < 0.5:
            rule |= draft.any_window(rng, shortest=2)
        yield rule, sum(term.level for term in terms), spread


def _draw_terms(draft, rng):
    """Later terms are scaled to be felt as much as the first."""
    choices = list(_quantities(draft, rng))
    terms = []
    chosen = dict.fromkeys(rng.choices(choices, k=rng.choice([1, 1, 2])))
    for name, quantity, (low, high) in chosen:
        spread = high - low or 1
        size = terms[0].spread / spread if terms else rng.choice([1, 1, 2.5])
        coefficient = float(f"{size:.2g}") * rng.choice([1, 1, -1])
        level = coefficient * rng.uniform(low, high)
        terms.append(_Term(name, quantity, coefficient, level, abs(coefficient) * spread))
    return terms


def _quantities(draft, rng):
    """Two draws for each kind of item, so that kinds with few quantities are not crowded out."""
    for table, ranges in _EASY_RANGES.items():
        for quantity, easy_range in rng.choices(list(ranges.items()), k=2):
            items = draft.tables[table]
            burners = [item for item in items if "fuel" in item]
            if quantity == "fuel" and not burners:
                quantity = "power"
                easy_range = ranges["power"]
            if items:
                item = rng.choice(burners if quantity == "fuel" else items)
                yield name_of(item), quantity, easy_range
    for waterway in draft.tables["waterways"]:
        yield waterway["name"], "flow", _EASY_WATERWAY_FLOW


def _set_band(rng, rule, level, spread):
    is_hard = rule["penalty"] is None
    # Half a spread either way lets a hard rule on `on` reach 0 or 1.
    low, high = (0.5, 0.6) if is_hard and rule["over"] != "change" else (0.05, 0.25)
    margin = spread * between(rng, low, high)
    sides = rng.choice([("min", "max")] * 4 + [("min",), ("max",)])
    if len(sides) == 1 and rule["over"] != "change":
        margin = 0
    if "min" in sides:
        rule["min"] = round(level - margin, 3)
    if "max" in sides:
        rule["max"] = round(level + margin, 3)


def _hours_in(draft, rule):
    if "first_hour" not in rule:
        return draft.edge(draft.periods)
    before = draft.nearest_edge(rule["first_hour"] - 1)
    last = min(draft.nearest_edge(rule["last_hour"]), draft.periods)
    return draft.edge(max(last, before + 1)) - draft.edge(before)


def varied_rules(draft, rng):
    """Each limit stays on its own side of the band's middle."""
    for rule in draft.tables["rules"]:
        least, most = rule["min"], rule["max"]
        if least is None or most is None:
            step = 0.02 * abs(most if least is None else least) + 0.01
        else:
            step = 0.4 * (most - least)
        for column in ("min", "max"):
            if rule[column] is not None:
                draft.vary(rng, rule, column, rule[column] - step, rule[column] + step)
        if rule["penalty"] is not None:
            draft.vary(rng, rule, "penalty", 0.3 * rule["penalty"], 2 * rule["penalty"])
