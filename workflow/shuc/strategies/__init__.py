"""One module a strategy, each with `solve(run)`. A module's name is the strategy's name."""

import pkgutil


def strategy_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__))
