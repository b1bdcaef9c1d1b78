"""The strategies on offer, found without importing any."""

import pkgutil
from pathlib import Path


def strategy_names() -> list[str]:
    folder = Path(__file__).parents[1] / "strategies"
    return sorted(each.name for each in pkgutil.iter_modules([str(folder)]) if not each.ispkg)
