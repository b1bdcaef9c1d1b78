"""The strategies on offer, found without importing any."""

import pkgutil
from pathlib import Path


def strategy_names() -> list[str]:
    folder = Path(__file__).parents[1] / "strategies"
    return sorted(module.name for module in pkgutil.iter_modules([str(folder)]))
