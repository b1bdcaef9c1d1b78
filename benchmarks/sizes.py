"""Full size, or tiny: the same code on cases of a few hours, which only shows that it runs."""

import os
from typing import TypeVar

Value = TypeVar("Value")
TINY_VARIABLE = "SHUC_BENCHMARK_TINY"
"""In the environment, so that a solve's own process sees it too."""
TINY_HOURS = (1, 1)


def is_tiny() -> bool:
    return TINY_VARIABLE in os.environ


def sized(full: Value, tiny: Value) -> Value:
    return tiny if is_tiny() else full
