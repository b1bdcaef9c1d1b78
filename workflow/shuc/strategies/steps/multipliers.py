"""Between a dual's prices and the labelled multipliers that a result stores."""

import numpy as np
from scipy import sparse

from shuc.model.lazy_lines import LINES, OUTAGES
from shuc.result import INDEX, Multipliers
from shuc.run import Run
from shuc.structure.blocks import PER_MWH, Prices
from shuc.structure.model import Model

# The limits after an outage are stored as a list: each multiplier, and these indices.
_OUTAGE_PLACES = ("emergency_node", "emergency_lost_line", "emergency_line")


def stored_prices(run: Run) -> Prices:
    """The latest multipliers of this run, or of its checkpoint."""
    stored = {name: family.values for name, family in run.multipliers.items()}
    prices = {
        name: values[:, None] if values.ndim == 1 else values
        for name, values in stored.items()
        if name not in (OUTAGES, *_OUTAGE_PLACES)
    }
    if OUTAGES in stored:
        node, lost, line = (stored[name] for name in _OUTAGE_PLACES)
        nodes, lines = run.problem.lines.shape
        entries = stored[OUTAGES], (node, lost * lines + line)
        prices[OUTAGES] = sparse.csr_array(entries, (nodes, lines**2))
    return prices


def labelled(model: Model, prices: Prices, nodes: str) -> dict[str, Multipliers]:
    """`nodes` names the dimension of the model's nodes."""
    found: dict[str, Multipliers] = {}
    for name, values in prices.items():
        if name == OUTAGES:
            found |= _listed(values, prices[LINES].shape[1])
        elif name == LINES:
            found[name] = Multipliers((nodes, "line"), values, PER_MWH)
        else:
            label = model.label(name)
            first = nodes if model.row_blocks[name].only_at is None else f"{name}_node"
            shaped = values if label.dims else values.ravel()
            found[name] = Multipliers((first, *label.dims), shaped, label.unit)
    return found


def _listed(prices: sparse.csr_array, lines: int) -> dict[str, Multipliers]:
    entries = sparse.coo_array(prices)
    along = ("emergency_row",)
    places = entries.row, *np.divmod(entries.col, lines)
    return {OUTAGES: Multipliers(along, entries.data, PER_MWH)} | {
        name: Multipliers(along, place.astype(np.int64), INDEX)
        for name, place in zip(_OUTAGE_PLACES, places, strict=True)
    }
