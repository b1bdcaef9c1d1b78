"""The least memory that a solve needs, so that one that cannot fit is refused before it starts."""

import logging

from shuc.assets.instance import Instance
from shuc.assets.windows import LONGEST_WINDOW
from shuc.base.errors import InputError
from shuc.base.memory import Allowance, allowances
from shuc.model import build_model
from shuc.settings import ONE_PROGRAMME

log = logging.getLogger(__name__)

# Bytes for each entry of the model: a row, a column or a nonzero. Thermal, hydro and grid cases
# took at least 63, 89 and 107. These are a little less, so that no case that fits is refused.
_TO_BUILD = 60
_TO_BUILD_WHOLE = 80
"""The one programme is built a second time, with its network."""
_IN_THE_SOLVER = 90
"""It has a process of its own."""
_ENTRIES_A_LINE = 5
"""Its flow, that flow's terms in two balances, and its limit."""
_USUAL_EXCESS = 2
"""Searches and factorisations often take a solve to so many times its least need."""
_MOST_BYTES_AN_ITEM = 100_000
"""At a node. A case that fits even so is spared the estimate."""
_SAMPLE_HOURS, _SAMPLE_CELLS = 4 * LONGEST_WINDOW, 100_000
"""Long enough for every window to fill, yet built in a moment."""


def check_memory(instance: Instance, strategy: str, tight: bool) -> None:
    """`instance` has hourly periods."""
    most = len(instance.tree) * instance.system.item_count() * _MOST_BYTES_AN_ITEM
    close = [each for each in allowances() if each.used + most > each.size]
    if not close:
        return
    entries = model_entries(instance, tight)
    if strategy in ONE_PROGRAMME:
        entries += _ENTRIES_A_LINE * len(instance.tree) * len(instance.system.lines)

    def added(allowance: Allowance) -> float:
        if strategy not in ONE_PROGRAMME:
            return entries * _TO_BUILD
        return entries * (_TO_BUILD_WHOLE + (_IN_THE_SOLVER if allowance.counts_children else 0))

    worst = max(close, key=lambda each: added(each) / max(each.size - each.used, 1))
    figures = (
        f"{instance.system.name}: {len(instance.tree):,} nodes × {instance.system.item_count():,} "
        f"items need at least {_gigabytes(worst.used + added(worst))} of memory under {strategy}, "
        f"and {worst.source} {_gigabytes(worst.size)}"
    )
    if worst.used + added(worst) > worst.size:
        raise InputError(f"{figures}: use fewer scenarios or hours, or ask for more memory")
    if worst.used + _USUAL_EXCESS * added(worst) > worst.size:
        log.warning("warning: %s. A long solve may run out", figures)


def model_entries(instance: Instance, tight: bool) -> float:
    """About how many rows, columns and nonzeros it has, from models of its first hours."""
    path = instance.tree.paths()[0]
    long = min(len(path), _SAMPLE_HOURS, max(_SAMPLE_CELLS // instance.system.item_count(), 2))
    short = long // 2

    def entries(hours: int) -> int:
        program = build_model(instance.scenario(path[:hours]), tight, cuts=False).program
        return int(program.matrix.nnz + sum(program.matrix.shape))

    if short == 0:
        return entries(long) * len(instance.tree)
    # Early hours have shorter windows, and the difference leaves out what only a leaf has.
    first = entries(short)
    early = int((instance.tree.hour <= short).sum())
    a_later_node = (entries(long) - first) / (long - short)
    return first * early / short + a_later_node * (len(instance.tree) - early)


def _gigabytes(size: float) -> str:
    return f"{size / 2**30:,.2f} GiB"
