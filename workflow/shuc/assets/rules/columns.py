"""What is known of a user's rules, and how a schedule stands to them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from shuc.assets import spans
from shuc.assets.items import physical
from shuc.base.arrays import Bools, Floats, Ints, Names
from shuc.tables.columns import Breach, Items, above_maximum, column, crossed, where
from shuc.tables.faults import suggestion

PERIOD, TOTAL, CHANGE = "period", "total", "change"
_OPTIONAL: dict[str, Any] = {"default": "", "varies": True}
_ON_NODES: dict[str, Any] = {"unit": None, "dims": ("node", "rule"), "since": 5}


@dataclass(frozen=True)
class Rules(spans.Spanned):
    """Its figures are in the rule's own unit, and count real hours even in an hourly equivalent."""

    FILE = "rules"
    DIMENSION = "rule"
    PREFIX = "rule_"
    SINCE = 5
    ITEM = "rule"

    name: Names = column("rule")
    min: Floats = column("lower limit; infinite if none", None, if_none=-np.inf, **_OPTIONAL)
    max: Floats = column("upper limit; infinite if none", None, if_none=np.inf, **_OPTIONAL)
    over: Names = column(
        "what is limited: the sum in each period, its total, or its change in an hour",
        choices=(PERIOD, TOTAL, CHANGE),
        default=PERIOD,
    )
    penalty: Floats = column(
        "cost of a unit beyond a limit; infinite if it must hold",
        None,
        low=0,
        if_none=np.inf,
        **_OPTIONAL,
    )
    first_hour: Ints = spans.first_hour()
    last_hour: Ints = spans.last_hour()
    initial: Floats = column(
        "before the horizon: the sum that changes, or the total so far; NaN if none",
        None,
        if_none=np.nan,
        default="",
    )

    def own_breaches(self) -> Iterator[Breach]:
        yield from super().own_breaches()
        yield from above_maximum(self, "min", "max", "value")
        is_idle = (self.over == PERIOD) & ~np.isnan(self.initial)
        yield from where(is_idle, "initial", "only a rule over a total or a change has one")

    def varied_breaches(self) -> Iterator[tuple[Bools, tuple[str, ...], str]]:
        yield crossed(self, "min", "max")

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        is_empty = ~np.isin(self.name, system.rule_terms.rule)
        return where(is_empty, "name", "the rule has no terms: give it some in rule_terms.csv")

    def cut(self, hours: Ints, lengths: Ints) -> Self:
        """On some of a horizon's hours, a total has the share of its limits that they make up."""
        whole = lengths @ self.holds_in(np.arange(len(lengths)) + 1)
        kept = lengths[hours - 1] @ self.holds_in(hours)
        share = np.where((self.over == TOTAL) & (kept > 0), kept / whole.clip(1), 1.0)
        shares = {name: getattr(self, name) * share for name in ("min", "max", "initial")}
        return replace(self.within(hours), **shares)


@dataclass(frozen=True)
class RuleTerms(Items):
    FILE = "rule_terms"
    DIMENSION = "term"
    PREFIX = "term_"
    SINCE = 5

    rule: Names = column("rule that the term is part of")
    item: Names = column("item, or group as plant/group", header="name")
    quantity: Names = column("what counts of that item")
    coefficient: Floats = column("what that is multiplied by", None, default=1)

    def joint_breaches(self, system: Any) -> Iterator[Breach]:
        items = physical(vars(system))
        rules = system.rules.name.tolist()
        known = set(rules)
        for at, (rule, name, quantity) in enumerate(
            zip(self.rule.tolist(), self.item.tolist(), self.quantity.tolist(), strict=True)
        ):
            if rule not in known:
                yield Breach(at, "rule", f"there is no such rule: {suggestion(rule, rules)}")
            if fault := items.fault(name):
                yield Breach(at, "item", fault)
            elif quantity not in (table := items.fitting(name)[0].table).QUANTITIES:
                hint = suggestion(quantity, table.QUANTITIES)
                yield Breach(at, "quantity", f"a {table.ITEM} has no such quantity: {hint}")

    def name_any(self, items: Names, quantity: str | None = None) -> Bools:
        """For each of these items, whether a term has it."""
        return np.isin(items, self.item[self.quantity == quantity] if quantity else self.item)


@dataclass(frozen=True, kw_only=True)
class RuleInput:
    KIND = "rules"

    rules: Rules = field(default_factory=Rules.empty)
    rule_terms: RuleTerms = field(default_factory=RuleTerms.empty)


@dataclass(frozen=True)
class RuleSchedule:
    rule_sum: Floats = column("sum of the rule's terms", **_ON_NODES)
    rule_value: Floats = column(
        "what the rule limits: that sum, its total so far, or its change; NaN if not known",
        if_none=np.nan,
        **_ON_NODES,
    )
    rule_violation: Floats = column("how far the value is beyond a limit", **_ON_NODES)
    rule_price: Floats = column(
        "saving from limits one unit higher, at this commitment", if_none=np.nan, **_ON_NODES
    )
