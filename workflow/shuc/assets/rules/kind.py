"""Rules, as a kind of asset."""

from types import ModuleType

from shuc.assets.kind import Kind, deferred
from shuc.assets.rules import reading, results, state
from shuc.assets.rules.columns import RuleInput, RuleSchedule


def _rows() -> ModuleType:
    from shuc.assets.rules import rows

    return rows


RULES = Kind(
    input=RuleInput,
    schedule=RuleSchedule,
    layouts=reading.LAYOUTS,
    **deferred(_rows, "add_last_rows", "decode"),
    read=reading.read_rules,
    remains=state.rules_left,
    into=state.rules_into,
    sections={"Rules": results.rule_blocks},
)
