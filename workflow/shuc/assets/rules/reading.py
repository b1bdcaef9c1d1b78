"""Rules and their terms from a case's tables."""

from types import SimpleNamespace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.items import Catalogue, physical
from shuc.assets.rules.columns import CHANGE, TOTAL, RuleInput, Rules, RuleTerms
from shuc.assets.spans import ENDLESS
from shuc.tables.layout import layout_of
from shuc.tables.names import header_key
from shuc.tables.spans import read_spans
from shuc.tables.table import Table

LAYOUTS = (layout_of(Rules), layout_of(RuleTerms, item=("rule", "item")))


def read_rules(case: Case) -> RuleInput:
    needed = "the terms need their rules" if case.has_table("rule_terms") else ""
    rule_table = case.table("rules", needed)
    rules = rule_table.read(Rules, **read_spans(rule_table, case.calendar, "rule"))
    table = case.table("rule_terms", "the rules need their terms" if len(rules) else "")
    names = {name: table.names(name) for name in ("rule", "item", "quantity")}
    names["quantity"] = np.array([*map(header_key, names["quantity"])], dtype=np.str_)
    # Where other tables are at fault, a name may be unknown only for that.
    if is_sound := (len(table) or len(rules)) and not case.faults:
        names["rule"] = Catalogue({"rules": rules}).spelt(names["rule"])
        names["item"] = physical(case.parts).spelt(names["item"])
    found = RuleInput(rules=rules, rule_terms=table.read(RuleTerms, **names))
    if is_sound:
        system = SimpleNamespace(**case.parts, **vars(found))
        table.report(found.rule_terms.joint_breaches(system))
        rule_table.report(() if case.faults else rules.joint_breaches(system))
        _warn_of_windows(rule_table, rules, case.hours)
    return found


def _warn_of_windows(table: Table, rules: Rules, periods: int) -> None:
    is_outside = (rules.first_hour > periods) | (rules.last_hour == 0)
    runs_on = (rules.last_hour > periods) & (rules.last_hour < ENDLESS) & ~is_outside
    for rows, name, what in (
        (
            rules.first_hour > periods,
            "first_hour",
            "the horizon has ended by then, so it limits nothing",
        ),
        (rules.last_hour == 0, "last_hour", "the rule has ended, so it limits nothing"),
        (
            runs_on & (rules.over == TOTAL),
            "last_hour",
            "the horizon ends sooner, and the whole of the limits holds for the part within it",
        ),
        (
            (rules.over == CHANGE) & (rules.first_hour > 1) & ~np.isnan(rules.initial),
            "initial",
            "it is not used, as the window starts after the first period",
        ),
    ):
        table.warn_once(np.flatnonzero(rows), name, what)
